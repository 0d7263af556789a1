"""Solve a semidefinite program: settle the trivial ones, scale the rest, and call a backend.

If the user names a solver or gives a function, only that one runs. Otherwise MOSEK runs if it is
licensed, with CVXOPT behind it in case it fails. Without MOSEK, CVXOPT runs, after a short trial of
SCS on a large dense program.
"""

from __future__ import annotations

import numpy as np

from polymoment import clock
from polymoment.assembly.sdp import SDP
from polymoment.solvers import cholesky, cvxopt_backend
from polymoment.solvers.outcome import TARGET_ACCURACY, Outcome, SolverStatus
from polymoment.solvers.registry import CVXOPT, MOSEK, MULTIPRECISION, SCS, Solver, choose, name_of
from polymoment.solvers.scaling import Scaling
from polymoment.solvers.threads import single_thread

#: With this many unknowns, CVXOPT takes half a second and a trial of SCS can pay.
TRIAL_UNKNOWNS = 900
#: The trial has at least this many steps, which is what SCS needs when it does well.
TRIAL_STEPS = 300
#: It has this many for each unknown, which takes about a third of the time that CVXOPT would.
TRIAL_STEPS_PER_UNKNOWN = 0.25
#: An interior-point solve costs at least as much as this many factorizations.
FEWEST_ITERATIONS = 20
#: For data of size one, a larger number is no answer, and its powers would overflow later.
LARGEST_SCALED = 1e40
#: In the program's own units, a larger one could not be squared.
LARGEST = 1e150

#: How a solver fails to load, to allocate or to compute.
_FAILURES = (ArithmeticError, ImportError, MemoryError, OSError, RuntimeError, ValueError)


def solve_sdp(sdp: SDP, solver: Solver | None, accuracy: float = TARGET_ACCURACY) -> Outcome:
    """Solve a program. A solver's failure is a status, and never an exception."""
    chosen = choose(solver)
    if clock.is_up():
        return Outcome(SolverStatus.TIME_LIMIT)
    if not (np.isfinite(sdp.cost).all() and np.isfinite(sdp.rows.data).all()):
        return Outcome(SolverStatus.FAILED, message="the coefficients overflow")
    if sdp.variables == 0:
        return _without_unknowns(sdp, accuracy)
    if _has_loose_unknown(sdp):
        message = "the objective has a moment that no matrix holds, so there is no bound"
        return Outcome(SolverStatus.UNBOUNDED, message=message)

    # More digits would be wasted on data that the scaling has rounded.
    scaling = Scaling(sdp, by_powers_of_two=chosen == MULTIPRECISION)
    if solver is None:
        outcome = _run_default(scaling.sdp, chosen, accuracy)
    else:
        outcome = _run(scaling.sdp, chosen, accuracy)
    with np.errstate(over="ignore"):
        unscaled = scaling.undone(outcome)
    if not (_is_within(outcome, LARGEST_SCALED) and _is_within(unscaled, LARGEST)):
        message = f"{name_of(chosen)} returned numbers that are huge or not finite"
        return Outcome(SolverStatus.FAILED, message=message)
    return unscaled


def _has_loose_unknown(sdp: SDP) -> bool:
    """Tell whether no block holds some unknown, which assembly has then kept for the objective."""
    return bool((abs(sdp.rows).sum(axis=0)[1:] == 0).any())


def _is_within(outcome: Outcome, largest: float) -> bool:
    """Tell whether none of a solver's numbers is NaN or exceeds a size."""
    arrays = list(outcome.duals or [])
    if outcome.point is not None:
        arrays.append(outcome.point)
    return all((np.abs(array) <= largest).all() for array in arrays)


def _without_unknowns(sdp: SDP, accuracy: float) -> Outcome:
    """Decide a program whose blocks are constant. A negative eigenvector v gives the ray v v'."""
    point = np.ones(1)
    blocks = sdp.matrices(point)
    duals = [np.zeros_like(block) for block in blocks]
    size = float(np.abs(sdp.rows.data).max(initial=0.0))
    for k, block in enumerate(blocks):
        values, vectors = np.linalg.eigh(block)
        if values[0] < -accuracy * size:
            duals[k] = np.outer(vectors[:, 0], vectors[:, 0])
            return Outcome(SolverStatus.INFEASIBLE, duals=duals)
    return Outcome(SolverStatus.OPTIMAL, point, duals)


def _run_default(sdp: SDP, chosen: Solver, accuracy: float) -> Outcome:
    """Solve for a user who has named no solver, where ``chosen`` is the registry's choice."""
    if chosen != CVXOPT:
        outcome = _run(sdp, chosen, accuracy)
        if outcome.status is not SolverStatus.FAILED:
            return outcome
    elif accuracy >= TARGET_ACCURACY and _has_large_dense_schur(sdp):
        trial = _first_order_trial(sdp, accuracy)
        if trial is not None:
            return trial
    return _run(sdp, CVXOPT, accuracy)


def _has_large_dense_schur(sdp: SDP) -> bool:
    """Tell whether there are many unknowns, and one block has entries for half of them."""
    most_labels = np.diff(sdp.starts).max()
    return sdp.variables >= TRIAL_UNKNOWNS and most_labels >= sdp.variables / 2


def _first_order_trial(sdp: SDP, accuracy: float) -> Outcome | None:
    """Give SCS a few steps, and keep its result only if CVXOPT could do no better."""
    if FEWEST_ITERATIONS * cholesky.seconds(sdp.variables) > clock.remaining():
        return _run(sdp, SCS, accuracy)  # CVXOPT could not finish, so SCS gets all the time.
    steps = max(TRIAL_STEPS, int(TRIAL_STEPS_PER_UNKNOWN * sdp.variables))
    outcome = _run(sdp, SCS, accuracy, steps)
    is_solved = outcome.status is SolverStatus.OPTIMAL and outcome.is_central
    if is_solved or outcome.status is SolverStatus.TIME_LIMIT:
        return outcome
    return None


def _run(sdp: SDP, solver: Solver, accuracy: float, scs_steps: int | None = None) -> Outcome:
    """Call a backend on one thread, and turn its failure into a status."""
    try:
        with single_thread():
            return _call(sdp, solver, accuracy, scs_steps)
    except TimeoutError:
        return Outcome(SolverStatus.TIME_LIMIT)
    except _FAILURES as error:
        cause = f"{type(error).__name__}: {error}"
        return Outcome(SolverStatus.FAILED, message=f"{name_of(solver)} failed with {cause}")


def _call(sdp: SDP, solver: Solver, accuracy: float, scs_steps: int | None) -> Outcome:
    """Call a backend. All but the default are imported only now, since they are slow or absent."""
    if solver == CVXOPT:
        with np.errstate(all="ignore"):
            return cvxopt_backend.solve(sdp, accuracy)
    if solver == SCS:
        from polymoment.solvers import scs_backend

        return scs_backend.solve(sdp, accuracy, scs_steps or scs_backend.MAX_ITERATIONS)
    if solver == MULTIPRECISION:
        from polymoment.solvers import multiprecision

        return multiprecision.solve(sdp)
    if solver in MOSEK:
        from polymoment.solvers import mosek_backend

        return mosek_backend.solve(sdp, accuracy)

    from polymoment.solvers import picos_backend

    return picos_backend.solve(sdp, solver, accuracy)
