"""The value of a polynomial in a domain's letters, at one point.

Two kinds of inaccuracy are kept apart.

- The point's coordinates may have been rounded to floats. The part of a value that this explains,
  to first order, is *allowed*: a constraint that is broken by no more than that still passes.
- Roots, sines and irrational coefficients are computed to finitely many digits, though to far more
  than a float has. That *error* is our own, and excuses nothing. Where a sign matters and the value
  does not stand clear of its error, the value is found again from its exact formula.

All other arithmetic is in rationals, so nothing is lost by cancellation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from flint import arb

from polymoment.algebra.coefficients import Constant
from polymoment.algebra.constants import approximate
from polymoment.algebra.monomials import Monomial, is_exact
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, ZERO, Extended, Rational, rational
from polymoment.balls import precision
from polymoment.clock import check_time, interruptible
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.statement.domains import (
    Absolute,
    Cosine,
    Domain,
    Maximum,
    Minimum,
    Power,
    Sine,
    Term,
)
from polymoment.judge.statement.stating import DOUBT, Stater
from polymoment.judge.statement.writing import Writer

#: Roots and sines are computed with so many bits, and for a large phase with as many more.
BITS = 256
#: A root or a reciprocal is allowed at most this many times the relative error of a coordinate.
#: Without a limit, (1 - x^2)^(1/8) would be allowed an error of 0.02 at x = 1.
MAGNIFICATION = 2**10
#: A root or a reciprocal is *steep* where rounding explains one part in this many of its base. Its
#: value is then not known to the six digits with which a gap is closed.
STEEP = 2**20
#: A value stands clear of its error if it is this many times as large.
CLEAR = 2**40


class Computed(NamedTuple):
    """A value, the part of it that is allowed for rounding, and the error of its computation."""

    value: Rational
    allowed: Rational
    error: Rational = ZERO

    @property
    def is_clear(self) -> bool:
        """Whether the error leaves no doubt about the value's sign and leading digits."""
        return abs(self.value) >= CLEAR * self.error

    @staticmethod
    def of_constant(constant: Constant, allowed: Rational) -> Computed:
        """Return a constant exactly if it is rational, and else to a proved number of digits."""
        if isinstance(constant, Rational | int | sympy.Rational):
            return Computed(rational(constant), allowed)
        value = approximate(constant)
        return Computed(value, allowed, DOUBT * abs(value))


class RoundedPoint(NamedTuple):
    """A point, and how far rounding may have moved it.

    Attributes
    ----------
    coordinates
        Each one as a rational, with what is allowed for it.
    formulas
        Each one exactly.
    relative_error
        The share of a coordinate that is allowed.
    lenience
        A root's base counts as zero if it is negative by at most this share of what is allowed.
    """

    coordinates: Sequence[Computed]
    formulas: Sequence[Constant]
    relative_error: Rational
    lenience: Rational = ZERO


class Undefined(Exception):
    """A term has no known real value at a point. Its base is ``distance`` from giving it one."""

    def __init__(self, distance: Extended) -> None:
        self.distance = distance


