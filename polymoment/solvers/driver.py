"""Scale a program, hand it to a solver, and undo the scaling."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from polymoment import clock
from polymoment.assembly.sdp import SDP
from polymoment.solvers import cholesky, cvxopt_backend
from polymoment.solvers.outcome import TARGET_ACCURACY, Outcome, SolverStatus
from polymoment.solvers.registry import MOSEK, MULTIPRECISION, choose
from polymoment.solvers.threads import single_thread

#: With this many unknowns, CVXOPT takes half a second and a trial of SCS can pay.
TRIAL_UNKNOWNS = 900
#: The trial's steps, at least and per unknown: about a third of the time that CVXOPT would take.
TRIAL_STEPS, TRIAL_STEPS_PER_UNKNOWN = 300, 0.25
#: An interior-point solve costs at least as much as this many factorizations.
FEWEST_ITERATIONS = 20


def solve_sdp(sdp: SDP, solver: str | None, accuracy: float = TARGET_ACCURACY) -> Outcome:
    """Solve a program. A solver's failure is a status, never an exception."""
    name = choose(solver)
    if clock.is_up():
        return Outcome(SolverStatus.TIME_LIMIT)
    if not (np.isfinite(sdp.cost).all() and np.isfinite(sdp.rows.data).all()):
        return Outcome(SolverStatus.FAILED, message="the coefficients overflow")
    if not sdp.variables:
        return _without_unknowns(sdp, accuracy)
    if (abs(sdp.rows).sum(axis=0)[1:] == 0).any():
        # Only the objective can keep an unknown that no block holds.
        return Outcome(SolverStatus.UNBOUNDED)
    # More digits are wasted on data that scaling has rounded, which powers of two do not.
    tidy: Any = (lambda v: np.exp2(np.rint(np.log2(v)))) if name == MULTIPRECISION else np.asarray
    scales = tidy(sdp.block_scales)
    rows = sparse.diags_array(1 / scales.repeat(np.diff(sdp.starts))) @ sdp.rows
    size = float(tidy(abs(rows[:, [0]]).max() or 1.0))
    weight = float(tidy(np.abs(sdp.cost[1:]).max() or 1.0))
    units = np.append(1.0, np.full(sdp.variables, size))
    rows = sparse.csr_array(rows @ sparse.diags_array(units / size))
    scaled = SDP(np.append(0.0, sdp.cost[1:] / weight), rows, sdp.labels)
    outcome = None
    if solver is None and name == "cvxopt" and accuracy >= TARGET_ACCURACY:
        outcome = _first_order_trial(scaled, accuracy)
    outcome = outcome or _run(scaled, name, accuracy)
    if solver is None and name != "cvxopt" and outcome.status is SolverStatus.FAILED:
        outcome = _run(scaled, "cvxopt", accuracy)
    point, duals = outcome.point, outcome.duals
    if not all(np.isfinite(a).all() for a in [*(duals or []), point] if a is not None):
        return Outcome(SolverStatus.FAILED, message=f"{name} returned numbers that are not finite")
    if duals is not None:
        duals = [Z * (weight / scale) for Z, scale in zip(duals, scales)]
    return replace(outcome, point=None if point is None else point * units, duals=duals)


def _first_order_trial(sdp: SDP, accuracy: float) -> Outcome | None:
    """Where one block makes the Schur complement large and dense, give SCS a few steps.

    Its result is kept only if it is as good as an interior-point method's would be.
    """
    if sdp.variables < TRIAL_UNKNOWNS or np.diff(sdp.starts).max() < sdp.variables / 2:
        return None
    steps = max(TRIAL_STEPS, int(TRIAL_STEPS_PER_UNKNOWN * sdp.variables))
    # If an interior-point method could not finish in time, there is nothing to save the time for.
    alone = FEWEST_ITERATIONS * cholesky.seconds(sdp.variables) > clock.remaining()
    found = _run(sdp, "scs", accuracy, None if alone else steps)
    is_solved = found.status is SolverStatus.OPTIMAL and found.is_central
    as_good = alone or is_solved
    return found if as_good or found.status is SolverStatus.TIME_LIMIT else None


def _run(sdp: SDP, name: str, accuracy: float, scs_steps: int | None = None) -> Outcome:
    """Call a solver, and turn a failure to load, to allocate or to compute into a status."""
    try:
        with single_thread():
            return _call(sdp, name, accuracy, scs_steps)
    except TimeoutError:
        return Outcome(SolverStatus.TIME_LIMIT)
    except (ArithmeticError, ImportError, MemoryError, OSError, RuntimeError, ValueError) as error:
        cause = f"{type(error).__name__}: {error}"
        return Outcome(SolverStatus.FAILED, message=f"{name} failed with {cause}")


def _call(sdp: SDP, name: str, accuracy: float, scs_steps: int | None) -> Outcome:
    if name == "scs":
        from polymoment.solvers import scs_backend

        return scs_backend.solve(sdp, accuracy, scs_steps or scs_backend.MAX_ITERATIONS)
    if name == MULTIPRECISION:
        from polymoment.solvers import multiprecision

        return multiprecision.solve(sdp)
    if name in MOSEK:
        from polymoment.solvers import mosek_backend

        return mosek_backend.solve(sdp, accuracy)
    if name != "cvxopt":
        from polymoment.solvers import picos_backend

        return picos_backend.solve(sdp, name, accuracy)
    with np.errstate(all="ignore"):
        return cvxopt_backend.solve(sdp, accuracy)


def _without_unknowns(sdp: SDP, accuracy: float) -> Outcome:
    """Decide a program whose blocks are constant by their eigenvalues."""
    matrices = sdp.matrices(np.ones(1))
    duals = [np.zeros_like(M) for M in matrices]
    size = float(np.abs(sdp.rows.data).max(initial=0.0))
    for k, M in enumerate(matrices):
        values, vectors = np.linalg.eigh(M)
        if values[0] < -accuracy * size:
            duals[k] = np.outer(vectors[:, 0], vectors[:, 0])
            return Outcome(SolverStatus.INFEASIBLE, None, duals)
    return Outcome(SolverStatus.OPTIMAL, np.ones(1), duals)
