"""State a program in PICOS, and solve it with any solver that PICOS knows, or the user's function.

The same statement serves a user who wants a relaxation as a ``picos.Problem``, or as constraints
inside a problem of their own.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import cvxopt
import numpy as np
import picos
from picos.constraints import Constraint
from picos.expressions import AffineExpression
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time, interruptible
from polymoment.solvers.outcome import Outcome, SolverStatus
from polymoment.solvers.registry import Solver, name_of

#: An interior-point method that has not converged after this many steps will not.
MAX_ITERATIONS = 200
#: The statuses of a PICOS problem that has no optimum.
_NO_OPTIMUM = {"infeasible": SolverStatus.INFEASIBLE, "unbounded": SolverStatus.UNBOUNDED}


class PicosBlocks(NamedTuple):
    """A program's unknowns, or None if it has none, and one constraint for each of its blocks."""

    z: picos.RealVariable | None
    constraints: list[Constraint]


class PicosProgram(NamedTuple):
    """A program as a problem of its own, with its unknowns and one constraint for each block."""

    problem: picos.Problem
    z: picos.RealVariable
    constraints: list[Constraint]


def constant(matrix: sparse.sparray) -> AffineExpression:
    """Turn a scipy sparse matrix into a PICOS constant."""
    return picos.Constant(_spmatrix(matrix))


def affine(rows: sparse.csr_array, z: picos.RealVariable | None) -> AffineExpression:
    """Return ``rows @ (1, z)`` as a PICOS column."""
    if z is None:
        return constant(rows[:, [0]])
    # PICOS's own product of a matrix with z takes seconds, in one call that cannot be interrupted.
    coefficients = {z: _spmatrix(rows[:, 1:]), (): _spmatrix(rows[:, [0]])}
    return AffineExpression(f"F({z.name})", (rows.shape[0], 1), coefficients)


def _spmatrix(matrix: sparse.sparray) -> cvxopt.spmatrix:
    entries = sparse.coo_array(matrix)
    triplets = (entries.data.tolist(), entries.row.tolist(), entries.col.tolist())
    return cvxopt.spmatrix(*triplets, entries.shape, "d")


def add_blocks(problem: picos.Problem, sdp: SDP, name: str) -> PicosBlocks:
    """Add a program's blocks to a problem, in new unknowns of the given name."""
    z = picos.RealVariable(name, sdp.variables) if sdp.variables else None
    constraints = []
    for start, table in zip(sdp.starts, sdp.labels):
        check_time()
        block = affine(sdp.rows[start + table.ravel()], z).reshaped(table.shape)
        is_semidefinite = block >> 0 if len(table) > 1 else block >= 0
        constraints.append(problem.add_constraint(is_semidefinite))
    return PicosBlocks(z, constraints)


def state(problem: picos.Problem, sdp: SDP, maximize: bool = False) -> PicosProgram:
    """State a program in an empty problem. With ``maximize``, that maximises minus the cost."""
    if sdp.variables == 0:
        sdp = _with_idle_unknown(sdp)
    z, constraints = add_blocks(problem, sdp, "z")
    objective = affine(sparse.csr_array(sdp.cost[None]), z)
    if maximize:
        problem.set_objective("max", -objective)
    else:
        problem.set_objective("min", objective)
    return PicosProgram(problem, z, constraints)


def _with_idle_unknown(sdp: SDP) -> SDP:
    """Add t >= 0 with cost 1, which changes no value. PICOS cannot solve without an unknown."""
    rows = sparse.block_diag([sdp.rows, [[1.0]]], format="csr")
    return SDP(np.append(sdp.cost, 1.0), rows, [*sdp.labels, np.zeros((1, 1), dtype=int)])


def solve(sdp: SDP, solver: Solver, accuracy: float) -> Outcome:
    """Solve a scaled program, by a solver that PICOS knows by name or by the user's function.

    The function may do anything to the problem. Only the values of our unknowns and the duals of
    our constraints are read back, and like any solver's they are no evidence.
    """
    program = state(picos.Problem(), sdp)
    # By default PICOS raises an exception where it has no optimum, and the status is then lost.
    program.problem.options.primals = None
    program.problem.options.max_iterations = MAX_ITERATIONS
    function = solver if callable(solver) else partial(_solve_by_name, solver, accuracy)
    try:
        with interruptible():  # This is Python code that may never look at the time.
            returned = function(program.problem)
        return _outcome(program, returned, name_of(solver))
    except Exception as error:  # Each solver has exceptions of its own, and none is a verdict.
        if isinstance(error, TimeoutError) and clock.is_up():
            return Outcome(SolverStatus.TIME_LIMIT)
        message = f"{name_of(solver)} failed with {type(error).__name__}: {error}"
        return Outcome(SolverStatus.FAILED, message=message)


def _solve_by_name(name: str, accuracy: float, problem: picos.Problem) -> None:
    options = {"*_tol": accuracy}
    if math.isfinite(clock.remaining()):
        options["timelimit"] = max(1, math.ceil(clock.remaining()))
    problem.solve(solver=name, verbosity=-1, **options)


def _outcome(program: PicosProgram, returned: object, name: str) -> Outcome:
    """Read what a solver has left in a problem, or has returned as a ``picos.Solution``."""
    problem, z, constraints = program
    found = problem.last_solution
    if isinstance(returned, picos.Solution) and returned is not found:
        returned.apply()
        found = returned
    if not isinstance(found, picos.Solution):  # Values may have been set without any claim.
        found = picos.Solution({})

    duals = _duals(constraints)
    if found.problemStatus in _NO_OPTIMUM:
        return Outcome(_NO_OPTIMUM[found.problemStatus], duals=duals)
    point = None if z.value is None else np.append(1.0, z.np)
    if point is not None and found.primalStatus == "optimal":
        status = SolverStatus.OPTIMAL
    elif clock.is_up():
        status = SolverStatus.TIME_LIMIT
    elif point is not None:
        status = SolverStatus.INACCURATE
    else:
        return Outcome(SolverStatus.FAILED, message=f"{name} left the unknowns without values")
    message = f"{name} gave no duals, and a bound needs them" if duals is None else ""
    return Outcome(status, point, duals, message=message)


def _duals(constraints: Sequence[Constraint]) -> list[Floats] | None:
    """Read each block's dual matrix, which PICOS gives as a float for a block of size one."""
    duals = []
    for constraint in constraints:
        if constraint.dual is None:
            return None
        Z = np.array(cvxopt.matrix(constraint.dual, tc="d")).reshape(constraint.size)
        duals.append(Z / 2 + Z.T / 2)  # Only the symmetric part acts on a block.
    return duals
