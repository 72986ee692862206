"""The cache of compiled code, tried on a small copy of the package."""

import os
import re
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from simcore.core.jit import equation, kernel
from simcore.core.paths import PACKAGE
from simcore.engine.storage import run_battery
from simcore.physics.power import Battery

LAW = "from simcore.core.jit import equation\n@equation\ndef law(x):\n    return {} * x\n"
LOOP = """
from simcore.core.jit import kernel
from simcore.law import law
@kernel()
def loop(x):
    return law(x)
"""
PROGRAM = """
import logging; logging.basicConfig(); logging.getLogger("simcore").setLevel("INFO")
from simcore.loop import loop; print(loop(1.0))
"""


@pytest.fixture
def install(tmp_path):
    package = tmp_path / "site" / "simcore"
    shutil.copytree(PACKAGE / "core", package / "core", ignore=lambda *_: ["__pycache__"])
    for name, text in {"__init__": "", "law": LAW.format(2), "loop": LOOP}.items():
        (package / f"{name}.py").write_text(text)
    return package


def call(install, cache=None, **settings):
    """The answer, and whether it said that it was compiling."""
    cache = cache or install.parents[1] / "cache"
    settings |= {"SIMCORE_CACHE_DIR": str(cache), "PYTHONPATH": ""}
    done = subprocess.run(
        [sys.executable, "-B", "-c", PROGRAM],
        cwd=install.parent,
        env=os.environ | settings,
        capture_output=True,
        text=True,
        check=True,
    )
    return float(done.stdout), "Compiling" in done.stderr


def test_it_compiles_once_outside_the_install_and_again_after_an_edit_elsewhere(install):
    files = set(install.parent.rglob("*"))
    assert call(install) == (2.0, True)
    assert call(install) == (2.0, False)
    assert set(install.parent.rglob("*")) == files
    (install / "law.py").write_text(LAW.format(3))
    assert call(install) == (3.0, True)


def test_code_compiled_for_debugging_is_not_served_to_a_later_run(install):
    assert call(install, NUMBA_OPT="0") == (2.0, True)
    assert call(install) == (2.0, True)


@pytest.mark.parametrize("harm", ["cut", "bits"])
def test_a_damaged_entry_is_rebuilt(install, harm):
    call(install)
    (path,) = (install.parents[1] / "cache").rglob("loop.loop-*")
    data = path.read_bytes()
    # Machine code starts just after the object file's header.
    at = data.find(b"\x7fELF") + 64 if harm == "bits" else len(data) // 2
    path.write_bytes(data[:at] + (b"\xcc" * 64 + data[at + 64 :] if harm == "bits" else b""))
    assert call(install) == (2.0, True)
    assert call(install) == (2.0, False)


def test_it_runs_where_no_cache_can_be_written(install):
    assert call(install, cache=install / "law.py" / "cache") == (2.0, True)


def test_a_kernel_shares_no_code_that_another_may_have_rounded_differently():
    def twice(battery, net_w, charge_j, left_w):
        run_battery(battery, 0.0, net_w, 1.0, charge_j, left_w)
        run_battery(battery, 1.0, net_w, 2.0, charge_j, left_w)

    def shared(compiled):
        compiled(Battery(), np.zeros(8), *np.zeros((2, 9)))
        return "define linkonce_odr" in compiled.inspect_llvm(compiled.signatures[0])

    # In this order, so that the plain function would crash if it were given the kernel's copy.
    assert not shared(kernel()(twice))
    assert shared(numba.njit(twice))


def reordered(compiled, value):
    """For the products that a function compiles to: whether each may be reordered."""
    compiled(value)
    text = compiled.inspect_llvm(compiled.signatures[0])
    return {"reassoc" in flags for flags in re.findall(r"= fmul([a-z ]*) ", text)}


@pytest.mark.parametrize("fast", [False, True], ids=["exact", "fast"])
@pytest.mark.parametrize("value", [1.1, 1.1 + 0.3j], ids=["real", "complex"])
def test_a_kernel_rounds_as_it_asks_whatever_was_compiled_before(fast, value):
    # numba has helpers of its own for a real power and for a complex product.
    def square(x):
        return x * x

    law = square if isinstance(value, complex) else lambda x: x**2
    for earlier in (numba.njit(error_model="numpy", fastmath=not fast), kernel(fast=not fast)):
        earlier(law)(value)
    assert reordered(kernel(fast=fast)(law), value) == {fast}
    inner = kernel(fast=fast, inner=True)(law)
    assert reordered(kernel(fast=not fast)(lambda x: inner(x)), value) == {fast}


def test_other_numba_code_does_not_get_a_kernels_fast_arithmetic():
    def square(x):
        return x * x

    # A type that nothing else uses, so that the kernel is the first to need its helper.
    value = np.complex64(1.1 + 0.3j)
    assert reordered(kernel(fast=True)(square), value) == {True}
    assert reordered(numba.njit(error_model="numpy")(square), value) == {False}


def test_a_kernel_is_the_same_when_an_equation_is_its_first_caller():
    def compiled(by_equation):
        callee = kernel()(lambda x: 2.0 * x)
        if by_equation:
            law = equation(lambda x: callee(x))
            kernel()(lambda x: law(x))(1.0)
        callee(1.0)
        return re.findall("^attributes .*", callee.inspect_llvm(callee.signatures[0]), re.M)

    assert compiled(by_equation=True) == compiled(by_equation=False) != []
