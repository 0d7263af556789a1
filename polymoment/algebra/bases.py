"""Bases of products of one family of polynomials per variable, with exact conversions.

A word names a basis polynomial as it names a monomial: (0, 0, 3) is p_2(x0) p_1(x3). A *series*
holds ``flint.fmpq`` coefficients by such words.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq_poly

from polymoment.algebra.arrays import Floats
from polymoment.algebra.families import POWERS, Family, chebyshev, suited
from polymoment.algebra.monomials import Monomial, times, to_exponents
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.region import Region
from polymoment.clock import check_time

Series = dict[Monomial, Any]

#: From this degree on, monomials are too ill conditioned: T_18 has coefficients of 10^6, which
#: leaves three of a solver's nine digits. Below it, their sparser matrices are faster.
HIGH_DEGREE = 17
#: A box that is this many times wider than the frame does not tell where the measure lies.
WIDEST = 3.0


def along(terms: Series, i: int, image: Callable[[int], Any]) -> Series:
    """Replace each power k of one variable by the ``flint.fmpq_poly`` image(k)."""
    groups: dict[tuple[Monomial, Monomial], Any] = {}
    for word, c in terms.items():
        check_time()
        power = word.count(i)
        start = word.index(i) if power else sum(j < i for j in word)
        rest = word[:start], word[start + power :]
        groups[rest] = groups.get(rest, 0) + c * image(power)
    return {
        (*before, *(i,) * k, *after): c
        for (before, after), part in groups.items()
        for k, c in enumerate(part.coeffs())
        if c
    }


def series_of(p: Polynomial) -> Series:
    """Return a polynomial's own coefficients as flint's rationals."""
    return {word: rational(c) for word, c in p.terms.items()}


def polynomial_of(terms: Series, origin: Origin = Origin.EXACT) -> Polynomial:
    """Undo :func:`series_of`."""
    return Polynomial(dict(terms), origin)


def stretched(p: Polynomial, lines: Mapping[int, tuple[Any, Any]]) -> Polynomial:
    """Replace each x_i by a + b x_i, for the pairs (a, b)."""
    terms = series_of(p)
    for i, line in lines.items():
        terms = along(terms, i, fmpq_poly(list(map(rational, line))).__pow__)
    return polynomial_of(terms, p.origin)


@dataclass(frozen=True)
class Basis:
    """The products of the variables' families. Without families, it is the monomials.

    >>> basis = Basis((chebyshev(-1, 1),))
    >>> basis.expand(Polynomial({(0, 0): 2, (): -1}))
    {(0, 0): 1}
    """

    families: tuple[Family, ...] = ()

    def __bool__(self) -> bool:
        return any(family is not POWERS for family in self.families)

    @staticmethod
    def fitting(region: Region, marginals: Callable[[int], Sequence[Any]]) -> Basis:
        """Take Chebyshev's polynomials where a region's box fills its frame.

        Elsewhere, take those that suit ``marginals(i)``, the known moments of 1, x_i, x_i^2, ...
        """
        families = []
        for i, (low, high) in enumerate(zip(*(side.tolist() for side in region.box))):
            narrow = 0 < high - low <= 2 * WIDEST
            families.append(chebyshev(low, high) if narrow else suited(marginals(i)))
        return Basis(tuple(families))

    def expand(self, p: Polynomial) -> Series:
        """Write a polynomial in this basis."""
        terms = series_of(p)
        for i, family in enumerate(self.families):
            terms = terms if family is POWERS else along(terms, i, family.power)
        return terms

    def collapse(self, terms: Series) -> Series:
        """Write a series in monomials."""
        for i, family in enumerate(self.families):
            terms = terms if family is POWERS else along(terms, i, family.polynomial)
        return terms

    def element(self, word: Monomial) -> Polynomial:
        """Return one polynomial of the basis."""
        return polynomial_of(self.collapse({word: Rational(1)}))

    def norm(self, p: Polynomial) -> float:
        """Sum the sizes of a polynomial's coefficients in this basis."""
        return sum(abs(float(c)) for c in self.expand(p).values()) if self else p.norm

    def product(self, u: Monomial, v: Monomial) -> Series:
        """Multiply two polynomials of the basis."""
        if not (self and u and v):
            return {times(u, v): Rational(1)}
        found: Series = {(): Rational(1)}
        for i, family in enumerate(self.families):
            parts = family.product(u.count(i), v.count(i)).items()
            found = {word + (i,) * k: c * d for word, c in found.items() for k, d in parts}
        return found

    def times(self, p: Series, q: Series) -> Series:
        """Multiply two series."""
        total: Series = {}
        for (u, c), (v, d) in itertools.product(p.items(), q.items()):
            check_time()
            for word, e in self.product(u, v).items():
                total[word] = total.get(word, 0) + c * d * e
        return {word: c for word, c in total.items() if c}

    def values(self, words: Sequence[Monomial], points: Floats) -> Floats:
        """Evaluate polynomials of the basis: one row a polynomial, one column a point."""
        n = points.shape[1]
        exponents = np.array([to_exponents(word, n) for word in words]).reshape(len(words), n)
        factors = (
            family.values(x, powers.max(initial=0))[0][powers]
            for family, x, powers in zip(self.families or [POWERS] * n, points.T, exponents.T)
        )
        return math.prod(factors, start=np.ones((len(words), len(points))))


MONOMIALS = Basis()


class SeriesMap:
    """A list of polynomials, evaluated in a basis so that nothing cancels."""

    def __init__(self, polynomials: Sequence[Polynomial], basis: Basis) -> None:
        self._families, self._series = basis.families, list(map(basis.expand, polynomials))
        self._words = sorted({(), *(word for terms in self._series for word in terms)})
        self._powers = np.array([to_exponents(w, len(self._families)) for w in self._words]).T

    @cached_property
    def _matrix(self) -> Floats:
        rows = [[float(terms.get(word, 0)) for word in self._words] for terms in self._series]
        return np.array(rows).reshape(len(rows), len(self._words))

    def _factors(self, x: Floats) -> Floats:
        """For each variable and word, the value and the derivative of its factor."""
        check_time()
        parts = zip(self._families, x.tolist(), self._powers)
        return np.array([np.array(f.values(v, k.max()))[:, k] for f, v, k in parts])

    def __call__(self, x: Floats) -> Floats:
        return self._matrix @ self._factors(x)[:, 0].prod(axis=0)

    def magnitude(self, x: Floats) -> Floats:
        """Sum the absolute values of each polynomial's terms: the scale of its rounding."""
        return np.abs(self._matrix) @ np.abs(self._factors(x)[:, 0].prod(axis=0))

    def jacobian(self, x: Floats) -> Floats:
        """Return the gradients as the rows of an array."""
        factors, places = self._factors(x), np.arange(len(x))
        slopes = [factors[places, 1 * (places == i)].prod(axis=0) for i in places]
        return self._matrix @ np.transpose(slopes)
