"""Drive a dual solution's residual from the solver's accuracy down to rounding.

The residual is what the dual matrices Z leave of the cost, and the judge charges it to the bound.
Each Z is kept as L L', as Burer and Monteiro do, so it stays positive semidefinite whatever
happens. Gauss-Newton steps on the factors L then remove the residual.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.local.damped_newton import UNDAMPED, DampedNewton, SlowSteps
from polymoment.solvers.cholesky import factorize
from polymoment.solvers.schur import SPARSE_DENSITY, SPARSE_ORDER

#: At a singular solution each step gains only a factor of four, and the first may overshoot.
METHOD = DampedNewton(UNDAMPED, SlowSteps(steps=4, share=0.7), max_trials=40, keeps_every_step=True)
#: Relative increases of the normal equations' diagonal, tried in turn until they can be factored.
SHIFTS = (1e-15, 1e-13, 1e-10)
#: A residual this small against the terms that make it up cannot be improved.
FINISHED = 2e-15
#: Polishing holds the cube of each block's size in memory, and is left out past this many entries.
MAX_ENTRIES = 3e7


def factors_of(duals: Sequence[Floats]) -> list[Floats]:
    """Factor each matrix as L L', dropping negative eigenvalues."""
    factors = []
    for Z in duals:
        values, vectors = np.linalg.eigh((Z + Z.T) / 2)
        factors.append(vectors * np.sqrt(np.maximum(values, 0)))
    return factors


def can_polish(factors: Sequence[Floats]) -> bool:
    """Tell whether the blocks are small enough."""
    return sum(len(L) ** 3 for L in factors) <= MAX_ENTRIES


def polish(sdp: SDP, cost: Floats, factors: list[Floats], target: float | None) -> list[Floats]:
    """Return factors that leave less of a cost; with a target, their bound is also to equal it.

    Rows of a factor that are zero stay zero.
    """
    # The first entry of the residual is the bound. Without a target, it may be anything.
    if target is None:
        rows = sdp.rows[:, 1:]
        wanted = cost[1:]
    else:
        rows = sdp.rows
        wanted = np.append(cost[0] - target, cost[1:])
    if len(wanted) == 0 or not factors:
        return factors
    with np.errstate(all="ignore"):
        return METHOD.solve(_Equations(sdp, sparse.csr_array(rows), wanted, factors), factors)


class _Residual(NamedTuple):
    """What the factors leave of each entry, and whether all of that is rounding."""

    errors: Floats
    is_rounding: bool


class _Equations:
    """The equations  fold(L L') @ rows = wanted,  as the damped Newton loop sees them."""

    def __init__(
        self, sdp: SDP, rows: sparse.csr_array, wanted: Floats, start: Sequence[Floats]
    ) -> None:
        self._sdp = sdp
        self._rows = rows
        self._wanted = wanted
        # How freely each row of each factor moves: not at all if it is zero.
        self._mobility = [L.any(axis=1) / scale for L, scale in zip(start, sdp.block_scales)]

    def residual(self, factors: list[Floats]) -> _Residual:
        """Return the errors, and compare each with the terms that cancel in it."""
        errors = self._wanted - self._sdp.fold([L @ L.T for L in factors]) @ self._rows
        # By Cauchy and Schwarz, these products bound the terms of each entry of L L'.
        norms = [np.linalg.norm(L, axis=1) for L in factors]
        bounds = self._sdp.fold([np.outer(v, v) for v in norms])
        sizes = np.abs(self._wanted) + bounds @ abs(self._rows)
        return _Residual(errors, bool((np.abs(errors) <= FINISHED * sizes).all()))

    def size(self, residual: _Residual) -> float:
        """Return the largest error, or zero if no step could improve any of them."""
        if residual.is_rounding:
            return 0.0
        return float(np.abs(residual.errors).max())

    def linearise(
        self, factors: list[Floats], residual: _Residual
    ) -> Callable[[float], list[Floats]] | None:
        """Take the shortest step J' (J J')^-1 errors, for the Jacobian J."""
        try:
            solve, _ = factorize(lambda: self._normal_matrix(factors), SHIFTS)
        except ArithmeticError:
            return None
        entries = self._rows @ solve(residual.errors)
        matrices = self._sdp.unflatten(entries[self._sdp.entry_rows])
        moved = [
            L + mobility[:, None] * (S @ L) / 2
            for L, S, mobility in zip(factors, matrices, self._mobility)
        ]
        return lambda _: moved

    def _normal_matrix(self, factors: Sequence[Floats]) -> Floats | sparse.csr_array:
        """Return J J'. Row a of a factor moves the entries (a, b) and (a, c) together, by Z_bc."""
        sdp = self._sdp
        first_entries = []
        second_entries = []
        values = []
        for start, labels, L, mobility in zip(sdp.starts, sdp.labels, factors, self._mobility):
            entries = (start + labels).astype(np.int32)
            first_entries.append(entries.repeat(len(labels), axis=1).ravel())
            second_entries.append(np.tile(entries, len(labels)).ravel())
            values.append(np.outer(mobility, L @ L.T).ravel())
        places = (np.concatenate(first_entries), np.concatenate(second_entries))
        count, order = self._rows.shape
        between_entries = sparse.csr_array((np.concatenate(values), places), shape=(count, count))
        normal = sparse.csr_array(self._rows.T) @ between_entries @ self._rows
        is_sparse = order >= SPARSE_ORDER and normal.nnz <= SPARSE_DENSITY * order**2
        return normal if is_sparse else normal.toarray()
