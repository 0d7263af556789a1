"""Exact constants as JSON values, in a form that can be read without trusting the file.

A rational is a string, such as ``"-3/4"``. Anything else is a *formula*, the list of a name and its
arguments: ``["Mul", "2", ["Pow", ["pi"], "1/2"]]`` is 2 sqrt(pi). A constant for which there is no
formula, like a Bessel function's value, is ``["Decimal", its text, a fraction of 100 digits]``.

sympy's own parser is never used, since it runs code. A formula is built without being evaluated,
and is refused unless it is small and each of its parts is proved to be a real number.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import sympy
from flint import arb, fmpz

from polymoment.algebra import allowance
from polymoment.algebra.constants import FUNCTIONS, approximate
from polymoment.algebra.rationals import Rational, rational
from polymoment.balls import precision
from polymoment.errors import InputError
from polymoment.judge.formats.reading import read_fraction

#: A constant as JSON.
Plain: TypeAlias = "str | list[Plain]"

#: The digits of a constant that has no formula. They leave 60 for what may cancel against it.
DIGITS = 100
#: The bits that sympy may need to write a formula out.
MAX_BITS = allowance.MAX_FORMULA_BITS
#: How deeply the parts of a formula may be nested.
MAX_DEPTH = 50
#: The bits with which each part of a formula is shown to be a real number.
PRECISION = 1000

_NUMBERS = {"pi": sympy.pi, "E": sympy.E}
# Gamma and zeta have no formula: sympy and flint can take minutes over one value.
_FUNCTIONS = [*FUNCTIONS - {"gamma", "zeta"}, "Abs"]
#: For each operation of a formula, the numbers of arguments that it may have.
_ARITIES = {
    "Add": range(2, MAX_BITS + 1),
    "Mul": range(2, MAX_BITS + 1),
    "Pow": [2],
    **{name: [1] for name in _FUNCTIONS},
}


class Decimal(sympy.AtomicExpr):
    """An irrational constant that was saved by its leading digits.

    sympy prints it as its ``text``, and computes with its ``value``.
    """

    is_commutative = True
    is_real = True
    is_number = True

    def __new__(cls, text: str, value: Rational) -> Decimal:
        """Make the constant. sympy's objects are immutable, and so have no ``__init__``."""
        self = super().__new__(cls)
        self.text = text
        self.value = value
        return self

    def __getnewargs__(self) -> tuple[str, Rational]:
        return self.text, self.value

    def _hashable_content(self) -> tuple[str, Rational]:
        return self.text, self.value

    def _eval_evalf(self, precision: int) -> sympy.Float:
        return sympy.Float(sympy.Rational(self.value), precision=precision)

    def _sympystr(self, printer: object) -> str:
        return self.text


def plain_constant(constant: Rational | int | sympy.Expr) -> Plain:
    """Write a real constant.

    >>> plain_constant(2 * sympy.sqrt(sympy.pi))
    ['Mul', '2', ['Pow', ['pi'], '1/2']]
    """
    if isinstance(constant, Rational | int | sympy.Rational):
        # flint prints integers of any length, where Python refuses long ones.
        numerator = fmpz(constant.numerator)
        denominator = fmpz(constant.denominator)
        return str(numerator) if denominator == 1 else f"{numerator}/{denominator}"
    if isinstance(constant, Decimal):
        return ["Decimal", constant.text, plain_constant(constant.value)]
    formula = _plain_formula(constant)
    if formula is not None:
        return formula
    return ["Decimal", str(constant), plain_constant(approximate(constant, DIGITS))]


def _plain_formula(constant: sympy.Expr) -> Plain | None:
    """Write a constant as a formula, if it has one that :func:`read_constant` accepts."""
    for name, number in _NUMBERS.items():
        if constant is number:
            return [name]
    operation = type(constant).__name__
    if operation not in _ARITIES:
        return None
    try:
        formula: Plain = [operation, *map(plain_constant, constant.args)]
        read_constant(formula)
    except InputError:  # It is too large, or its parts are not real.
        return None
    return formula


def read_constant(plain: object) -> Rational | sympy.Expr:
    """Undo :func:`plain_constant`. What is not real, or could take long, is refused."""
    if isinstance(plain, str):
        return _read_rational(plain)
    constant = _read_formula(plain, MAX_DEPTH)
    size = allowance.Size.of_product(constant)
    if size.bits > MAX_BITS:
        raise InputError(f"a constant is beyond the limit of {MAX_BITS:,} bits")
    if size.root_bits > allowance.MAX_ROOT_BITS:
        raise InputError(f"a root is beyond the limit of {allowance.MAX_ROOT_BITS:,} bits")
    with precision(PRECISION):
        _checked_ball(constant)
    return constant


def _read_rational(text: str) -> Rational:
    value = read_fraction(text)
    if value is None:
        raise InputError(f"{text!r:.40} is not a fraction")
    if value.height_bits() > allowance.MAX_BITS:
        raise InputError(f"a fraction is beyond the limit of {allowance.MAX_BITS:,} bits")
    return value


def _read_formula(plain: object, depth: int) -> sympy.Expr:
    """Build a formula that is nested at most so deeply, without evaluating it."""
    match plain:
        case str(text):
            return sympy.Rational(_read_rational(text))
        case [str(name)] if name in _NUMBERS:
            return _NUMBERS[name]
        case ["Decimal", str(text), str(value)]:
            return Decimal(text, _read_rational(value))
        case [str(name), *arguments] if depth > 0 and len(arguments) in _ARITIES.get(name, ()):
            parts = [_read_formula(argument, depth - 1) for argument in arguments]
            if not _hides_an_exponent(name, parts):
                return getattr(sympy, name)(*parts, evaluate=False)
    raise InputError(f"{plain!r:.40} is not a constant")


def _hides_an_exponent(name: str, parts: list[sympy.Expr]) -> bool:
    """The size of a power is known only if its exponent is written out, unlike in exp(k log a)."""
    if name == "Pow":
        _, exponent = parts
        return not exponent.is_Rational
    return name == "exp" and parts[0].has(sympy.log)


def _checked_ball(constant: sympy.Expr) -> arb:
    """Return a ball that holds a formula's value, after checking that each part is real and small.

    Outside a function's real domain, flint returns a ball that is not finite.
    """
    ball = _applied(constant, list(map(_checked_ball, constant.args)))
    if not abs(ball) < arb(2) ** MAX_BITS:
        raise InputError("a part of a constant is not a finite real number of a usable size")
    return ball


def _applied(constant: sympy.Expr, arguments: list[arb]) -> arb:
    """Apply the outermost operation of a formula to balls that hold its arguments."""
    if isinstance(constant, Decimal):
        return arb(constant.value)
    if constant.is_Rational:
        return arb(rational(constant))
    if constant is sympy.pi:
        return arb.pi()
    if constant is sympy.E:
        return arb.const_e()
    if constant.is_Add:
        return sum(arguments, arb(0))
    if constant.is_Mul:
        return math.prod(arguments, start=arb(1))
    if constant.is_Pow:
        base, exponent = arguments
        return base**exponent
    [argument] = arguments
    if isinstance(constant, sympy.Abs):
        return abs(argument)
    return getattr(argument, type(constant).__name__)()  # flint and sympy name functions alike.
