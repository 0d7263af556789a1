"""The projection of given values onto the cone of those that have a measure on K.

Any measure gives an upper bound on the distance. Any combination of the given polynomials that is
nonnegative on K gives a lower bound, since it is a half-space that holds the cone.
"""

from __future__ import annotations

import math
from typing import Any

from polymoment import clock
from polymoment.algebra.rationals import nearest, rational
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.outward import between
from polymoment.problems.results import NearestResult, Status
from polymoment.relaxations.certificate import Certificate
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.ledger import GAP, out_of_time
from polymoment.search.moments.nearness import Approximation, Nearness
from polymoment.search.moments.strategies import NEARNESS
from polymoment.search.strategy import pursue
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance
from polymoment.solvers.registry import Solver


def nearest_measure(
    moments: Any,
    K: SemialgebraicSet,
    *,
    tol: float = GAP,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> NearestResult:
    """Find the measure on K whose integrals are nearest to the given ones in Euclidean distance.

    The status is "optimal" once the distance is within ``tol`` times the norm of the given
    values of its lower bound; among such measures, one with the fewest atoms found is returned.

    >>> import sympy
    >>> x = sympy.Symbol("x")
    >>> result = nearest_measure({1: 1, x**2: -0.5}, SemialgebraicSet([x]))
    >>> round(result.distance, 6)
    0.5
    """
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    try:
        with limited(settings), clock.interruptible():
            data = MomentData(moments, require_set(K), require_tolerance(tol), noise=0.0)
            ledger = Nearness(data, settings)
    except TimeoutError:
        reason = out_of_time(settings)
        return NearestResult(
            status=Status.UNDECIDED, reason=reason, distance=math.inf, lower_bound=0.0
        )
    pursue(ledger, ledger, NEARNESS)
    return _result(ledger)


def _result(ledger: Nearness) -> NearestResult:
    distance, measure = _best_measure(ledger)
    lower = max(ledger.lower, 0.0)
    is_optimal = bool(ledger.near_enough)
    if is_optimal:
        reason = "the measure meets the lower bound"
    else:
        reason = ledger.reason(f"the distance is {between(lower, distance)}")
    certificate = None
    if lower > 0:  # That a distance is nonnegative needs no proof.
        unknowns = ledger.data.model.measures
        certificate = Certificate(
            ledger.proof, unknowns, ledger.source, _derivation=ledger.derivation
        )
    restored = ledger.data.restored(measure)
    return NearestResult(
        status=Status.OPTIMAL if is_optimal else Status.UNDECIDED,
        reason=reason,
        distance=distance,
        lower_bound=min(lower, distance),
        measure=restored.measures[0],
        moments=_integrals(ledger.data, measure),
        certificate=certificate,
        exact=is_optimal and measure in ledger.proved,
        estimate=distance if is_optimal else ledger.estimate,
        violation=restored.violation_at_atoms,
        steps=tuple(ledger.steps),
    )


def _best_measure(ledger: Nearness) -> Approximation:
    """Return the measure to show, with its distance.

    Among those that meet the lower bound, it has the fewest atoms. If none does, it is the nearest
    whose atoms are proved to lie in K. The zero measure is always one of those.
    """
    if ledger.near_enough:
        return min(ledger.near_enough, key=lambda found: (len(found.measure), found.distance))
    proved = [found for found in ledger.found if found.measure in ledger.proved]
    return min(proved, key=lambda found: found.distance)


def _integrals(data: MomentData, measure: AtomicMeasure) -> dict[Any, Any]:
    """Return a measure's value of each polynomial, under the key that the user gave."""
    errors = data.errors(measure).actual
    integrals: dict[Any, Any] = {}
    for key, given, error in zip(data.keys, data.given_values, errors):
        value = nearest(rational(given) + error)
        if key in integrals:  # A complex key comes twice: for its real and its imaginary part.
            integrals[key] = complex(integrals[key], value)
        else:
            integrals[key] = value
    return integrals
