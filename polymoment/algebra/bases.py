"""Bases of polynomials in several variables, with exact conversions to and from monomials.

A basis takes one of the ``families`` for each variable, and holds all their products. A word names
a basis polynomial as it names a monomial: (0, 0, 3) is p_2(x0) p_1(x3). A *series* is a polynomial
written in such a basis: its rational coefficients by word.

At a high degree this keeps the digits that monomials lose. On [-1, 1], Chebyshev's T_40 stays
between -1 and 1, while its coefficients in monomials reach 10^14.
"""

from __future__ import annotations

import itertools
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from polymoment.algebra.arrays import Floats
from polymoment.algebra.families import POWERS, Family, Values, chebyshev, suited
from polymoment.algebra.monomials import Monomial, times, to_exponents
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Ratio, Rational, rational
from polymoment.algebra.region import Region
from polymoment.clock import check_time

#: A polynomial in some basis: its nonzero coefficients by word.
Series = dict[Monomial, Rational]

#: From this degree on, monomials are too ill conditioned: T_18 has coefficients of 10^6, which
#: leaves three of a solver's nine digits. Below it, their sparser matrices are faster.
HIGH_DEGREE = 17
#: A box that is this many times wider than the frame does not tell where the measure lies.
WIDEST = 3.0


def series_of(p: Polynomial) -> Series:
    """Return a polynomial with rational coefficients as a series in the monomials."""
    return {word: rational(c) for word, c in p.terms.items()}


def polynomial_of(terms: Series, origin: Origin = Origin.EXACT) -> Polynomial:
    """Return a series in the monomials as a polynomial."""
    return Polynomial(dict(terms), origin)


def _replace_powers(terms: Series, i: int, image: Callable[[int], fmpq_poly]) -> Series:
    """Replace each power k of the letter i by the combination of its powers that is image(k)."""
    # Terms that agree in the other letters form one polynomial in this letter, which flint adds up.
    groups: dict[tuple[Monomial, Monomial], fmpq_poly] = {}
    for word, c in terms.items():
        check_time()
        power = word.count(i)
        start = bisect_left(word, i)
        others = (word[:start], word[start + power :])
        groups[others] = groups.get(others, 0) + c * image(power)

    replaced = {}
    for (before, after), group in groups.items():
        for power, c in enumerate(group.coeffs()):
            if c:
                replaced[before + (i,) * power + after] = c
    return replaced


class Line(NamedTuple):
    """The function offset + slope * t of one variable."""

    offset: Rational
    slope: Rational

    def at_variable(self, i: int) -> Polynomial:
        """Return offset + slope * x_i."""
        return Polynomial({(i,): self.slope}) + Polynomial.constant(self.offset)


def stretched(p: Polynomial, lines: Mapping[int, Line]) -> Polynomial:
    """Replace some variables x_i by offset + slope * x_i, one after another."""
    terms = series_of(p)
    for i, line in lines.items():
        terms = _replace_powers(terms, i, fmpq_poly([line.offset, line.slope]).__pow__)
    return polynomial_of(terms, p.origin)


