"""Exact constants as JSON values, in a form that can be read without trusting the file.

A rational is a string, such as ``"-3/4"``. Anything else is a list of a name and its arguments:
``["Mul", "2", ["Pow", ["pi"], "1/2"]]`` is 2 sqrt(pi). A constant for which there is no such
list, like a Bessel function's value, is ``["Decimal", its text, a fraction of 100 digits]``.
"""

from __future__ import annotations

import math
import re
from typing import Any

import sympy
from flint import arb, fmpz

from polymoment.algebra import allowance
from polymoment.algebra.constants import FUNCTIONS, approximate
from polymoment.algebra.rationals import Rational, rational
from polymoment.balls import precision
from polymoment.errors import InputError

#: A constant as JSON.
Plain = str | list[Any]

#: The digits of a constant that has no formula. They leave 60 for what may cancel against it.
DIGITS = 100
#: The bits that sympy may need to write a formula out, and how deeply its parts may be nested.
MAX_BITS, MAX_DEPTH = allowance.MAX_FORMULA_BITS, 50
#: The bits with which each part of a formula is shown to be a real number.
PRECISION = 1000

_NUMBERS = {"pi": sympy.pi, "E": sympy.E}
# Gamma and zeta have no formula: sympy and flint can take minutes over one value.
_ARITIES = dict.fromkeys([*FUNCTIONS - {"gamma", "zeta"}, "Abs"], (1, 1)) | {"Pow": (2, 2)}
_ARITIES |= dict.fromkeys(["Add", "Mul"], (2, MAX_BITS))
_RATIONAL = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")


class Decimal(sympy.AtomicExpr):
    """An irrational constant that was saved by its leading digits."""

    is_commutative, is_real, is_number = True, True, True

    def __new__(cls, text: str, value: Rational) -> Decimal:
        """Keep the text for printing, and the value for everything else."""
        self = super().__new__(cls)
        self.text, self.value = text, value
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
        top, bottom = fmpz(constant.numerator), fmpz(constant.denominator)
        return str(top) if bottom == 1 else f"{top}/{bottom}"
    if isinstance(constant, Decimal):
        return ["Decimal", constant.text, plain_constant(constant.value)]
    for name, number in _NUMBERS.items():
        if constant is number:
            return [name]
    if (name := type(constant).__name__) in _ARITIES:
        try:
            formula = [name, *map(plain_constant, constant.args)]
            read_constant(formula)
            return formula
        except InputError:  # It is too large, or its parts are not real.
            pass
    return ["Decimal", str(constant), plain_constant(approximate(constant, DIGITS))]


def read_constant(plain: object) -> Rational | sympy.Expr:
    """Undo :func:`plain_constant`. What is not real, or could take long, is refused."""
    if isinstance(plain, str):
        return _rational(plain)
    constant = _formula(plain, MAX_DEPTH)
    size = allowance.Size.of_product(constant)
    if size.bits > MAX_BITS:
        raise InputError(f"a constant is beyond the limit of {MAX_BITS:,} bits")
    if size.root_bits > allowance.MAX_ROOT_BITS:
        raise InputError(f"a root is beyond the limit of {allowance.MAX_ROOT_BITS:,} bits")
    with precision(PRECISION):
        _enclosure(constant)
    return constant


def _rational(text: str) -> Rational:
    if not (found := _RATIONAL.fullmatch(text)):
        raise InputError(f"{text!r:.40} is not a fraction")
    value = Rational(fmpz(found[1]), fmpz(found[2] or 1))
    if value.height_bits() > allowance.MAX_BITS:
        raise InputError(f"a fraction is beyond the limit of {allowance.MAX_BITS:,} bits")
    return value


def _formula(plain: object, depth: int) -> sympy.Expr:
    match plain:
        case str(text):
            return sympy.Rational(_rational(text))
        case [str(name)] if name in _NUMBERS:
            return _NUMBERS[name]
        case ["Decimal", str(text), str(value)]:
            return Decimal(text, _rational(value))
        case [str(name), *arguments] if name in _ARITIES and depth:
            fewest, most = _ARITIES[name]
            if fewest <= len(arguments) <= most:
                parts = [_formula(argument, depth - 1) for argument in arguments]
                if not _hides_an_exponent(name, parts):
                    return getattr(sympy, name)(*parts, evaluate=False)
    raise InputError(f"{plain!r:.40} is not a constant")


def _hides_an_exponent(name: str, parts: list[sympy.Expr]) -> bool:
    """The size of a power is known only if its exponent is written out, unlike in exp(k log a)."""
    if name == "Pow":
        return not parts[1].is_Rational
    return name == "exp" and parts[0].has(sympy.log)


def _enclosure(constant: sympy.Expr) -> arb:
    """Return a ball that holds a formula's value, if each part of it is real and not huge."""
    parts = list(map(_enclosure, constant.args))
    if constant.is_Rational or isinstance(constant, Decimal):
        value = constant.value if isinstance(constant, Decimal) else constant
        ball = arb(rational(value))
    elif not parts:
        ball = arb.pi() if constant is sympy.pi else arb.const_e()
    elif constant.is_Add or constant.is_Mul:
        ball = sum(parts, arb(0)) if constant.is_Add else math.prod(parts, start=arb(1))
    elif constant.is_Pow:
        ball = parts[0] ** parts[1]
    elif isinstance(constant, sympy.Abs):
        ball = abs(parts[0])
    else:
        ball = getattr(parts[0], type(constant).__name__)()
    if not abs(ball) < arb(2) ** MAX_BITS:
        raise InputError("a part of a constant is not a finite real number of a usable size")
    return ball
