"""Sparse polynomials over words.

sympy's own polynomials store a full exponent vector per term, which makes problems in many
variables quadratic in size; this is the little arithmetic that the stages need instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import sympy

from polymoment.algebra.allowance import spend
from polymoment.algebra.monomials import Monomial, times
from polymoment.algebra.rationals import Rational, rational
from polymoment.clock import check_time


class Origin(IntEnum):
    """How faithfully a polynomial's rational coefficients render what the user typed."""

    EXACT = 0
    FLOAT = 1
    IRRATIONAL = 2


@dataclass(frozen=True, slots=True)
class Polynomial:
    """Nonzero coefficients by monomial: fractions, or sympy expressions until solving."""

    terms: Mapping[Monomial, Rational | sympy.Expr]
    origin: Origin = Origin.EXACT

    @staticmethod
    def constant(value: Any, origin: Origin = Origin.EXACT) -> Polynomial:
        """Return the constant polynomial."""
        return Polynomial({(): value} if value != 0 else {}, origin)

    @staticmethod
    def monomial(monomial: Monomial) -> Polynomial:
        """Return a monomial with coefficient one."""
        return Polynomial({monomial: Rational(1)})

    @staticmethod
    def from_floats(monomials: Iterable[Monomial], values: Iterable[float]) -> Polynomial:
        """Pair computed coefficients with their monomials."""
        return Polynomial({m: rational(v) for m, v in zip(monomials, values) if v}, Origin.FLOAT)

    @staticmethod
    def sum(parts: Iterable[Polynomial]) -> Polynomial:
        """Add polynomials in time linear in their total size."""
        terms: dict[Monomial, Any] = {}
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
        """The sum of the coefficients' absolute values."""
        return sum(abs(float(c)) for c in self.terms.values())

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

    def scaled(self, factor: Any) -> Polynomial:
        """Multiply by a number."""
        if factor == 1:
            return self
        check_time()
        spend(self.terms, factor)
        terms = {m: c * factor for m, c in self.terms.items()} if factor != 0 else {}
        return Polynomial(terms, self.origin)

    def shifted(self, monomial: Monomial) -> Polynomial:
        """Multiply by a monomial."""
        spend(self.terms, letters=len(monomial))
        return Polynomial({times(m, monomial): c for m, c in self.terms.items()}, self.origin)

    def derivative(self, i: int) -> Polynomial:
        """Differentiate by one variable."""
        places = ((m, m.index(i), c) for m, c in self.terms.items() if i in m)
        return Polynomial({m[:k] + m[k + 1 :]: c * m.count(i) for m, k, c in places}, self.origin)

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum([self, other])

    def __neg__(self) -> Polynomial:
        return self.scaled(-1)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        few, many = sorted((self, other), key=lambda p: len(p.terms))
        parts = (many.shifted(m).scaled(c) for m, c in few.terms.items())
        return Polynomial(Polynomial.sum(parts).terms, max(self.origin, other.origin))

    def __pow__(self, power: int) -> Polynomial:
        return math.prod([self] * power, start=UNIT)

    def __call__(self, point: Sequence[Any]) -> Any:
        return sum(c * math.prod(point[i] for i in m) for m, c in self.terms.items())

    def substituted(self, images: Mapping[int, Polynomial]) -> Polynomial:
        """Replace some variables by polynomials."""
        if not images:
            return self
        known: dict[Monomial, Polynomial] = {(): UNIT}
        for m in self.terms:
            for end in range(1, len(m) + 1):
                if m[:end] not in known:
                    last = images.get(m[end - 1]) or Polynomial.monomial(m[end - 1 : end])
                    known[m[:end]] = last * known[m[: end - 1]]
        total = Polynomial.sum(known[m].scaled(c) for m, c in self.terms.items())
        return Polynomial(total.terms, self.origin)


UNIT, NOTHING = Polynomial.monomial(()), Polynomial({})
#: A symmetric matrix of polynomials; a scalar inequality is the case 1 x 1.
PolynomialMatrix = tuple[tuple[Polynomial, ...], ...]


class Complex(NamedTuple):
    """A polynomial in real variables with complex coefficients, as its two parts."""

    real: Polynomial
    imaginary: Polynomial

    def times(self, other: Complex) -> Complex:
        """Multiply by another."""
        (a, b), (c, d) = self, other
        return Complex(a * c - b * d, a * d + b * c)

    @property
    def conjugate(self) -> Complex:
        """The one with the opposite imaginary part."""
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
