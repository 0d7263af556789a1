"""Drive a dual solution's residual from the solver's accuracy down to rounding.

Each dual matrix is kept as L L', so it stays positive semidefinite whatever happens, and
Gauss-Newton steps on the factors L remove the residual.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.solvers.cholesky import factorize
from polymoment.solvers.schur import SPARSE_DENSITY, SPARSE_ORDER

#: At a singular solution each step gains only a factor of four.
STEPS = 40
#: The polish ends after this many steps that each leave more than STALLED of the residual.
STALLS, STALLED = 4, 0.7
#: Damping of the normal equations, relative to their diagonal.
SHIFTS = (1e-15, 1e-13, 1e-10)
#: A residual this small against the terms that make it up cannot be improved.
FINISHED = 2e-15


def factors_of(duals: Sequence[Floats]) -> list[Floats]:
    """Factor each matrix as L L', dropping negative eigenvalues."""
    spectra = (np.linalg.eigh((Z + Z.T) / 2) for Z in duals)
    return [vectors * np.sqrt(np.maximum(values, 0)) for values, vectors in spectra]


def gram_sums(sdp: SDP, factors: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Fold the matrices L L', and bounds on their entries that set the scale of the rounding."""
    norms = [np.linalg.norm(L, axis=1) for L in factors]
    return sdp.fold([L @ L.T for L in factors]), sdp.fold([np.outer(v, v) for v in norms])


def polish(sdp: SDP, cost: Floats, factors: list[Floats], target: float | None) -> list[Floats]:
    """Improve the factors; with a target, also make the bound equal to it.

    Rows of a factor that are zero stay zero.
    """
    first = 1 if target is None else 0
    rows, wanted = sparse.csr_array(sdp.rows[:, first:]), cost[first:].copy()
    if not rows.shape[1] or not factors:
        return factors
    if target is not None:
        wanted[0] -= target
    live = [L.any(axis=1) / scale for L, scale in zip(factors, sdp.block_scales)]
    best, best_error, previous, stalls = factors, np.inf, np.inf, 0
    for _ in range(STEPS):
        sums, sizes = gram_sums(sdp, factors)
        residual = wanted - sums @ rows
        scale = np.maximum(np.abs(wanted) + sizes @ abs(rows), np.finfo(float).tiny)
        error, norm = np.abs(residual / scale).max(), np.abs(residual).max()
        if error < best_error or (error > 0.1 and norm < previous):
            best, best_error = factors, error
        stalls += not norm < STALLED * previous
        if not error > FINISHED or stalls >= STALLS or clock.is_up():
            break
        previous = min(previous, norm)
        try:
            solve, _ = factorize(lambda: _normal_matrix(sdp, rows, factors, live), SHIFTS)  # noqa: B023
        except ArithmeticError:
            break
        moves = sdp.unflatten((rows @ solve(residual))[sdp.entry_rows])
        factors = [L + w[:, None] * (S @ L) / 2 for L, S, w in zip(factors, moves, live)]
    return best


def _normal_matrix(sdp: SDP, rows: Any, factors: Sequence[Floats], live: Sequence[Floats]) -> Any:
    """J J' for the Jacobian J of the residual: it pairs two entries of each row of a block."""
    left, right, values = [], [], []
    for start, table, L, weight in zip(sdp.starts, sdp.labels, factors, live):
        labels = (start + table).astype(np.int32)
        left.append(labels.repeat(len(table), axis=1).ravel())
        right.append(np.tile(labels, len(table)).ravel())
        values.append(np.outer(weight, L @ L.T).ravel())
    places = (np.concatenate(left), np.concatenate(right))
    inner = sparse.csr_array((np.concatenate(values), places), shape=(rows.shape[0],) * 2)
    H = sparse.csr_array(rows.T) @ inner @ rows
    order = H.shape[0]
    return H if order >= SPARSE_ORDER and H.nnz <= SPARSE_DENSITY * order**2 else H.toarray()
