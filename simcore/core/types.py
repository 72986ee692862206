"""Shared type aliases."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
# A structured array, or one of its rows.
Records: TypeAlias = Any
# A float, or an array that broadcasts; the result has the shape of the inputs.
Real: TypeAlias = Any
PathLike: TypeAlias = str | os.PathLike[str]
