"""Turn a square root of a matrix into the nonnegative orthant.

If T = L L' and L has full column rank, then the real matrices F with F F' = T are the L Q for a Q
with orthonormal rows. We call them the *roots* of T, and a factor is a root that is nonnegative.
Both sets are easy to project onto: the orthant by clipping, and the roots by one singular value
decomposition. Two methods alternate between the projections. Douglas and Rachford's roams widely,
and ends in a few steps if the sets overlap well. Plain alternation is local, and also converges
where they barely touch.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.local.accelerated_gradient import iterates
from polymoment.orthant.cost import afford

#: Eigenvalues up to this many times n units of rounding are noise.
NOISE = 4.0
#: Alternating projections end when so many steps
WINDOW = 50
#: leave more than this share of the negative part.
STALLED = 0.95


def square_root(target: Floats) -> Floats:
    """Return an L of full column rank such that L L' is the target, less its noise.

    A negative eigenvalue shows how large the noise in the data is, so none up to its size is kept.
    """
    afford(len(target))
    values, vectors = np.linalg.eigh(target)
    noise = max(NOISE * len(target) * EPSILON, -values[0])
    kept = values > noise
    return vectors[:, kept] * np.sqrt(values[kept])


def nearest_root(L: Floats, point: Floats) -> Floats:
    """Return the L Q nearest to a matrix. That is Procrustes's problem, and Q a polar factor."""
    n, rank = L.shape
    afford(rank, 3 * (n + point.shape[1]) / (2 * rank))
    left, _, right = np.linalg.svd(L.T @ point, full_matrices=False)
    return L @ left @ right


def rotate(L: Floats, start: Floats, patience: int, steps: int) -> Floats:
    """Return the nonnegative part of the best root that Douglas-Rachford iteration meets.

    It ends at a nonnegative root, or after ``patience`` steps that bring no better one.
    """
    point = best = start
    least = np.inf
    best_step = 0
    with suppress(np.linalg.LinAlgError):
        for step in range(steps):
            root = nearest_root(L, point)
            deficit = _deficit(root)
            if deficit < least:
                best = root
                least = deficit
                best_step = step
            if least <= EPSILON or step - best_step >= patience or clock.is_up():
                break
            # This is  point + max(2 root - point, 0) - root,  Douglas and Rachford's step.
            point = np.maximum(root, point - root)
    return np.maximum(best, 0)


def alternate(L: Floats, start: Floats, steps: int) -> Floats:
    """Return the nonnegative part of the root that alternating projections lead to.

    Clipping is a gradient step on half the squared distance to the orthant. So this is the
    projected gradient method on the roots, and can be accelerated.
    """
    root = start
    deficits = []
    with suppress(np.linalg.LinAlgError):
        roots = iterates(lambda point: nearest_root(L, np.maximum(point, 0)), start)
        for root in islice(roots, steps):
            deficits.append(_deficit(root))
            has_converged = deficits[-1] <= len(L) * EPSILON
            has_stalled = len(deficits) > WINDOW and deficits[-1] > STALLED * deficits[-1 - WINDOW]
            if has_converged or has_stalled or clock.is_up():
                break
    return np.maximum(root, 0)


def independent_atoms(L: Floats, B: Floats) -> Floats:
    """Choose as many of a factor's columns as the rank, as far from dependent as can be."""
    from scipy.linalg import qr

    Q = np.linalg.lstsq(L, B)[0]
    _, pivots = qr(Q, mode="r", pivoting=True)
    return B[:, pivots[: len(Q)]]


def _deficit(root: Floats) -> float:
    """Return the distance to the orthant."""
    return float(np.linalg.norm(np.minimum(root, 0)))
