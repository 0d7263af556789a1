"""Atomic measures, checked against the statement in the user's own variables.

The integral of a function under an atomic measure is a weighted sum of its values. Those come from
``checking``, and are added in rationals, so that large parts may cancel without any loss.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.judge.polynomials.violations import Value, violation
from polymoment.judge.statement.checking import Checker, DomainPoint, Ruling
from polymoment.judge.statement.domains import Domain
from polymoment.judge.statement.problems import OverMeasures


class Atom(NamedTuple):
    """A point of a measure, and its weight."""

    place: DomainPoint
    weight: Rational


class Integrals:
    """The forms of a moment problem, at given atomic measures and scalars.

    Besides the rounding of the atoms, a form is allowed ``tol`` times the sizes of its parts.
    """

    def __init__(
        self, measures: Sequence[Sequence[Atom]], scalars: Sequence[Rational], tol: Rational
    ) -> None:
        # A number acts as a measure with that mass on the one point of R^0.
        only_point = Checker(Domain(variables=())).at(())
        numbers = [[Atom(only_point, value)] for value in scalars]
        self._atoms_by_owner = dict(enumerate([*measures, *numbers]))
        self._atoms_by_owner[CONSTANT] = [Atom(only_point, ONE)]
        self._tol = tol

    def value(self, form: Form) -> Value:
        """Evaluate a form. Raises ``Undefined`` if an integrand has no value at an atom."""
        value = ZERO
        allowed = ZERO
        for owner, integrand in form.items():
            for atom in self._atoms_by_owner[owner]:
                found = atom.place.value(integrand)
                value += atom.weight * found.value
                allowed += abs(atom.weight) * (self._tol * abs(found.value) + found.allowed)
        return Value(value, allowed)

    def ruling(self, problem: OverMeasures) -> Ruling:
        """Tell whether the equalities and inequalities between integrals hold."""
        return Ruling.of(violation(problem.equalities, problem.inequalities, self.value))
