"""The polynomial expressions of GAMS, read by recursive descent and expanded as they are read.

sum      = product { product }          Each further product starts with a sign.
product  = factor { ("*" | "/") factor }
factor   = [signs] atom [ "**" [signs] atom ]
atom     = number | "(" sum ")" | name [ "." name ] | name "(" sum { "," sum } ")"
"""

from __future__ import annotations

from collections.abc import Callable

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.messages import quote
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import Arithmetic, number
from polymoment.files.problems.tokens import TokenKind, Tokens

_POWER_OPERATORS = ("**", "^")  # SparsePOP writes the second.
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_TWO = Polynomial.constant(Rational(2))


def _gams_name(function: str) -> str:
    """Return what GAMS calls one of ``reals.FUNCTIONS``: it writes arcsin for asin."""
    is_inverse = function.startswith(("asin", "acos", "atan"))
    return "arc" + function.removeprefix("a") if is_inverse else function


#: GAMS's name for each function of one constant, with ours.
_OF_A_CONSTANT = {_gams_name(function): function for function in reals.FUNCTIONS}
#: The functions that raise to a power. They differ only in the arguments that GAMS allows.
_POWERS = ("power", "rpower", "vcpower", "cvpower")
FUNCTIONS = ("sqr", "poly", "min", "max", *_POWERS, *_OF_A_CONSTANT)


class Expressions:
    """Reads expressions from tokens. ``meaning`` gives the value of a name.

    The ``depth`` of each method counts the parentheses that are open around it.
    """

    def __init__(
        self, tokens: Tokens, arithmetic: Arithmetic, meaning: Callable[[str], Polynomial]
    ) -> None:
        self._tokens = tokens
        self._arithmetic = arithmetic
        self._meaning = meaning

    def sum(self, depth: int = 0) -> Polynomial:
        """Read one whole expression."""
        if depth > limits.MAX_NESTING:
            raise InputError(f"parentheses are nested past the limit of {limits.MAX_NESTING}")
        parts = [self._product(depth)]
        while self._tokens.sees("+", "-"):
            parts.append(self._product(depth))
        return self._arithmetic.sum(parts)

    def _product(self, depth: int) -> Polynomial:
        value = self.factor(depth)
        while operator := self._tokens.accept("*", "/"):
            if operator == "*":
                value = self._arithmetic.product(value, self.factor(depth))
            else:
                value = self._arithmetic.quotient(value, self.factor(depth))
        return value

    def factor(self, depth: int = 0) -> Polynomial:
        """Read one factor. Its exponent binds tighter than its sign: -x**2 is -(x**2)."""
        sign = self._tokens.take_signs()
        value = self._atom(depth)
        if self._tokens.accept(*_POWER_OPERATORS):
            exponent_sign = self._tokens.take_signs()
            exponent = self._atom(depth).scaled(exponent_sign)
            value = self._arithmetic.power(value, exponent)
            # GAMS reads a**b**c from the left, and mathematics from the right.
            if self._tokens.accept(*_POWER_OPERATORS):
                raise InputError("a power of a power needs parentheses")
        return value.scaled(sign)

    def _atom(self, depth: int) -> Polynomial:
        tokens = self._tokens
        if tokens.at(TokenKind.NUMBER):
            return Polynomial.constant(number(tokens.take().text))
        if opening := tokens.accept(*_CLOSING):
            value = self.sum(depth + 1)
            tokens.expect(_CLOSING[opening])
            return value
        name = tokens.require(TokenKind.NAME, "a number, a name or '('")
        if tokens.sees(*_CLOSING):
            return self._call(name, depth)
        if tokens.accept("."):
            name += "." + tokens.require(TokenKind.NAME, "an attribute")
        return self._meaning(name)

    def _call(self, name: str, depth: int) -> Polynomial:
        tokens = self._tokens
        if name.lower() not in FUNCTIONS:
            raise InputError(f"{quote(name + '(...)')} is not a scalar polynomial or constant")
        closing = _CLOSING[tokens.take().text]
        arguments = [self.sum(depth + 1)]
        while tokens.accept(","):
            arguments.append(self.sum(depth + 1))
        tokens.expect(closing)
        return self._value_of(name.lower(), arguments)

    def _value_of(self, function: str, arguments: list[Polynomial]) -> Polynomial:
        arithmetic = self._arithmetic
        match arguments:
            case [x] if function == "sqr":
                return arithmetic.power(x, _TWO)
            case [x] if function in _OF_A_CONSTANT:
                if x.degree > 0:
                    raise InputError(f"{quote(function + '(...)')} is not a scalar polynomial")
                return arithmetic.function(_OF_A_CONSTANT[function], x)
            case [x, exponent] if function in _POWERS:
                return arithmetic.power(x, exponent)
            case [_, _, *_] if function in ("min", "max"):
                return arithmetic.extreme(function, arguments)
            case [x, *coefficients] if function == "poly" and coefficients:
                return self._horner(x, coefficients)
        raise InputError(f"{function} has the wrong number of arguments, {len(arguments)}")

    def _horner(self, x: Polynomial, coefficients: list[Polynomial]) -> Polynomial:
        """Return c_0 + c_1 x + c_2 x^2 + ..., by Horner's rule."""
        *lower, value = coefficients
        for coefficient in reversed(lower):
            value = self._arithmetic.sum([self._arithmetic.product(value, x), coefficient])
        return value
