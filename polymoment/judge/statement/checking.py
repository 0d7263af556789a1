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
from polymoment.algebra.coefficients import Constant
from polymoment.algebra.inequalities import scalar
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Extended, Rational, rational
from polymoment.judge.polynomials.violations import ROUNDING, Value, Violation, violation
from polymoment.judge.statement.domains import Condition, Domain, Relation, Union
from polymoment.judge.statement.evaluation import (
    Computed,
    Evaluator,
    RoundedPoint,
    StatedPolynomials,
    Undefined,
)


class Ruling(NamedTuple):
    """Whether constraints hold up to rounding, and the most by which one of them is broken.

    The violation is infinite at a pole.
    """

    holds: bool
    violation: Extended

    @staticmethod
    def of(found: Violation) -> Ruling:
        """Return the ruling on constraints whose entries all have values."""
        return Ruling(found.is_allowed, found.worst)

    @staticmethod
    def of_all(rulings: Sequence[Ruling]) -> Ruling:
        """Join the rulings on constraints that must all hold."""
        worst = max((ruling.violation for ruling in rulings), default=ZERO)
        return Ruling(all(ruling.holds for ruling in rulings), worst)

    @staticmethod
    def of_any(rulings: Iterable[Ruling]) -> Ruling:
        """Choose among the rulings on a union's branches: one that holds, and the least broken."""
        return min(rulings, key=lambda ruling: (not ruling.holds, ruling.violation))


class Checker:
    """Looks at points of one domain, and shares the work that does not depend on the point."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._stated = StatedPolynomials()

    def at(self, x: Floats | Sequence[float | Rational]) -> DomainPoint:
        """Look at a point that a search has found, whose coordinates may have been rounded."""
        values = [v if isinstance(v, Rational) else rational(float(v)) for v in x]
        coordinates = [Computed(value, ROUNDING * abs(value)) for value in values]
        return self._place(RoundedPoint(coordinates, values, ROUNDING))

    def near(self, x: Sequence[Constant], tol: float) -> DomainPoint:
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

    def _place(self, point: RoundedPoint) -> DomainPoint:
        return DomainPoint(self.domain, Evaluator(self.domain, point, self._stated))


class DomainPoint:
    """A domain at one point: whether the point is in it, and the values of functions there."""

    def __init__(self, domain: Domain, evaluator: Evaluator) -> None:
        self._domain = domain
        self._evaluator = evaluator

    def value(self, p: Polynomial) -> Value:
        """Evaluate a polynomial in the letters. Raises ``Undefined`` if a term has no value."""
        return _as_value(self._evaluator.polynomial(p))

    def ruling(self) -> Ruling:
        """Tell whether the point is in the domain, up to rounding."""
        rulings = [self._integrality(i) for i in self._domain.whole]
        rulings.append(self._all_of(self._domain.conditions))
        rulings.append(self._definedness(self._domain.defined))
        return Ruling.of_all(rulings)

    def passes(self) -> bool:
        """Tell whether the point can stand for one of the domain, with no proof that there is one.

        If it breaks a constraint at all, the true point is another one within rounding. Then no
        term may be steep, since its value at that other point could be anything.
        """
        ruling = self.ruling()
        if ruling.violation > 0 and self._evaluator.has_steep_term:
            return False
        return ruling.holds

    def _integrality(self, variable: int) -> Ruling:
        value = self._evaluator.letter(variable).value
        distance = min(value - value.floor(), value.ceil() - value)
        return Ruling(distance == 0, distance)

    def _definedness(self, letters: Sequence[int]) -> Ruling:
        try:
            for letter in letters:
                self._evaluator.letter(letter)
        except Undefined as undefined:
            return Ruling(False, undefined.distance)
        return Ruling(True, ZERO)

    def _all_of(self, conditions: Sequence[Condition]) -> Ruling:
        return Ruling.of_all([self._condition(condition) for condition in conditions])

    def _condition(self, condition: Condition) -> Ruling:
        if isinstance(condition, Union):
            return Ruling.of_any(map(self._all_of, condition.branches))
        return self._relation(condition)

    def _relation(self, relation: Relation) -> Ruling:
        definedness = self._definedness(relation.defined)
        if not definedness.holds:
            return definedness
        try:
            matrix = [list(map(self._evaluator.with_sure_sign, row)) for row in relation.matrix]
        except Undefined as undefined:
            return Ruling(False, undefined.distance)
        if relation.is_equality:
            return Ruling.of(violation([scalar(matrix)], [], _as_value))
        return Ruling.of(violation([], [_less_errors(matrix)], _as_value))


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
