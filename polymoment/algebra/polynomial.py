"""Sparse polynomials with exact coefficients.

A polynomial is a dictionary from monomials, written as words, to coefficients. It knows its
variables only by number. sympy's own polynomials store a full exponent vector for each term, which
makes a problem in many variables quadratic in size.

>>> x, y = Polynomial.monomial((0,)), Polynomial.monomial((1,))
>>> ((x + y) * (x - y)).terms
{(0, 0): 1, (1, 1): -1}

The arithmetic heeds the clock, and pays for its terms inside an ``allowance``.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import sympy

from polymoment.algebra.allowance import spend
from polymoment.algebra.coefficients import Constant
from polymoment.algebra.monomials import Monomial, times
from polymoment.algebra.rationals import ONE, ZERO, Rational, rational
from polymoment.clock import check_time


class Origin(IntEnum):
    """How faithfully a polynomial's coefficients render what the user typed.

    A sum or a product has the largest origin of its parts.
    """

    #: They are what was typed.
    EXACT = 0
    #: Some were floats, and are the decimals that those print as.
    FLOAT = 1
    #: Some were irrational, and have been rounded.
    IRRATIONAL = 2


@dataclass(frozen=True, slots=True)
class Polynomial:
    """The nonzero coefficients by monomial. Each is a ``Rational`` or a sympy expression."""

    terms: Mapping[Monomial, Rational | sympy.Expr]
    origin: Origin = Origin.EXACT

    @staticmethod
    def constant(value: Constant, origin: Origin = Origin.EXACT) -> Polynomial:
        """Return the constant polynomial."""
        if value == 0:
            return Polynomial({}, origin)
        if isinstance(value, int):  # The quotient of two such coefficients would be a float.
            value = Rational(value)
        return Polynomial({(): value}, origin)

    @staticmethod
    def monomial(monomial: Monomial) -> Polynomial:
        """Return a monomial with coefficient one."""
        return Polynomial({monomial: ONE})

    @staticmethod
    def from_floats(monomials: Iterable[Monomial], values: Iterable[float]) -> Polynomial:
        """Pair computed coefficients with their monomials. Each counts as the number it stores."""
        return Polynomial({m: rational(v) for m, v in zip(monomials, values) if v}, Origin.FLOAT)

    @staticmethod
    def sum(parts: Iterable[Polynomial]) -> Polynomial:
        """Add polynomials, in time linear in their total size."""
        terms: dict[Monomial, Rational | sympy.Expr] = {}
        origin = Origin.EXACT
        for part in parts:
            check_time()
            origin = max(origin, part.origin)
            for m, c in part.terms.items():
                terms[m] = terms[m] + c if m in terms else c
        spend(terms)
        return Polynomial({m: c for m, c in terms.items() if c != 0}, origin)

    @property
    def degree(self) -> int:
        """The total degree; zero for the zero polynomial."""
        return max(map(len, self.terms), default=0)

    @property
    def variables(self) -> set[int]:
        """The numbers of the variables that occur."""
        return {i for m in self.terms for i in m}

    @property
    def size(self) -> float:
        """The largest coefficient in absolute value."""
        return max((abs(float(c)) for c in self.terms.values()), default=0.0)

    @property
    def norm(self) -> float:
        """The sum of the coefficients' absolute values, which bounds |p| on the unit box."""
        return sum(abs(float(c)) for c in self.terms.values())

    @property
    def constant_term(self) -> Rational | sympy.Expr:
        """The value at the origin."""
        return self.terms.get((), ZERO)

    @property
    def varying(self) -> Polynomial:
        """The polynomial without its constant term."""
        return Polynomial({m: c for m, c in self.terms.items() if m}, self.origin)

    def homogeneous_parts(self) -> list[Polynomial]:
        """List the terms of degree 0, of degree 1, and so on."""
        return [
            Polynomial({m: c for m, c in self.terms.items() if len(m) == degree}, self.origin)
            for degree in range(self.degree + 1)
        ]

    def scaled(self, factor: Constant) -> Polynomial:
        """Multiply by an exact number."""
        if factor == 1:
            return self
        check_time()
        spend(self.terms, factor)
        if factor == 0:
            return Polynomial({}, self.origin)
        return Polynomial({m: c * factor for m, c in self.terms.items()}, self.origin)

    def shifted(self, monomial: Monomial) -> Polynomial:
        """Multiply by a monomial."""
        spend(self.terms, letters=len(monomial))
        return Polynomial({times(m, monomial): c for m, c in self.terms.items()}, self.origin)

    def derivative(self, i: int) -> Polynomial:
        """Differentiate by the variable x_i."""
        terms = {}
        for m, c in self.terms.items():
            if i in m:
                place = m.index(i)
                terms[m[:place] + m[place + 1 :]] = c * m.count(i)
        return Polynomial(terms, self.origin)

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum([self, other])

    def __neg__(self) -> Polynomial:
        return self.scaled(-1)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        few, many = sorted((self, other), key=lambda p: len(p.terms))
        total = Polynomial.sum(many.shifted(m).scaled(c) for m, c in few.terms.items())
        return Polynomial(total.terms, max(self.origin, other.origin))

    def __pow__(self, power: int) -> Polynomial:
        return math.prod([self] * power, start=UNIT)

    def __call__(self, point: Sequence[Rational | int]) -> Rational | sympy.Expr:
        """Evaluate at an exact point. For points in floats, see ``evaluation.PolynomialMap``."""
        return sum((c * math.prod(point[i] for i in m) for m, c in self.terms.items()), ZERO)

    def substituted(self, images: Mapping[int, Polynomial]) -> Polynomial:
        """Replace some variables by polynomials, all at once."""
        if not images:
            return self
        # Words share their beginnings, so the image of each beginning is computed only once.
        known: dict[Monomial, Polynomial] = {(): UNIT}
        for m in self.terms:
            for length, i in enumerate(m, start=1):
                if m[:length] not in known:
                    last = images[i] if i in images else Polynomial.monomial((i,))
                    known[m[:length]] = last * known[m[: length - 1]]
        total = Polynomial.sum(known[m].scaled(c) for m, c in self.terms.items())
        return Polynomial(total.terms, self.origin)


#: The polynomial 1.
UNIT = Polynomial.monomial(())
#: The polynomial 0.
NOTHING = Polynomial({})
#: A symmetric matrix of polynomials; a scalar inequality is the case 1 x 1.
PolynomialMatrix = tuple[tuple[Polynomial, ...], ...]


class Complex(NamedTuple):
    """A polynomial in real variables with complex coefficients, as its two parts."""

    real: Polynomial
    imaginary: Polynomial

    def times(self, other: Complex) -> Complex:
        """Multiply by another: (a + ib)(c + id) = (ac - bd) + i(ad + bc)."""
        a, b = self
        c, d = other
        return Complex(a * c - b * d, a * d + b * c)

    @property
    def conjugate(self) -> Complex:
        """The polynomial with the opposite imaginary part."""
        return Complex(self.real, -self.imaginary)

    @property
    def squared_modulus(self) -> Polynomial:
        """The square of the absolute value."""
        return self.real * self.real + self.imaginary * self.imaginary


def entries(matrix: PolynomialMatrix) -> list[Polynomial]:
    """List a matrix's entries row by row."""
    return [p for row in matrix for p in row]


def half_degree(polynomials: Iterable[Polynomial]) -> int:
    """Return ceil(d / 2) for the largest degree d: the least order that holds them all."""
    return (max((p.degree for p in polynomials), default=0) + 1) // 2
