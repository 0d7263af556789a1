"""CVXOPT's interior-point method, with linear algebra that uses the moment structure.

``conelp`` minimises c'x subject to h - G x in a cone, and lets its caller supply G and the solver
of each step's Newton system (``kkt``). That function is also our only chance to look in on the
iteration, so it is where the time limit is kept and the best iterate is saved.

PICOS is bypassed on this path: it stacks blocks in quadratic time, ignores time limits for CVXOPT,
and overwrites CVXOPT's global options.

CVXOPT's names differ from ours: its x is our z, and its z is our dual matrices.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from typing import Any

import cvxopt
import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time
from polymoment.solvers.kkt import KKT, NewtonSolver, NTScaling, view
from polymoment.solvers.openblas import prepare_cvxopt
from polymoment.solvers.outcome import Outcome, SolverStatus, status_at

#: An interior-point method that has not converged after this many steps will not.
MAX_ITERATIONS = 100
#: Steps without a better iterate after which a nearly finished solve is ended.
PATIENCE = 3
#: Iterates worse than this may get worse still on the way to a proof of infeasibility.
NEARLY_FINISHED = 1e-5
#: A ray with a residual this small is handed on to be checked, even if CVXOPT wants more.
RAY_ACCURACY = 1e-8


def solve(sdp: SDP, accuracy: float) -> Outcome:
    """Solve a scaled program."""
    prepare_cvxopt()
    kkt = KKT(sdp)
    watch = _Watch(kkt)
    options = {
        "show_progress": False,
        "maxiters": MAX_ITERATIONS,
        "refinement": 1,
        "abstol": accuracy,
        "reltol": accuracy,
        "feastol": accuracy,
    }
    c = cvxopt.matrix(sdp.cost[1:])
    h = cvxopt.matrix(kkt.h)
    try:
        found = cvxopt.solvers.conelp(c, kkt.G, h, kkt.dims, kktsolver=watch, options=options)
    except _Stop:
        return watch.outcome()
    except (ArithmeticError, ValueError) as error:
        return watch.outcome(f"CVXOPT stopped: {error}")
    watch.record_result(found)
    return watch.outcome()


class _Stop(Exception):
    """Leaves ``conelp`` from inside its KKT function."""


class _Watch:
    """The KKT function. It keeps the best iterate, since the last ones are often worse."""

    def __init__(self, kkt: KKT) -> None:
        self._kkt = kkt
        self._iteration = 0
        # The best iterate so far. If the program is infeasible, the dual is the ray.
        self._error = math.inf
        self._best_iteration = 0
        self._unknowns: Floats | None = None
        self._dual: Floats | None = None
        # Set when something other than the best iterate's error decides the status.
        self._status: SolverStatus | None = None

    def __call__(self, W: NTScaling) -> NewtonSolver:
        # conelp has no callback, so its state is read from its frame; setup.cfg pins the version.
        state = sys._getframe(1).f_locals  # noqa: SLF001
        has_iterate = "pres" in state and "tau" in state
        if has_iterate:
            self._record_iterate(state)
            self._stop_at_ray(state)
        try:
            with clock.within(clock.remaining()):  # A solve has no grace after the deadline.
                check_time()
                return self._kkt.factor(W)
        except TimeoutError:
            self._status = SolverStatus.TIME_LIMIT
            raise _Stop from None

    def _record_iterate(self, state: Mapping[str, Any]) -> None:
        """Keep the iterate if it is the best; stop if a good one has not been bettered of late."""
        self._iteration = state["iters"]
        relative_gap = state["gap"] / max(1, abs(state["pcost"]))
        error = max(state["pres"], state["dres"], relative_gap)
        if error < self._error:
            self._error = error
            self._best_iteration = self._iteration
            # The method is homogeneous: its iterate is tau times the program's.
            self._unknowns = view(state["x"]) / state["tau"]
            self._dual = view(state["z"]) / state["tau"]
        elif self._error < NEARLY_FINISHED and self._iteration >= self._best_iteration + PATIENCE:
            raise _Stop

    def _stop_at_ray(self, state: Mapping[str, Any]) -> None:
        if _is_ray(state["pinfres"]):
            self._status = SolverStatus.INFEASIBLE
            self._dual = view(state["z"]) / -state["hz"]
            raise _Stop
        if _is_ray(state["dinfres"]):
            self._status = SolverStatus.UNBOUNDED
            raise _Stop

    def record_result(self, found: Mapping[str, Any]) -> None:
        """Take what ``conelp`` has returned, unless its status is "unknown"."""
        self._iteration = found["iterations"]
        if found["status"] == "optimal":
            self._error = 0.0
            self._unknowns = view(found["x"])
            self._dual = view(found["z"])
        elif found["status"] == "primal infeasible":
            self._status = SolverStatus.INFEASIBLE
            self._dual = view(found["z"])
        elif found["status"] == "dual infeasible":
            self._status = SolverStatus.UNBOUNDED

    def outcome(self, message: str = "") -> Outcome:
        """Report the best that has been seen."""
        if self._dual is None or self._status is SolverStatus.UNBOUNDED:
            status = self._status or SolverStatus.FAILED
            return Outcome(status, iterations=self._iteration, message=message)
        duals = self._kkt.matrices(self._dual)
        if self._unknowns is None or self._status is SolverStatus.INFEASIBLE:
            return Outcome(SolverStatus.INFEASIBLE, duals=duals, iterations=self._iteration)
        status = self._status or status_at(self._error)
        return Outcome(status, np.append(1.0, self._unknowns), duals, self._iteration, message)


def _is_ray(residual: float | None) -> bool:
    """Judge an iterate's residual as a ray, which CVXOPT leaves None if its sign is wrong."""
    return residual is not None and residual < RAY_ACCURACY
