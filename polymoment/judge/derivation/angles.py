"""The rule for an *angle*: a variable t that occurs only in sines and cosines, and in bounds.

**The rule.** The argument of a sine or cosine is its *phase*, and must be affine. The coefficients
of t in the phases are its *rates*, and must be whole multiples of one *frequency* f > 0. For
example, in sin(2 t + 1) + cos(6 t) the rates are 2 and 6, and f = 2 will do.

Two variables c and s with c^2 + s^2 = 1 replace t, and stand for cos(f t) and sin(f t). By the
addition theorems, each sine and cosine is a polynomial in such pairs. Bounds on t become one linear
inequality, which keeps (c, s) on an arc of the circle.

**Why the optimum stays the same.** The map t -> (cos(f t), sin(f t)) takes the range of t onto the
arc, and the rest of the problem depends on t only through that map.

**The way back.** A point of the arc stands for each t in the range that is mapped to it.
``Angle.values`` and ``Angle.end_at`` serve this direction, in floats, to report a search's points.

``angle_ranges`` finds the frequency and the range of each angle of a domain.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import fmpz_poly

from polymoment.algebra.allowance import afford_formula
from polymoment.algebra.constants import approximate, sign_of
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import UNIT, Complex, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import MAX_DEGREE, constant
from polymoment.errors import InputError

#: Past this many turns in a variable's range, its values are listed for one turn only.
MAX_TURNS = 100
#: An angle that is this many radians outside its range was rounded there.
OVERSHOOT = 1e-15
#: Turns are counted with so many digits, since a range may lie very many of them from zero.
DIGITS = 200


@dataclass(frozen=True)
class Angle:
    """A variable t with low <= t <= high, and the circle that replaces it.

    Attributes
    ----------
    place
        The number of t, and also that of the variable c = cos(frequency t).
    sine
        The number of the variable s = sin(frequency t).
    """

    place: int
    sine: int
    frequency: sympy.Expr
    low: sympy.Expr = -sympy.oo
    high: sympy.Expr = sympy.oo

    @cached_property
    def turns(self) -> float:
        """About how often the range goes round the circle."""
        return float(sympy.N(self._exact_turns, DIGITS))

    @property
    def _exact_turns(self) -> sympy.Expr:
        afford_formula(self.high, self.low, self.frequency)
        return (self.high - self.low) * self.frequency / (2 * sympy.pi)

    @property
    def circle(self) -> Polynomial:
        """The polynomial c^2 + s^2 - 1, which vanishes."""
        c = Polynomial.monomial((self.place,))
        s = Polynomial.monomial((self.sine,))
        return c * c + s * s - UNIT

    @property
    def arc(self) -> list[Polynomial]:
        """The inequalities g >= 0 that cut the arc out of the circle.

        A range of a whole turn or more needs none, and an empty range gets -1 >= 0. Any other range
        gets one, as follows.

        A direction a is within h <= pi of the arc's middle m just if cos(a - m) >= cos(h). That
        reads c cos(m) + s sin(m) >= cos(h), which is one side of the arc's chord.
        """
        is_empty = sign_of(self._exact_turns) < 0
        if is_empty:
            return [-UNIT]
        is_whole_circle = sign_of(self._exact_turns - 1) >= 0
        if is_whole_circle:
            return []
        middle = self.frequency * (self.high + self.low) / 2
        half_length = self.frequency * (self.high - self.low) / 2
        with_c = constant(sympy.cos(middle)).shifted((self.place,))
        with_s = constant(sympy.sin(middle)).shifted((self.sine,))
        return [with_c + with_s - constant(sympy.cos(half_length))]

    def wave(self, rate: sympy.Expr) -> Complex:
        """Return exp(i rate t) in c and s, for a rate that is k times the frequency.

        For k > 0 it is T_k(c) + i s U_(k-1)(c), with Chebyshev's polynomials of both kinds. For
        k < 0 it is the conjugate of that for -k. A rate is never zero.
        """
        # The ratio is whole by the choice of frequency, so rounding gives it exactly.
        k = round(float(approximate(rate / self.frequency)))
        if abs(k) > MAX_DEGREE:
            raise InputError(f"the degree of an angle at the rate {rate} exceeds {MAX_DEGREE}")
        cosine = self._in_cosine(fmpz_poly.chebyshev_t(abs(k)))
        sine = self._in_cosine(fmpz_poly.chebyshev_u(abs(k) - 1)).shifted((self.sine,))
        forwards = Complex(cosine, sine)
        return forwards if k > 0 else forwards.conjugate

    def _in_cosine(self, p: fmpz_poly) -> Polynomial:
        """Return p(c)."""
        powers = enumerate(p.coeffs())
        return Polynomial({(self.place,) * k: Rational(factor) for k, factor in powers if factor})

    def values(self, cosine: float, sine: float) -> list[float]:
        """List the values of t at a point of the circle; for a range of many turns, one of them.

        A search's point may be a little off the arc. It then gets the nearer end of the range.
        """
        frequency = sympy.N(self.frequency, DIGITS)
        low = sympy.N(self.low, DIGITS)
        high = sympy.N(self.high, DIGITS)
        period = sympy.N(2 * sympy.pi, DIGITS) / frequency
        slack = OVERSHOOT / frequency

        # The values are principal + k period, for the whole k from first to last.
        principal = sympy.Float(math.atan2(sine, cosine), DIGITS) / frequency
        first = sympy.ceiling((low - slack - principal) / period)
        last = sympy.floor((high + slack - principal) / period)
        if first > last:  # No value is in the range, so the point is off the arc.
            nearest_to_middle = round(((low + high) / 2 - principal) / period)
            ks = [nearest_to_middle]
        elif self.turns > MAX_TURNS:
            ks = [_clamped(sympy.S.Zero, first, last)]
        else:
            ks = list(range(first, last + 1))
        values = (_clamped(principal + period * k, low, high) for k in ks)
        return [float(value) + 0.0 for value in values]  # The sum turns -0.0 into 0.0.

    def end_at(self, t: float) -> sympy.Expr | None:
        """Return the end of the range that the float t may have been rounded to, or else None.

        The exact angle may then lie just outside the range, so the caller checks that end itself.
        A range of at most half a turn needs no such check: the inequality of ``arc`` has already
        kept the angle inside. On a longer one, the arc may close up or nearly so, and then that
        inequality is missing or says little.
        """
        if 2 * self.turns <= 1:
            return None
        slack = 2 * (OVERSHOOT / float(self.frequency) + math.ulp(t))
        for end in (self.low, self.high):
            if abs(float(end) - t) <= slack:
                return end
        return None


def wave(phase: Polynomial, angles: Mapping[int, Angle]) -> Complex:
    """Return exp(i phase), for an affine phase, as polynomials in the angles' cosines and sines.

    It is the product of exp(i shift), for the phase's constant term, and of exp(i rate t) for each
    of its variables t. Its real part is the phase's cosine, and its imaginary part the sine.
    """
    shift = coefficient(phase, ())
    afford_formula(shift)
    product = Complex(constant(sympy.cos(shift)), constant(sympy.sin(shift)))
    for i in sorted(phase.variables):
        rate = coefficient(phase, (i,))
        product = product.times(angles[i].wave(rate))
    return product


def coefficient(p: Polynomial, monomial: Monomial) -> sympy.Expr:
    """Return the coefficient of a monomial as a sympy constant, which may be zero."""
    return sympy.sympify(p.terms.get(monomial, 0))


def _clamped(value: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """Return the number between low and high that is nearest to a value."""
    return min(max(value, low), high)
