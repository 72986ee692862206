"""Making a kernel's machine code the same whatever else the process has compiled or loaded.

Otherwise two processes differ in their last bits, and a run cannot be resumed to the same result.
numba shares two things between functions, and each is decided by whichever came first:

- Its helpers, as for `x**2` and complex products, keep the fast-math flags of their first user.
- Each caller optimises a copy of what it calls, but all of them then run the first copy loaded.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler, registry


class OwnHelpers(compiler.Compiler):  # type: ignore[misc]
    """A `pipeline_class` for numba that compiles its helpers afresh, with this function's flags."""

    def compile_extra(self, func: Any) -> Any:
        # Overloads compile in the shared context. numba's lock keeps other threads out meanwhile.
        shared = registry.cpu_target.target_context
        others = shared.cached_internal_func
        shared.cached_internal_func = self.state.targetctx.cached_internal_func = {}
        try:
            return super().compile_extra(func)
        finally:
            shared.cached_internal_func = others


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                # Not merely internal: the loader would hand that to later callers of the name.
                function.linkage = Linkage.private
        super()._optimize_final_module()


class OwnCopies(OwnHelpers):
    """As `OwnHelpers`, and the function runs its own copy of all that it calls."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)
