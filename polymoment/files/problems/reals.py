"""Exact real constants, such as sqrt(2) or pi, in forms that sympy handles quickly.

A constant is a fraction, or else a sum of rational multiples of products. Roots and logarithms of
rationals are taken prime by prime, since sympy would write 12**0.3333333333 as the root of a number
with billions of digits. A formula that would still be slow is kept as its first 100 digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import TypeAlias

import sympy
from flint import fmpz
from sympy.core.evalf import PrecisionExhausted

from polymoment.algebra.constants import approximate
from polymoment.algebra.rationals import Rational, rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.judge.formats.constants import DIGITS, Decimal

Real: TypeAlias = Rational | sympy.Expr

PI: Real = sympy.pi
#: The functions of one argument that :func:`apply` knows.
FUNCTIONS = (
    *("sqrt", "exp", "log", "log10", "log2", "abs", "floor", "ceil"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)

_TOO_LONG = 10**limits.MAX_COEFFICIENT_DIGITS
#: Numbers below this are factored in milliseconds.
_FACTORABLE = 10**36
#: The digits that may cancel in a constant. sympy's exact test for zero can take hours.
_CANCELLING_DIGITS = 60
#: The time that sympy takes to simplify a function grows exponentially with its nesting.
_DEEPEST = 4
#: The characters that are kept of the formula of a constant that is known by its digits.
_TEXT_LENGTH = 200
_ZERO, _ONE = Rational(0), Rational(1)


def checked(value: Real) -> Real:
    """Return a real constant within the limits, as a fraction if it is rational."""
    if isinstance(value, Rational):
        if abs(value.numerator) >= _TOO_LONG or value.denominator >= _TOO_LONG:
            raise _too_long()
        return value
    if value.is_Rational:
        return checked(rational(value))
    is_long = max(size(value), _expanded_terms(value)) > limits.MAX_CONSTANT_PARTS
    if is_long or _depth(value) > _DEEPEST:
        return _by_digits(value)
    if value.is_Add and _cancels(value):
        return _ZERO
    _check_value(value)
    return value


def _cancels(total: sympy.Expr) -> bool:
    """Tell whether a sum is 0 over a common denominator, as 1/(1 + pi) + pi/(1 + pi) - 1 is."""
    if not any(part.base.is_Add and part.exp == -1 for part in total.atoms(sympy.Pow)):
        return False
    numerator, _ = total.as_numer_denom()
    return _expanded_terms(numerator) <= limits.MAX_CONSTANT_PARTS and numerator.expand() == 0


@lru_cache(maxsize=4096)
def _check_value(value: sympy.Expr) -> None:
    """Require that a formula and each of its parts is real, of usable size, and clearly not 0."""
    if value.is_Rational:
        checked(value)
        return
    for part in value.args:
        _check_value(part)
    try:
        rough = value.evalf(strict=True, maxn=_CANCELLING_DIGITS)
    except (PrecisionExhausted, ZeroDivisionError):
        rough = sympy.Float(0)
    if rough.is_zero:
        raise InputError(f"the constant {value!s:.60} cannot be told from zero; simplify it")
    if not rough.is_Float:
        raise InputError(f"the constant {value!s:.60} is not a finite real number")
    if not Rational(1, _TOO_LONG) < abs(rough) < _TOO_LONG:
        raise _too_long()


def size(value: Real) -> int:
    """Count the parts of a formula, and a long number once for each 64 bits."""
    if isinstance(value, Rational | sympy.Rational):
        return 1 + (value.numerator.bit_length() + value.denominator.bit_length()) // 64
    return 1 + sum(map(size, value.args))


def _depth(value: sympy.Expr) -> int:
    """Count the functions and powers that are nested in each other."""
    inner = max(map(_depth, value.args), default=0)
    return inner + (value.is_Function or value.is_Pow)


def _expanded_terms(value: sympy.Expr) -> int:
    """Bound the terms that sympy forms when it multiplies out, as it does in denominators too."""
    counts = [_expanded_terms(part) for part in value.args]
    if value.is_Add:
        return sum(counts)
    if value.is_Pow and counts[0] > 1:
        whole = math.ceil(abs(value.exp.as_coeff_Add()[0])) or 1
        return counts[0] ** min(whole, limits.MAX_CONSTANT_PARTS.bit_length())
    return math.prod(counts)


def add(a: Real, b: Real) -> Real:
    """Return a + b."""
    return checked(a + b)


def multiply(a: Real, b: Real) -> Real:
    """Return a b, multiplied out, so that equal terms meet and cancel."""
    if isinstance(a, Rational) and isinstance(b, Rational):
        return checked(a * b)
    left, right = (sympy.Add.make_args(sympy.sympify(factor)) for factor in (a, b))
    if len(left) * len(right) > limits.MAX_CONSTANT_PARTS:
        return _by_digits(sympy.Mul(a, b, evaluate=False))
    return checked(sympy.Add(*(s * t for s in left for t in right)))


def reciprocal(a: Real) -> Real:
    """Return 1 / a."""
    if a == 0:
        raise InputError("a division by zero")
    return checked(1 / a)


def sign(a: Real) -> int:
    """Return -1, 0 or 1."""
    value = a if isinstance(a, Rational) else approximate(a)
    return (value > 0) - (value < 0)


def compare(a: Real, b: Real) -> int:
    """Return the sign of a - b."""
    return sign(add(a, -b))


def floor(a: Real) -> Rational:
    """Return the largest integer that is at most a."""
    if isinstance(a, Rational):
        return rational(math.floor(a))
    nearest = rational(round(approximate(a, limits.MAX_COEFFICIENT_DIGITS + 1)))
    return nearest if compare(a, nearest) >= 0 else nearest - 1


def ceil(a: Real) -> Rational:
    """Return the least integer that is at least a."""
    return -floor(-a)


def power(base: Real, exponent: Real) -> Real:
    """Return base**exponent, for an exponent that is not whole.

    >>> power(Rational(8), Rational(1, 2)), power(Rational(1, 8), Rational(2, 3))
    (2*sqrt(2), 1/4)
    """
    if base == 0 and sign(exponent) > 0:
        return _ZERO
    if sign(base) <= 0:
        raise InputError(f"({base!s:.40})**({exponent!s:.40}) is not a finite real number")
    if base == 1:
        return _ONE
    base, exponent = sympy.sympify(base), sympy.sympify(exponent)
    formula = sympy.Pow(base, exponent, evaluate=False)
    factors = _factors(base)
    if factors is None or exponent.has(sympy.log):
        return _by_digits(formula)
    result: Real = _ONE
    for factor, count in factors:
        for term in sympy.Add.make_args(exponent):
            _check_value(sympy.Pow(factor, count * term, evaluate=False))
            result = multiply(result, checked(factor ** (count * term)))
    return result


@lru_cache(maxsize=4096)
def apply(name: str, argument: Real) -> Real:
    """Return the value of one of ``FUNCTIONS``.

    >>> apply("sin", PI / 6), apply("log10", Rational(1000)), apply("exp", apply("log", PI))
    (1/2, 3, pi)
    """
    if name in _SPECIAL:
        return _SPECIAL[name](argument)
    function = getattr(sympy, name)
    return checked(function(sympy.sympify(argument)))


def _exponential(argument: Real) -> Real:
    def of_term(term: sympy.Expr) -> Real:
        multiple, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):
            return power(checked(rest.args[0]), checked(multiple))
        return power(sympy.E, checked(term))

    return reduce(multiply, map(of_term, sympy.Add.make_args(sympy.sympify(argument))))


def _logarithm(argument: Real) -> Real:
    if sign(argument) <= 0:
        raise InputError(f"log({argument!s:.40}) is not a finite real number")
    if (factors := _factors(sympy.sympify(argument))) is None:
        return _by_digits(sympy.log(argument, evaluate=False))
    return checked(sympy.Add(*(count * sympy.log(factor) for factor, count in factors)))


def _logarithm_to(base: int, argument: Real) -> Real:
    top, bottom = _logarithm(argument), _logarithm(rational(base))
    if top == 0:
        return _ZERO
    ratio = round(approximate(top) / approximate(bottom))
    if top == multiply(rational(ratio), bottom):
        return rational(ratio)
    return multiply(top, reciprocal(bottom))


_SPECIAL: dict[str, Callable[[Real], Real]] = {
    "sqrt": lambda a: power(a, Rational(1, 2)),
    "exp": _exponential,
    "log": _logarithm,
    "log2": lambda a: _logarithm_to(2, a),
    "log10": lambda a: _logarithm_to(10, a),
    "abs": lambda a: -a if sign(a) < 0 else a,
    "floor": floor,
    "ceil": ceil,
}


def _factors(positive: sympy.Expr) -> list[tuple[sympy.Expr, int]] | None:
    """Write a constant as powers of primes and one irrational rest; None if that would be slow."""
    rational, rest = positive.as_coeff_Mul()
    factors = [] if rest == 1 else [(rest if rational > 0 else -rest, 1)]
    for whole, direction in ((abs(rational.p), 1), (rational.q, -1)):
        for part, count in fmpz(whole).factor_smooth():
            if part >= _FACTORABLE:
                return None
            primes = part.factor()
            factors += [(sympy.Integer(int(p)), direction * count * k) for p, k in primes]
    return factors


def _by_digits(formula: sympy.Expr) -> Real:
    """Return a constant that is known by its leading digits, for a formula that sympy chokes on."""
    _check_value(formula)
    return Decimal(str(formula)[:_TEXT_LENGTH], approximate(formula, DIGITS))


def _too_long() -> InputError:
    return InputError(
        f"a coefficient has more than the limit of {limits.MAX_COEFFICIENT_DIGITS} digits"
    )
