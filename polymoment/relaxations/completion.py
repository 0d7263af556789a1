"""Give values to the moments that a solver never saw, so that the whole matrices are semidefinite.

The Newton polytope drops rows whose diagonal entries can be made as large as one likes. Their
moments have no bearing on the bound, but they do occur in the matrices that the user is shown. We
take those of the least trace, which are the atoms' own if the solution has a flat extension of that
kind. If the completion lies at infinity, as an unattained optimum can, there may be none in floats.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.assembly.build import Assembled
from polymoment.assembly.options import Options
from polymoment.assembly.quotient import without_dependent_unknowns
from polymoment.assembly.sdp import SDP
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.outcome import SolverStatus
from polymoment.solvers.registry import Solver

#: The solved blocks are singular. This share of the largest moment, added to the diagonals, gives
#: the completion room, and is about a solver's error.
ROOM = 1e-8


def uncompleted(built: Assembled, y: Floats) -> Floats:
    """Return y, with NaN for the moments that a completion would have to choose."""
    return y if built.planned is built.full else np.where(built.known, y, np.nan)


def completed(built: Assembled, y: Floats, solver: Solver | None) -> Floats:
    """Return y, moved along the idle directions as need be; NaN in those if that fails."""
    if built.planned is built.full:
        return y
    planned = built.planned
    slopes = sparse.csc_array(planned.rows @ built.idle)
    constants = (planned.rows @ y)[planned.entry_rows]
    diagonal = np.concatenate([np.eye(size).ravel() for size in planned.sizes])
    constants += ROOM * np.abs(y).max() * diagonal
    entries = sparse.hstack([constants[:, None], slopes.tocsr()[planned.entry_rows]], format="csr")

    # A diagonal entry now differs from its twins, so each entry gets a label of its own.
    is_upper = np.concatenate([np.tri(size, dtype=bool).T.ravel() for size in planned.sizes])
    whole = SDP(diagonal @ entries, entries[is_upper], list(map(_labels, planned.sizes)))
    sdp, _ = without_dependent_unknowns(whole, Options.tol)
    is_used = abs(sdp.rows).sum(axis=0) > 0
    is_used[0] = True
    used = np.flatnonzero(is_used)

    outcome = solve_sdp(SDP(sdp.cost[used], sdp.rows[:, used], sdp.labels), solver)
    if outcome.status is not SolverStatus.OPTIMAL or outcome.point is None:
        return uncompleted(built, y)
    return y + built.idle[:, used[1:] - 1] @ outcome.point[1:]


def _labels(size: int) -> Ints:
    """Number the entries of a symmetric matrix, along the rows of its upper triangle."""
    i, j = np.triu_indices(size)
    labels = np.empty((size, size), dtype=np.int64)
    labels[i, j] = labels[j, i] = np.arange(len(i))
    return labels
