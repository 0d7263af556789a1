"""The truncated K-moment problem: do some values come from a measure on K?

If they do, they also come from one with finitely many atoms (Richter and Tchakaloff), which is what
a search looks for. A *separator* shows that they do not: a combination of the given polynomials
that is nonnegative on K, while the same combination of their values is negative.
"""

from __future__ import annotations

import math
import numbers
from typing import Any

import sympy

from polymoment import clock
from polymoment.algebra.rationals import above
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.atoms.rank import RankRule
from polymoment.errors import InputError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.moments import lagrangian
from polymoment.judge.statement.stating import from_judge
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.problems.results import MeasureResult, MeasureStatus
from polymoment.relaxations.certificate import Certificate, certificate_of
from polymoment.rewriting.acceptance import checked_atoms
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.ledger import out_of_time
from polymoment.search.moments.existence import Existence
from polymoment.search.moments.few_atoms import FewAtoms
from polymoment.search.moments.given import MEASURE
from polymoment.search.moments.strategies import EXISTENCE, FEW_ATOMS
from polymoment.search.strategy import pursue
from polymoment.settings import TIME_LIMIT, Settings, limited, require_integer, require_tolerance
from polymoment.solvers.registry import Solver

#: A measure that matches is also proved to exist exactly, if its atoms times the terms of the given
#: polynomials are at most so many ...
MAX_PROVED_TERMS = 1000
#: ... and if the squares of those terms' degrees, for all atoms, add up to at most this.
MAX_PROVED_WORK = 40_000


def find_measure(
    moments: Any,
    K: SemialgebraicSet,
    *,
    atoms: int | None = None,
    tol: float | None = None,
    noise: float = 0.0,
    rank_rule: RankRule | None = None,
    solver: Solver | None = None,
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
    atoms
        The most atoms that the measure may have, as for a cubature rule. That search is local: if
        it fails, the status is "undecided". "no_measure" still says that no measure at all exists.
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
    if tol is not None:
        tol = require_tolerance(tol)
    if atoms is not None:
        atoms = require_integer("atoms", atoms, 1)
    try:
        with limited(settings), clock.interruptible():
            data = MomentData(moments, require_set(K), tol, float(noise))
            if atoms is None:
                ledger = Existence(data, settings, rank_rule)
            else:
                ledger = FewAtoms(data, settings, rank_rule, atoms)
    except TimeoutError:
        return MeasureResult(status=MeasureStatus.UNDECIDED, reason=out_of_time(settings))
    if isinstance(ledger, FewAtoms):
        pursue(ledger, ledger, FEW_ATOMS)
    else:
        pursue(ledger, ledger, EXISTENCE)
    return _result(ledger)


def _result(ledger: Existence) -> MeasureResult:
    if not ledger.is_settled:
        reason = _why_undecided(ledger)
        steps = tuple(ledger.steps)
        return MeasureResult(status=MeasureStatus.UNDECIDED, reason=reason, steps=steps)
    if ledger.measure is not None:
        return _with_measure(ledger, ledger.measure)
    return _with_separator(ledger)


def _with_measure(ledger: Existence, measure: AtomicMeasure) -> MeasureResult:
    errors = ledger.data.errors(measure).actual
    residual = max(above(abs(error)) for error in errors)
    restored = ledger.data.restored(measure)
    return MeasureResult(
        status=MeasureStatus.MEASURE,
        reason="the atoms lie in K and their integrals match",
        measure=restored.measures[0],
        residual=residual,
        exact=_is_proved(ledger, measure),
        violation=max(residual, restored.violation_at_atoms),
        steps=tuple(ledger.steps),
    )


def _is_proved(ledger: Existence, measure: AtomicMeasure) -> bool:
    """Try to prove that some measure next to this one has exactly the given values."""
    degrees = [len(monomial) for p in ledger.data.given for monomial in p.terms]
    terms = len(measure) * len(degrees)
    work = len(measure) * sum(degree**2 for degree in degrees)
    if terms > MAX_PROVED_TERMS or work > MAX_PROVED_WORK:
        return False
    try:
        with limited(ledger.settings):
            checked = checked_atoms(ledger.data.problem, [measure], [])
    except TimeoutError:
        return False
    return checked is not None and bool(checked.evidence)


def _with_separator(ledger: Existence) -> MeasureResult:
    model = ledger.data.model
    certificate = certificate_of(ledger.proof, model, ledger.source)
    [unknown] = model.measures
    return MeasureResult(
        status=MeasureStatus.NO_MEASURE,
        reason="the separator is nonnegative on K and negative against the moments",
        separator=unknown.rewritten.expression(_separator(ledger, certificate)),
        certificate=certificate,
        exact=True,
        steps=tuple(ledger.steps),
    )


def _separator(ledger: Existence, certificate: Certificate) -> sympy.Expr:
    """Return the polynomial that a certificate shows to be nonnegative, without a denominator."""
    multipliers = ledger.proof.multipliers
    assert multipliers is not None
    [[*_, ending]] = multipliers.inferences
    if not isinstance(ending, st.Identity) or max(map(len, ending.weight), default=0) == 0:
        return certificate.polynomial()
    separator = lagrangian(ledger.data.problem, multipliers)[MEASURE]
    return ledger.data.K.core.reader.write(from_judge(separator))


def _why_undecided(ledger: Existence) -> str:
    if isinstance(ledger, FewAtoms) and ledger.measure is not None:
        return _why_not_fewer(ledger, len(ledger.measure))
    known = ""
    remedies = []
    shortfall = ledger.data.shortfall
    if shortfall < math.inf:
        known = f"some atoms miss the values by {shortfall:.2g}, which is more than tol allows"
        remedies.append("give noise= if the values have such an error")
    if not ledger.claim.is_bounded:
        remedies.append(
            "bound K: on an unbounded set, a limit of moment sequences may have neither a measure "
            "nor a separator"
        )
    return ledger.reason(known, remedies)


def _why_not_fewer(ledger: FewAtoms, found: int) -> str:
    known = f"a measure with {found} atoms was found, but none with at most {ledger.most}"
    if ledger.rank > ledger.most:
        return (
            f"{known}; a measure has at least as many as the rank of its moment matrix, which is "
            f"{ledger.rank} in floats; raise atoms"
        )
    if ledger.is_out_of_time or ledger.limit:
        return ledger.reason(known, ["raise atoms"])
    return f"{known}; the search is local, so one may still exist; raise atoms, or try another seed"
