"""Minimise |B B' - T| over B >= 0 by Levenberg-Marquardt steps with an active set.

A step is the least change of the free entries that removes the residual to first order. Its
normal equations have one unknown per entry of T, however many columns B has.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.linalg import lapack

from polymoment import clock
from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.scaling import NEGLIGIBLE_ENTRY

MAX_STEPS = 400
#: The descent ends when a window of steps leaves more than this share of the residual.
STALLED = 0.7
#: A step is solved again this often, without the entries that it would make negative.
CORRECTIONS = 3
#: The damping is the residual times a factor that falls on success and rises on failure.
EASE, STIFFEN, LEAST_FACTOR, LEAST_DAMPING = 3.0, 5.0, 1e-6, 1e-15
#: Up to this order the normal equations are factored; beyond it, conjugate gradients solve them.
DIRECT_ORDER = 32
CG_STEPS, CG_ACCURACY = 60, 1e-2


def difference(target: Floats, B: Floats, known: Ints | None) -> Floats:
    """Return B B' - target, with zeros at any entries that are not ``known``."""
    return B @ B.T - target if known is None else (B @ B.T - target) * known


def descend(target: Floats, start: Floats, window: int, known: Ints | None = None) -> Floats:
    """Improve a factor until the residual is rounding, or ``window`` steps gain little."""
    B, residual = start, difference(target, start, known)
    counted = np.ones(target.shape) if known is None else known.astype(float)
    apart = counted * (np.abs(target) <= NEGLIGIBLE_ENTRY)
    solve = partial(_direct if len(target) <= DIRECT_ORDER else _iterative, counted)
    norms, factor = [float(np.linalg.norm(residual))], 1.0
    for _ in range(MAX_STEPS if B.size else 0):
        stalled = len(norms) > window and norms[-1] > STALLED * norms[-1 - window]
        if stalled or norms[-1] <= 4 * len(B) * EPSILON or clock.is_up():
            break
        afford(len(B), 4 * PRODUCT * B.shape[1] / len(B))
        # A zero entry is freed if that helps, and if its column's support stays a clique.
        free = (B > 0) | ((residual @ B < 0) & (apart @ B == 0))
        trial = _step(B, residual, free, factor * norms[-1] + LEAST_DAMPING, solve)
        new_residual = difference(target, trial, known)
        if (norm := float(np.linalg.norm(new_residual))) < norms[-1]:
            B, residual, factor = trial, new_residual, max(factor / EASE, LEAST_FACTOR)
        else:
            norm, factor = norms[-1], factor * STIFFEN
        norms.append(norm)
    return B


def _step(
    B: Floats, residual: Floats, free: Ints, damping: float, solve: Callable[..., Floats]
) -> Floats:
    for _ in range(CORRECTIONS + 1):
        kept = B * free
        lost = (B - kept) @ B.T
        trial = kept + free * (solve(B, free, lost + lost.T - residual, damping) @ B)
        if trial.min() >= 0:
            break
        free = free & (trial >= 0)
    return np.maximum(trial, 0)


@lru_cache(maxsize=8)
def _layout(n: int) -> tuple[Ints, Ints, Ints, Floats]:
    """Number the upper triangle, and place each row's share in the normal matrix."""
    upper = np.flatnonzero(np.triu(np.ones((n, n))))
    place = np.zeros((n, n), dtype=np.int64)
    place.flat[upper] = np.arange(len(upper))
    place = np.maximum(place, place.T)
    pairs = (place[:, :, None] * len(upper) + place[:, None, :]).ravel()
    return upper, place, pairs, np.where(np.eye(n), np.sqrt(2), 1.0)


def _direct(counted: Floats, B: Floats, free: Ints, right: Floats, damping: float) -> Floats:
    """Find the symmetric Y with S B' + B S' + damping Y = right, where S = free * (Y B)."""
    upper, place, pairs, weight = _layout(len(B))
    rows = (weight * counted)[:, :, None] * free[:, None, :] * B
    shares = rows @ rows.swapaxes(1, 2)
    normal: Ints = np.bincount(pairs, shares.ravel(), len(upper) ** 2).reshape(len(upper), -1)
    normal.flat[:: len(upper) + 1] += damping
    _, solution, failed = lapack.dposv(
        normal.T, (counted * right / weight).flat[upper], overwrite_a=1
    )
    return 0 * right if failed else solution[place] * weight


def _iterative(counted: Floats, B: Floats, free: Ints, right: Floats, damping: float) -> Floats:
    """Solve the same equations approximately, without forming them."""
    from scipy.sparse.linalg import LinearOperator, cg

    def apply(flat: Floats) -> Floats:
        afford(len(B), 2 * PRODUCT * B.shape[1] / len(B))
        Y = flat.reshape(right.shape)
        half = (free * (Y @ B)) @ B.T
        return (counted * (half + half.T) + damping * Y).ravel()

    operator = LinearOperator((right.size, right.size), apply, dtype=float)
    return cg(operator, (counted * right).ravel(), rtol=CG_ACCURACY, maxiter=CG_STEPS)[0].reshape(
        right.shape
    )
