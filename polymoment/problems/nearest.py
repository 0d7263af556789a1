"""The nearest moments that have a measure."""

from __future__ import annotations

import math
from typing import Any

from polymoment.algebra.rationals import nearest, rational
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.clock import interruptible
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.outward import between
from polymoment.problems.results import NearestResult, Status
from polymoment.relaxations.certificate import Certificate
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.ledger import GAP, out_of_time, pursue
from polymoment.search.moments.matching import STRATEGIES, Nearness
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance


def nearest_measure(
    moments: Any,
    K: SemialgebraicSet,
    *,
    tol: float = GAP,
    solver: str | None = None,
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
        with limited(settings), interruptible():
            ledger = Nearness(
                MomentData(moments, require_set(K), require_tolerance(tol), 0.0), settings
            )
    except TimeoutError:
        reason = out_of_time(settings)
        return NearestResult(
            status=Status.UNDECIDED, reason=reason, distance=math.inf, lower_bound=0.0
        )
    pursue(ledger, ledger, STRATEGIES)
    data, good, lower = ledger.data, ledger.near_enough, max(ledger.lower, 0.0)
    choices = good or [pair for pair in ledger.found if pair[1] in ledger.proved]
    distance, measure = min(choices, key=lambda pair: (bool(good) * len(pair[1]), pair[0]))
    state = f"the distance is {between(lower, distance)}"
    certificate = Certificate(
        ledger.proof, data.model.measures, ledger.source, _derivation=ledger.derivation
    )
    values: dict[Any, Any] = {}
    for key, given, error in zip(data.keys, data.given_values, data.errors(measure)[0]):
        value = nearest(rational(given) + error)
        values[key] = complex(values[key], value) if key in values else value
    return NearestResult(
        status=Status.OPTIMAL if good else Status.UNDECIDED,
        reason="the measure meets the lower bound" if good else ledger.reason(state),
        distance=distance,
        lower_bound=min(lower, distance),
        measure=data.restored(measure).measures[0],
        moments=values,
        certificate=certificate if lower else None,
        exact=bool(good) and measure in ledger.proved,
        estimate=distance if good else ledger.estimate,
        violation=data.restored(measure).violation_at_atoms,
        steps=tuple(ledger.steps),
    )
