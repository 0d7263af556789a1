"""Rotate any factor of a matrix into the nonnegative orthant.

All factors of T = L L' with m columns are L Q for a Q with orthonormal rows, and the nearest
one to a given matrix costs one singular value decomposition.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.orthant.cost import afford

#: Eigenvalues up to this many times n units of rounding, or times the most negative one, are noise.
NOISE = 4.0
#: Alternating projections take this many steps with spare columns, and then without them.
WIDE_STEPS, NARROW_STEPS = 300, 2000
#: They end when this many steps leave more than this share of the negative part.
WINDOW, STALLED = 50, 0.95


def square_root(target: Floats) -> Floats:
    """Return an L of full column rank such that L L' is the target, less its noise."""
    afford(len(target))
    values, vectors = np.linalg.eigh(target)
    kept = values > max(NOISE * len(target) * EPSILON, -values[0])
    return vectors[:, kept] * np.sqrt(values[kept])


def rotate(root: Floats, start: Floats, patience: int, steps: int) -> Floats:
    """Return the nonnegative part of the best factor that Douglas-Rachford iteration meets.

    It ends when there is no other part, or after ``patience`` steps that bring no better factor.
    """
    best, least, found, point = start, np.inf, 0, start
    with suppress(np.linalg.LinAlgError):
        for step in range(steps):
            factor = _nearest_factor(root, point)
            if (deficit := _deficit(factor)) < least:
                best, least, found = factor, deficit, step
            if least <= EPSILON or step - found >= patience or clock.is_up():
                break
            point = np.maximum(factor, point - factor)
    return np.maximum(best, 0)


def narrow(root: Floats, start: Floats) -> Floats:
    """Look for a factor with as many columns as the rank, from a wider start.

    A sparse factor of that length is often the only one. Spare columns then avoid local minima,
    but converge slowly, to copies of its columns. Without the copies, convergence is linear.
    """
    from scipy.linalg import qr

    try:
        wide = _project(root, start, WIDE_STEPS)
        if _deficit(wide) <= len(root) * EPSILON:
            return np.maximum(wide, 0)
        rotation = np.linalg.lstsq(root, wide)[0]
        distinct = qr(rotation, mode="r", pivoting=True)[1][: len(rotation)]
        return np.maximum(_project(root, wide[:, distinct], NARROW_STEPS), 0)
    except np.linalg.LinAlgError:
        return start


def _project(root: Floats, start: Floats, steps: int) -> Floats:
    """Alternate between the orthant and the factors, with momentum that restarts on a setback."""
    factor = previous = _nearest_factor(root, start)
    deficits, run = [_deficit(factor)], 0
    for step in range(steps):
        stalled = step >= WINDOW and deficits[-1] > STALLED * deficits[-1 - WINDOW]
        if stalled or deficits[-1] <= len(root) * EPSILON or clock.is_up():
            break
        ahead = factor + run / (run + 3) * (factor - previous)
        previous, factor = factor, _nearest_factor(root, np.maximum(ahead, 0))
        deficits.append(_deficit(factor))
        run = 0 if deficits[-1] > deficits[-2] else run + 1
    return factor


def _nearest_factor(root: Floats, point: Floats) -> Floats:
    afford(root.shape[1], 3 * (len(root) + point.shape[1]) / (2 * root.shape[1]))
    left, _, right = np.linalg.svd(root.T @ point, full_matrices=False)
    return root @ left @ right


def _deficit(factor: Floats) -> float:
    return float(np.linalg.norm(np.minimum(factor, 0)))
