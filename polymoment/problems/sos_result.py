"""The result of a sum-of-squares program, and how it is read off the ledger."""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from polymoment import layout, typeset
from polymoment.model.atomic import AtomicMeasure
from polymoment.problems.results import SHOWN, Result, Status, labelled_html
from polymoment.relaxations.program_certificate import ProgramCertificate
from polymoment.rewriting.sos_programs import Inequality, PosedProgram
from polymoment.search.ledger import bracket
from polymoment.search.moments.optimum import Optimum
from polymoment.search.moments.programs import Solutions
from polymoment.solvers.outcome import SolverStatus


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SOSResult(Result):
    """The answer of :meth:`SOSProgram.solve`.

    The status and the bounds are about the program as it is stated, with polynomials that are
    nonnegative. They are not merely about sums of squares of one order.

    Attributes
    ----------
    solution
        A rational value of each unknown, with which every constraint holds exactly; empty unless
        the status is "optimal" or "feasible".
    lower_bound, upper_bound
        The optimum lies between them. One is the value of the solution, and the other comes from
        the ``measures``; each is infinite where nothing is known.
    measures
        For each inequality, the points and weights by which the constraints combine to that other
        bound, or to a contradiction; empty if none were found. A matrix adds a vector to a point.
    """

    status: Status
    lower_bound: float = field(metadata=SHOWN)
    upper_bound: float = field(metadata=SHOWN)
    solution: dict[sympy.Symbol, sympy.Rational] = field(default_factory=dict)
    measures: dict[Any, AtomicMeasure] = field(default_factory=dict)

    def _details(self) -> str:
        pairs = self.solution.items()
        shown = (f"{typeset.short(unknown)} = {typeset.short(value)}" for unknown, value in pairs)
        values = layout.abridged(shown, len(pairs), "unknown")
        return labelled_html("Solution", r",\ ".join(values)) if values else ""


def sos_result(ledger: Solutions, posed: PosedProgram, is_optimization: bool) -> SOSResult:
    """Return what a finished search has proved."""
    if ledger.has_solution and not ledger.has_objective:
        ledger.offer_zero()  # It proves that no solution is better than another.
    is_infeasible = not ledger.has_solution and ledger.alternative.is_settled
    evidence: Optimum = ledger.alternative if is_infeasible else ledger
    derivation = replace(
        evidence.model.derivation, statement=posed.statement, by_alternative=is_infeasible
    )
    certificate = ProgramCertificate(
        _proof=evidence.whole_proof,
        _measures=evidence.model.measures,
        _source=evidence.source,
        _derivation=derivation,
        _is_exact=True,
        _posed=posed,
    )
    status = _status(ledger, is_optimization)
    found = evidence.proved()
    measures = [] if found is None else found.restored.measures
    return SOSResult(
        status=status,
        reason=_reason(status, ledger, posed, bracket(certificate.lower, certificate.upper)),
        lower_bound=certificate.lower,
        upper_bound=certificate.upper,
        solution=certificate.solution,
        measures={own.written: measure for own, measure in zip(posed.inequalities, measures)},
        certificate=None if status is Status.UNDECIDED and found is None else certificate,
        exact=status is not Status.UNDECIDED,
        estimate=None if ledger.estimate is None else ledger.model.sign * ledger.estimate,
        violation=0.0 if ledger.has_solution else None,
        steps=tuple(ledger.steps),
    )


def _status(ledger: Solutions, is_optimization: bool) -> Status:
    if not ledger.has_solution:
        return Status.INFEASIBLE if ledger.alternative.is_settled else Status.UNDECIDED
    if is_optimization and ledger.closing() is not None:
        return Status.OPTIMAL
    return Status.FEASIBLE


def _reason(status: Status, ledger: Solutions, posed: PosedProgram, where: str) -> str:
    """Say what a status rests on, and what is known of the optimum, which lies ``where``."""
    if status is Status.INFEASIBLE:
        return "the constraints contradict each other at the atoms of some measures"
    if status is Status.OPTIMAL:
        return "the solution is proved, and atomic measures show that none is better"
    reports = {step.status for step in ledger.steps}
    if status is Status.UNDECIDED:
        return ledger.reason(_obstacle(reports), _remedies(posed))
    if not ledger.has_objective:
        return "the solution is proved"
    if SolverStatus.INFEASIBLE in reports and ledger.estimate is None:
        return "the solution is proved; the solver finds the objective unbounded"
    return f"the solution is proved, but not that it is the best: {where}"


def _obstacle(reports: Set[str]) -> str:
    """Say why there is no solution, from the solver's status on each relaxation of the dual."""
    if not reports:
        return "no relaxation was solved"
    if reports == {SolverStatus.FAILED}:
        return "the solver failed"
    if reports == {SolverStatus.UNBOUNDED}:
        return "the solver finds no sums of squares of these orders, which rules out no others"
    return "none of the solver's answers could be rounded to an exact solution"


def _remedies(posed: PosedProgram) -> Iterator[str]:
    """Yield the changes to a program that often let it be solved."""
    if posed.rounded_floats:
        example = posed.rounded_floats[0]
        yield f"write floats such as {example!r}, whose every digit counts, as short Rationals"
    if any(map(_is_homogeneous, posed.inequalities)):
        yield "multiply a homogeneous constraint by the sum of its variables' squares"


def _is_homogeneous(inequality: Inequality) -> bool:
    """Tell whether a constraint is a form on the whole space, which no weight can help.

    The part of the lowest degree in (1 + |x|^2) p is p itself, and must be a sum of squares too.
    """
    polynomials = inequality.stated.form.values()
    degrees = {len(monomial) for p in polynomials for monomial in p.terms}
    # Every nonnegative quadratic form is a sum of squares.
    return not inequality.stated.domain.conditions and len(degrees) == 1 and max(degrees) > 2
