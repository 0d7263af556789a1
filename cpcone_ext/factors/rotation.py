"""Rotate any factor of a matrix into the nonnegative orthant, by Douglas-Rachford iteration.

All factors of T = L L' with m columns are L Q for a Q with orthonormal rows, and the nearest
one to a given matrix costs one singular value decomposition.
"""

from __future__ import annotations

import time

import numpy as np

from cpcone_ext.matrix import Floats
from cpcone_ext.scaling import EPSILON

#: Eigenvalues up to this many times n units of rounding, or times the most negative one, are noise.
NOISE = 4.0


def square_root(target: Floats) -> Floats:
    """Return an L of full column rank such that L L' is the target, less its noise."""
    values, vectors = np.linalg.eigh(target)
    kept = values > max(NOISE * len(target) * EPSILON, -values[0])
    return vectors[:, kept] * np.sqrt(values[kept])


def rotate(root: Floats, start: Floats, patience: int, steps: int, deadline: float) -> Floats:
    """Return the nonnegative part of the best factor met, ending when there is no other part.

    The iteration also ends after ``patience`` steps that bring no better factor.
    """
    best, least, found, point = start, np.inf, 0, start
    for step in range(steps):
        try:
            left, _, right = np.linalg.svd(root.T @ point, full_matrices=False)
        except np.linalg.LinAlgError:
            break
        factor = root @ left @ right
        deficit = float(np.linalg.norm(np.minimum(factor, 0)))
        if deficit < least:
            best, least, found = factor, deficit, step
        if least <= EPSILON or step - found >= patience or time.monotonic() > deadline:
            break
        point = np.maximum(factor, point - factor)
    return np.maximum(best, 0)
