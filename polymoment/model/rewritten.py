"""A user's set beside the polynomial set that stands for it, and the way from one to the other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import above, nearest, rational
from polymoment.judge.derivation.lifting import Branch, Lifting
from polymoment.judge.derivation.presolve import Rule
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.domains import Domain, Power, arguments
from polymoment.judge.statement.writing import Writer
from polymoment.model.door import real_part
from polymoment.model.presolving import gaps
from polymoment.model.reader import decimals
from polymoment.model.sets import SemialgebraicSet, described, require_set

#: Points that agree to this many places, relative to the largest coordinate, are one point.
SAME_PLACES = 11
#: A coordinate is moved by these units in its last place to bring it into a root's domain: one for
#: its own rounding, and more for that of the other coordinates.
NUDGES = (1, -1, 4, -4)


@dataclass(frozen=True)
class RewrittenSet:
    """The ``lifting`` of a domain of the set ``given``, after some optional ``rules``.

    Points in *coordinates* are rows of the domain's real variables; *lifted* ones are rows of the
    polynomial set's.
    """

    given: SemialgebraicSet
    lifting: Lifting
    rules: Sequence[Rule] = ()

    @staticmethod
    def of(K: SemialgebraicSet, domain: Domain | None = None) -> RewrittenSet:
        """Rewrite a set, or a domain that was read from it."""
        return RewrittenSet(K, *K.lifted(domain or K.domain))

    def with_gaps(self) -> RewrittenSet:
        """Describe the wide integers by polynomials too, where no tree will branch on them."""
        if (rule := gaps(self.lifting)) is None:
            return self
        return RewrittenSet(self.given, rule.applied_to(self.lifting), [*self.rules, rule])

    @cached_property
    def set(self) -> SemialgebraicSet:
        """The polynomial set; the given one itself if nothing was rewritten."""
        lifting, own = self.lifting, self.given.coordinates.real
        if (
            self.given.is_polynomial
            and lifting.region is self.given.lifted(self.given.domain)[0].region
        ):
            return self.given
        symbols = [
            own[i] if i < len(own) and i not in lifting.angles else sympy.Symbol(name)
            for i, name in enumerate(lifting.names)
        ]
        return described(symbols, lifting.region, lifting.integers)

    @cached_property
    def checker(self) -> Checker:
        """Evaluates the domain at points in coordinates."""
        return Checker(self.lifting.domain)

    @cached_property
    def meanings(self) -> dict[Any, Any]:
        """What each variable of the polynomial set stands for, unless it is one of the user's."""
        lifting, coordinates = self.lifting, self.given.coordinates
        writer = Writer(lifting.domain, coordinates.expressions)
        pairs = enumerate(zip(coordinates.real, coordinates.expressions))
        found = {i: part for i, (symbol, part) in pairs if symbol != part}
        for i, angle in lifting.angles.items():
            phase = angle.frequency * coordinates.expressions[i]
            found |= {i: sympy.cos(phase), angle.sine: sympy.sin(phase)}
        for i, meaning in lifting.meanings.items():
            if isinstance(meaning, Branch):
                found[i] = writer.conditions(meaning.conditions)
            else:
                found[i] = writer.letter(meaning)
        return {self.set.variables[i]: meaning for i, meaning in found.items()}

    def expression(self, lifted: Any) -> Any:
        """Write an expression of the polynomial set's variables in the user's."""
        values = {
            w: meaning
            if isinstance(meaning, sympy.Expr)
            else sympy.Piecewise((1, meaning), (0, True))
            for w, meaning in self.meanings.items()
        }
        return lifted.xreplace(values) if values else lifted

    def curve(self, lifted: Sequence[Any]) -> tuple[Any, ...]:
        """Return a curve in the user's variables. On a circle, it stands still."""
        found = list(lifted[: self.lifting.domain.n])
        for i, angle in self.lifting.angles.items():
            found[i] = sympy.Float(angle.values(float(lifted[i]), float(lifted[angle.sine]))[0])
        return tuple(self.given.coordinates.joined(found))

    def point(self, lifted: Floats) -> Floats:
        """Return, in coordinates, one point that a lifted one stands for."""
        return self._into_domain(self.lifting.points(lifted.tolist())[0])

    def exact_point(self, lifted: Sequence[Number]) -> list[Number]:
        """The same for a point in rationals, of which only the angles have to be rounded."""
        found = list(lifted[: self.lifting.domain.n])
        if angles := self.lifting.angles:
            rounded = self.lifting.points(list(map(nearest, lifted)))[0]
            found = [rational(rounded[i]) if i in angles else v for i, v in enumerate(found)]
        return found

    def all_points(self, lifted: Floats) -> Floats:
        """Return, in coordinates, all the points that some lifted ones stand for."""
        found = (point for x in lifted.tolist() for point in self.lifting.points(x))
        rows = list(map(self._into_domain, found))
        return np.array(rows).reshape(len(rows), self.lifting.domain.n)

    def _into_domain(self, point: Sequence[float]) -> Floats:
        """The nearest floats may lie just outside a root's domain; then take their neighbours."""
        x = np.array(point) + 0.0
        if not self._under_roots:
            return x
        return next((y for y in self._neighbours(x) if self.checker.at(y).verdict().holds), x)

    @cached_property
    def _under_roots(self) -> list[int]:
        """The real variables on which the base of a root or a reciprocal depends."""
        domain, letters = self.lifting.domain, frozenset[int]()
        for letter, term in reversed(list(enumerate(domain.terms, start=domain.n))):
            if isinstance(term, Power) or letter in letters:
                letters |= {i for p in arguments(term) for i in p.variables}
        return sorted(i for i in letters - domain.whole if i < domain.n)

    def _neighbours(self, x: Floats) -> Iterator[Floats]:
        yield x
        for units in NUDGES:
            for i in self._under_roots:
                y = x.copy()
                y[i] += units * math.ulp(x[i])
                yield y

    def violation(self, points: Floats) -> float:
        """Return the most by which some points in coordinates break a constraint."""
        return max((above(self.checker.at(x).verdict().violation) for x in points), default=0.0)

    def distinct(self, points: Floats) -> Floats:
        """Sort some points, and keep one of those that differ only by a search's inaccuracy."""
        sizes = np.abs(points).max(axis=0, initial=np.finfo(float).tiny)
        keys, whole = (points / sizes).round(SAME_PLACES), sorted(self.lifting.domain.whole)
        keys[:, whole] = points[:, whole]
        return points[np.unique(keys + 0.0, axis=0, return_index=True)[1]]

    def is_within_range(self, point: Floats) -> bool:
        """Whether no angle of a point is at an end of its range by rounding alone."""
        ends = {i: angle.end_at(point[i]) for i, angle in self.lifting.angles.items()}
        if all(end is None for end in ends.values()):
            return True
        exact = [sympy.Rational(v) if ends.get(i) is None else ends[i] for i, v in enumerate(point)]
        values = dict(zip(self.given.variables, self.given.coordinates.joined(exact)))
        with suppress(TypeError, ValueError, AttributeError):  # A pole, or a matrix.
            return all(decimals(c).xreplace(values) is sympy.true for c in self.given.constraints)
        return False


def read_real(K: Any, expressions: Sequence[Any]) -> tuple[Domain, list[Polynomial]]:
    """Read real functions on a set, with the part of it where they are defined."""
    domain, parts = require_set(K).read(expressions)
    return domain, list(map(real_part, parts, expressions))
