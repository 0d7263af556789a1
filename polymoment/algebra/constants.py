"""Irrational constants to a proved number of digits.

sympy's own evaluation returns noise, without a word, where the parts of a constant cancel.
"""

from __future__ import annotations

import math
from functools import reduce
from itertools import product
from typing import Any

import flint
import sympy

from polymoment.algebra.allowance import simplified
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.balls import precision
from polymoment.clock import check_time
from polymoment.errors import InputError

#: Digits kept of an irrational coefficient: enough to survive a shift of the variables.
IRRATIONAL_DIGITS = 40
#: The working precisions in bits. A constant that the last cannot tell from zero is simplified.
PRECISIONS = (200, 1000, 5000, 25000)
#: No constant or argument beyond this is of use, and exact forms of larger ones take gigabytes.
HUGE = 1e300
#: The functions of one argument that have the same name and meaning in flint.
FUNCTIONS = {
    *("exp", "log", "erf", "erfc", "gamma", "zeta"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "coth", "asinh", "acosh", "atanh"),
}


def approximate(constant: Any, digits: int = IRRATIONAL_DIGITS) -> Rational:
    """Return a real constant to so many significant digits, and zero only for zero.

    >>> float(approximate(sympy.sqrt(10**300 + 1) * 10**150 - 10**300))
    0.5
    """
    if constant.free_symbols:
        raise InputError(f"{str(constant)[:120]} depends on a parameter; substitute a value for it")
    for bits in PRECISIONS:
        check_time()
        with precision(bits):
            ball = _ball(constant, bits)
        if ball.is_finite() and ball.rel_accuracy_bits() > digits * math.log2(10):
            mantissa, exponent = map(int, ball.mid().man_exp())
            extra = max(mantissa.bit_length() - 4 * digits, 0)
            if abs(exponent + extra) < PRECISIONS[-1]:
                return (mantissa >> extra) * Rational(2) ** (exponent + extra)
    is_small = not ball.is_finite() or (ball.contains(0) and ball.rad() < 1)
    if is_small and (simplified(constant) == 0 or (constant.is_algebraic and constant.equals(0))):
        return ZERO
    fault = "is not a finite real number of a usable size"
    fault = "cannot be told from zero; simplify it" if is_small and ball.is_finite() else fault
    raise InputError(f"the coefficient {str(constant)[:120]} {fault}")


def sign_of(constant: Any) -> int:
    """Return the sign of a real constant or of an infinity, as -1, 0 or 1."""
    constant = sympy.sympify(constant)
    value = constant if constant.is_Number else approximate(constant)
    return 0 if value == 0 else 1 if value > 0 else -1


def _ball(node: Any, bits: int) -> Any:
    name = type(node).__name__
    if node.is_Rational:
        return flint.arb(flint.fmpq(node.p, node.q))
    if node is sympy.pi:
        return flint.arb.pi()
    if node.is_Add or node.is_Mul or node.is_Pow or (name in FUNCTIONS and len(node.args) == 1):
        first, *others = (_ball(part, bits) for part in node.args)
        if node.is_Add or node.is_Mul:
            found = sum(others, first) if node.is_Add else math.prod(others, start=first)
        else:
            found = first ** others[0] if node.is_Pow else getattr(first, name)()
        if found.is_finite() or bits < PRECISIONS[-1]:  # Else its parts may be complex.
            return found
    elif isinstance(node, sympy.Function) and not all(part.is_Rational for part in node.args):
        # sympy is only ever shown rational arguments: those at the two ends of each ball.
        balls = [_ball(part, bits) for part in node.args]
        if not all(ball.is_finite() and ball.rad() < 1 and abs(ball) < HUGE for ball in balls):
            return flint.arb("nan")
        ends = (
            dict.fromkeys(
                sympy.Rational(int(v.fmpq().p), int(v.fmpq().q)) for v in (b.lower(), b.upper())
            )
            for b in balls
        )
        return reduce(
            flint.arb.union,
            (_ball(node.func(*args, evaluate=False), bits) for args in product(*ends)),
        )
    # Anything else, like a root of a polynomial, sympy evaluates: twice, to show its error.
    digits = int(bits * math.log10(2))
    rough, fine = (node.evalf(count, maxn=4 * count) for count in (digits, 2 * digits))
    if not all(v.is_Float and 1 / sympy.Float(HUGE) ** 30 < abs(v) < HUGE for v in (rough, fine)):
        return flint.arb("nan")
    rough, fine = (flint.arb(flint.fmpq(v.p, v.q)) for v in map(sympy.Rational, (rough, fine)))
    return fine + flint.arb(0, abs(fine - rough).upper() + abs(fine).upper() / 10**digits)
