"""The one exact number type, flint's ``fmpq``, and the ways between it and floats.

It mixes with integers, and with nothing else: arithmetic with a float or a ``Fraction`` raises
``TypeError``, so no rounding can enter unnoticed. A ``Fraction`` stands only where a user gives or
gets one.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Protocol, TypeAlias

import numpy as np
from flint import fmpq, fmpz

from polymoment.algebra.arrays import Floats
from polymoment.clock import in_time
from polymoment.errors import Invalid

#: The names that extensions may rely on.
__all__ = [
    "ONE",
    "ZERO",
    "Extended",
    "Rational",
    "above",
    "below",
    "floats",
    "fraction",
    "nearest",
    "power_of_two",
    "rational",
    "table",
    "vector",
]

Rational: TypeAlias = fmpq

ZERO = Rational(0)
ONE = Rational(1)


@dataclass(frozen=True)
class Infinity:
    """The missing end of an interval. Zero times it is zero."""

    sign: int

    def __lt__(self, other: Extended | int) -> bool:
        return self.sign < _sign_at_infinity(other)

    def __le__(self, other: Extended | int) -> bool:
        return self.sign <= _sign_at_infinity(other)

    def __gt__(self, other: Extended | int) -> bool:
        return self.sign > _sign_at_infinity(other)

    def __ge__(self, other: Extended | int) -> bool:
        return self.sign >= _sign_at_infinity(other)

    def __neg__(self) -> Infinity:
        return Infinity(-self.sign)

    def __add__(self, other: Extended | int) -> Infinity:
        if other == -self:
            raise Invalid("infinities of both signs are added")
        return self

    def __sub__(self, other: Extended | int) -> Infinity:
        return self + -other

    def __rsub__(self, other: Extended | int) -> Infinity:
        return -self + other

    def __mul__(self, other: Extended | int) -> Extended:
        if other == 0:
            return ZERO
        return self if other > 0 else -self

    def __truediv__(self, other: Rational) -> Extended:
        return self * (1 / other)

    def __pow__(self, power: int) -> Infinity:
        return Infinity(self.sign**power)

    def __float__(self) -> float:
        return self.sign * math.inf

    __radd__ = __add__
    __rmul__ = __mul__


#: A rational or an infinity: what a bound is.
Extended: TypeAlias = Rational | Infinity

INF = Infinity(1)


def _sign_at_infinity(value: Extended | int) -> int:
    return value.sign if isinstance(value, Infinity) else 0


class Ratio(Protocol):
    """An integer or a fraction of Python, numpy, flint or sympy."""

    @property
    def numerator(self) -> int | fmpz: ...

    @property
    def denominator(self) -> int | fmpz: ...


def rational(value: float | Decimal | Ratio) -> Rational:
    """Return the exact value of a finite number. A float counts as the binary number it stores.

    >>> rational(0.375), rational(Decimal("0.1")), rational(Fraction(2, 6))
    (3/8, 1/10, 1/3)
    """
    if isinstance(value, (float, Decimal, np.floating)):  # A union would be built at every call.
        return Rational(*value.as_integer_ratio())
    if isinstance(value, Rational):
        return value
    return Rational(int(value.numerator), int(value.denominator))


def extended(value: float) -> Extended:
    """Return the exact value of a float that may be infinite."""
    if math.isinf(value):
        return INF if value > 0 else -INF
    return rational(value)


def fraction(value: Rational) -> Fraction:
    """Return a rational as users get it."""
    return Fraction(int(value.p), int(value.q))


def vector(values: Iterable[float | Decimal | Ratio]) -> list[Rational]:
    """Return the exact value of each entry."""
    if isinstance(values, np.ndarray):
        values = values.tolist()
    return list(map(rational, values))


def table(rows: Iterable[Iterable[float | Decimal | Ratio]]) -> list[list[Rational]]:
    """Return the exact value of each row."""
    return list(map(vector, in_time(rows)))


def floats(values: Sequence[Rational] | Sequence[Sequence[Rational]]) -> Floats:
    """Round a vector or a table to floats."""
    return np.array(values, dtype=object).astype(float)


def nearest(value: Extended) -> float:
    """Round to a float, or past the largest one to an infinity."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def below(value: Extended) -> float:
    """Return the greatest float that is at most the value, which may be minus infinity."""
    near = nearest(value)
    if extended(near) > value:
        near = math.nextafter(near, -math.inf)
    return near + 0.0  # This turns -0.0 into 0.0.


def above(value: Extended) -> float:
    """Return the least float that is at least the value, which may be infinity."""
    return -below(-value) + 0.0


def log_size(value: Ratio) -> float:
    """Return log |value|, also where the value is outside the range of floats."""
    return math.log(abs(int(value.numerator))) - math.log(int(value.denominator))


def rounded_to_digits(value: float, digits: int) -> Rational:
    """Return the nearest decimal with so many significant digits.

    >>> rounded_to_digits(3.14159, 2)
    31/10
    """
    return rational(Decimal(f"{value:.{digits}g}"))


def simplest(value: float, error: float) -> Rational:
    """Return the first convergent of a float's continued fraction that is within an error of it.

    >>> simplest(math.pi, 1e-2)
    22/7
    """
    if abs(value) <= error:
        return ZERO
    top, bottom = value.as_integer_ratio()
    p, q = 1, 0
    previous_p, previous_q = 0, 1
    while bottom:  # Euclid's algorithm; the last convergent p / q is the float itself.
        whole, rest = divmod(top, bottom)
        top, bottom = bottom, rest
        p, previous_p = whole * p + previous_p, p
        q, previous_q = whole * q + previous_q, q
        if abs(p / q - value) <= error:
            break
    return Rational(p, q)


def with_denominator(value: float, largest: int) -> Rational:
    """Return the nearest fraction whose denominator is at most the given one."""
    return rational(Fraction(value).limit_denominator(largest))


def power_of_two(values: Floats) -> Floats:
    """Return for each positive value the power of two between half of it and it."""
    return np.ldexp(0.5, np.frexp(values)[1])


def shortened(values: Floats, error: Floats | float) -> Floats:
    """Drop the binary digits that move an entry by less than ``error``, for shorter fractions."""
    step = power_of_two(np.maximum(error, np.finfo(float).tiny))
    return np.round(values / step) * step
