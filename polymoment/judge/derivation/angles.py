"""The rule for a variable t that occurs only in sines and cosines, and in plain bounds.

All of its rates are whole multiples of one frequency f. So each of those terms is a polynomial in
c = cos(f t) and s = sin(f t), and the bounds keep (c, s) on an arc of the circle c^2 + s^2 = 1.
The way back lists the values of t at a point of that arc.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import sympy
from flint import fmpz_poly

from polymoment.algebra.allowance import afford_formula, simplified
from polymoment.algebra.constants import approximate, sign_of
from polymoment.algebra.polynomial import UNIT, Complex, Polynomial
from polymoment.algebra.rationals import rational
from polymoment.algebra.symbolic import MAX_DEGREE, brief, constant, parameters
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Absolute, Condition, Cosine, Domain, Relation, Sine

#: Past this many turns in a variable's range, its points are listed for one turn only.
MAX_TURNS = 100
#: An angle that is this many radians outside its range was rounded there.
OVERSHOOT = 1e-15
#: Turns are counted with so many digits, since a range may lie very many of them from zero.
DIGITS = 200


@dataclass(frozen=True)
class Angle:
    """A variable between two bounds, whose place its cosine takes; ``sine`` is the sine's place."""

    place: int
    sine: int
    frequency: sympy.Expr
    low: sympy.Expr = -sympy.oo
    high: sympy.Expr = sympy.oo

    @cached_property
    def turns(self) -> float:
        """About how often the range goes round the circle."""
        return float(sympy.N(self._turns, DIGITS))

    @property
    def _turns(self) -> sympy.Expr:
        afford_formula(self.high, self.low, self.frequency)
        return (self.high - self.low) * self.frequency / (2 * sympy.pi)

    def within(self, bound: Polynomial) -> Angle:
        """Keep the part of the range on which an affine function of the variable is nonnegative."""
        slope = sympy.sympify(bound.terms[self.place,])
        end = -_ratio(sympy.sympify(bound.terms.get((), 0)), slope)
        if sign_of(slope) > 0:
            return replace(self, low=end) if sign_of(end - self.low) > 0 else self
        return replace(self, high=end) if sign_of(self.high - end) > 0 else self

    @property
    def circle(self) -> Polynomial:
        """c^2 + s^2 - 1, which vanishes."""
        c, s = Polynomial.monomial((self.place,)), Polynomial.monomial((self.sine,))
        return c * c + s * s - UNIT

    @property
    def arc(self) -> list[Polynomial]:
        """What is nonnegative on the arc alone: the side of its chord. A whole turn has none."""
        if sign_of(self._turns) < 0:
            return [-UNIT]
        if sign_of(self._turns - 1) >= 0:
            return []
        middle = self.frequency * (self.high + self.low) / 2
        half = self.frequency * (self.high - self.low) / 2
        along = constant(sympy.cos(middle)).shifted((self.place,))
        across = constant(sympy.sin(middle)).shifted((self.sine,))
        return [along + across - constant(sympy.cos(half))]

    def wave(self, rate: sympy.Expr) -> Complex:
        """Return exp(i rate t), by cos(k a) = T_k(cos a) and sin(k a) = sin(a) U_(k-1)(cos a)."""
        # It is whole, by the choice of frequency.
        k = round(float(approximate(rate / self.frequency)))
        if abs(k) > MAX_DEGREE:
            raise InputError(f"the degree of an angle at the rate {rate} exceeds {MAX_DEGREE}")
        cosine = self._in_cosine(fmpz_poly.chebyshev_t(abs(k)))
        sine = self._in_cosine(fmpz_poly.chebyshev_u(abs(k) - 1)).shifted((self.sine,))
        return Complex(cosine, sine if k > 0 else -sine)

    def _in_cosine(self, p: fmpz_poly) -> Polynomial:
        powers = enumerate(p.coeffs())
        return Polynomial({(self.place,) * k: rational(int(c)) for k, c in powers if c})

    def values(self, cosine: float, sine: float) -> list[float]:
        """List the values of t at a point of the circle; for a range of many turns, one of them."""
        rate, low, high = (sympy.N(v, DIGITS) for v in (self.frequency, self.low, self.high))
        period, slack = sympy.N(2 * sympy.pi, DIGITS) / rate, OVERSHOOT / rate
        t = sympy.Float(math.atan2(sine, cosine), DIGITS) / rate
        first = sympy.ceiling((low - slack - t) / period)
        last = sympy.floor((high + slack - t) / period)
        if first > last:  # A point of a search, which is a little outside of the arc.
            turns = [round(((low + high) / 2 - t) / period)]
        elif self.turns > MAX_TURNS:
            turns = [min(max(0, first), last)]
        else:
            turns = list(range(first, last + 1))
        return [float(min(max(t + period * k, low), high)) + 0.0 for k in turns]

    def end_at(self, t: float) -> sympy.Expr | None:
        """Return the end that rounding cannot tell from t, if t may really lie beyond it.

        Up to half a turn, the chord that cuts off the arc has decided that already.
        """
        slack = 2 * (OVERSHOOT / float(self.frequency) + math.ulp(t))
        ends = (self.low, self.high) if 2 * self.turns > 1 else ()
        return next((end for end in ends if abs(float(end) - t) <= slack), None)


