"""Exact arithmetic that a short file cannot make long."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cmp_to_key

from polymoment.algebra.monomials import Monomial, times
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.rationals import ZERO, Rational, rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.numerals import not_a_number, parse_number
from polymoment.files.problems import reals
from polymoment.files.problems.reals import Real

#: The pattern of a number without a sign.
NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SIGNED = re.compile(f"[+-]?{NUMERAL}")
#: A term counts once more for so many bits of its coefficient, or letters of its monomial.
_BITS_PER_TERM, _LETTERS_PER_TERM = 256, 16
#: A function of a constant takes as long as arithmetic on so many parts of a formula.
_PARTS_PER_FUNCTION = 20


def number(text: str) -> Rational:
    """Return the exact value of an integer or a decimal."""
    if not _SIGNED.fullmatch(text):
        raise InputError(f"{text!r:.40} is not a finite number")
    value = parse_number(text)
    if not isinstance(value, int | Decimal):
        raise not_a_number("a number", text)
    return reals.checked(rational(value))


def check_degree(degree: int) -> None:
    """Refuse a degree beyond the limit."""
    if degree > limits.MAX_DEGREE:
        raise InputError(f"the degree is above the limit of {limits.MAX_DEGREE}")


def check_variables(count: int) -> None:
    """Refuse more variables than the limit."""
    if count > limits.MAX_VARIABLES:
        raise InputError(f"more variables than the limit of {limits.MAX_VARIABLES:,}")


def constant_of(p: Polynomial, what: str) -> Real:
    """Return the value of a polynomial that must not depend on a variable."""
    if p.degree:
        raise InputError(f"{what} depends on a variable, so the problem is not polynomial")
    return p.terms.get((), ZERO)


def renumbered(p: Polynomial, places: Mapping[int, int]) -> Polynomial:
    """Give the variables new numbers."""
    terms = {tuple(sorted(places[i] for i in m)): c for m, c in p.terms.items()}
    return Polynomial(terms, p.origin)


class Arithmetic:
    """The operations on one problem's polynomials, which share one allowance of terms.

    Irrational constants are slower, and have an allowance that grows with the input's length.
    """

    def __init__(self, length: float = 0) -> None:
        self._left = limits.MAX_TERMS
        self._parts_left = limits.MAX_CONSTANT_WORK + limits.CONSTANT_WORK_PER_CHARACTER * length

    def _spend_parts(self, count: int) -> None:
        self._parts_left -= count
        if self._parts_left < 0:
            raise InputError(
                "the arithmetic on irrational constants is beyond the limit for a file of this "
                "length; write some of them as decimals"
            )

    def _spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise InputError(
                f"expanded, the problem has more than the limit of {limits.MAX_TERMS:,} terms"
            )

    def counted(self, value: Real) -> Real:
        """Return a constant, after charging the allowance for its parts if it is irrational."""
        if not isinstance(value, Rational):
            self._spend_parts(reals.size(value))
        return value

    def _plus(self, a: Real, b: Real) -> Real:
        return reals.add(self.counted(a), self.counted(b))

    def _times(self, a: Real, b: Real) -> Real:
        if not (isinstance(a, Rational) and isinstance(b, Rational)):
            self._spend_parts(reals.size(a) * reals.size(b))
        return reals.multiply(a, b)

    def collect(
        self, terms: Iterable[tuple[Monomial, Real]], origin: Origin = Origin.EXACT
    ) -> Polynomial:
        """Add up terms."""
        total: dict[Monomial, Real] = {}
        for m, c in terms:
            total[m] = c = self._plus(total[m], c) if m in total else reals.checked(c)
            bits = 0
            if isinstance(c, Rational):
                bits = c.numerator.bit_length() + c.denominator.bit_length()
            self._spend(1 + bits // _BITS_PER_TERM + len(m) // _LETTERS_PER_TERM)
        return Polynomial({m: c for m, c in total.items() if c != 0}, origin)

    def sum(self, parts: list[Polynomial]) -> Polynomial:
        """Add polynomials."""
        if len(parts) == 1:
            return parts[0]
        origin = max((p.origin for p in parts), default=Origin.EXACT)
        return self.collect((term for p in parts for term in p.terms.items()), origin)

    def product(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Multiply two polynomials."""
        check_degree(p.degree + q.degree)
        pairs, origin = len(p.terms) * len(q.terms), max(p.origin, q.origin)
        if pairs > self._left:
            self._spend(pairs)
        terms = (
            (times(m, w), self._times(a, b)) for m, a in p.terms.items() for w, b in q.terms.items()
        )
        if pairs == 1:  # The term counts when it is added to others.
            return Polynomial(dict(terms), origin)
        return self.collect(terms, origin)

    def difference(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Subtract q from p."""
        return self.sum([p, -q])

    def quotient(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Divide by a constant."""
        factor = reals.reciprocal(self.counted(constant_of(q, "a divisor")))
        return self.product(p, Polynomial.constant(factor, q.origin))

    def function(self, name: str, argument: Polynomial) -> Polynomial:
        """Apply one of ``reals.FUNCTIONS`` to a constant."""
        value = constant_of(argument, f"the argument of {name}")
        self._spend_parts(_PARTS_PER_FUNCTION * reals.size(value))
        return Polynomial.constant(reals.apply(name, value), argument.origin)

    def extreme(self, name: str, arguments: list[Polynomial]) -> Polynomial:
        """Return the "min" or the "max" of constants."""
        values = [self.counted(constant_of(p, f"an argument of {name}")) for p in arguments]
        choose = min if name == "min" else max
        return arguments[values.index(choose(values, key=cmp_to_key(reals.compare)))]

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        """Raise to a whole nonnegative power, or a constant to any."""
        value = constant_of(exponent, "an exponent")
        is_whole = isinstance(value, Rational) and value.denominator == 1
        if base.degree and not (is_whole and value >= 0):
            raise InputError(f"the power {value!s:.40} is not polynomial")
        if not is_whole:
            radicand = constant_of(base, "a base")
            self._spend_parts(_PARTS_PER_FUNCTION * reals.size(radicand) * reals.size(value))
            origin = max(base.origin, exponent.origin)
            return Polynomial.constant(reals.power(radicand, value), origin)
        count = abs(int(value))
        check_degree(count * base.degree)
        if count > limits.MAX_EXPONENT:
            raise InputError(f"an exponent is beyond the limit of {limits.MAX_EXPONENT}")
        self._spend(count)
        result = UNIT
        for _ in range(count):
            result = self.product(result, base)
        return self.quotient(UNIT, result) if value < 0 else result
