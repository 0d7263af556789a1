"""The limits within which sympy handles the formula of a constant quickly and correctly.

sympy simplifies as it builds, and on a formula that is long, deeply nested or nearly zero that can
take hours. Here such formulas are measured, and each is checked to be a real number.
"""

from __future__ import annotations

import math
from functools import lru_cache

import sympy
from sympy.core.evalf import PrecisionExhausted

from polymoment.algebra.constants import approximate
from polymoment.algebra.rationals import Rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.judge.formats.constants import DIGITS, Decimal

#: How many results on formulas are remembered. A file repeats the same few constants many times.
CACHE_SIZE = 4096

#: The least number that has too many digits.
_TOO_LONG = 10**limits.MAX_COEFFICIENT_DIGITS
#: The digits that may cancel in a constant. sympy's exact test for zero can take hours.
_CANCELLING_DIGITS = 60
#: The time that sympy takes to simplify a function grows exponentially with its nesting.
_DEEPEST = 4
#: A long number counts as one part of a formula for each machine word.
_BITS_PER_PART = 64
#: The characters that are kept of the formula of a constant that is known by its digits.
_TEXT_LENGTH = 200


def bits(value: Rational | sympy.Rational) -> int:
    """Count the bits above and below the bar."""
    return value.numerator.bit_length() + value.denominator.bit_length()


def size(value: Rational | sympy.Expr) -> int:
    """Count the parts of a formula: its numbers, operations and functions."""
    if isinstance(value, Rational | sympy.Rational):
        return 1 + bits(value) // _BITS_PER_PART
    return 1 + sum(map(size, value.args))


def is_slow(formula: sympy.Expr) -> bool:
    """Tell whether a formula is too long or too deep for further exact arithmetic."""
    is_long = max(size(formula), _expanded_terms(formula)) > limits.MAX_CONSTANT_PARTS
    return is_long or _depth(formula) > _DEEPEST


def _depth(formula: sympy.Expr) -> int:
    """Count the functions and powers that are nested in each other."""
    inner = max(map(_depth, formula.args), default=0)
    return inner + 1 if formula.is_Function or formula.is_Pow else inner


def _expanded_terms(formula: sympy.Expr) -> int:
    """Bound the terms that sympy forms when it multiplies out, as it does in denominators too."""
    counts = [_expanded_terms(part) for part in formula.args]
    if formula.is_Add:
        return sum(counts)
    if formula.is_Pow and counts[0] > 1:
        rational_part, _ = formula.exp.as_coeff_Add()
        factors = max(math.ceil(abs(rational_part)), 1)
        # So many factors of two terms already exceed the limit, and more need not be counted.
        enough = limits.MAX_CONSTANT_PARTS.bit_length()
        return counts[0] ** min(factors, enough)
    return math.prod(counts)


def cancels(formula: sympy.Expr) -> bool:
    """Tell whether a sum is 0 over a common denominator, as 1/(1 + pi) + pi/(1 + pi) - 1 is."""
    if not formula.is_Add:
        return False
    divides_by_sum = any(part.base.is_Add and part.exp == -1 for part in formula.atoms(sympy.Pow))
    if not divides_by_sum:
        return False
    numerator, _ = formula.as_numer_denom()
    return _expanded_terms(numerator) <= limits.MAX_CONSTANT_PARTS and numerator.expand() == 0


def check_digits(value: Rational | sympy.Rational) -> None:
    """Refuse a rational with too many digits above or below the bar."""
    if abs(value.numerator) >= _TOO_LONG or value.denominator >= _TOO_LONG:
        raise _too_long()


@lru_cache(maxsize=CACHE_SIZE)
def check_value(formula: sympy.Expr) -> None:
    """Require that a formula and each of its parts is real, of usable size, and clearly not 0."""
    if formula.is_Rational:
        check_digits(formula)
        return
    for part in formula.args:
        check_value(part)
    try:
        rough = formula.evalf(strict=True, maxn=_CANCELLING_DIGITS)
    except (PrecisionExhausted, ZeroDivisionError):
        rough = sympy.Float(0)
    if rough.is_zero:
        raise InputError(f"the constant {formula!s:.60} cannot be told from zero; simplify it")
    if not rough.is_Float:
        raise InputError(f"the constant {formula!s:.60} is not a finite real number")
    if not sympy.Rational(1, _TOO_LONG) < abs(rough) < _TOO_LONG:
        raise _too_long()


def by_digits(formula: sympy.Expr) -> sympy.Expr:
    """Replace a slow formula by a constant that is known by its leading digits."""
    check_value(formula)
    return Decimal(str(formula)[:_TEXT_LENGTH], approximate(formula, DIGITS))


def _too_long() -> InputError:
    return InputError(
        f"a coefficient has more than the limit of {limits.MAX_COEFFICIENT_DIGITS} digits"
    )
