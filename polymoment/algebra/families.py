"""Families of polynomials p_0 = 1, p_1, ... in one variable, given by a three-term recurrence.

The powers of x, Chebyshev's polynomials of an interval, and the orthogonal polynomials of any
measure all satisfy such a recurrence. From it alone follow their coefficients, their products, and
a stable way to evaluate them. The recurrence is in rationals, so the first two are exact: a family
that is only nearly orthogonal is still exactly a basis.

``bases`` multiplies one family for each variable into a basis in several variables.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import (
    ONE,
    ZERO,
    Ratio,
    Rational,
    log_size,
    rational,
    vector,
    with_denominator,
)
from polymoment.clock import check_time

#: A recurrence that is computed from moments is rounded to this many bits, which keeps its
#: polynomials orthogonal to as many and their coefficients short.
BITS = 30
#: An interval's ends are the simplest fractions within this share of its width. Up to the highest
#: degree, 200, that moves the largest value of a Chebyshev polynomial by less than a fifth.
END_SLACK = 1e-6
#: The decimal digits of a float. No simpler fraction is sought with a longer denominator.
FLOAT_DIGITS = 16
#: A Gauss node with less than this share of the mass may stem from the rounding of the moments.
LIGHTEST = 1e-8

#: The sum of c_k p_k, as {k: c_k}.
Expansion = dict[int, Rational]


class Recurrence(NamedTuple):
    """The relation x p_k = a p_(k+1) + b p_k + c p_(k-1) at one degree k."""

    a: Rational
    b: Rational
    c: Rational


class Values(NamedTuple):
    """The values of p_0, p_1, ... at some points, and their derivatives; one row a degree."""

    values: Floats
    slopes: Floats


@dataclass(frozen=True)
class Family:
    """The polynomials whose recurrence at degree k is ``steps[k]``. The last one repeats for ever.

    >>> chebyshev(-1, 1).polynomial(3), chebyshev(-1, 1).product(2, 5)
    (4*x^3 + (-3)*x, {7: 1/2, 3: 1/2})
    """

    name: str
    steps: tuple[Recurrence, ...]
    _polynomials: dict[int, fmpq_poly] = field(default_factory=dict, compare=False, repr=False)
    _powers: dict[int, fmpq_poly] = field(default_factory=dict, compare=False, repr=False)
    _products: dict[tuple[int, int], Expansion] = field(
        default_factory=dict, compare=False, repr=False
    )

    def __reduce__(self) -> str | tuple[type[Family], tuple[object, ...]]:
        if self is POWERS:  # It is recognised by its identity, so it is pickled by its name.
            return "POWERS"
        return Family, (self.name, self.steps)  # flint's polynomials cannot be pickled.

    def step(self, k: int) -> Recurrence:
        """Return the recurrence at degree k."""
        return self.steps[min(k, len(self.steps) - 1)]

    def polynomial(self, k: int) -> fmpq_poly:
        """Return p_k in powers of x. The recurrence starts from p_(-1) = 0."""
        if k < 0:
            return fmpq_poly([])
        if k == 0:
            return fmpq_poly([1])
        if k not in self._polynomials:
            a, b, c = self.step(k - 1)
            x_minus_b = fmpq_poly([-b, 1])
            multiple = x_minus_b * self.polynomial(k - 1) - c * self.polynomial(k - 2)
            self._polynomials[k] = multiple / a
        return self._polynomials[k]

    def power(self, k: int) -> fmpq_poly:
        """Return the coefficients of x^k by p_0, p_1, ...

        They are held as a flint polynomial only because that adds and scales them quickly.
        """
        if k == 0:
            return fmpq_poly([1])
        if k not in self._powers:
            expansion = self._times_x(dict(enumerate(self.power(k - 1).coeffs())))
            self._powers[k] = fmpq_poly([expansion.get(j, ZERO) for j in range(k + 1)])
        return self._powers[k]

    def product(self, i: int, j: int) -> Expansion:
        """Expand p_i p_j, by the recurrence for the factor of lower degree."""
        i, j = min(i, j), max(i, j)
        if i < 0:
            return {}
        if i == 0:
            return {j: ONE}
        if (i, j) not in self._products:
            check_time()
            a, b, c = self.step(i - 1)
            last = self.product(i - 1, j)
            total = self._times_x(last)
            for k, value in last.items():
                total[k] = total.get(k, ZERO) - b * value
            for k, value in self.product(i - 2, j).items():
                total[k] = total.get(k, ZERO) - c * value
            self._products[i, j] = {k: value / a for k, value in total.items() if value}
        return self._products[i, j]

    def _times_x(self, expansion: Expansion) -> Expansion:
        total: Expansion = {}
        for k, value in expansion.items():
            for degree, factor in zip((k + 1, k, k - 1), self.step(k)):
                if factor and degree >= 0:
                    total[degree] = total.get(degree, ZERO) + factor * value
        return total

    def values(self, x: Floats | float, degree: int) -> Values:
        """Evaluate p_0, ..., p_degree by the recurrence, in which no large terms cancel."""
        zero = 0 * x
        p = [zero, zero + 1]  # These begin at the degree -1.
        slope = [zero, zero]
        repeated = self._float_steps + self._float_steps[-1:] * degree
        for a, b, c in repeated[:degree]:
            slope.append((p[-1] + (x - b) * slope[-1] - c * slope[-2]) / a)
            p.append(((x - b) * p[-1] - c * p[-2]) / a)
        return Values(np.array(p[1:]), np.array(slope[1:]))

    @cached_property
    def _float_steps(self) -> list[list[float]]:
        return [list(map(float, step)) for step in self.steps]


#: The monomials 1, x, x^2, ...
POWERS = Family("powers", (Recurrence(ONE, ZERO, ZERO),))


@lru_cache(maxsize=32)  # A family keeps its products, which are costly to compute again.
def chebyshev(low: float, high: float) -> Family:
    """Return Chebyshev's polynomials of an interval, on which each lies between -1 and 1."""
    slack = END_SLACK * float(high - low)
    start = _simple_fraction(float(low), slack)
    end = _simple_fraction(float(high), slack)
    centre = (start + end) / 2
    radius = (end - start) / 2
    first = Recurrence(radius, centre, ZERO)
    later = Recurrence(radius / 2, centre, radius / 2)
    return Family("Chebyshev", (first, later))


