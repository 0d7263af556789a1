"""Atomic measures, checked against the statement in the user's own variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.judge.polynomials.points import violation
from polymoment.judge.statement.checking import Checker, Place, Value, Verdict
from polymoment.judge.statement.domains import Domain
from polymoment.judge.statement.problems import OverMeasures


class Atom(NamedTuple):
    """A point of a measure, and its weight."""

    place: Place
    weight: Number


class Integrals:
    """The forms of a moment problem, at some atomic measures and scalars.

    Besides rounding, a form is allowed ``tol`` of the size of its parts.
    """

    def __init__(
        self, measures: Sequence[Sequence[Atom]], scalars: Sequence[Number], tol: Number
    ) -> None:
        nowhere = Checker(Domain(())).at(())
        numbers = ([Atom(nowhere, value)] for value in scalars)
        self._atoms = dict(enumerate([*measures, *numbers])) | {
            CONSTANT: [Atom(nowhere, Rational(1))]
        }
        self._tol = tol

    def value(self, form: Form) -> Value:
        """Evaluate a form without cancellation."""
        value, allowed = ZERO, ZERO
        for owner, integrand in form.items():
            for place, weight in self._atoms[owner]:
                found = place.value(integrand)
                value += weight * found.value
                allowed += abs(weight) * (self._tol * abs(found.value) + found.allowed)
        return Value(value, allowed)

    def verdict(self, problem: OverMeasures) -> Verdict:
        """Tell whether the constraints between integrals hold."""
        worst, holds = violation(problem.equalities, problem.inequalities, self.value)
        return Verdict(holds, worst)
