"""SCS, a first-order method that needs no Schur complement.

On a large relaxation with a well-separated optimum it takes a few hundred cheap steps, and beats an
interior-point method many times over. On others it does not converge at all.

SCS minimises c'x subject to A x + s = b with s in a cone. So its x is our z, its s is our blocks,
and its multipliers y are our duals.
"""

from __future__ import annotations

import math
import signal
from collections.abc import Mapping
from typing import Any

import numpy as np
import scs
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.signals import keeping_ctrl_c
from polymoment.solvers import cholesky
from polymoment.solvers.outcome import ACCEPTED_ACCURACY, Outcome, SolverStatus

#: If SCS has not converged after this many steps, it is creeping.
MAX_ITERATIONS = 20_000
#: SCS is asked for this share of the accuracy. Its last digits are cheap, and spare the polish.
TIGHTER = 1e-2
#: Eigenvalues above this share of the largest count for the rank of a block and of its dual.
COMPLEMENTARY = 1e-6
#: SCS looks at the time once in so many steps.
STEPS_UNWATCHED = 25
#: Each step finds the eigenvalues of every block, which costs about so many Cholesky
#: factorizations.
EIGENVALUE_COST = 10


def solve(sdp: SDP, accuracy: float, iterations: int = MAX_ITERATIONS) -> Outcome:
    """Solve a scaled program."""
    packing = _Packing(sdp)
    solver = _set_up(sdp, packing, TIGHTER * accuracy, iterations)
    # Its clock starts after its setup, and it must stop before its last look at that is too late.
    step_seconds = EIGENVALUE_COST * sum(map(cholesky.seconds, packing.matrix_sizes))
    margin = STEPS_UNWATCHED * step_seconds
    seconds = clock.remaining() - margin
    if seconds <= 0:
        return Outcome(SolverStatus.TIME_LIMIT)
    if math.isfinite(seconds):
        solver.update(time_limit_secs=seconds)
    found = solver.solve()
    return _outcome(found, packing, accuracy, is_late=clock.remaining() <= margin)


class _Packing:
    """SCS's cone vector: the blocks of size one, and then a triangle of each other block.

    ``rows`` tells which row of the program gives each entry. The ``weights``, of sqrt(2) off the
    diagonal, give the vector the norm of the matrices.
    """

    def __init__(self, sdp: SDP) -> None:
        self._sizes = sdp.sizes
        scalars = [k for k, size in enumerate(sdp.sizes) if size == 1]
        matrices = [k for k, size in enumerate(sdp.sizes) if size > 1]
        self.matrix_sizes = [sdp.sizes[k] for k in matrices]
        self.cone = {"l": len(scalars), "s": self.matrix_sizes}

        self._triangles = {k: np.triu_indices(sdp.sizes[k]) for k in scalars + matrices}
        rows = []
        weights = []
        for k, (i, j) in self._triangles.items():
            rows.append(sdp.starts[k] + sdp.labels[k][i, j])
            weights.append(np.where(i == j, 1, np.sqrt(2)))
        self.rows = np.concatenate(rows)
        self.weights = np.concatenate(weights)

    def matrices(self, cone_vector: Floats) -> list[Floats]:
        """Unpack a cone vector, in the program's order of blocks."""
        entries = cone_vector / self.weights
        matrices = [np.zeros((size, size)) for size in self._sizes]
        start = 0
        for k, (i, j) in self._triangles.items():
            matrices[k][i, j] = matrices[k][j, i] = entries[start : start + len(i)]
            start += len(i)
        return matrices


def _set_up(sdp: SDP, packing: _Packing, accuracy: float, iterations: int) -> scs.SCS:
    rows = sparse.csc_matrix(sparse.diags_array(packing.weights) @ sdp.rows[packing.rows])
    rows.sort_indices()
    data = {"A": -rows[:, 1:], "b": rows[:, 0].toarray().ravel(), "c": sdp.cost[1:]}

    def set_up() -> scs.SCS:
        return scs.SCS(
            data,
            packing.cone,
            max_iters=iterations,
            eps_abs=accuracy,
            eps_rel=accuracy,
            verbose=False,
        )

    return keeping_ctrl_c(set_up)


def _outcome(
    found: Mapping[str, Any], packing: _Packing, accuracy: float, is_late: bool
) -> Outcome:
    """Read what SCS has returned."""
    info = found["info"]
    code = info["status_val"]
    steps = info["iter"]
    if code == scs.SIGINT:  # SCS catches the signal itself; it belongs to the user's handler.
        signal.raise_signal(signal.SIGINT)
        return Outcome(SolverStatus.FAILED, iterations=steps, message="SCS was interrupted")
    duals = packing.matrices(found["y"])
    if code == scs.INFEASIBLE:
        return Outcome(SolverStatus.INFEASIBLE, duals=duals, iterations=steps)
    if code == scs.UNBOUNDED:
        return Outcome(SolverStatus.UNBOUNDED, iterations=steps)
    if code not in (scs.SOLVED, scs.SOLVED_INACCURATE):
        status = SolverStatus.TIME_LIMIT if is_late else SolverStatus.FAILED
        return Outcome(status, iterations=steps, message=f"SCS stopped: {info['status']}")

    residual = max(info["res_pri"], info["res_dual"], info["gap"])
    if code == scs.SOLVED or residual <= ACCEPTED_ACCURACY:
        status = SolverStatus.OPTIMAL
    elif is_late:
        status = SolverStatus.TIME_LIMIT
    else:
        status = SolverStatus.INACCURATE
    has_converged = code == scs.SOLVED or residual <= accuracy
    is_central = has_converged and _strictly_complementary(packing.matrices(found["s"]), duals)
    return Outcome(status, np.append(1.0, found["x"]), duals, steps, is_central=is_central)


def _strictly_complementary(blocks: list[Floats], duals: list[Floats]) -> bool:
    """Tell whether the ranks of each block and its dual add up to its size.

    Every optimum's block vanishes on the range of that dual, so then none has a higher rank.
    """
    block_unit = max(np.abs(M).max() for M in blocks) or 1.0
    dual_unit = max(np.abs(Z).max() for Z in duals) or 1.0
    sums = (M / block_unit + Z / dual_unit for M, Z in zip(blocks, duals))
    return all(np.linalg.eigvalsh(total)[0] > COMPLEMENTARY for total in sums)
