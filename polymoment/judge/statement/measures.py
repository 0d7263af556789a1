"""Equations between measures, as a statement holds them.

A measure is known by what it does to test polynomials, so an operation on it is given by its
``adjoint``: the polynomial whose integral before the operation is that of p after it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from polymoment.algebra.allowance import afford
from polymoment.algebra.maps import CONSTANT, Form, total
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import Constant, constant

KNOWN_NAMES = ("cube", "simplex", "gaussian", "ellipsoid")


def _times(first: Constant, second: Constant) -> Constant:
    afford(first, second)
    return first * second


@dataclass(frozen=True)
class Known:
    """A measure in a standard position: ``mass`` times a distribution of one of four kinds.

    The cube is [0, 1]^n and the simplex its corner. The Gaussian is centred, with the covariance
    ``shape``, and the ellipsoid is x' shape^-1 x <= 1.
    """

    name: str
    n: int
    mass: Constant
    shape: Sequence[Sequence[Constant]] = ()

    @property
    def key(self) -> str:
        """Tells this measure from all others."""
        return repr(self)

    def integral(self, p: Polynomial) -> sympy.Expr:
        """Integrate a polynomial."""
        return self.mass * sympy.sympify(self.mean(p))

    def mean(self, p: Polynomial) -> Any:
        """Integrate a polynomial, per unit of mass."""
        return sum(_times(c, self._moment(m)) for m, c in p.terms.items())

    def _moment(self, word: Monomial) -> Any:
        powers = Counter(word).values()
        if self.name == "cube":
            return Rational(1, math.prod(k + 1 for k in powers))
        if self.name == "simplex":
            top = math.prod(map(math.factorial, powers))
            return Rational(top, math.perm(self.n + len(word), len(word)))
        radial = range(self.n + 2, self.n + len(word) + 1, 2) if self.name == "ellipsoid" else ()
        return self._gaussian(word) * Rational(1, math.prod(radial))

    @cached_property
    def _normal(self) -> dict[Monomial, Any]:
        return {}

    def _gaussian(self, word: Monomial) -> Any:
        """Isserlis's theorem: pair the first letter with each of the others."""
        if not word or len(word) % 2:
            return int(not word)
        if word not in self._normal:
            row, rest = self.shape[word[0]], word[1:]
            places = ((j, rest.index(j)) for j in set(rest) if row[j] != 0)
            self._normal[word] = sum(
                _times(row[j] * rest.count(j), self._gaussian(rest[:k] + rest[k + 1 :]))
                for j, k in places
            )
        return self._normal[word]


@dataclass(frozen=True)
class Density:
    """Multiplies a measure by a polynomial."""

    polynomial: Polynomial

    def adjoint(self, p: Polynomial) -> Polynomial:
        """Multiply the test polynomial instead."""
        return p * self.polynomial


@dataclass(frozen=True)
class Derivative:
    """Differentiates a measure as a distribution."""

    variable: int

    def adjoint(self, p: Polynomial) -> Polynomial:
        """Integrate by parts."""
        return -p.derivative(self.variable)


@dataclass(frozen=True)
class Image:
    """Pushes a measure forward; each new variable is a polynomial in the old ones."""

    polynomials: Sequence[Polynomial]

    def adjoint(self, p: Polynomial) -> Polynomial:
        """Compose the test polynomial with the map."""
        if all(q.terms == {(i,): 1} for i, q in enumerate(self.polynomials)):
            return p
        return Polynomial.sum(self._image(word).scaled(c) for word, c in p.terms.items())

    @cached_property
    def _images(self) -> dict[Monomial, Polynomial]:
        return {(): UNIT}

    def _image(self, word: Monomial) -> Polynomial:
        if word not in self._images:
            self._images[word] = self._image(word[:-1]) * self.polynomials[word[-1]]
        return self._images[word]


Operation = Density | Derivative | Image


def pulled_back(p: Polynomial, operations: Sequence[Operation]) -> Polynomial:
    """Return what a measure integrates when, after some operations, it integrates p."""
    for operation in reversed(operations):
        p = operation.adjoint(p)
    return p


@dataclass(frozen=True)
class Summand:
    """A known measure or the number of an unknown one, and what is done to it, in order."""

    source: int | Known
    operations: Sequence[Operation] = ()


@dataclass(frozen=True)
class Equation:
    """Says that a sum of measures in n variables is the zero measure."""

    n: int
    summands: Sequence[Summand]

    def tested(self, test: Polynomial) -> Form:
        """Return the sum's integral of a polynomial, which must therefore vanish."""
        parts: list[Form] = [{CONSTANT: Polynomial({})}]
        for k, summand in enumerate(self.summands):
            if isinstance(source := summand.source, Known):
                mean = sum(_times(c, self._mean(k, source, m)) for m, c in test.terms.items())
                parts.append({CONSTANT: constant(_times(source.mass, sympy.sympify(mean)))})
            else:
                parts.append({source: pulled_back(test, summand.operations)})
        return total(parts)

    @cached_property
    def _means(self) -> dict[tuple[int, Monomial], Any]:
        return {}

    def _mean(self, k: int, source: Known, word: Monomial) -> Any:
        """A moment of a known summand, per unit of its source's mass."""
        if (k, word) not in self._means:
            integrand = pulled_back(Polynomial.monomial(word), self.summands[k].operations)
            self._means[k, word] = source.mean(integrand)
        return self._means[k, word]
