"""The types of numpy's arrays, and the precision of its floats."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]

#: The distance from 1 to the next float.
EPSILON = float(np.finfo(float).eps)
