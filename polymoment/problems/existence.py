"""The truncated K-moment problem."""

from __future__ import annotations

import math
import numbers
from contextlib import suppress
from typing import Any

from polymoment.algebra.rationals import above
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.atoms.rank import RankRule
from polymoment.clock import interruptible
from polymoment.errors import InputError
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.problems.results import MeasureResult, MeasureStatus
from polymoment.relaxations.certificate import certificate_of
from polymoment.rewriting.acceptance import checked_atoms
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.ledger import out_of_time, pursue
from polymoment.search.moments.matching import STRATEGIES, Existence
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance

#: A measure that matches is also proved to exist exactly, if its atoms times the moments are few
#: and their degrees low: the work grows with the square of each.
MAX_PROVED_TERMS, MAX_PROVED_WORK = 1000, 40_000


def find_measure(
    moments: Any,
    K: SemialgebraicSet,
    *,
    tol: float | None = None,
    noise: float = 0.0,
    rank_rule: RankRule | None = None,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> MeasureResult:
    """Find an atomic measure on K with the given integrals, or prove that there is none.

    Parameters
    ----------
    moments
        Values by polynomial, on any finite set: gaps are fine, and so is a missing mass.
        Keys and values may be complex, as in ``{exp(I * k * t): c[k]}``.
    tol
        The relative error allowed in each value: by default 1e-6 if the data holds a float,
        and 1e-12 if it is exact.
    noise
        An absolute error allowed on top of that.
    rank_rule
        Replaces the search over plausible ranks.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`Settings`.

    Examples
    --------
    >>> import sympy
    >>> x = sympy.Symbol("x")
    >>> result = find_measure({1: 2, x: 0, x**2: 8, x**3: 0}, SemialgebraicSet([x]))
    >>> result.measure.points.round(12).tolist(), result.measure.weights.round(12).tolist()
    ([[-2.0], [2.0]], [1.0, 1.0])
    """
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    if not isinstance(noise, numbers.Real) or not 0 <= noise < math.inf:
        raise InputError(f"noise must be a nonnegative number, not {noise!r}")
    tol = None if tol is None else require_tolerance(tol)
    try:
        with limited(settings), interruptible():
            ledger = Existence(
                MomentData(moments, require_set(K), tol, float(noise)), settings, rank_rule
            )
    except TimeoutError:
        return MeasureResult(status=MeasureStatus.UNDECIDED, reason=out_of_time(settings))
    pursue(ledger, ledger, STRATEGIES)
    data, measure, steps = ledger.data, ledger.measure, tuple(ledger.steps)
    if measure is not None:
        found, residual = None, max(above(abs(error)) for error in data.errors(measure)[0])
        with suppress(TimeoutError), limited(settings):
            degrees = len(measure) * [len(m) for p in data.given for m in p.terms]
            if len(degrees) <= MAX_PROVED_TERMS and sum(d * d for d in degrees) <= MAX_PROVED_WORK:
                found = checked_atoms(data.problem, [measure], [])
        return MeasureResult(
            status=MeasureStatus.MEASURE,
            reason="the atoms lie in K and their integrals match",
            measure=data.restored(measure).measures[0],
            residual=residual,
            exact=bool(found and found.evidence),
            violation=max(residual, data.restored(measure).violation_at_atoms),
            steps=steps,
        )
    if ledger.lower == math.inf:
        certificate = certificate_of(ledger.proof, data.model, ledger.source)
        return MeasureResult(
            status=MeasureStatus.NO_MEASURE,
            reason="the separator is nonnegative on K and negative against the moments",
            separator=data.model.measures[0].rewritten.expression(certificate.polynomial()),
            certificate=certificate,
            exact=True,
            steps=steps,
        )
    state, remedies = "", []
    if data.shortfall < math.inf:
        state = f"some atoms miss the values by {data.shortfall:.2g}, which is more than tol allows"
        remedies.append("give noise= if the values have such an error")
    if not ledger.claim.is_bounded:
        remedies.append(
            "bound K: on an unbounded set, a limit of moment sequences may have neither a measure "
            "nor a separator"
        )
    return MeasureResult(
        status=MeasureStatus.UNDECIDED, reason=ledger.reason(state, remedies), steps=steps
    )
