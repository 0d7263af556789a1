"""Points, checked against the statement in the user's own variables.

Every point and atom that is returned has passed here. Nothing in this check knows how the problem
was rewritten, so a mistake in a rule or in its way back cannot give a wrong point. A constraint
holds *up to rounding* if it is broken by no more than the rounding of the coordinates explains;
``evaluation`` finds that amount together with each value.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import scalar
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Extended, Rational, rational
from polymoment.algebra.symbolic import Constant
from polymoment.judge.polynomials.violations import ROUNDING, Value, Violation, violation
from polymoment.judge.statement.domains import Condition, Domain, Relation, Union
from polymoment.judge.statement.evaluation import (
    Computed,
    Evaluator,
    RoundedPoint,
    StatedPolynomials,
    Undefined,
)


class Verdict(NamedTuple):
    """Whether constraints hold up to rounding, and the most by which one of them is broken.

    The violation is infinite at a pole.
    """

    holds: bool
    violation: Extended

    @staticmethod
    def of(found: Violation) -> Verdict:
        """Return the verdict on constraints whose entries all have values."""
        return Verdict(found.is_allowed, found.worst)

    @staticmethod
    def of_all(verdicts: Sequence[Verdict]) -> Verdict:
        """Join the verdicts on constraints that must all hold."""
        worst = max((verdict.violation for verdict in verdicts), default=ZERO)
        return Verdict(all(verdict.holds for verdict in verdicts), worst)

    @staticmethod
    def of_any(verdicts: Iterable[Verdict]) -> Verdict:
        """Choose among the verdicts on a union's branches: one that holds, and the least broken."""
        return min(verdicts, key=lambda verdict: (not verdict.holds, verdict.violation))


class Checker:
    """Looks at points of one domain, and shares the work that does not depend on the point."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._stated = StatedPolynomials()

    def at(self, x: Floats | Sequence[float | Rational]) -> Place:
        """Look at a point that a search has found, whose coordinates may have been rounded."""
        values = [v if isinstance(v, Rational) else rational(float(v)) for v in x]
        coordinates = [Computed(value, ROUNDING * abs(value)) for value in values]
        return self._place(RoundedPoint(coordinates, values, ROUNDING))

    def near(self, x: Sequence[Constant], tol: float) -> Place:
        """Look at a user's point, whose coordinates may be off by ``tol`` of themselves or of 1.

        A root's base may then be negative at the level of rounding, though not by all of ``tol``.
        So sqrt(2 - x^2) is defined at the float that is nearest to the root of 2.
        """
        relative_error = rational(tol)
        coordinates = []
        for formula in x:
            coordinate = Computed.of_constant(formula, allowed=ZERO)
            allowed = relative_error * max(abs(coordinate.value), ONE)
            coordinates.append(coordinate._replace(allowed=allowed))
        lenience = ROUNDING / max(relative_error, ROUNDING)
        return self._place(RoundedPoint(coordinates, x, relative_error, lenience))

    def _place(self, point: RoundedPoint) -> Place:
        return Place(self.domain, Evaluator(self.domain, point, self._stated))


class Place:
    """A domain at one point: whether the point is in it, and the values of functions there."""

    def __init__(self, domain: Domain, evaluator: Evaluator) -> None:
        self._domain = domain
        self._evaluator = evaluator

    def value(self, p: Polynomial) -> Value:
        """Evaluate a polynomial in the letters. Raises ``Undefined`` if a term has no value."""
        return _as_value(self._evaluator.polynomial(p))

    def verdict(self) -> Verdict:
        """Tell whether the point is in the domain, up to rounding."""
        verdicts = [self._integrality(i) for i in self._domain.whole]
        verdicts.append(self._all_of(self._domain.conditions))
        verdicts.append(self._definedness(self._domain.defined))
        return Verdict.of_all(verdicts)

    def passes(self) -> bool:
        """Tell whether the point can stand for one of the domain, with no proof that there is one.

        If it breaks a constraint at all, the true point is another one within rounding. Then no
        term may be steep, since its value at that other point could be anything.
        """
        verdict = self.verdict()
        if verdict.violation > 0 and self._evaluator.has_steep_term:
            return False
        return verdict.holds

    def _integrality(self, variable: int) -> Verdict:
        value = self._evaluator.letter(variable).value
        distance = min(value - value.floor(), value.ceil() - value)
        return Verdict(distance == 0, distance)

    def _definedness(self, letters: Sequence[int]) -> Verdict:
        try:
            for letter in letters:
                self._evaluator.letter(letter)
        except Undefined as undefined:
            return Verdict(False, undefined.distance)
        return Verdict(True, ZERO)

    def _all_of(self, conditions: Sequence[Condition]) -> Verdict:
        return Verdict.of_all([self._condition(condition) for condition in conditions])

    def _condition(self, condition: Condition) -> Verdict:
        if isinstance(condition, Union):
            return Verdict.of_any(map(self._all_of, condition.branches))
        return self._relation(condition)

    def _relation(self, relation: Relation) -> Verdict:
        definedness = self._definedness(relation.defined)
        if not definedness.holds:
            return definedness
        try:
            matrix = [list(map(self._evaluator.with_sure_sign, row)) for row in relation.matrix]
        except Undefined as undefined:
            return Verdict(False, undefined.distance)
        if relation.is_equality:
            return Verdict.of(violation([scalar(matrix)], [], _as_value))
        return Verdict.of(violation([], [_less_errors(matrix)], _as_value))


def _as_value(computed: Computed) -> Value:
    return Value(computed.value, computed.allowed)


def _less_errors(matrix: Sequence[Sequence[Computed]]) -> list[list[Computed]]:
    """Lower each diagonal entry of a symmetric matrix by the errors in its row.

    The true matrix exceeds the result by one with a dominant diagonal, which is semidefinite by
    Gershgorin's theorem. So the errors cannot make an indefinite matrix pass.
    """
    lowered = [list(row) for row in matrix]
    for i, row in enumerate(lowered):
        errors = sum((entry.error for entry in row), ZERO)
        row[i] = row[i]._replace(value=row[i].value - errors)
    return lowered
