"""CVXOPT's interior-point method, driven with the moment structure.

PICOS is bypassed on this path: it stacks blocks in quadratic time, ignores time limits for
CVXOPT, and overwrites CVXOPT's global options.
"""

from __future__ import annotations

import math
import sys
from typing import Any

import cvxopt
import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time
from polymoment.solvers.kkt import KKT, view
from polymoment.solvers.openblas import prepare_cvxopt
from polymoment.solvers.outcome import ACCEPTED_ACCURACY, Outcome, SolverStatus

MAX_ITERATIONS = 100
#: Steps without a better iterate after which a nearly finished solve is ended.
PATIENCE = 3
#: Iterates worse than this may get worse still on the way to a proof of infeasibility.
NEARLY_FINISHED = 1e-5
#: A ray with a residual this small is handed on to be checked, even if CVXOPT wants more.
RAY_ACCURACY = 1e-8


class _Stop(Exception):
    """Leaves ``conelp`` from inside its KKT function."""


class _Watch:
    """Keeps the best iterate, since the last ones often lose what the earlier ones had."""

    def __init__(self, kkt: KKT) -> None:
        self.kkt = kkt
        self.error, self.iteration, self.best_iteration = math.inf, 0, 0
        self.x: Floats | None = None
        self.z: Floats | None = None
        self.status: SolverStatus | None = None

    def __call__(self, W: dict[str, Any]) -> Any:
        # conelp has no callback, so its state is read from its frame; setup.cfg pins the version.
        state = sys._getframe(1).f_locals  # noqa: SLF001
        if "pres" in state and "tau" in state:
            self._record(state)
        try:
            with clock.within(clock.remaining()):
                check_time()
                return self.kkt.factor(W)
        except TimeoutError:
            self.status = SolverStatus.TIME_LIMIT
            raise _Stop from None

    def _record(self, state: Any) -> None:
        self.iteration = state["iters"]
        error = max(state["pres"], state["dres"], state["gap"] / max(1, abs(state["pcost"])))
        if error < self.error:
            self.error, self.best_iteration = error, self.iteration
            self.x, self.z = view(state["x"]) / state["tau"], view(state["z"]) / state["tau"]
        elif self.error < NEARLY_FINISHED and self.iteration >= self.best_iteration + PATIENCE:
            raise _Stop
        if state["pinfres"] is not None and state["pinfres"] < RAY_ACCURACY:
            self.status, self.z = SolverStatus.INFEASIBLE, view(state["z"]) / -state["hz"]
            raise _Stop
        if state["dinfres"] is not None and state["dinfres"] < RAY_ACCURACY:
            self.status = SolverStatus.UNBOUNDED
            raise _Stop


def solve(sdp: SDP, accuracy: float) -> Outcome:
    """Solve a scaled program."""
    prepare_cvxopt()
    kkt = KKT(sdp)
    watch, message = _Watch(kkt), ""
    options: dict[str, Any] = {"show_progress": False, "maxiters": MAX_ITERATIONS, "refinement": 1}
    options |= dict.fromkeys(("abstol", "reltol", "feastol"), accuracy)
    c, h = cvxopt.matrix(sdp.cost[1:]), cvxopt.matrix(kkt.h)
    try:
        found = cvxopt.solvers.conelp(c, kkt.G, h, kkt.dims, kktsolver=watch, options=options)
    except _Stop:
        pass
    except (ArithmeticError, ValueError) as error:
        message = f"CVXOPT stopped: {error}"
    else:
        watch.iteration = found["iterations"]
        if found["status"] == "optimal":
            watch.error, watch.x, watch.z = 0.0, view(found["x"]), view(found["z"])
        elif found["status"] == "primal infeasible":
            watch.status, watch.z = SolverStatus.INFEASIBLE, view(found["z"])
        elif found["status"] == "dual infeasible":
            watch.status = SolverStatus.UNBOUNDED
    if watch.z is None or watch.status is SolverStatus.UNBOUNDED:
        return Outcome(watch.status or SolverStatus.FAILED, None, None, watch.iteration, message)
    matrices = [Z for stack in kkt.stacks(kkt.symmetric(watch.z)) for Z in stack]
    duals = [matrices[k] for k in np.argsort(kkt.blocks)]
    if watch.x is None or watch.status is SolverStatus.INFEASIBLE:
        return Outcome(SolverStatus.INFEASIBLE, None, duals, watch.iteration)
    reached = SolverStatus.OPTIMAL if watch.error <= ACCEPTED_ACCURACY else SolverStatus.INACCURATE
    return Outcome(
        watch.status or reached, np.append(1.0, watch.x), duals, watch.iteration, message
    )
