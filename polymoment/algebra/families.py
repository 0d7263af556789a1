"""Polynomials p_0 = 1, p_1, ... of one variable, given by a three-term recurrence in rationals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import fmpq_poly

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational, rational, with_denominator
from polymoment.clock import check_time

#: A recurrence that is computed from moments is rounded to this many bits, which keeps its
#: polynomials orthogonal to as many and their coefficients short.
BITS = 30
#: An interval's ends are the simplest fractions within this share of its width. Up to the highest
#: degree, 200, that moves the largest value of a Chebyshev polynomial by less than a fifth.
END_SLACK = 1e-6
#: A Gauss node with less than this share of the mass may stem from the rounding of the moments.
LIGHTEST = 1e-8


@dataclass(frozen=True)
class Family:
    """The polynomials with x p_k = a p_(k+1) + b p_k + c p_(k-1), for (a, b, c) = ``steps[k]``.

    The last step repeats for ever.

    >>> chebyshev(-1, 1).polynomial(3), chebyshev(-1, 1).product(2, 5)
    (4*x^3 + (-3)*x, {7: 1/2, 3: 1/2})
    """

    name: str
    steps: tuple[tuple[Any, Any, Any], ...]
    _polynomials: dict[int, Any] = field(default_factory=dict, compare=False, repr=False)
    _powers: dict[int, Any] = field(default_factory=dict, compare=False, repr=False)
    _products: dict[tuple[int, int], Any] = field(default_factory=dict, compare=False, repr=False)

    def __reduce__(self) -> Any:
        # flint's polynomials, which only the caches hold, cannot be pickled.
        return "POWERS" if self is POWERS else (Family, (self.name, self.steps))

    def step(self, k: int) -> tuple[Any, Any, Any]:
        """Return the (a, b, c) of degree k."""
        return self.steps[min(k, len(self.steps) - 1)]

    def polynomial(self, k: int) -> Any:
        """Return p_k as a ``flint.fmpq_poly``."""
        if k <= 0:
            return fmpq_poly([int(k == 0)])
        if k not in self._polynomials:
            (a, b, c), last = self.step(k - 1), self.polynomial(k - 1)
            self._polynomials[k] = (fmpq_poly([-b, 1]) * last - c * self.polynomial(k - 2)) / a
        return self._polynomials[k]

    def power(self, k: int) -> Any:
        """Return the coefficients of x^k by p_0, p_1, ..., held in a ``flint.fmpq_poly``."""
        if k and k not in self._powers:
            shifted = self._times_x(dict(enumerate(self.power(k - 1).coeffs())))
            self._powers[k] = fmpq_poly([shifted.get(j, 0) for j in range(k + 1)])
        return self._powers[k] if k else fmpq_poly([1])

    def product(self, i: int, j: int) -> dict[int, Any]:
        """Return the nonzero coefficients of p_i p_j, by degree."""
        i, j = min(i, j), max(i, j)
        if i <= 0:
            return {j: Rational(1)} if i == 0 else {}
        if (i, j) not in self._products:
            check_time()
            (a, b, c), last = self.step(i - 1), self.product(i - 1, j)
            total = self._times_x(last)
            for factor, part in ((b, last), (c, self.product(i - 2, j))):
                for k, value in part.items():
                    total[k] = total.get(k, 0) - factor * value
            self._products[i, j] = {k: value / a for k, value in total.items() if value}
        return self._products[i, j]

    def _times_x(self, series: dict[int, Any]) -> dict[int, Any]:
        total: dict[int, Any] = {}
        for k, value in series.items():
            for j, factor in zip((k + 1, k, k - 1), self.step(k)):
                if factor and j >= 0:
                    total[j] = total.get(j, 0) + factor * value
        return total

    def values(self, x: Floats, degree: int) -> tuple[Floats, Floats]:
        """Return p_0, ..., p_degree at some points, and their derivatives; one row a degree."""
        p, slope, steps = [0 * x, 0 * x + 1], [0 * x, 0 * x], self._floats
        for a, b, c in [*steps, *steps[-1:] * degree][:degree]:
            slope.append((p[-1] + (x - b) * slope[-1] - c * slope[-2]) / a)
            p.append(((x - b) * p[-1] - c * p[-2]) / a)
        return np.array(p[1:]), np.array(slope[1:])

    @cached_property
    def _floats(self) -> list[list[float]]:
        return [list(map(float, step)) for step in self.steps]


POWERS = Family("powers", ((Rational(1), Rational(0), Rational(0)),))


@lru_cache(maxsize=32)
def chebyshev(low: Any, high: Any) -> Family:
    """Return Chebyshev's polynomials of an interval, on which each lies between -1 and 1."""
    low, high = (_tidy(end, END_SLACK * (high - low)) for end in (low, high))
    centre, radius = (low + high) / 2, (high - low) / 2
    return Family("Chebyshev", ((radius, centre, Rational(0)), (radius / 2, centre, radius / 2)))


def _tidy(value: float, error: float) -> Any:
    near = (with_denominator(value, 10**digits) for digits in range(17))
    return rational(next((v for v in near if abs(v - rational(value)) <= rational(error)), value))


def orthonormal(moments: Sequence[Any]) -> Family | None:
    """Return the polynomials that the moments of 1, x, x^2, ... make orthonormal, but for the mass.

    This is Chebyshev's algorithm, in rationals. It ends where the moments do or cease to be
    definite; None if that is before the variance.
    """
    row, before = list(map(rational, moments)), [Rational(0)] * len(moments)
    steps, c, shift, beta = [], Rational(0), Rational(0), Rational(0)
    while len(row) > 1 and row[0] > 0:  # row[j] is L(x^(k+j) q_k) for the monic q_k; it shortens.
        check_time()
        alpha, shift = row[1] / row[0] - shift, row[1] / row[0]
        after = [
            row[j + 2] - alpha * row[j + 1] - beta * before[j + 2] for j in range(len(row) - 2)
        ]
        beta = after[0] / row[0] if after else Rational(0)
        a = _rounded(_root(beta)) if beta > 0 else c
        if not a:
            return None
        steps.append((a, _rounded(float(alpha / a)) * a, c))
        row, before, c = after, row, a
    return Family("orthogonal", tuple(steps)) if len(steps) > 1 else None


def suited(moments: Sequence[Any]) -> Family:
    """Return polynomials of all degrees that stay small where a measure with these moments lies.

    If the orthonormal ones end early, as for a few atoms, they are Chebyshev's around the nodes.
    """
    if (own := orthonormal(moments)) is None or len(own.steps) >= len(moments) // 2:
        return own or POWERS
    a, b, _ = np.array([list(map(float, step)) for step in own.steps]).T
    spectrum, vectors = np.linalg.eigh(np.diag(b) + np.diag(a[:-1], -1))
    nodes = spectrum[vectors[0] ** 2 > LIGHTEST].tolist()
    return chebyshev(nodes[0], nodes[-1]) if nodes[0] < nodes[-1] else own


def _rounded(value: float) -> Any:
    mantissa, exponent = math.frexp(value)
    return rational(math.ldexp(round(math.ldexp(mantissa, BITS)), exponent - BITS))


def _root(value: Any) -> float:
    """The square root of a positive rational, which may itself lie outside the range of floats."""
    return math.exp((math.log(int(value.p)) - math.log(int(value.q))) / 2)
