"""Exact arithmetic on polynomials that a short file cannot make long.

A line such as power(x + y + z, 200) asks for more work than any machine has. So each problem is
read with one ``Arithmetic``, which counts the terms that it forms and stops at a limit. The count
depends on the file alone, so a file is accepted or refused alike on every machine.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cmp_to_key

from polymoment.algebra.monomials import Monomial, times
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.rationals import ZERO, Rational, rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.numerals import not_a_number, parse_number
from polymoment.files.problems import formulas, reals
from polymoment.files.problems.reals import Real

#: The pattern of a number without a sign: 12, 1.5, 3., .25 or 1e-3.
NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SIGNED_NUMERAL = re.compile(f"[+-]?{NUMERAL}")

#: A term counts once more for so many bits of its coefficient.
_BITS_PER_TERM = 256
#: It also counts once more for so many degrees, since a monomial lists each of its factors.
_DEGREES_PER_TERM = 16
#: A function of a constant takes as long as arithmetic on so many parts of a formula.
_PARTS_PER_FUNCTION = 20


def decimal_value(text: str) -> Rational:
    """Return the exact value of an integer or a decimal, which may have a sign and an exponent.

    >>> decimal_value("-1.25e-1")
    -1/8
    """
    if not _SIGNED_NUMERAL.fullmatch(text):
        raise InputError(f"{text!r:.40} is not a finite number")
    value = parse_number(text)
    if not isinstance(value, int | Decimal):
        raise not_a_number("a number", text)
    return rational(value)


def number(text: str) -> Rational:
    """Return the exact value of an integer or a decimal that is short enough for a coefficient."""
    value = decimal_value(text)
    formulas.check_digits(value)
    return value


def check_degree(degree: int) -> None:
    """Refuse a degree beyond the limit."""
    if degree > limits.MAX_DEGREE:
        raise InputError(f"the degree is above the limit of {limits.MAX_DEGREE}")


def check_variables(count: int) -> None:
    """Refuse more variables than the limit."""
    if count > limits.MAX_VARIABLES:
        raise InputError(f"more variables than the limit of {limits.MAX_VARIABLES:,}")


def constant_of(p: Polynomial, what: str) -> Real:
    """Return the value of a polynomial that must not depend on a variable, such as "a divisor"."""
    if p.degree > 0:
        raise InputError(f"{what} depends on a variable, so the problem is not polynomial")
    return p.terms.get((), ZERO)


def renumbered(p: Polynomial, new_numbers: Mapping[int, int]) -> Polynomial:
    """Give the variables new numbers, of which no two are the same."""
    terms = {}
    for monomial, coefficient in p.terms.items():
        new_monomial = tuple(sorted(new_numbers[i] for i in monomial))
        terms[new_monomial] = coefficient
    return Polynomial(terms, p.origin)


class Arithmetic:
    """The operations on one problem's polynomials, which share one allowance of terms.

    Irrational constants are much slower. They have a second allowance, of the parts of their
    formulas, which grows with the length of the input in characters.
    """

    def __init__(self, length: float = 0) -> None:
        self._terms_left = limits.MAX_TERMS
        self._parts_left = limits.MAX_CONSTANT_WORK + limits.CONSTANT_WORK_PER_CHARACTER * length

    def collect(
        self, terms: Iterable[tuple[Monomial, Real]], origin: Origin = Origin.EXACT
    ) -> Polynomial:
        """Add up terms, each a monomial and its coefficient."""
        total: dict[Monomial, Real] = {}
        for monomial, coefficient in terms:
            if monomial in total:
                coefficient = reals.add(self.counted(total[monomial]), self.counted(coefficient))
            else:
                coefficient = reals.checked(coefficient)
            total[monomial] = coefficient
            self._spend_terms(_weight(monomial, coefficient))
        return Polynomial({m: c for m, c in total.items() if c != 0}, origin)

    def sum(self, parts: list[Polynomial]) -> Polynomial:
        """Add polynomials."""
        if len(parts) == 1:
            return parts[0]
        origin = max((p.origin for p in parts), default=Origin.EXACT)
        return self.collect((term for p in parts for term in p.terms.items()), origin)

    def difference(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Subtract q from p."""
        return self.sum([p, -q])

    def product(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Multiply two polynomials."""
        check_degree(p.degree + q.degree)
        pairs = len(p.terms) * len(q.terms)
        if pairs > self._terms_left:
            raise _too_many_terms()
        origin = max(p.origin, q.origin)
        terms = self._products_of_terms(p, q)
        if pairs == 1:  # A single term counts when it is added to others.
            return Polynomial(dict(terms), origin)
        return self.collect(terms, origin)

    def _products_of_terms(self, p: Polynomial, q: Polynomial) -> Iterator[tuple[Monomial, Real]]:
        for left, a in p.terms.items():
            for right, b in q.terms.items():
                if not (isinstance(a, Rational) and isinstance(b, Rational)):
                    self._spend_parts(formulas.size(a) * formulas.size(b))
                yield times(left, right), reals.multiply(a, b)

    def quotient(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Divide by a constant."""
        divisor = self.counted(constant_of(q, "a divisor"))
        return self.product(p, Polynomial.constant(reals.reciprocal(divisor), q.origin))

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        """Raise a polynomial to a whole nonnegative power, or a constant to any."""
        value = constant_of(exponent, "an exponent")
        is_whole = isinstance(value, Rational) and value.denominator == 1
        is_natural = is_whole and value >= 0
        if base.degree > 0 and not is_natural:
            raise InputError(f"the power {value!s:.40} is not polynomial")
        if is_natural:
            return self._natural_power(base, int(value))
        if is_whole:
            return self.quotient(UNIT, self._natural_power(base, -int(value)))
        radicand = constant_of(base, "a base")
        self._spend_parts(_PARTS_PER_FUNCTION * formulas.size(radicand) * formulas.size(value))
        return Polynomial.constant(reals.power(radicand, value), max(base.origin, exponent.origin))

    def _natural_power(self, base: Polynomial, count: int) -> Polynomial:
        check_degree(count * base.degree)
        if count > limits.MAX_EXPONENT:
            raise InputError(f"an exponent is beyond the limit of {limits.MAX_EXPONENT}")
        self._spend_terms(count)
        result = UNIT
        for _ in range(count):
            result = self.product(result, base)
        return result

    def function(self, name: str, argument: Polynomial) -> Polynomial:
        """Apply one of ``reals.FUNCTIONS`` to a constant."""
        value = constant_of(argument, f"the argument of {name}")
        self._spend_parts(_PARTS_PER_FUNCTION * formulas.size(value))
        return Polynomial.constant(reals.apply(name, value), argument.origin)

    def extreme(self, name: str, arguments: list[Polynomial]) -> Polynomial:
        """Return the "min" or the "max" of constants."""
        values = [self.counted(constant_of(p, f"an argument of {name}")) for p in arguments]
        choose = min if name == "min" else max
        chosen = choose(values, key=cmp_to_key(reals.compare))
        return arguments[values.index(chosen)]

    def counted(self, value: Real) -> Real:
        """Return a constant, after charging the allowance for its parts if it is irrational."""
        if not isinstance(value, Rational):
            self._spend_parts(formulas.size(value))
        return value

    def _spend_terms(self, count: int) -> None:
        self._terms_left -= count
        if self._terms_left < 0:
            raise _too_many_terms()

    def _spend_parts(self, count: int) -> None:
        self._parts_left -= count
        if self._parts_left < 0:
            raise InputError(
                "the arithmetic on irrational constants is beyond the limit for a file of this "
                "length; write some of them as decimals"
            )


def _weight(monomial: Monomial, coefficient: Real) -> int:
    """Return how many ordinary terms take as much memory as this one."""
    weight = 1 + len(monomial) // _DEGREES_PER_TERM
    if isinstance(coefficient, Rational):
        weight += formulas.bits(coefficient) // _BITS_PER_TERM
    return weight


def _too_many_terms() -> InputError:
    return InputError(
        f"expanded, the problem has more than the limit of {limits.MAX_TERMS:,} terms"
    )
