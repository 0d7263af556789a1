"""State a program in PICOS, and solve it with any solver that PICOS knows."""

from __future__ import annotations

import math
from typing import Any

import cvxopt
import numpy as np
import picos
from picos.expressions import AffineExpression
from scipy import sparse

from polymoment import clock
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time, interruptible
from polymoment.solvers.outcome import Outcome, SolverStatus

MAX_ITERATIONS = 200
_CLAIMS = {"infeasible": SolverStatus.INFEASIBLE, "unbounded": SolverStatus.UNBOUNDED}


def constant(matrix: Any) -> Any:
    """Turn a scipy sparse matrix into a PICOS constant."""
    return picos.Constant(_spmatrix(matrix))


def affine(rows: Any, z: Any) -> Any:
    """Return ``rows @ (1, z)`` as a PICOS column; z is a variable, or None if there is none."""
    if z is None:
        return constant(rows[:, [0]])
    # PICOS's own product of a matrix with z takes seconds, in one call that cannot be interrupted.
    coefficients = {z: _spmatrix(rows[:, 1:]), (): _spmatrix(rows[:, [0]])}
    return AffineExpression(f"F({z.name})", (rows.shape[0], 1), coefficients)


def _spmatrix(matrix: Any) -> cvxopt.spmatrix:
    entries = sparse.coo_array(matrix)
    triplets = (entries.data.tolist(), entries.row.tolist(), entries.col.tolist())
    return cvxopt.spmatrix(*triplets, entries.shape, "d")


def add_blocks(problem: Any, sdp: SDP, name: str) -> tuple[Any, list[Any]]:
    """Add the unknowns z and the blocks to a problem; return z and the constraints."""
    z = picos.RealVariable(name, sdp.variables) if sdp.variables else None
    constraints = []
    for start, table in zip(sdp.starts, sdp.labels):
        check_time()
        matrix = affine(sdp.rows[start + table.ravel()], z).reshaped(table.shape)
        constraints.append(problem.add_constraint(matrix >> 0 if len(table) > 1 else matrix >= 0))
    return z, constraints


def state(sdp: SDP, maximize: bool = False) -> tuple[Any, Any, list[Any]]:
    """Return the program as a ``picos.Problem``, with its unknowns and its constraints."""
    problem = picos.Problem()
    if not sdp.variables:  # PICOS cannot solve a problem without an unknown.
        rows = sparse.block_diag([sdp.rows, [[1.0]]], format="csr")
        sdp = SDP(np.append(sdp.cost, 1.0), rows, [*sdp.labels, np.zeros((1, 1), dtype=int)])
    z, constraints = add_blocks(problem, sdp, "z")
    objective = affine(sparse.csr_array(sdp.cost[None]), z)
    problem.set_objective(*(("max", -objective) if maximize else ("min", objective)))
    return problem, z, constraints


def solve(sdp: SDP, solver: str, accuracy: float) -> Outcome:
    """Solve a scaled program."""
    problem, z, constraints = state(sdp)
    options: dict[str, Any] = {"*_tol": accuracy, "max_iterations": MAX_ITERATIONS}
    if math.isfinite(clock.remaining()):
        options["timelimit"] = max(1, math.ceil(clock.remaining()))
    try:
        with interruptible():  # These solvers are Python, and look at the time only between steps.
            found = problem.solve(solver=solver, primals=None, duals=None, verbosity=-1, **options)
        values = [c.dual for c in constraints]
        duals = None
        if all(v is not None for v in values):
            matrices = (cvxopt.matrix(v) for v in values)
            duals = [np.array(Z).reshape(t.shape) for Z, t in zip(matrices, sdp.labels)]
        point = None if z.value is None else np.append(1.0, z.np)
    except TimeoutError:
        return Outcome(SolverStatus.TIME_LIMIT)
    except Exception as error:  # Each solver has exceptions of its own, and none is a verdict.
        return Outcome(SolverStatus.FAILED, message=f"{solver} failed: {error}")
    if found.problemStatus in _CLAIMS:
        return Outcome(_CLAIMS[found.problemStatus], None, duals)
    if found.primalStatus == "optimal":
        return Outcome(SolverStatus.OPTIMAL, point, duals)
    if clock.is_up():
        return Outcome(SolverStatus.TIME_LIMIT, point, duals)
    return Outcome(SolverStatus.FAILED if point is None else SolverStatus.INACCURATE, point, duals)
