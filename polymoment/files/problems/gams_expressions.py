"""The polynomial expressions of GAMS."""

from __future__ import annotations

import re
from collections.abc import Callable

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import NUMERAL, Arithmetic, number
from polymoment.files.problems.gams_directives import QUOTED
from polymoment.files.problems.tokens import Tokens
from polymoment.files.reading import quote

TOKEN = re.compile(
    rf"(?P<number>{NUMERAL})|(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<relation>=[A-Za-z]=)"
    rf"|(?P<text>{QUOTED})|(?P<mark>\*\*|\.\.|\S)"
)
_POWER = ("**", "^")  # SparsePOP writes the second.
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_TWO = Polynomial.constant(Rational(2))
#: GAMS's name for each function of one constant, with ours.
_OF_A_CONSTANT = {re.sub("^a(?=sin|cos|tan)", "arc", name): name for name in reals.FUNCTIONS}
_POWERS = ("power", "rpower", "vcpower", "cvpower")
FUNCTIONS = ("sqr", "poly", "min", "max", *_POWERS, *_OF_A_CONSTANT)


class Expressions:
    """Reads expressions from tokens; ``meaning`` gives the value of a name."""

    def __init__(
        self, tokens: Tokens, arithmetic: Arithmetic, meaning: Callable[[str], Polynomial]
    ) -> None:
        self._tokens, self._arithmetic, self._meaning = tokens, arithmetic, meaning

    def sum(self, depth: int = 0) -> Polynomial:
        """Read one whole expression."""
        if depth > limits.MAX_NESTING:
            raise InputError(f"parentheses are nested past the limit of {limits.MAX_NESTING}")
        parts = [self._product(depth)]
        while self._tokens.peek().text in ("+", "-"):  # Each turn passes a term.
            parts.append(self._product(depth))
        return self._arithmetic.sum(parts)

    def _is_negated(self) -> bool:
        return list(iter(lambda: self._tokens.accept("+", "-"), "")).count("-") % 2 == 1

    def _product(self, depth: int) -> Polynomial:
        value = self.factor(depth)
        while operator := self._tokens.accept("*", "/"):  # Each turn passes a factor.
            combine = self._arithmetic.product if operator == "*" else self._arithmetic.quotient
            value = combine(value, self.factor(depth))
        return value

    def factor(self, depth: int = 0) -> Polynomial:
        """Read one factor, with its sign and its exponent."""
        negated, value = self._is_negated(), self._atom(depth)
        if self._tokens.accept(*_POWER):
            exponent = -self._atom(depth) if self._is_negated() else self._atom(depth)
            value = self._arithmetic.power(value, exponent)
            if self._tokens.accept(*_POWER):
                raise InputError("a power of a power needs parentheses")
        return -value if negated else value

    def _atom(self, depth: int) -> Polynomial:
        tokens = self._tokens
        if tokens.peek().kind == "number":
            return Polynomial.constant(number(tokens.take().text))
        if tokens.peek().text in _CLOSING:
            closing = _CLOSING[tokens.take().text]
            value = self.sum(depth + 1)
            tokens.expect(closing)
            return value
        name = tokens.require("name", "a number, a name or '('")
        if tokens.peek().text in _CLOSING:
            return self._call(name, depth)
        if tokens.accept("."):
            name += "." + tokens.require("name", "an attribute")
        return self._meaning(name)

    def _call(self, name: str, depth: int) -> Polynomial:
        tokens = self._tokens
        if name.lower() not in FUNCTIONS:
            raise InputError(f"{quote(name + '(...)')} is not a scalar polynomial or constant")
        closing = _CLOSING[tokens.take().text]
        arguments = [self.sum(depth + 1)]
        while tokens.accept(","):  # Each turn passes an argument.
            arguments.append(self.sum(depth + 1))
        tokens.expect(closing)
        return self._value(name.lower(), arguments)

    def _value(self, function: str, arguments: list[Polynomial]) -> Polynomial:
        arithmetic = self._arithmetic
        match arguments:
            case [x] if function == "sqr":
                return arithmetic.power(x, _TWO)
            case [x] if function in _OF_A_CONSTANT:
                if x.degree:
                    raise InputError(f"{quote(function + '(...)')} is not a scalar polynomial")
                return arithmetic.function(_OF_A_CONSTANT[function], x)
            case [x, exponent] if function in _POWERS:
                return arithmetic.power(x, exponent)
            case [_, _, *_] if function in ("min", "max"):
                return arithmetic.extreme(function, arguments)
            case [x, *coefficients, value] if function == "poly":
                for coefficient in reversed(coefficients):  # They are listed from the constant up.
                    value = arithmetic.sum([arithmetic.product(value, x), coefficient])
                return value
        raise InputError(f"{function} has the wrong number of arguments, {len(arguments)}")