class StatedPolynomials:
    """Polynomials in rationals, kept so that each is stated once for all points."""

    def __init__(self) -> None:
        # A polynomial has no hash, so the key is its address. Holding it keeps that address taken.
        self._by_address: dict[int, tuple[Polynomial, Poly]] = {}

    def __call__(self, p: Polynomial) -> Poly:
        """Return p in rationals, with the errors of its irrational coefficients."""
        if id(p) not in self._by_address:
            self._by_address[id(p)] = p, Stater().polynomial(p)
        _, stated = self._by_address[id(p)]
        return stated

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy starts empty, since the addresses mean nothing to it."""
        return StatedPolynomials, ()


class Evaluator:
    """Evaluates a domain's letters, and polynomials in them, at one point.

    Every method raises :class:`Undefined` if it needs a term that has no value there.

    Attributes
    ----------
    has_steep_term
        Whether one of the roots and reciprocals that have been evaluated is steep.
    """

    def __init__(
        self, domain: Domain, point: RoundedPoint, stated: Callable[[Polynomial], Poly]
    ) -> None:
        self.has_steep_term = False
        self._domain = domain
        self._point = point
        self._stated = stated
        self._letters = dict(enumerate(point.coordinates))
        for i in domain.whole:  # An integer has no rounding to excuse.
            self._letters[i] = self._letters[i]._replace(allowed=ZERO)

    def letter(self, letter: int) -> Computed:
        """Evaluate a variable or a term, clear of its error."""
        if letter not in self._letters:
            found = self._term(self._domain.term(letter))
            if not found.is_clear:
                found = self._from_formula(Polynomial.monomial((letter,)), found.allowed)
            self._letters[letter] = found
        return self._letters[letter]

    def polynomial(self, p: Polynomial) -> Computed:
        """Evaluate a polynomial. The inaccuracy of each letter counts times the slope in it."""
        value = ZERO
        error = ZERO
        gradient: dict[int, Rational] = {}
        for monomial, c in self._stated(p).items():
            check_time()
            powers = self._powers(monomial)
            product = math.prod(powers.values(), start=c)
            if not is_exact(monomial):  # It is the error of an irrational coefficient.
                error += abs(product)
                continue
            value += product
            for i in powers:
                letter = self._letters[i]
                exponent = monomial.count(i)
                cofactor = math.prod((power for j, power in powers.items() if j != i), start=c)
                slope = cofactor * exponent * letter.value ** (exponent - 1)
                gradient[i] = gradient.get(i, ZERO) + slope
                error += abs(slope) * letter.error
        allowed = (abs(slope) * self._letters[i].allowed for i, slope in gradient.items())
        return Computed(value, sum(allowed, ZERO), error)

    def with_sure_sign(self, p: Polynomial) -> Computed:
        """Evaluate a polynomial clear of its error, so that its sign is right."""
        found = self.polynomial(p)
        if found.is_clear:
            return found
        return self._from_formula(p, found.allowed)

    def _powers(self, monomial: Monomial) -> dict[int, Rational]:
        """Evaluate the power of each letter in a monomial, but for a coefficient's unknown."""
        return {i: self.letter(i).value ** monomial.count(i) for i in set(monomial) if i >= 0}

    def _from_formula(self, p: Polynomial, allowed: Rational) -> Computed:
        """Write a value as an exact sympy constant, and find its own leading digits."""
        coordinates = [sympy.sympify(formula) for formula in self._point.formulas]
        writer = Writer(self._domain, coordinates, is_exact=True)
        try:
            with interruptible():
                return Computed.of_constant(writer.polynomial(p), allowed)
        except ValueError:  # It cannot be told from zero, or a part of it is not real.
            raise Undefined(ZERO) from None

    def _term(self, term: Term) -> Computed:
        match term:
            case Absolute():
                argument = self.polynomial(term.argument)
                return argument._replace(value=abs(argument.value))
            case Maximum() | Minimum():
                return self._extremum(term)
            case Power():
                return self._power(term)
            case Cosine() | Sine():
                return self._wave(term)

    def _extremum(self, term: Maximum | Minimum) -> Computed:
        """Evaluate a maximum or a minimum. If its arguments are too close, both errors count."""
        first = self.polynomial(term.first)
        second = self.polynomial(term.second)
        choose = max if isinstance(term, Maximum) else min
        chosen = choose(first, second)  # Records compare by their first field, the value.
        both_errors = first.error + second.error
        if abs(first.value - second.value) > both_errors:
            return chosen
        return chosen._replace(error=both_errors)

    def _power(self, term: Power) -> Computed:
        """Evaluate a root or a reciprocal, and note whether it is steep."""
        base = self.with_sure_sign(term.base)
        if term.is_root and base.value < -self._point.lenience * base.allowed:
            raise Undefined(-base.value)
        if abs(base.value) < STEEP * base.allowed:
            self.has_steep_term = True
        counts_as_zero = base.value == 0 or (term.is_root and base.value < 0)
        if counts_as_zero and term.is_reciprocal:
            raise Undefined(INF)
        if counts_as_zero:
            return Computed(ZERO, ZERO)

        value = 1 / base.value if term.is_reciprocal else base.value
        error = ZERO
        if term.is_root:
            with precision(BITS):
                root = arb(value).root(term.index)
                value = root.mid().fmpq()
                error = root.rad().fmpq()
        # Twice the first order covers the higher ones, since the base is clear of its error.
        error += 2 * abs(value / base.value) * base.error
        # A q-th root divides a relative change by q.
        share = base.allowed / abs(base.value) / term.index
        share = min(share, MAGNIFICATION * self._point.relative_error)
        return Computed(value, share * abs(value), error)

    def _wave(self, term: Cosine | Sine) -> Computed:
        """Evaluate a cosine or a sine, whose derivatives are all at most 1 in size."""
        phase = self.polynomial(term.phase)
        bits_before_point = int(abs(phase.value).ceil().bit_length())
        with precision(BITS + bits_before_point):
            sine, cosine = arb(phase.value).sin_cos()
            value, slope = (sine, cosine) if isinstance(term, Sine) else (cosine, sine)
            # The second order matters at a crest, where the slope vanishes.
            allowed = abs(slope.mid().fmpq()) * phase.allowed + phase.allowed**2
            return Computed(value.mid().fmpq(), allowed, value.rad().fmpq() + phase.error)
