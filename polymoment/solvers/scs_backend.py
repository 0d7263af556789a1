"""SCS, a first-order method that needs no Schur complement.

On a large relaxation with a well-separated optimum it takes a few hundred cheap steps, and beats
an interior-point method many times over. On others it does not converge at all.
"""

from __future__ import annotations

import math
import signal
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

MAX_ITERATIONS = 20_000
#: SCS is asked for this share of the accuracy. Its last digits are cheap, and spare the polish.
TIGHTER = 1e-2
#: Eigenvalues above this share of the largest count for the rank of a block and of its dual.
COMPLEMENTARY = 1e-6
#: SCS looks at the time once in so many steps. Each finds the eigenvalues of every block, which
#: costs about so many Cholesky factorizations.
STEPS_UNWATCHED, EIGENVALUE_COST = 25, 10


def solve(sdp: SDP, accuracy: float, iterations: int = MAX_ITERATIONS) -> Outcome:
    """Solve a scaled program."""
    packing = _Packing(sdp)
    rows = sparse.csc_matrix(sparse.diags_array(packing.weights) @ sdp.rows[packing.rows])
    rows.sort_indices()
    data = {"A": -rows[:, 1:], "b": rows[:, 0].toarray().ravel(), "c": sdp.cost[1:]}
    options: dict[str, Any] = {"max_iters": iterations, "verbose": False}
    options |= dict.fromkeys(("eps_abs", "eps_rel"), TIGHTER * accuracy)
    solver = keeping_ctrl_c(lambda: scs.SCS(data, packing.cone, **options))
    # Its clock starts after its setup, and it must stop before its last look at that is too late.
    unwatched = STEPS_UNWATCHED * EIGENVALUE_COST * sum(map(cholesky.seconds, packing.cone["s"]))
    if (seconds := clock.remaining() - unwatched) <= 0:
        return Outcome(SolverStatus.TIME_LIMIT)
    if math.isfinite(seconds):
        solver.update(time_limit_secs=seconds)
    found = solver.solve()
    info, duals = found["info"], packing.matrices(found["y"])
    code, count = info["status_val"], info["iter"]
    if code == scs.SIGINT:  # SCS catches the signal itself; it belongs to the user's handler.
        signal.raise_signal(signal.SIGINT)
        return Outcome(SolverStatus.FAILED, iterations=count, message="SCS was interrupted")
    if code == scs.INFEASIBLE:
        return Outcome(SolverStatus.INFEASIBLE, None, duals, count)
    if code == scs.UNBOUNDED:
        return Outcome(SolverStatus.UNBOUNDED, iterations=count)
    late = clock.remaining() <= unwatched
    if code not in (scs.SOLVED, scs.SOLVED_INACCURATE):
        status = SolverStatus.TIME_LIMIT if late else SolverStatus.FAILED
        return Outcome(status, iterations=count, message=f"SCS stopped: {info['status']}")
    residual = max(info["res_pri"], info["res_dual"], info["gap"])
    status = SolverStatus.TIME_LIMIT if late else SolverStatus.INACCURATE
    if code == scs.SOLVED or residual <= ACCEPTED_ACCURACY:
        status = SolverStatus.OPTIMAL
    converged = code == scs.SOLVED or residual <= accuracy
    is_central = converged and _strictly_complementary(packing.matrices(found["s"]), duals)
    return Outcome(status, np.append(1.0, found["x"]), duals, count, is_central=is_central)


class _Packing:
    """SCS's cone vector: the blocks of size one, then the others' triangles, with their norm."""

    def __init__(self, sdp: SDP) -> None:
        self._sizes = sizes = [len(table) for table in sdp.labels]
        self._order = sorted(range(len(sizes)), key=lambda k: sizes[k] > 1)
        self.cone: dict[str, Any] = {"l": sizes.count(1), "s": [size for size in sizes if size > 1]}
        self._triangles = [np.triu_indices(sizes[k]) for k in self._order]
        pairs = zip(self._order, self._triangles)
        self.rows = np.concatenate([sdp.starts[k] + sdp.labels[k][upper] for k, upper in pairs])
        self.weights = np.concatenate([np.where(i == j, 1, np.sqrt(2)) for i, j in self._triangles])

    def matrices(self, flat: Floats) -> list[Floats]:
        """Unpack a cone vector, in the program's order of blocks."""
        found = [np.zeros((size, size)) for size in self._sizes]
        parts = np.split(flat / self.weights, np.cumsum([len(i) for i, _ in self._triangles]))
        for k, (i, j), part in zip(self._order, self._triangles, parts):
            found[k][i, j] = found[k][j, i] = part
        return found


def _strictly_complementary(blocks: list[Floats], duals: list[Floats]) -> bool:
    """If the ranks of each block and its dual add up to its size, no optimum has a higher rank."""
    first, second = (max(np.abs(M).max() for M in side) or 1.0 for side in (blocks, duals))
    sums = (M / first + Z / second for M, Z in zip(blocks, duals))
    return all(np.linalg.eigvalsh(total)[0] > COMPLEMENTARY for total in sums)
