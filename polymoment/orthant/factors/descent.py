"""Minimise |B B' - T| over B >= 0, by Levenberg-Marquardt steps with an active set.

A step S changes only the *free* entries of B; the others become zero. It is the least change that
removes the residual R to first order. By Lagrange's rule it is S = free * (Y B) for a symmetric Y
that solves the normal equations

    S B' + B S' + damping Y = -R.

These have one unknown for each entry of T, however many atoms B has.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from polymoment.algebra.arrays import EPSILON, Bools, Floats, Ints
from polymoment.local.damped_newton import DampedNewton, Damping, SlowWindow
from polymoment.orthant.cost import afford_products
from polymoment.orthant.scaling import NEGLIGIBLE_ENTRY

#: The damping of the normal equations is this factor times the norm of the residual,
DAMPING = Damping(first=1.0, ease=3.0, stiffen=5.0)
#: plus this, which keeps them definite at a solution.
LEAST_DAMPING = 1e-15
#: A residual whose norm is at most this much for each row is rounding.
ROUNDING = 4 * EPSILON
#: The most trial steps of one descent.
MAX_TRIALS = 400
#: The descent ends when a window of trials leaves more than this share of the residual.
STALLED = 0.7
#: A step is solved for at most this often, each time without the entries that went negative.
SOLVES = 4
#: Up to this order the normal equations are factored. Beyond it, conjugate gradients solve them,
DIRECT_ORDER = 32
#: in at most so many steps,
CG_STEPS = 60
#: and to this relative accuracy, which is all that a linearisation deserves.
CG_ACCURACY = 1e-2


def difference(target: Floats, B: Floats, known: Bools | None) -> Floats:
    """Return B B' - target, with zeros at any entries that are not ``known``."""
    residual = B @ B.T - target
    return residual if known is None else residual * known


def descend(target: Floats, start: Floats, window: int, known: Bools | None = None) -> Floats:
    """Improve a factor until its residual is rounding, or ``window`` trials gain little."""
    if not start.size:
        return start
    stalling = SlowWindow(window, STALLED)
    method = DampedNewton(DAMPING, stalling, MAX_TRIALS, tolerance=ROUNDING * len(target))
    return method.solve(_Factoring(target, known), start)


def nonnegative_trial(solve: Callable[[Bools], Floats], free: Bools, solves: int) -> Floats:
    """Solve for a trial point on the free entries, and again without those that are negative."""
    for _ in range(solves):
        trial = solve(free)
        if trial.min() >= 0:
            break
        free = free & (trial >= 0)
    return np.maximum(trial, 0)


class _Factoring:
    """The equations B B' = T at the known entries, as a problem for the damped Newton loop."""

    def __init__(self, target: Floats, known: Bools | None) -> None:
        self._target = target
        self._known = known
        self._counted = np.ones(target.shape) if known is None else known.astype(float)
        self._zeros = self._counted * (np.abs(target) <= NEGLIGIBLE_ENTRY)

    def residual(self, B: Floats) -> Floats:
        """Return B B' - T."""
        return difference(self._target, B, self._known)

    def size(self, residual: Floats) -> float:
        """Return the Frobenius norm."""
        return float(np.linalg.norm(residual))

    def linearise(self, B: Floats, residual: Floats) -> Callable[[float], Floats]:
        """Return the function from a damping factor to the trial factor."""
        afford_products(B.shape, 4)
        # A zero entry is freed if raising it helps, and if its atom's support stays a clique.
        helps = residual @ B < 0
        stays_clique = self._zeros @ B == 0
        free = (B > 0) | (helps & stays_clique)
        norm = self.size(residual)

        def trial(factor: float) -> Floats:
            damping = factor * norm + LEAST_DAMPING
            return nonnegative_trial(
                lambda free: self._moved(B, residual, free, damping), free, SOLVES
            )

        return trial

    def _moved(self, B: Floats, residual: Floats, free: Bools, damping: float) -> Floats:
        """Take one step, in which the free entries also make up for those that become zero."""
        kept = B * free
        lost = (B - kept) @ B.T
        equations = NormalEquations(B, free, self._counted, damping)
        Y = equations.solve(lost + lost.T - residual)
        return kept + free * (Y @ B)


class NormalEquations(NamedTuple):
    """S B' + B S' + damping Y = right, for a symmetric Y and S = free * (Y B).

    Only the entries at which ``counted`` is 1 have an equation, and Y is zero at the others.
    """

    B: Floats
    free: Bools
    counted: Floats
    damping: float

    def solve(self, right: Floats) -> Floats:
        """Return Y, by the method that is faster at this order."""
        if len(self.B) <= DIRECT_ORDER:
            return self.solve_directly(right)
        return self.solve_iteratively(right)

    def solve_directly(self, right: Floats) -> Floats:
        """Form the equations on the upper triangle, and solve them by Cholesky's method.

        Row i of S depends only on row i of Y. So the matrix is a sum of n blocks of order n, one
        for each row. Returns zero if rounding has made that sum indefinite.
        """
        triangle = _triangle(len(self.B))
        size = len(triangle.flat)
        rows = (triangle.scale * self.counted)[:, :, None] * self.free[:, None, :] * self.B
        blocks = rows @ rows.swapaxes(1, 2)
        sums = np.bincount(triangle.block_places, blocks.ravel(), size * size)
        matrix = sums.astype(float, copy=False).reshape(size, size)
        matrix.flat[:: size + 1] += self.damping
        wanted = (self.counted * right / triangle.scale).flat[triangle.flat]
        # The transpose is the same matrix in Fortran's order, which LAPACK need not copy.
        _, solution, failed = lapack.dposv(matrix.T, wanted, overwrite_a=1)
        if failed:
            return np.zeros(right.shape)
        return solution[triangle.number] * triangle.scale

    def solve_iteratively(self, right: Floats) -> Floats:
        """Solve the equations roughly by conjugate gradients, without forming them."""
        from scipy.sparse.linalg import LinearOperator, cg

        def left_side(flat: Floats) -> Floats:
            afford_products(self.B.shape, 2)
            Y = flat.reshape(right.shape)
            half = (self.free * (Y @ self.B)) @ self.B.T
            return (self.counted * (half + half.T) + self.damping * Y).ravel()

        operator = LinearOperator((right.size, right.size), left_side, dtype=float)
        wanted = (self.counted * right).ravel()
        solution, _ = cg(operator, wanted, rtol=CG_ACCURACY, maxiter=CG_STEPS)
        return solution.reshape(right.shape)


class _Triangle(NamedTuple):
    """Coordinates for the symmetric matrices of one order."""

    #: The flat index of each entry of the upper triangle.
    flat: Ints
    #: For each entry (i, j), the number of its coordinate.
    number: Ints
    #: An entry is its coordinate times this, which makes the normal equations symmetric.
    scale: Floats
    #: For each (i, j, k), where the pair of coordinates (i, j) and (i, k) lies in their matrix.
    block_places: Ints


@lru_cache(maxsize=8)
def _triangle(n: int) -> _Triangle:
    """Number the upper triangle of order n, row by row."""
    flat = np.flatnonzero(np.triu(np.ones((n, n))))
    number = np.zeros((n, n), dtype=np.int64)
    number.flat[flat] = np.arange(len(flat))
    number = np.maximum(number, number.T)
    scale = np.where(np.eye(n), np.sqrt(2), 1.0)
    block_places = number[:, :, None] * len(flat) + number[:, None, :]
    return _Triangle(flat, number, scale, block_places.ravel())
