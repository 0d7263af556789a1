"""A user's set beside the polynomial set that stands for it, and the way back between them.

The searches work on the polynomial set alone. This module carries what they find, be it a point, a
curve or a polynomial, back to the user's variables. There are three spaces:

- *lifted* points are in the variables of the polynomial set;
- points *in coordinates* are in the real variables of the statement's domain;
- the user's points join two coordinates for each complex symbol, which ``Coordinates`` does.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, above, nearest, rational
from polymoment.judge.derivation.lifting import Branch, Lifting
from polymoment.judge.derivation.presolve import Rule
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.domains import Domain, Power, arguments
from polymoment.judge.statement.writing import Writer
from polymoment.model.decimals import decimals
from polymoment.model.door import real_part
from polymoment.model.expressions import Variable
from polymoment.model.presolving import gaps
from polymoment.model.sets import SemialgebraicSet, described, require_set

#: Points that agree to this many places, relative to the largest coordinate, are one point.
SAME_PLACES = 11
#: A coordinate is moved by these units in its last place to bring it into a root's domain: one for
#: its own rounding, and more for that of the other coordinates.
NUDGES = (1, -1, 4, -4)


@dataclass(frozen=True)
class RewrittenSet:
    """The ``lifting`` of a domain of the set ``given``, after some optional ``rules``."""

    given: SemialgebraicSet
    lifting: Lifting
    rules: Sequence[Rule] = ()

    @staticmethod
    def of(K: SemialgebraicSet, domain: Domain | None = None) -> RewrittenSet:
        """Rewrite a set, or a domain that was read from it."""
        lifting, rules = K.lifted(domain or K.domain)
        return RewrittenSet(K, lifting, rules)

    def with_gaps(self) -> RewrittenSet:
        """Describe integers of many values by polynomials too, for a search that cannot branch."""
        rule = gaps(self.lifting)
        if rule is None:
            return self
        return RewrittenSet(self.given, rule.applied_to(self.lifting), [*self.rules, rule])

    @cached_property
    def set(self) -> SemialgebraicSet:
        """The polynomial set; the given one itself if nothing was rewritten."""
        given = self.given
        lifting = self.lifting
        if given.is_polynomial and lifting.region is given.lifted(given.domain).lifting.region:
            return given
        symbols = [self._symbol(place) for place in range(len(lifting.names))]
        return described(symbols, lifting.region, lifting.integers)

    def _symbol(self, place: int) -> Variable:
        """Return the symbol of a lifted variable: that of its coordinate, or a new one."""
        is_coordinate = place < self.lifting.domain.n and place not in self.lifting.angles
        if is_coordinate:
            return self.given.coordinates.real[place]
        return sympy.Symbol(self.lifting.names[place])

    @cached_property
    def checker(self) -> Checker:
        """What checks points in coordinates against the domain."""
        return Checker(self.lifting.domain)

    # The way back for expressions.

    @cached_property
    def meanings(self) -> dict[Variable, sympy.Basic]:
        """What each lifted variable stands for, unless it is one of the user's.

        That is an expression, or for the guard of a branch, the branch's condition.
        """
        coordinates = self.given.coordinates
        by_place = {}
        for place, expression in enumerate(coordinates.expressions):
            if expression != coordinates.real[place]:  # It is a part of a complex symbol.
                by_place[place] = expression
        for place, angle in self.lifting.angles.items():
            phase = angle.frequency * coordinates.expressions[place]
            by_place[place] = sympy.cos(phase)
            by_place[angle.sine] = sympy.sin(phase)
        writer = Writer(self.lifting.domain, coordinates.expressions)
        for place, meaning in self.lifting.meanings.items():
            if isinstance(meaning, Branch):
                by_place[place] = writer.conditions(meaning.conditions)
            else:
                by_place[place] = writer.letter(meaning)
        return {self.set.variables[place]: meaning for place, meaning in by_place.items()}

    def expression(self, lifted: sympy.Expr) -> sympy.Expr:
        """Write an expression of the lifted variables in the user's."""
        if not self.meanings:
            return lifted
        return lifted.xreplace({w: _as_value(meaning) for w, meaning in self.meanings.items()})

    def curve(self, lifted: Sequence[sympy.Expr]) -> tuple[sympy.Expr, ...]:
        """Write a lifted curve in the user's variables. On an angle's circle it is constant."""
        found = list(lifted[: self.lifting.domain.n])
        for place, angle in self.lifting.angles.items():
            values = angle.values(float(lifted[place]), float(lifted[angle.sine]))
            found[place] = sympy.Float(values[0])
        return tuple(self.given.coordinates.joined(found))

    # The way back for points.

    def point(self, lifted: Floats) -> Floats:
        """Return, in coordinates, one point that a lifted one stands for."""
        return self._into_domain(self.lifting.points(lifted.tolist())[0])

    def exact_point(self, lifted: Sequence[Rational]) -> list[Rational]:
        """Return one point that a lifted one in rationals stands for. Only angles are rounded."""
        found = list(lifted[: self.lifting.domain.n])
        if self.lifting.angles:
            rounded = self.lifting.points([nearest(value) for value in lifted])[0]
            for place in self.lifting.angles:
                found[place] = rational(rounded[place])
        return found

    def all_points(self, lifted: Floats) -> Floats:
        """Return, in coordinates, all the points that the rows of an array stand for."""
        rows: list[Floats] = []
        for x in lifted.tolist():
            rows += map(self._into_domain, self.lifting.points(x))
        return np.array(rows).reshape(len(rows), self.lifting.domain.n)

    def _into_domain(self, point: Sequence[float]) -> Floats:
        """Return a point, or a neighbour if rounding has put it just outside a root's domain."""
        x = np.array(point) + 0.0  # The sum turns -0.0 into 0.0.
        if not self._under_powers:
            return x
        for candidate in self._neighbours(x):
            if self.checker.at(candidate).ruling().holds:
                return candidate
        return x

    def _neighbours(self, x: Floats) -> Iterator[Floats]:
        """Yield a point, and then its nudges in each variable that is under a root."""
        yield x
        for units in NUDGES:
            for i in self._under_powers:
                neighbour = x.copy()
                neighbour[i] += units * math.ulp(x[i])
                yield neighbour

    @cached_property
    def _under_powers(self) -> list[int]:
        """The continuous variables on which the base of a root or a reciprocal depends."""
        domain = self.lifting.domain
        letters = frozenset[int]()
        for letter in reversed(domain.term_letters):  # From the outer terms to the inner ones.
            term = domain.term(letter)
            if isinstance(term, Power) or letter in letters:
                letters |= {i for p in arguments(term) for i in p.variables}
        return sorted(i for i in letters - domain.whole if i < domain.n)

    # Points in coordinates.

    def violation(self, points: Floats) -> float:
        """Return the most by which one of some points breaks a constraint."""
        verdicts = (self.checker.at(x).ruling() for x in points)
        return max((above(verdict.violation) for verdict in verdicts), default=0.0)

    def distinct(self, points: Floats) -> Floats:
        """Sort some points, and keep one of those that differ only by a search's inaccuracy."""
        sizes = np.abs(points).max(axis=0, initial=np.finfo(float).tiny)
        keys = (points / sizes).round(SAME_PLACES)
        integers = sorted(self.lifting.domain.whole)
        keys[:, integers] = points[:, integers]  # These are exact, however large they are.
        _, first_rows = np.unique(keys + 0.0, axis=0, return_index=True)
        return points[first_rows]

    def is_within_range(self, point: Floats) -> bool:
        """Tell whether a solution's angles are surely in their ranges, and not just rounded there.

        An angle that rounding cannot tell from an end of its range is replaced by that end. It is
        confirmed only if every constraint then holds exactly.
        """
        ends = {}
        for place, angle in self.lifting.angles.items():
            end = angle.end_at(point[place])
            if end is not None:
                ends[place] = end
        if not ends:
            return True
        exact = [ends.get(place, sympy.Rational(value)) for place, value in enumerate(point)]
        values = dict(zip(self.given.variables, self.given.coordinates.joined(exact)))
        try:
            return all(decimals(c).xreplace(values) is sympy.true for c in self.given.constraints)
        except (TypeError, ValueError, AttributeError):  # A constraint has a pole, or is a matrix.
            return False


def _as_value(meaning: sympy.Basic) -> sympy.Expr:
    """Return an expression as it is, and for a condition, the function that is 1 where it holds."""
    if isinstance(meaning, sympy.Expr):
        return meaning
    return sympy.Piecewise((1, meaning), (0, True))


def read_real(K: object, expressions: Sequence[object]) -> tuple[Domain, list[Polynomial]]:
    """Read real functions on a set, after the part of the set on which they are defined."""
    domain, functions = require_set(K).read(expressions)
    return domain, list(map(real_part, functions, expressions))
