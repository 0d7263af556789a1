"""Irrational constants to a proved number of digits.

sympy's own evaluation returns noise, without a word, where the parts of a constant cancel. So a
constant is evaluated in flint's ball arithmetic, where each result is a midpoint with a radius that
holds the true value. The precision is raised until the ball is narrow enough.

A function that flint lacks is left to sympy, and its error is then estimated and not proved.
"""

from __future__ import annotations

import itertools
import math
from functools import reduce

import sympy
from flint import arb

from polymoment.algebra.allowance import simplified
from polymoment.algebra.coefficients import Constant, to_sympy
from polymoment.algebra.rationals import ZERO, Rational, rational
from polymoment.balls import precision
from polymoment.clock import check_time
from polymoment.errors import InputError

#: Digits kept of an irrational coefficient: enough to survive a shift of the variables.
IRRATIONAL_DIGITS = 40
#: Bits that are sure to hold one decimal digit.
BITS_PER_DIGIT = 4
#: The working precisions in bits. A constant that the last cannot tell from zero is simplified.
PRECISIONS = (200, 1000, 5000, 25000)
#: No constant or argument beyond this is of use, and exact forms of larger ones take gigabytes.
HUGE = 1e300
#: The same holds for values below this, which are far outside the range of floats.
TINY = 1 / sympy.Float(HUGE) ** 30
#: An error message shows at most this much of an expression.
SHOWN_CHARACTERS = 120
#: The functions of one argument that have the same name and meaning in flint.
FUNCTIONS = {
    *("exp", "log", "erf", "erfc", "gamma", "zeta"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "coth", "asinh", "acosh", "atanh"),
}


def approximate(constant: sympy.Expr, digits: int = IRRATIONAL_DIGITS) -> Rational:
    """Return a real constant to so many significant digits, and zero only for zero.

    >>> float(approximate(sympy.sqrt(10**300 + 1) * 10**150 - 10**300))
    0.5
    """
    if constant.free_symbols:
        raise InputError(f"{_shown(constant)} depends on a parameter; substitute a value for it")
    for bits in PRECISIONS:
        check_time()
        with precision(bits):
            ball = _ball(constant, bits)
        value = _midpoint(ball, digits)
        if value is not None:
            return value

    # No ball around zero has a relative accuracy, so only algebra can show that a constant is zero.
    is_near_zero = ball.is_finite() and ball.contains(0) and ball.rad() < 1
    if (is_near_zero or not ball.is_finite()) and _is_zero(constant):
        return ZERO
    if is_near_zero:
        fault = "cannot be told from zero; simplify it"
    else:
        fault = "is not a finite real number of a usable size"
    raise InputError(f"the coefficient {_shown(constant)} {fault}")


def sign_of(constant: Constant | float) -> int:
    """Return the sign of a real constant or of an infinity, as -1, 0 or 1."""
    expression = sympy.sympify(constant)
    value = expression if expression.is_Number else approximate(expression)
    if value == 0:
        return 0
    return 1 if value > 0 else -1


def _shown(constant: sympy.Expr) -> str:
    return str(constant)[:SHOWN_CHARACTERS]


def _is_zero(constant: sympy.Expr) -> bool:
    return simplified(constant) == 0 or bool(constant.is_algebraic and constant.equals(0))


def _midpoint(ball: arb, digits: int) -> Rational | None:
    """Return a ball's midpoint, cut to so many digits, if it has them and is of a usable size."""
    if not ball.is_finite() or ball.rel_accuracy_bits() <= digits * math.log2(10):
        return None
    mantissa, exponent = map(int, ball.mid().man_exp())
    spare_bits = max(mantissa.bit_length() - BITS_PER_DIGIT * digits, 0)
    exponent += spare_bits
    if abs(exponent) >= PRECISIONS[-1]:
        return None
    return (mantissa >> spare_bits) * Rational(2) ** exponent


def _ball(node: sympy.Expr, bits: int) -> arb:
    """Enclose a constant. The ball is not finite if that fails."""
    if node.is_Rational:
        return arb(rational(node))
    if node is sympy.pi:
        return arb.pi()
    is_known_function = type(node).__name__ in FUNCTIONS and len(node.args) == 1
    if node.is_Add or node.is_Mul or node.is_Pow or is_known_function:
        ball = _by_flint(node, bits)
        # If more bits do not help, the parts may be complex although the whole is real.
        if ball.is_finite() or bits < PRECISIONS[-1]:
            return ball
    elif isinstance(node, sympy.Function) and not all(part.is_Rational for part in node.args):
        return _by_corners(node, bits)
    return _by_sympy(node, bits)


def _by_flint(node: sympy.Expr, bits: int) -> arb:
    """Enclose a sum, a product, a power or one of the ``FUNCTIONS``, from its parts."""
    first, *others = (_ball(part, bits) for part in node.args)
    if node.is_Add:
        return sum(others, first)
    if node.is_Mul:
        return math.prod(others, start=first)
    if node.is_Pow:
        [exponent] = others
        return first**exponent
    return getattr(first, type(node).__name__)()


def _by_corners(node: sympy.Expr, bits: int) -> arb:
    """Enclose another function by its values at the ends of its arguments' balls.

    So sympy is only ever shown rational arguments, in which nothing can cancel.
    """
    balls = [_ball(part, bits) for part in node.args]
    if not all(ball.is_finite() and ball.rad() < 1 and abs(ball) < HUGE for ball in balls):
        return arb("nan")
    corners = itertools.product(*map(_ends, balls))
    values = (_ball(node.func(*corner, evaluate=False), bits) for corner in corners)
    return reduce(arb.union, values)


def _ends(ball: arb) -> list[sympy.Rational]:
    low = to_sympy(ball.lower().fmpq())
    high = to_sympy(ball.upper().fmpq())
    return [low] if low == high else [low, high]


def _by_sympy(node: sympy.Expr, bits: int) -> arb:
    """Have sympy evaluate anything else, such as a polynomial's root: twice, to show its error."""
    digits = int(bits * math.log10(2))
    values = [node.evalf(count, maxn=4 * count) for count in (digits, 2 * digits)]
    if not all(value.is_Float and TINY < abs(value) < HUGE for value in values):
        return arb("nan")
    rough, fine = (arb(rational(sympy.Rational(value))) for value in values)
    error = abs(fine - rough).upper() + abs(fine).upper() / 10**digits
    return fine + arb(0, error)
