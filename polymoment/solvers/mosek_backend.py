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
_INTERIOR = mosek.soltype.itr


def solve(sdp: SDP, accuracy: float) -> Outcome:
    """Solve a scaled program."""
    stop = threading.Event()
    try:
        with mosek.Task() as task:
            _state(task, sdp)
            _configure(task, accuracy)
            task.set_Progress(lambda _: int(stop.is_set()))
            stoppable(task.optimize, stop)
            return _outcome(task, sdp, clock.is_up())
    except mosek.MosekException as error:
        return Outcome(SolverStatus.FAILED, message=f"MOSEK stopped: {error}")


def _state(task: mosek.Task, sdp: SDP) -> None:
    """Add the equations, a scalar unknown for each block of size one, and a matrix for the rest."""
    m, cost = sdp.variables, sdp.cost[1:]
    task.putobjsense(mosek.objsense.minimize)
    task.appendcons(m)
    task.putconboundslice(0, m, [mosek.boundkey.fx] * m, cost, cost)

    is_scalar = np.array([len(table) == 1 for table in sdp.labels])
    count = int(is_scalar.sum())
    task.appendvars(count)
    task.putvarboundsliceconst(0, count, mosek.boundkey.lo, 0.0, math.inf)
    scalars = sdp.rows[sdp.starts[:-1][is_scalar]]
    number, _, value = _triplets(scalars[:, [0]])
    task.putclist(number, value)
    number, equation, value = _triplets(scalars[:, 1:])
    task.putaijlist(equation, number, value)

    blocks = np.flatnonzero(~is_scalar).tolist()
    if not blocks:
        return
    task.appendbarvars([len(sdp.labels[k]) for k in blocks])
    places, rows = [], []
    for block, k in enumerate(blocks):
        check_time()
        i, j = np.tril_indices(len(sdp.labels[k]))  # MOSEK mirrors the lower triangle.
        places.append([np.full(len(i), block), i, j])
        rows.append(sdp.starts[k] + sdp.labels[k][i, j])
    entries, where = sdp.rows[np.concatenate(rows)], np.hstack(places).astype(np.int32)
    entry, _, value = _triplets(entries[:, [0]])
    task.putbarcblocktriplet(*where.take(entry, axis=1), value)
    entry, equation, value = _triplets(entries[:, 1:])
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
    claim, steps = task.getsolsta(_INTERIOR), task.getintinf(mosek.iinfitem.intpnt_iter)
    if claim == mosek.solsta.prim_infeas_cer:
        return Outcome(SolverStatus.UNBOUNDED, iterations=steps)
    if claim == mosek.solsta.dual_infeas_cer:
        return Outcome(SolverStatus.INFEASIBLE, None, _duals(task, sdp), steps)
    if claim in (mosek.solsta.prim_illposed_cer, mosek.solsta.dual_illposed_cer):
        return Outcome(SolverStatus.FAILED, None, None, steps, "MOSEK finds the program ill-posed")
    status = SolverStatus.TIME_LIMIT if is_late else SolverStatus.INACCURATE
    if claim == mosek.solsta.optimal:
        status = SolverStatus.OPTIMAL
    point = np.append(1.0, -np.array(task.gety(_INTERIOR)))
    return Outcome(status, point, _duals(task, sdp), steps)


def _duals(task: mosek.Task, sdp: SDP) -> list[Floats]:
    """Return MOSEK's unknowns as one matrix a block; it lists each lower triangle by columns."""
    scalars = iter(task.getxx(_INTERIOR))
    triangles = (task.getbarxj(_INTERIOR, k) for k in range(task.getnumbarvar()))
    duals = []
    for table in sdp.labels:
        Z = np.zeros(table.shape)
        j, i = np.triu_indices(len(Z))
        Z[i, j] = Z[j, i] = next(scalars) if len(Z) == 1 else next(triangles)
        duals.append(Z)
    return duals
