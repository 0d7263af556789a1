"""Read the result of a minimisation off its ledger, and take it back to the user's variables.

The ledger is about a minimum on a polynomial set. That set may have more variables than the user's,
and the user may have asked for the maximum of the objective's negative.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import scalars
from polymoment.algebra.rationals import above
from polymoment.certify.points import CheckedPoint
from polymoment.local.incumbents import Valued
from polymoment.model.atomic import sorting
from polymoment.model.unknowns import Measure
from polymoment.problems.results import CURVE_PARAMETER, OptimizationResult, Status, user_bounds
from polymoment.relaxations.certificate import Certificate, SolveForIdentity
from polymoment.search.ledger import bracket
from polymoment.search.minimize.ledger import Minimum
from polymoment.search.minimize.state import Search


class _Outcome(NamedTuple):
    """A status with its reason, and the point that gives the upper bound on the minimum."""

    status: Status
    reason: str
    is_exact: bool
    point: CheckedPoint | None
    upper: float


def optimization_result(search: Search, solve_for_identity: SolveForIdentity) -> OptimizationResult:
    """Return what a finished search has proved and found."""
    ledger = search.ledger
    goal = search.goal
    rewritten = goal.rewritten
    outcome = _outcome(search)
    lower_bound, upper_bound = user_bounds(goal.sign, ledger.lower, outcome.upper)

    is_optimal = outcome.status is Status.OPTIMAL
    are_all_listed = is_optimal and ledger.all_minimizers is not None
    minimizers = _minimizers(search) if is_optimal else np.zeros((0, len(goal.K.variables)))
    if rewritten.lifting.adds_variables:
        # Several may now be one point. Listed ones are right to their last bit, so those are
        # merged only if they are equal.
        points = rewritten.all_points(minimizers)
        minimizers = np.unique(points, axis=0) if are_all_listed else rewritten.distinct(points)
    best_point = None if outcome.point is None else rewritten.point(outcome.point.x)
    returned = minimizers if best_point is None else np.vstack([minimizers, best_point])

    proof = ledger.whole_proof
    has_evidence = bool(proof.inferences or proof.curve)
    packed = rewritten.given.coordinates.packed  # It joins the two parts of a complex variable.
    return OptimizationResult(
        status=outcome.status,
        reason=outcome.reason,
        lower_bound=lower_bound,
        upper_bound=upper_bound,
        minimizers=packed(minimizers),
        variables=rewritten.given.variables,
        complete=are_all_listed and rewritten.lifting.lists_all,
        best_point=None if best_point is None else packed(best_point),
        curve=rewritten.curve(_curve(ledger)) if ledger.curve else None,
        certificate=minimum_certificate(ledger, solve_for_identity) if has_evidence else None,
        exact=outcome.is_exact,
        estimate=_estimate(search, outcome),
        violation=rewritten.violation(returned) if len(returned) > 0 else None,
        steps=tuple(ledger.steps),
    )


def minimum_certificate(
    ledger: Minimum, solve_for_identity: SolveForIdentity | None = None
) -> Certificate:
    """Wrap the evidence for both bounds on a minimum."""
    goal = ledger.goal
    measures = [Measure(goal.K)]
    return Certificate(
        ledger.whole_proof, measures, ledger.source, solve_for_identity, goal.derivation
    )


def _outcome(search: Search) -> _Outcome:
    """Decide the status. It rests on a proved point wherever one is good enough."""
    ledger = search.ledger
    point = ledger.proved
    upper = above(ledger.whole_proof.upper)
    if ledger.curve:
        reason = "the objective improves without limit along the curve"
        return _Outcome(Status.UNBOUNDED, reason, True, point, upper)
    if ledger.lower == math.inf:
        reason = "the certificate shows that K is empty"
        return _Outcome(Status.INFEASIBLE, reason, True, point, upper)
    if not ledger.is_closed:
        known = bracket(*user_bounds(search.goal.sign, ledger.lower, upper))
        reason = ledger.reason(known, _remedies(search))
        return _Outcome(Status.UNDECIDED, reason, ledger.is_decided, point, upper)
    if ledger.meets(upper):
        reason = "a feasible point meets the proved bound"
        return _Outcome(Status.OPTIMAL, reason, True, point, upper)
    reason = "a point that is feasible up to rounding meets the proved bound"
    return _Outcome(Status.OPTIMAL, reason, False, ledger.standing[0], ledger.best)


def _minimizers(search: Search) -> Floats:
    """List the minimizers on the polynomial set in order: all of them, or else those found."""
    ledger = search.ledger
    incumbents = search.points
    minimizers = ledger.all_minimizers
    if minimizers is None:
        # The local search knows how to tell points apart, so it is given those that are optimal.
        optimal = [point for point in ledger.standing if ledger.meets(above(point.value))]
        incumbents.found = [Valued(above(point.value), point.x) for point in optimal]
        minimizers = incumbents.optimal(ledger.gap())
        if search.is_continuum:  # A sample of a continuum would look like a list.
            minimizers = minimizers[:1]
    return minimizers[sorting(incumbents.frame.local_points(minimizers))]


def _curve(ledger: Minimum) -> tuple[sympy.Expr, ...]:
    """Write each coordinate a + b t^k of the ledger's curve."""
    return tuple(
        sympy.Rational(offset) + sympy.Rational(slope) * CURVE_PARAMETER**power
        for offset, slope, power in ledger.curve
    )


def _estimate(search: Search, outcome: _Outcome) -> float | None:
    """Guess the optimum in the user's sense: by the optimal point, or else by the last solve."""
    if outcome.status is Status.OPTIMAL:
        return search.goal.sign * outcome.upper
    if outcome.status is Status.UNBOUNDED or search.ledger.estimate is None:
        return None
    return search.goal.sign * search.ledger.estimate


def _remedies(search: Search) -> list[str]:
    """List what a user could do about an undecided problem, and has not been tried."""
    remedies = []
    if search.is_plain:
        remedies.append("use method='auto'")
    linear = [g for g in scalars(search.region.inequalities).values() if g.degree == 1]
    had_all_products = any(options.products > 1 for options in search.solved)
    had_some_products = any(len(facts) > 1 for facts in search.added)
    if len(linear) > 1 and search.solved and not (had_all_products or had_some_products):
        remedies.append("try products=True")
    if not search.ledger.chain.is_bounded:
        remedies.append("add bounds or a ball that holds the optimum")
    return remedies
