"""MOSEK, through its Optimizer API.

MOSEK's unknowns are semidefinite matrices, and its Schur complement has a row for each equation.
So it is given our dual: minimise <F_0, Z> over Z >= 0 with <F_i, Z> = cost_i, which has one
equation for each unknown z_i. Our own form would need one for each entry of each block. Its
multipliers y then satisfy F_0 - sum y_i F_i >= 0, so that z = -y.
"""

from __future__ import annotations

import math
import threading

import mosek
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time
from polymoment.signals import stoppable
from polymoment.solvers.outcome import Outcome, SolverStatus

#: An interior-point method that has not converged after this many steps will not.
MAX_ITERATIONS = 200
#: The tolerances of the conic interior-point method, and of the linear one, which MOSEK takes if
#: all blocks have size one. Each accepts any number from 1e-14 to 1.
TOLERANCES = (
    mosek.dparam.intpnt_co_tol_pfeas,
    mosek.dparam.intpnt_co_tol_dfeas,
    mosek.dparam.intpnt_co_tol_rel_gap,
    mosek.dparam.intpnt_tol_pfeas,
    mosek.dparam.intpnt_tol_dfeas,
    mosek.dparam.intpnt_tol_rel_gap,
)
#: The interior-point method's solution, among those that a task can hold.
_INTERIOR = mosek.soltype.itr


def solve(sdp: SDP, accuracy: float) -> Outcome:
    """Solve a scaled program."""
    stop = threading.Event()
    try:
        with mosek.Task() as task:
            _state(task, sdp)
            _configure(task, accuracy)
            task.set_Progress(lambda _: int(stop.is_set()))  # MOSEK stops if this returns 1.
            stoppable(task.optimize, stop)
            return _outcome(task, sdp, clock.is_up())
    except mosek.MosekException as error:
        return Outcome(SolverStatus.FAILED, message=f"MOSEK stopped: {error}")


def _state(task: mosek.Task, sdp: SDP) -> None:
    """Add one equation for each of our unknowns, and one unknown of MOSEK's for each block."""
    m = sdp.variables
    cost = sdp.cost[1:]
    task.putobjsense(mosek.objsense.minimize)
    task.appendcons(m)
    task.putconboundslice(0, m, [mosek.boundkey.fx] * m, cost, cost)
    _add_scalars(task, sdp, [k for k, size in enumerate(sdp.sizes) if size == 1])
    _add_matrices(task, sdp, [k for k, size in enumerate(sdp.sizes) if size > 1])


def _add_scalars(task: mosek.Task, sdp: SDP, blocks: list[int]) -> None:
    """Add a nonnegative unknown for each of these blocks of size one."""
    task.appendvars(len(blocks))
    task.putvarboundsliceconst(0, len(blocks), mosek.boundkey.lo, 0.0, math.inf)
    rows = sdp.rows[sdp.starts[blocks]]
    scalar, _, value = _triplets(rows[:, [0]])
    task.putclist(scalar, value)
    scalar, equation, value = _triplets(rows[:, 1:])
    task.putaijlist(equation, scalar, value)


def _add_matrices(task: mosek.Task, sdp: SDP, blocks: list[int]) -> None:
    """Add a semidefinite unknown for each of these blocks. MOSEK mirrors the lower triangles."""
    if not blocks:
        return
    task.appendbarvars([sdp.sizes[k] for k in blocks])
    places = []
    row_numbers = []
    for matrix, k in enumerate(blocks):
        check_time()
        i, j = np.tril_indices(sdp.sizes[k])
        places.append([np.full(len(i), matrix), i, j])
        row_numbers.append(sdp.starts[k] + sdp.labels[k][i, j])
    where = np.hstack(places).astype(np.int32)  # For each entry, a column (matrix, i, j).
    rows = sdp.rows[np.concatenate(row_numbers)]
    entry, _, value = _triplets(rows[:, [0]])
    task.putbarcblocktriplet(*where.take(entry, axis=1), value)
    entry, equation, value = _triplets(rows[:, 1:])
    task.putbarablocktriplet(equation, *where.take(entry, axis=1), value)


def _triplets(matrix: sparse.csr_array) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """List the rows, columns and values of the nonzeros, in the types that MOSEK takes."""
    entries = sparse.coo_array(matrix)
    return entries.row.astype(np.int32), entries.col.astype(np.int32), entries.data


def _configure(task: mosek.Task, accuracy: float) -> None:
    for tolerance in TOLERANCES:
        task.putdouparam(tolerance, accuracy)
    task.putintparam(mosek.iparam.intpnt_max_iterations, MAX_ITERATIONS)
    # A vertex would hide the other optimal atoms.
    task.putintparam(mosek.iparam.intpnt_basis, mosek.basindtype.never)
    if math.isfinite(clock.remaining()):  # A negative time would mean no limit.
        task.putdouparam(mosek.dparam.optimizer_max_time, clock.remaining())


def _outcome(task: mosek.Task, sdp: SDP, is_late: bool) -> Outcome:
    """Read the solution. MOSEK's primal is our dual, so its two kinds of ray change names."""
    if not task.solutiondef(_INTERIOR):
        status = SolverStatus.TIME_LIMIT if is_late else SolverStatus.FAILED
        return Outcome(status, message="MOSEK returned no solution")
    claim = task.getsolsta(_INTERIOR)
    steps = task.getintinf(mosek.iinfitem.intpnt_iter)
    if claim == mosek.solsta.prim_infeas_cer:
        return Outcome(SolverStatus.UNBOUNDED, iterations=steps)
    if claim == mosek.solsta.dual_infeas_cer:
        return Outcome(SolverStatus.INFEASIBLE, duals=_duals(task, sdp), iterations=steps)
    if claim in (mosek.solsta.prim_illposed_cer, mosek.solsta.dual_illposed_cer):
        message = "MOSEK finds the program ill-posed"
        return Outcome(SolverStatus.FAILED, iterations=steps, message=message)

    if claim == mosek.solsta.optimal:
        status = SolverStatus.OPTIMAL
    elif is_late:
        status = SolverStatus.TIME_LIMIT
    else:
        status = SolverStatus.INACCURATE
    point = np.append(1.0, -np.array(task.gety(_INTERIOR)))
    return Outcome(status, point, _duals(task, sdp), steps)


def _duals(task: mosek.Task, sdp: SDP) -> list[Floats]:
    """Return MOSEK's unknowns as one matrix a block; it lists each lower triangle by columns."""
    scalars = iter(task.getxx(_INTERIOR))
    triangles = (task.getbarxj(_INTERIOR, k) for k in range(task.getnumbarvar()))
    duals = []
    for size in sdp.sizes:
        Z = np.zeros((size, size))
        j, i = np.triu_indices(size)
        Z[i, j] = Z[j, i] = next(scalars) if size == 1 else next(triangles)
        duals.append(Z)
    return duals
