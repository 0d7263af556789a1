"""Print bounds rounded outward, so that the printed number is still a bound.

Python's own formats round to the nearest decimal, which may lie on the wrong side. Here the
rounding is done in integers, so it is exact, and it also works beyond the range of floats.
"""

from __future__ import annotations

import math
from fractions import Fraction

#: Significant digits of a printed bound, unless others are asked for.
DIGITS = 10
#: Like Python's format ``g``, we write numbers below ten to this power with an exponent.
LEAST_PLAIN_EXPONENT = -4


def lower_text(bound: Fraction | float, digits: int = DIGITS) -> str:
    """Write the largest decimal of so many significant digits that is at most the bound.

    >>> lower_text(2 / 3), lower_text(Fraction(-(10**400), 3), 3), lower_text(-math.inf)
    ('0.6666666666', '-3.34e+399', '-inf')
    """
    return _text(bound, digits, upward=False)


def upper_text(bound: Fraction | float, digits: int = DIGITS) -> str:
    """Write the smallest decimal of so many significant digits that is at least the bound.

    >>> upper_text(Fraction(1, 3)), upper_text(5.0)
    ('0.3333333334', '5')
    """
    return _text(bound, digits, upward=True)


def between(lower: Fraction | float, upper: Fraction | float, digits: int = DIGITS) -> str:
    """Say where a number lies.

    >>> between(2 / 3, 2 / 3)
    'between 0.6666666666 and 0.6666666667'
    """
    return f"between {lower_text(lower, digits)} and {upper_text(upper, digits)}"


def bound_text(bound: Fraction | float, sense: str) -> str:
    """Write a relaxation's bound: a lower one for ``"minimize"``, else an upper one."""
    return lower_text(bound) if sense == "minimize" else upper_text(bound)


def _text(bound: Fraction | float, digits: int, upward: bool) -> str:
    """Round a bound up or down to so many significant digits, and write it."""
    if isinstance(bound, float) and not math.isfinite(bound):
        return str(bound)
    if bound == 0:
        return "0"
    if bound < 0:
        return "-" + _text(-bound, digits, not upward)
    figures, exponent = _rounded(Fraction(bound), digits, upward)
    return _laid_out(figures, exponent, digits)


def _rounded(value: Fraction, digits: int, upward: bool) -> tuple[str, int]:
    """Round a positive number; return its figures, and the power of ten of the first one.

    >>> _rounded(Fraction(1234), 2, upward=True), _rounded(Fraction(999, 1000), 2, upward=True)
    (('13', 3), ('1', 0))
    """
    top, bottom = map(int, value.as_integer_ratio())
    # Count the value in units of 10**power. The logarithms may err by one, so the unit is chosen
    # small enough to leave some digits to spare.
    power = math.floor(math.log10(top) - math.log10(bottom)) - digits - 1
    if power < 0:
        top *= 10**-power
    else:
        bottom *= 10**power
    units, rest = divmod(top, bottom)
    spare = len(str(units)) - digits
    kept, dropped = divmod(units, 10**spare)
    is_exact = rest == 0 and dropped == 0
    if upward and not is_exact:
        kept += 1
    exponent = power + spare + len(str(kept)) - 1
    return str(kept).rstrip("0"), exponent


def _laid_out(figures: str, exponent: int, digits: int) -> str:
    """Write the number whose first figure stands for 10**exponent, as the format ``g`` would."""
    if not LEAST_PLAIN_EXPONENT <= exponent < digits:
        mantissa = f"{figures[0]}.{figures[1:]}".rstrip(".")
        return f"{mantissa}e{exponent:+03d}"
    if exponent < 0:
        leading_zeros = "0" * (-exponent - 1)
        return f"0.{leading_zeros}{figures}"
    point = exponent + 1
    whole_part = figures[:point].ljust(point, "0")
    return f"{whole_part}.{figures[point:]}".rstrip(".")
