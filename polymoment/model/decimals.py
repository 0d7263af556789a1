"""What a float means: the decimal that it prints as.

A user who types 0.1 means 1/10, and not the binary number next to it that is stored. Each float is
made exact in this way before any arithmetic is done on it, so it is one number wherever it stands.
"""

from __future__ import annotations

import math
import sys
from decimal import Decimal

import sympy

from polymoment.algebra.rationals import Rational, rational

#: The bits of precision of a Python float, and the decimal digits that those always keep.
DOUBLE_BITS = sys.float_info.mant_dig
DOUBLE_DIGITS = sys.float_info.dig
#: Not far below this size, a Python float loses digits. sympy's floats have no such limit.
TINY = 1e-300
#: A float with more significant digits was probably computed.
TYPED_DIGITS = 12


def decimal_value(number: sympy.Float) -> Rational:
    """Return the shortest decimal that rounds to a finite float at the float's own precision.

    One that is finer or smaller than a Python float can be is read with all of its digits.

    >>> decimal_value(sympy.Float(2.1)), decimal_value(sympy.Float("2.7", 3))
    (21/10, 27/10)
    """
    value = float(number)
    bits = number._prec  # noqa: SLF001
    is_tiny = abs(value) <= TINY and not number.is_zero
    if bits > DOUBLE_BITS or is_tiny:
        return rational(Decimal(str(number)))
    if bits < DOUBLE_BITS:
        for places in range(DOUBLE_DIGITS):
            text = f"{value:.{places}e}"
            if sympy.Float(text, precision=bits) == number:
                return rational(Decimal(text))
    return rational(Decimal(repr(value)))


def decimals(expression: sympy.Basic) -> sympy.Basic:
    """Make an expression's finite floats exact, so that sympy cannot round when it computes."""
    floats = (number for number in expression.atoms(sympy.Float) if math.isfinite(float(number)))
    return expression.xreplace({number: sympy.sympify(decimal_value(number)) for number in floats})


def seems_rounded(number: sympy.Float) -> bool:
    """Tell whether a float uses nearly all its digits, which one that was typed seldom does.

    >>> seems_rounded(sympy.Float(1 / 3)), seems_rounded(sympy.Float(0.125))
    (True, False)
    """
    value = float(number)
    return float(f"{value:.{TYPED_DIGITS}g}") != value


def is_positive_whole(exponent: sympy.Expr) -> bool:
    """Tell whether an exponent is one of 1, 2, 3, ..., perhaps written as a float."""
    if exponent.is_Integer:
        return exponent.p > 0
    return bool(exponent.is_Float and exponent > 0 and decimals(exponent).is_Integer)
