"""The polynomials of an LP or PIP file, which are sums of terms without parentheses.

sum      = [signs] item { signs item }
item     = term | "[" sum "]" [ "/" "2" ]       Brackets do not nest.
term     = number | [ number ["*"] ] product
product  = power { ["*"] power }                In LP, the "*" is mostly required.
power    = name [ "^" number ]
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ONE, Rational
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import check_degree, number
from polymoment.files.problems.lp.variables import Variables
from polymoment.files.problems.tokens import Token, TokenKind, Tokens

#: The end of a number such as 2e1, which could also be the variable e1 after its coefficient.
_EXPONENT = re.compile(r"[eE][0-9]+$")

_Term: TypeAlias = tuple[Monomial, Rational]


class _Power(NamedTuple):
    name: str
    variable: int
    exponent: int


class TermReader:
    """Reads terms, and tells the file's variables how their names are used."""

    def __init__(self, variables: Variables, is_pip: bool) -> None:
        self._variables = variables
        self._is_pip = is_pip
        #: By its exponent, the first coefficient such as 2e1.
        self._scientific: dict[str, Token] = {}

    def sum(self, tokens: Tokens, is_objective: bool = False) -> Iterator[_Term]:
        """Yield the terms of a sum, which may be empty."""
        for sign in _signs_of_items(tokens):
            if tokens.accept("["):
                yield from self._bracket(tokens, sign, is_objective)
            else:
                yield self._term(tokens, sign, is_bracketed=False)

    def _bracket(self, tokens: Tokens, sign: int, is_objective: bool) -> list[_Term]:
        terms = [
            self._term(tokens, sign * inner_sign, is_bracketed=True)
            for inner_sign in _signs_of_items(tokens)
        ]
        tokens.expect("]")
        if tokens.accept("/"):
            if number(tokens.require(TokenKind.NUMBER, "2")) != 2:
                raise InputError("only / 2 can follow the quadratic terms in [ ]")
            return [(monomial, coefficient / 2) for monomial, coefficient in terms]
        if is_objective:  # Readers differ on whether it is then halved.
            raise InputError("/ 2 must follow the objective's quadratic terms in [ ]")
        return terms

    def _term(self, tokens: Tokens, sign: int, is_bracketed: bool) -> _Term:
        coefficient = ONE
        if tokens.at(TokenKind.NUMBER):
            coefficient = self._coefficient(tokens.take())
            has_star = tokens.accept("*") is not None
            if not has_star and not tokens.at(TokenKind.NAME):
                return (), sign * coefficient
        return self._product(tokens, is_bracketed), sign * coefficient

    def _coefficient(self, token: Token) -> Rational:
        if exponent := _EXPONENT.search(token.text):
            self._scientific.setdefault(exponent[0], token)
        return number(token.text)

    def _product(self, tokens: Tokens, is_bracketed: bool) -> Monomial:
        """Read a product. A space multiplies in PIP, and for SCIP in a quadratic term in [ ]."""
        names = []
        factors: list[int] = []
        while True:
            power = self._power(tokens)
            check_degree(len(factors) + power.exponent)
            names.append(power.name)
            factors += [power.variable] * power.exponent
            if tokens.accept("*"):
                continue
            if not tokens.at(TokenKind.NAME):
                break
            space_multiplies = self._is_pip or (is_bracketed and len(factors) == 1)
            if not space_multiplies:
                raise tokens.unexpected("a sign (a space multiplies only in a PIP file)")
        for name in names:
            usage = self._variables.usages[name]
            usage.occurrences += 1
            if len(names) > 1:
                usage.is_factor = True
        return tuple(sorted(factors))

    def _power(self, tokens: Tokens) -> _Power:
        name = self._variables.take_name(tokens)
        variable = self._variables.number_of(name)
        if not tokens.accept("^", "**"):
            return _Power(name.text, variable, 1)
        written = tokens.require(TokenKind.NUMBER, "a nonnegative whole power")
        exponent = number(written)
        if exponent.denominator != 1:
            raise InputError(f"the power {quote(written)} is not polynomial")
        return _Power(name.text, variable, int(exponent))

    def doubt_scientific_numbers(self, doubts: list[str]) -> None:
        """Doubt each coefficient such as 2e1 in a file that has the variable e1."""
        for name, token in self._scientific.items():
            if name in self._variables.usages:
                doubts.append(
                    f"line {token.line}: {quote(token.text)} is read as a number, not as a "
                    f"multiple of the variable {quote(name)}"
                )


def _signs_of_items(tokens: Tokens) -> Iterator[int]:
    """Pass and yield the sign before each item of a sum. The caller reads the item itself."""
    starts_without_sign = tokens.at(TokenKind.NAME) or tokens.at(TokenKind.NUMBER)
    if starts_without_sign or tokens.sees("["):
        yield 1
    while tokens.sees("+", "-"):
        yield tokens.take_signs()
