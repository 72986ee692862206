"""Giving each kernel its own copy of all that it calls.

numba links a copy into each caller and optimises it there, but at run time all callers share
whichever copy was loaded first. Copies round differently, so a run that compiled would differ in
its last bits from one that read the cache, and could not be resumed to the same result.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                # Not merely internal: the loader would hand that to later callers of the name.
                function.linkage = Linkage.private
        super()._optimize_final_module()


class OwnCopies(compiler.Compiler):  # type: ignore[misc]
    """A `pipeline_class` for numba."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)
