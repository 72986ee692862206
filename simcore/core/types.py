"""Shared types."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]
# A structured array, or one of its rows.
Records: TypeAlias = Any
# A float, or an array that broadcasts; the result has the shape of the inputs.
Real: TypeAlias = Any
PathLike: TypeAlias = str | os.PathLike[str]


def plain_floats(values: ArrayLike) -> Floats:
    """The one array type that kernels are compiled for, copied only if it must be."""
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()
