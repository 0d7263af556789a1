"""Arithmetic on exact real constants, such as 1/3, sqrt(2) or pi.

A constant is a ``Rational`` if it is rational, and else a sympy sum of rational multiples of
products. Products are multiplied out, so that equal terms meet and cancel. Roots and logarithms of
rationals are taken prime by prime, since sympy would write 12**0.3333333333 as the root of a number
with billions of digits. A formula that would still be slow is kept as its first 100 digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

import sympy
from flint import fmpz

from polymoment.algebra.constants import IRRATIONAL_DIGITS, approximate
from polymoment.algebra.rationals import ONE, ZERO, Rational, rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.problems import formulas

Real: TypeAlias = Rational | sympy.Expr

PI: Real = sympy.pi
#: The functions of one argument that :func:`apply` knows.
FUNCTIONS = (
    *("sqrt", "exp", "log", "log10", "log2", "abs", "floor", "ceil"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)

#: Numbers below this are factored in milliseconds.
_FACTORABLE = 10**36


def checked(value: Real) -> Real:
    """Return a real constant within the limits, as a ``Rational`` if it is rational."""
    if isinstance(value, Rational):
        formulas.check_digits(value)
        return value
    if value.is_Rational:
        return checked(rational(value))
    if formulas.is_slow(value):
        return formulas.by_digits(value)
    if formulas.cancels(value):
        return ZERO
    formulas.check_value(value)
    return value


def near(a: Real, digits: int = IRRATIONAL_DIGITS) -> Rational:
    """Return a rational as it is, and any other constant to so many proved significant digits."""
    if isinstance(a, Rational):
        return a
    return approximate(a, digits)


def add(a: Real, b: Real) -> Real:
    """Return a + b."""
    return checked(a + b)


def multiply(a: Real, b: Real) -> Real:
    """Return a b, multiplied out."""
    if isinstance(a, Rational) and isinstance(b, Rational):
        return checked(a * b)
    left = _terms(a)
    right = _terms(b)
    if len(left) * len(right) > limits.MAX_CONSTANT_PARTS:
        return formulas.by_digits(sympy.Mul(a, b, evaluate=False))
    return checked(sympy.Add(*(s * t for s in left for t in right)))


def _terms(a: Real) -> tuple[sympy.Expr, ...]:
    return sympy.Add.make_args(sympy.sympify(a))


def reciprocal(a: Real) -> Real:
    """Return 1 / a."""
    if a == 0:
        raise InputError("a division by zero")
    return checked(1 / a)


def sign(a: Real) -> int:
    """Return -1, 0 or 1. Since the leading digits are proved, so is the sign."""
    value = near(a)
    if value == 0:
        return 0
    return 1 if value > 0 else -1


def compare(a: Real, b: Real) -> int:
    """Return the sign of a - b."""
    return sign(add(a, -b))


def floor(a: Real) -> Rational:
    """Return the largest integer that is at most a."""
    if isinstance(a, Rational):
        return Rational(math.floor(a))
    # These digits reach past the point, so the floor is the nearest integer or the one below.
    nearest = Rational(round(near(a, limits.MAX_COEFFICIENT_DIGITS + 1)))
    return nearest if compare(a, nearest) >= 0 else nearest - 1


def ceil(a: Real) -> Rational:
    """Return the least integer that is at least a."""
    return -floor(-a)


def power(base: Real, exponent: Real) -> Real:
    """Return base**exponent for a base that is not negative, as a product of powers of primes.

    >>> power(Rational(8), Rational(1, 2)), power(Rational(1, 8), Rational(2, 3))
    (2*sqrt(2), 1/4)
    """
    if base == 0 and sign(exponent) > 0:
        return ZERO
    if sign(base) <= 0:
        raise InputError(f"({base!s:.40})**({exponent!s:.40}) is not a finite real number")
    if base == 1:
        return ONE
    factors = _factorisation(base)
    # sympy rewrites a**(k log b), and could form a huge power in doing so.
    if factors is None or sympy.sympify(exponent).has(sympy.log):
        return formulas.by_digits(sympy.Pow(base, exponent, evaluate=False))
    result: Real = ONE
    for factor, multiplicity in factors:
        for term in _terms(exponent):
            # The size is checked before sympy is allowed to write the power out.
            formulas.check_value(sympy.Pow(factor, multiplicity * term, evaluate=False))
            result = multiply(result, checked(factor ** (multiplicity * term)))
    return result


@lru_cache(maxsize=formulas.CACHE_SIZE)
def apply(name: str, argument: Real) -> Real:
    """Return the value of one of ``FUNCTIONS``.

    >>> apply("sin", PI / 6), apply("log10", Rational(1000)), apply("exp", apply("log", PI))
    (1/2, 3, pi)
    """
    if name in _OWN_FUNCTIONS:
        return _OWN_FUNCTIONS[name](argument)
    function = getattr(sympy, name)
    return checked(function(sympy.sympify(argument)))


def _square_root(a: Real) -> Real:
    return power(a, Rational(1, 2))


def _absolute_value(a: Real) -> Real:
    return -a if sign(a) < 0 else a


def _exponential(a: Real) -> Real:
    """Return exp(a) as a product over the terms of a, where exp(k log b) is b**k."""
    result: Real = ONE
    for term in _terms(a):
        multiple, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):
            factor = power(checked(rest.args[0]), checked(multiple))
        else:
            factor = power(sympy.E, checked(term))
        result = multiply(result, factor)
    return result


def _logarithm(a: Real) -> Real:
    """Return log(a) as a sum over the factors of a, so that log(6) - log(2) - log(3) is 0."""
    if sign(a) <= 0:
        raise InputError(f"log({a!s:.40}) is not a finite real number")
    factors = _factorisation(a)
    if factors is None:
        return formulas.by_digits(sympy.log(a, evaluate=False))
    terms = [multiplicity * sympy.log(factor) for factor, multiplicity in factors]
    return checked(sympy.Add(*terms))


def _logarithm_to(base: int, a: Real) -> Real:
    """Return log(a) / log(base), which is an integer if a is a whole power of the base."""
    top = _logarithm(a)
    bottom = _logarithm(Rational(base))
    nearest = Rational(round(near(top) / near(bottom)))
    if top == multiply(nearest, bottom):
        return nearest
    return multiply(top, reciprocal(bottom))


#: The functions that sympy lacks, or could take long over. It computes the others itself.
_OWN_FUNCTIONS: dict[str, Callable[[Real], Real]] = {
    "sqrt": _square_root,
    "exp": _exponential,
    "log": _logarithm,
    "log2": partial(_logarithm_to, 2),
    "log10": partial(_logarithm_to, 10),
    "abs": _absolute_value,
    "floor": floor,
    "ceil": ceil,
}


class _Factor(NamedTuple):
    """A positive number and its power, which is negative in a denominator."""

    base: sympy.Expr
    multiplicity: int


def _factorisation(positive: Real) -> list[_Factor] | None:
    """Write a constant as one irrational factor and powers of primes; None if that is slow."""
    multiple, irrational = sympy.sympify(positive).as_coeff_Mul()
    above = _prime_factors(abs(multiple.p))
    below = _prime_factors(multiple.q)
    if above is None or below is None:
        return None
    factors = above + [_Factor(prime, -multiplicity) for prime, multiplicity in below]
    if irrational == 1:
        return factors
    if multiple < 0:  # Then the irrational factor is negative too.
        irrational = -irrational
    return [_Factor(irrational, 1), *factors]


def _prime_factors(whole: int) -> list[_Factor] | None:
    """Factor a positive integer, unless what is left after its small primes is too large."""
    factors = []
    for part, count in fmpz(whole).factor_smooth():
        if part >= _FACTORABLE:
            return None
        for prime, multiplicity in part.factor():
            factors.append(_Factor(sympy.Integer(int(prime)), count * multiplicity))
    return factors
