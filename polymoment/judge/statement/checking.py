"""Points, checked against the statement in the user's own variables.

Nothing here knows how a problem was rewritten. Polynomials are evaluated in rationals, and roots,
sines and irrational coefficients to far more digits than a float has. Where a sign matters and even
those digits cancel, the value is found from its formula.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from flint import arb

from polymoment.algebra.arrays import Floats
from polymoment.algebra.constants import approximate
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, ONE, ZERO, Rational, rational
from polymoment.algebra.symbolic import Constant
from polymoment.balls import precision
from polymoment.clock import check_time, interruptible
from polymoment.judge.polynomials.arithmetic import Number, Poly, is_whole
from polymoment.judge.polynomials.points import ROUNDING, violation
from polymoment.judge.statement.domains import (
    Absolute,
    Condition,
    Cosine,
    Domain,
    Maximum,
    Minimum,
    Power,
    Sine,
    Term,
    Union,
)
from polymoment.judge.statement.stating import DOUBT, Stater
from polymoment.judge.statement.writing import Writer

#: Roots and sines are computed with so many bits, and for a large phase with as many more.
BITS = 256
#: A root or a reciprocal is allowed at most this many times the relative error of a coordinate.
#: Without a limit, (1 - x^2)^(1/8) would be allowed an error of 0.02 at x = 1.
MAGNIFICATION = 2**10
#: It is *steep* where rounding explains one part in this many of its base: then its value is not
#: known to the six digits with which a gap is closed.
STEEP = 2**20
#: A value is taken from its formula unless it is this many times its own numerical error.
CERTAIN = 2**40


class Value(NamedTuple):
    """A value at a point, and how much of it the rounding of the coordinates explains."""

    value: Number
    allowed: Number


class _Computed(NamedTuple):
    """The same, and the ``error`` of the irrational numbers in it, which excuses nothing."""

    value: Number
    allowed: Number
    error: Number = ZERO

    @property
    def is_certain(self) -> bool:
        return bool(abs(self.value) >= CERTAIN * self.error)


class Verdict(NamedTuple):
    """Whether constraints hold up to rounding, and the most by which one of them is broken."""

    holds: bool
    violation: Number

    @staticmethod
    def of_all(verdicts: Sequence[Verdict]) -> Verdict:
        """Join the verdicts on constraints that must all hold."""
        worst = max((verdict.violation for verdict in verdicts), default=ZERO)
        return Verdict(all(verdict.holds for verdict in verdicts), worst)


class Undefined(Exception):
    """A term has no known real value at a point; its base is ``distance`` from giving one."""

    def __init__(self, distance: Number) -> None:
        self.distance = distance


class Checker:
    """Evaluates a domain's polynomials at points; it converts each polynomial only once."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._converted: dict[int, tuple[Polynomial, Poly]] = {}

    def __reduce__(self) -> tuple[type, tuple[Domain]]:
        return Checker, (self.domain,)  # The keys are addresses.

    def converted(self, p: Polynomial) -> Poly:
        """Return a polynomial in rationals, with the errors of its irrational coefficients."""
        if id(p) not in self._converted:
            self._converted[id(p)] = p, Stater().poly(p)
        return self._converted[id(p)][1]

    def at(self, x: Floats | Sequence[Number]) -> Place:
        """Look at a point whose coordinates may have been rounded to floats."""
        exact = [v if isinstance(v, Rational) else rational(float(v)) for v in x]
        coordinates = [_Computed(v, ROUNDING * abs(v)) for v in exact]
        return Place(self, coordinates, exact, ROUNDING)

    def near(self, x: Sequence[Constant], tol: float) -> Place:
        """Look at an exact point, whose coordinates may be off by ``tol`` of themselves or of 1.

        A root's base may then be negative by rounding, as at (0.6, 0.8) for 1 - x^2 - y^2.
        """
        share, coordinates = rational(tol), []
        for c in x:
            value = rational(c if isinstance(c, Rational) else approximate(c))
            error = ZERO if isinstance(c, Rational) else DOUBT * abs(value)
            coordinates.append(_Computed(value, share * max(abs(value), ONE), error))
        return Place(self, coordinates, x, share, ROUNDING / max(share, ROUNDING))