def wave(phase: Polynomial, angles: Mapping[int, Angle]) -> Complex:
    """Return exp(i phase) as polynomials in the angles' cosines and sines."""
    shift = sympy.sympify(phase.terms.get((), 0))
    afford_formula(shift)
    product = Complex(constant(sympy.cos(shift)), constant(sympy.sin(shift)))
    for i in sorted(phase.variables):
        product = product.times(angles[i].wave(sympy.sympify(phase.terms[i,])))
    return product


def find_angles(domain: Domain) -> tuple[dict[int, Angle], list[Condition]]:
    """Return the angles by their places, and the conditions that are not bounds on one."""
    angles = {
        i: Angle(i, domain.n + count, frequency)
        for count, (i, frequency) in enumerate(_frequencies(domain))
    }
    others = []
    for condition in domain.conditions:
        found = _about_one_variable(condition, domain) if angles else []
        places = {i for p in found for i in p.variables}
        if len(places) != 1 or not places <= angles.keys():
            others.append(condition)
            continue
        [i] = places
        for p in found:
            for bound in _affine_bounds(p, i, domain.variables[i]):
                angles[i] = angles[i].within(bound)
    return angles, others


def _frequencies(domain: Domain) -> Iterator[tuple[int, sympy.Expr]]:
    """Yield each variable of a phase, with the largest number whose multiples are its rates."""
    rates: dict[int, set[sympy.Expr]] = {}
    for term in domain.terms:
        if isinstance(term, Cosine | Sine):
            for i in term.phase.variables:
                rate = sympy.sympify(term.phase.terms[i,])
                afford_formula(rate)
                rates.setdefault(i, set()).add(sign_of(rate) * rate)
    for i in sorted(rates):
        name, own = domain.variables[i], sorted(rates[i], key=float)
        ratios = [simplified(_ratio(rate, own[0])) for rate in own]
        if not all(ratio.is_Rational for ratio in ratios):
            raise InputError(f"the rates {brief(own)} of {name} have no common period")
        if i in domain.integers:
            raise InputError(f"the integer {name} cannot be an angle")
        yield i, own[0] * reduce(sympy.gcd, ratios)


def _ratio(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    afford_formula(top, bottom)
    return top / bottom


def _about_one_variable(condition: Condition, domain: Domain) -> list[Polynomial]:
    """Write a condition like p = 0 or |p| <= c as nonnegative polynomials without terms."""
    if not isinstance(condition, Relation) or len(condition.matrix) > 1:
        return []
    p = condition.polynomial
    if parameters([p]):
        return []
    if not condition.defined:
        return [p, -p] if condition.is_equality else [p]
    if condition.is_equality or len(condition.defined) > 1:
        return []
    [letter] = condition.defined
    term, is_affine = domain.term(letter), set(p.varying.terms) == {(letter,)}
    if isinstance(term, Absolute) and is_affine and sign_of(p.terms[letter,]) < 0:
        return [p.substituted({letter: side}) for side in (term.argument, -term.argument)]
    return []


def _affine_bounds(p: Polynomial, i: int, name: str) -> list[Polynomial]:
    """Write the condition p >= 0 on one variable as affine ones, if it leaves an interval."""
    if p.degree == 1 and sign_of(p.terms[i,]):  # A constant may be zero without showing it.
        return [p]
    a, b, c = (sympy.sympify(p.terms.get((i,) * power, 0)) for power in (2, 1, 0))
    afford_formula(a, b, b, c)
    if p.degree != 2 or sign_of(a) >= 0 or sign_of(b**2 - 4 * a * c) < 0:
        raise InputError(f"a constraint on the angle {name} alone is no plain bound; use >= or <=")
    offset = Polynomial.monomial((i,)) + constant(b / (2 * a))
    radius = constant(sympy.sqrt(b**2 - 4 * a * c) / (-2 * a))
    return [radius + offset, radius - offset]