@dataclass(frozen=True)
class Basis:
    """The products of the variables' families. Without families, it is the monomials.

    A basis is true if it is not the monomials.

    >>> basis = Basis((chebyshev(-1, 1),))
    >>> basis.expand(Polynomial({(0, 0): 2, (): -1}))
    {(0, 0): 1}
    """

    families: tuple[Family, ...] = ()

    def __bool__(self) -> bool:
        return any(family is not POWERS for family in self.families)

    @staticmethod
    def fitting(region: Region, marginals: Callable[[int], Sequence[Ratio]]) -> Basis:
        """Choose a basis for a measure on a region that is written in its frame.

        A variable whose box fills the frame gets Chebyshev's polynomials. Another gets those that
        suit ``marginals(i)``, the known moments of 1, x_i, x_i^2, ...
        """
        families = []
        lower, upper = region.box
        for i, (low, high) in enumerate(zip(lower.tolist(), upper.tolist())):
            radius = (high - low) / 2
            if i in region.directions:
                families.append(POWERS)
            elif 0 < radius <= WIDEST:
                families.append(chebyshev(low, high))
            else:
                families.append(suited(marginals(i)))
        return Basis(tuple(families))

    def expand(self, p: Polynomial) -> Series:
        """Write a polynomial in this basis."""
        terms = series_of(p)
        for i, family in enumerate(self.families):
            if family is not POWERS:
                terms = _replace_powers(terms, i, family.power)
        return terms

    def collapse(self, terms: Series) -> Series:
        """Write a series of this basis in monomials."""
        for i, family in enumerate(self.families):
            if family is not POWERS:
                terms = _replace_powers(terms, i, family.polynomial)
        return terms

    def element(self, word: Monomial) -> Polynomial:
        """Return the polynomial of the basis that a word names."""
        return polynomial_of(self.collapse({word: ONE}))

    def norm(self, p: Polynomial) -> float:
        """Sum the absolute values of a polynomial's coefficients in this basis."""
        if not self:
            return p.norm
        return sum(abs(float(c)) for c in self.expand(p).values())

    def product(self, u: Monomial, v: Monomial) -> Series:
        """Multiply two polynomials of the basis, one variable at a time."""
        if not u or not v or not self:
            return {times(u, v): ONE}
        found: Series = {(): ONE}
        for i, family in enumerate(self.families):
            factor = family.product(u.count(i), v.count(i))
            found = {word + (i,) * k: c * d for word, c in found.items() for k, d in factor.items()}
        return found

    def times(self, p: Series, q: Series) -> Series:
        """Multiply two series of this basis."""
        total: Series = {}
        for (u, c), (v, d) in itertools.product(p.items(), q.items()):
            check_time()
            for word, e in self.product(u, v).items():
                total[word] = total.get(word, ZERO) + c * d * e
        return {word: c for word, c in total.items() if c}

    def values(self, words: Sequence[Monomial], points: Floats) -> Floats:
        """Evaluate polynomials of the basis: one row a word, and one column a point."""
        count, n = points.shape
        families = self.families or (POWERS,) * n
        exponents = np.array([to_exponents(word, n) for word in words]).reshape(len(words), n)
        values = np.ones((len(words), count))
        for family, x, degrees in zip(families, points.T, exponents.T):
            values = values * family.values(x, degrees.max(initial=0)).values[degrees]
        return values


#: The monomial basis, in any number of variables.
MONOMIALS = Basis()


class SeriesMap:
    """A list of polynomials, evaluated in floats through a basis, so that no large terms cancel.

    It stands in for an ``evaluation.PolynomialMap`` at a high degree.
    """

    def __init__(self, polynomials: Sequence[Polynomial], basis: Basis) -> None:
        self._families = basis.families
        self._series = list(map(basis.expand, polynomials))
        self._words = sorted({()}.union(*self._series))
        # One row a variable, and one column a word.
        self._degrees = np.array([to_exponents(w, len(self._families)) for w in self._words]).T

    @cached_property
    def _coefficients(self) -> Floats:
        rows = [[float(terms.get(word, 0)) for word in self._words] for terms in self._series]
        return np.array(rows).reshape(len(rows), len(self._words))

    def _factors(self, x: Floats) -> Values:
        """Evaluate each word's factor in each variable: one row a variable, one column a word."""
        check_time()
        values = []
        slopes = []
        for family, x_i, degrees in zip(self._families, x.tolist(), self._degrees):
            found = family.values(x_i, degrees.max())
            values.append(found.values[degrees])
            slopes.append(found.slopes[degrees])
        return Values(np.array(values), np.array(slopes))

    def __call__(self, x: Floats) -> Floats:
        """Evaluate each polynomial at a point."""
        return self._coefficients @ self._factors(x).values.prod(axis=0)

    def magnitude(self, x: Floats) -> Floats:
        """Sum the absolute values of each polynomial's terms: the scale of its rounding."""
        return np.abs(self._coefficients) @ np.abs(self._factors(x).values.prod(axis=0))

    def jacobian(self, x: Floats) -> Floats:
        """Return the gradients as the rows of an array."""
        values, slopes = self._factors(x)
        partials = []
        for i in range(len(x)):
            factors = values.copy()
            factors[i] = slopes[i]
            partials.append(factors.prod(axis=0))
        return self._coefficients @ np.transpose(partials)