def _simple_fraction(value: float, error: float) -> Rational:
    """Return a fraction within an error of a value, whose denominator has the fewest digits."""
    for digits in range(FLOAT_DIGITS + 1):
        near = with_denominator(value, 10**digits)
        if abs(near - rational(value)) <= rational(error):
            return near
    return rational(value)


def orthonormal(moments: Sequence[Ratio]) -> Family | None:
    """Return the polynomials that the moments of 1, x, x^2, ... make orthonormal, but for the mass.

    This is Chebyshev's algorithm, in rationals. The monic orthogonal polynomials satisfy
    q_(k+1) = (x - alpha) q_k - beta q_(k-1), and alpha and beta can be read off the integrals
    L(x^(k+j) q_k), which obey the same recurrence. It ends where the moments do or cease to be
    definite. The result is None if that is before the variance.
    """
    row = vector(moments)  # row[j] is L(x^(k+j) q_k). It gets shorter as k grows.
    previous_row = [ZERO] * len(row)
    previous_ratio = ZERO
    beta = ZERO
    c = ZERO
    steps = []
    while len(row) > 1 and row[0] > 0:
        check_time()
        ratio = row[1] / row[0]
        alpha = ratio - previous_ratio
        next_row = [
            row[j + 2] - alpha * row[j + 1] - beta * previous_row[j + 2]
            for j in range(len(row) - 2)
        ]
        beta = next_row[0] / row[0] if next_row else ZERO

        # For orthonormal polynomials, a is the root of the next beta, and c is the last a. Where
        # the moments give out, any a will do, and the last one is of the right size.
        a = _rounded(math.exp(log_size(beta) / 2)) if beta > 0 else c
        if a == 0:
            return None
        b = _rounded(float(alpha / a)) * a
        steps.append(Recurrence(a, b, c))

        previous_row, row = row, next_row
        previous_ratio = ratio
        c = a
    if len(steps) < 2:
        return None
    return Family("orthogonal", tuple(steps))


def suited(moments: Sequence[Ratio]) -> Family:
    """Return polynomials of all degrees that stay small where a measure with these moments lies.

    These are the orthonormal ones. If those end early, as they do for a few atoms, they are
    Chebyshev's on the interval of the atoms.
    """
    family = orthonormal(moments)
    if family is None:
        return POWERS
    if len(family.steps) >= len(moments) // 2:
        return family
    nodes = _gauss_nodes(family)
    if nodes[0] == nodes[-1]:
        return family
    return chebyshev(nodes[0], nodes[-1])


def _gauss_nodes(family: Family) -> list[float]:
    """List the nodes that carry weight in a family's Gauss rule, in increasing order.

    By Golub and Welsch, the nodes are the eigenvalues of the Jacobi matrix, and the weights are the
    squares of its eigenvectors' first entries.
    """
    a, b, _ = np.array(family.steps, dtype=float).T
    nodes, vectors = np.linalg.eigh(np.diag(b) + np.diag(a[:-1], -1))
    return nodes[vectors[0] ** 2 > LIGHTEST].tolist()


def _rounded(value: float) -> Rational:
    """Round to ``BITS`` significant bits."""
    mantissa, exponent = math.frexp(value)
    return rational(math.ldexp(round(math.ldexp(mantissa, BITS)), exponent - BITS))