class Place:
    """The letters of a domain at one point, which is given as numbers and as ``formulas``.

    ``share`` is a coordinate's relative error. A root's base counts as zero if it is negative by
    at most the part ``lenience`` of what rounding explains.
    """

    def __init__(
        self,
        checker: Checker,
        coordinates: Sequence[_Computed],
        formulas: Sequence[Constant],
        share: Number,
        lenience: Number = ZERO,
    ) -> None:
        self._checker, self._domain, self._formulas = checker, checker.domain, formulas
        self._share, self._lenience, self._is_steep = share, lenience, False
        self._letters = dict(enumerate(coordinates))
        for i in self._domain.whole:  # An integer has no rounding error to excuse.
            self._letters[i] = coordinates[i]._replace(allowed=ZERO)

    def verdict(self) -> Verdict:
        """Tell whether the point is in the domain, up to rounding."""
        domain = self._domain
        integers = (self._letters[i].value for i in domain.whole)
        verdicts = [Verdict(is_whole(v), abs(v - v.round())) for v in integers]
        verdicts += map(self._condition, domain.conditions)
        return Verdict.of_all([*verdicts, self._definedness(domain.defined)])

    def passes(self) -> bool:
        """Tell whether the point can stand for one of the domain, with no proof that there is one.

        If it breaks a constraint at all, the true point is another one within rounding. Then no
        term may be steep, since its value there could be anything.
        """
        holds, broken_by = self.verdict()
        return holds and not (broken_by and self._is_steep)

    def _condition(self, condition: Condition) -> Verdict:
        if isinstance(condition, Union):
            branches = (list(map(self._condition, own)) for own in condition.branches)
            verdicts = map(Verdict.of_all, branches)
            return min(verdicts, key=lambda verdict: (not verdict.holds, verdict.violation))
        if not (definedness := self._definedness(condition.defined)).holds:
            return definedness
        try:
            entries = [list(map(self._signed, row)) for row in condition.matrix]
        except Undefined as error:
            return Verdict(False, error.distance)
        if condition.is_equality:
            worst, holds = violation(
                [Value(entries[0][0].value, entries[0][0].allowed)], [], _itself
            )
        else:
            worst, holds = violation([], [_at_worst(entries)], _itself)
        return Verdict(holds, worst)

    def _definedness(self, letters: Sequence[int]) -> Verdict:
        try:
            for letter in letters:
                self._letter(letter)
        except Undefined as error:
            return Verdict(False, error.distance)
        return Verdict(True, ZERO)

    def value(self, p: Polynomial) -> Value:
        """Evaluate a polynomial in the letters."""
        found = self._computed(p)
        return Value(found.value, found.allowed)

    def _computed(self, p: Polynomial) -> _Computed:
        """The errors of the letters count by the polynomial's slopes."""
        value, error = ZERO, ZERO
        slopes: dict[int, Number] = {}
        for word, c in self._checker.converted(p).items():
            check_time()
            powers = {i: word.count(i) for i in set(word) if i >= 0}
            factors = {i: self._letter(i).value ** k for i, k in powers.items()}
            product = math.prod(factors.values(), start=c)
            if word and word[0] < 0:  # This is the error of an irrational coefficient.
                error += abs(product)
                continue
            value += product
            for i, k in powers.items():
                others = (factor for j, factor in factors.items() if j != i)
                slope = math.prod(others, start=c * k * self._letters[i].value ** (k - 1))
                slopes[i] = slopes.get(i, ZERO) + slope
                error += abs(slope) * self._letters[i].error
        explained = (abs(slope) * self._letters[i].allowed for i, slope in slopes.items())
        return _Computed(value, sum(explained, ZERO), error)

    def _signed(self, p: Polynomial) -> _Computed:
        """Evaluate a polynomial so that its sign is right."""
        found = self._computed(p)
        return found if found.is_certain else self._from_formula(p, found.allowed)

    def _from_formula(self, p: Polynomial, allowed: Number) -> _Computed:
        """Have sympy write the value, which is then found to its own leading digits."""
        writer = Writer(self._domain, list(map(sympy.sympify, self._formulas)), is_exact=True)
        try:
            with interruptible():
                formula = writer.polynomial(p)
                exact = rational(formula) if formula.is_Rational else None
                value = rational(approximate(formula) if exact is None else exact)
        except ValueError:  # It cannot be told from zero, or a part of it is not real.
            raise Undefined(ZERO) from None
        return _Computed(value, allowed, DOUBT * abs(value) if exact is None else ZERO)

    def _letter(self, letter: int) -> _Computed:
        if letter not in self._letters:
            found = self._term(self._domain.term(letter))
            if not found.is_certain:
                found = self._from_formula(Polynomial.monomial((letter,)), found.allowed)
            self._letters[letter] = found
        return self._letters[letter]

    def _term(self, term: Term) -> _Computed:
        match term:
            case Absolute(argument):
                found = self._computed(argument)
                return found._replace(value=abs(found.value))
            case Maximum(first, second) | Minimum(first, second):
                a, b = self._computed(first), self._computed(second)
                chosen = max(a, b) if isinstance(term, Maximum) else min(a, b)
                are_apart = abs(a.value - b.value) > a.error + b.error
                return chosen if are_apart else chosen._replace(error=a.error + b.error)
            case Power(base, exponent):
                return self._power(
                    self._signed(base), int(exponent.numerator), int(exponent.denominator)
                )
            case Cosine(phase) | Sine(phase):
                angle = self._computed(phase)
                with precision(BITS + int(abs(angle.value).ceil().bit_length())):
                    sine, cosine = arb(angle.value).sin_cos()
                    value, slope = (sine, cosine) if isinstance(term, Sine) else (cosine, sine)
                    allowed = abs(slope.mid().fmpq()) * angle.allowed + angle.allowed**2
                    return _Computed(value.mid().fmpq(), allowed, value.rad().fmpq() + angle.error)

    def _power(self, base: _Computed, sign: int, q: int) -> _Computed:
        """The base to the power sign / q."""
        if q > 1 and base.value < -self._lenience * base.allowed:
            raise Undefined(-base.value)
        self._is_steep |= abs(base.value) < STEEP * base.allowed
        if base.value == 0 or (q > 1 and base.value < 0):
            if sign < 0:
                raise Undefined(INF)
            return _Computed(ZERO, ZERO)
        value, error = base.value**sign, ZERO
        if q > 1:
            with precision(BITS):
                root = arb(value).root(q)
                value, error = root.mid().fmpq(), root.rad().fmpq()
        share = min(base.allowed / abs(base.value) / q, MAGNIFICATION * self._share)
        error += 2 * abs(value / base.value) * base.error  # Twice the first order covers the rest.
        return _Computed(value, share * abs(value), error)


def _at_worst(entries: Sequence[Sequence[_Computed]]) -> list[list[Value]]:
    """Lower a matrix's diagonal by its errors: its entries' signs do not settle its own."""
    matrix = [[Value(entry.value, entry.allowed) for entry in row] for row in entries]
    for i, row in enumerate(entries):
        matrix[i][i] = Value(row[i].value - sum(entry.error for entry in row), row[i].allowed)
    return matrix


def _itself(value: Value) -> Value:
    return value
