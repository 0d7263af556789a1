"""The declarations of a GAMS file: its lists of variables, equations, scalars and models.

A name may be followed on its line by words that explain it, with or without quotes, and then by
data between slashes::

    Scalar rate the yearly interest / 0.05 /, years;
"""

from __future__ import annotations

from typing import NamedTuple

from polymoment.algebra.polynomial import Polynomial
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import Arithmetic, check_variables
from polymoment.files.problems.gams.assignments import SCALAR_ONLY, set_attribute, take_infinity
from polymoment.files.problems.gams.expressions import Expressions
from polymoment.files.problems.gams.symbols import (
    TYPES,
    Equation,
    GamsVariable,
    Kind,
    Model,
    Scalar,
    Symbol,
    Symbols,
)
from polymoment.files.problems.tokens import TokenKind, Tokens


class Explanation(NamedTuple):
    """The words after a declared name on its line, which GAMS takes for a comment."""

    symbol: Symbol
    line: int
    words: list[str]


class Declarations:
    """Follows declarations, and keeps what may later show that one of them was a slip.

    Attributes
    ----------
    explanations
        The words after each name that has any.
    born_typed
        The variables that are first declared with a type, after others were declared without.
        Files usually declare all variables first, and then repeat some with their types.
    """

    def __init__(self, symbols: Symbols, arithmetic: Arithmetic) -> None:
        self.explanations: list[Explanation] = []
        self.born_typed: list[GamsVariable] = []
        self._symbols = symbols
        self._arithmetic = arithmetic
        self._variable_count = 0
        self._has_untyped = False

    def follow(self, tokens: Tokens) -> None:
        """Follow a declaration of variables, equations or scalars."""
        keyword = tokens.take().text.lower()
        type = None
        if keyword in TYPES:
            type = keyword
            keyword = tokens.take().text.lower()
        noun = keyword.removesuffix("s")
        if noun not in ("variable", "equation", "scalar", "parameter"):
            raise InputError(f"{keyword} variables are not supported")
        while not tokens.at(TokenKind.END):
            if noun == "variable":
                self._variable(tokens, type)
            elif noun == "equation":
                self._symbol(tokens, Equation)
            else:
                self._scalar(tokens)
            tokens.accept(",")

    def follow_models(self, tokens: Tokens) -> None:
        """Follow what stands after the word Model, such as "a /all/, b /a - e1/"."""
        while True:
            model = self._symbol(tokens, Model)
            tokens.expect("/")
            if tokens.sees("all") and tokens.peek(1).text == "/":
                model.claims_all = True
            model.equations = self._equations_of_model(tokens)
            tokens.accept(",")
            is_at_new_name = tokens.at(TokenKind.NAME) and tokens.peek().text not in self._symbols
            if not is_at_new_name:
                return

    def _symbol(self, tokens: Tokens, kind: type[Kind]) -> Kind:
        """Declare the next name, and pass the words that explain it."""
        name = tokens.require(TokenKind.NAME, "a name")
        line = tokens.last.line
        symbol = self._symbols.declare(kind, name, line)
        if tokens.sees("(", "["):
            raise InputError(f"{quote(name)} has an index; {SCALAR_ONLY}")
        words = _take_explanation(tokens, line)
        if not words:
            return symbol
        if ".." in words or "=" in words:
            raise InputError("a ';' is missing before this line")
        if all(self._symbols.has(word, kind) for word in words):
            raise InputError(f"GAMS takes the names after {quote(name)} for a comment; add commas")
        self.explanations.append(Explanation(symbol, line, words))
        return symbol

    def _scalar(self, tokens: Tokens) -> None:
        scalar = self._symbol(tokens, Scalar)
        if tokens.accept("/"):
            scalar.value = self._datum(tokens)
            tokens.expect("/")

    def _variable(self, tokens: Tokens, type: str | None) -> None:
        is_new = tokens.peek().text not in self._symbols
        variable = self._symbol(tokens, GamsVariable)
        if is_new:
            self._variable_count += 1
            check_variables(self._variable_count)
        if type is None:
            self._has_untyped = True
        else:
            _set_type(variable, type)
            if is_new and self._has_untyped:
                self.born_typed.append(variable)
        if tokens.accept("/"):
            self._attributes(tokens, variable)

    def _attributes(self, tokens: Tokens, variable: GamsVariable) -> None:
        """Read the rest of "/ lo 1, up 2 /"."""
        while not tokens.accept("/"):
            attribute = tokens.require(TokenKind.NAME, "an attribute").lower()
            set_attribute(variable, attribute, take_infinity(tokens) or self._datum(tokens))
            tokens.accept(",")

    def _datum(self, tokens: Tokens) -> Polynomial:
        """Read a number between slashes. It is one factor, since a slash here does not divide."""
        return Expressions(tokens, self._arithmetic, self._symbols.constant).factor()

    def _equations_of_model(self, tokens: Tokens) -> dict[str, Equation]:
        """Read the rest of "/ e1, e2 /" or "/ all - e3 /"."""
        equations: dict[str, Equation] = {}
        while not tokens.accept("/"):
            is_removed = tokens.accept("+", "-") == "-"
            for equation in self._named_equations(tokens):
                if is_removed:
                    equations.pop(equation.name, None)
                else:
                    equations[equation.name] = equation
            tokens.accept(",")
        return equations

    def _named_equations(self, tokens: Tokens) -> list[Equation]:
        """Read "all", or the name of an equation or of another model."""
        if tokens.accept("all"):
            return self._symbols.every(Equation)
        name = tokens.require(TokenKind.NAME, "an equation")
        symbol: Symbol = self._symbols.find(name, Equation, Model)
        if isinstance(symbol, Model):
            return list(symbol.equations.values())
        assert isinstance(symbol, Equation)
        return [symbol]


def _take_explanation(tokens: Tokens, line: int) -> list[str]:
    """Pass the words up to the end of a line, a comma or a slash, and return them in lower case."""
    words = []
    while tokens.peek().line == line:
        if tokens.at(TokenKind.END) or tokens.sees(",", "/"):
            break
        words.append(tokens.take().text.lower())
    return words


def _set_type(variable: GamsVariable, type: str) -> None:
    """Give a variable a type. A second one may only narrow it, as integer does positive."""
    was_positive = variable.type in ("positive", "nonnegative")
    narrows = was_positive and type not in ("free", "negative")
    if variable.type not in (None, type) and not narrows:
        raise InputError(f"{quote(variable.name)} is declared {variable.type} and {type}")
    variable.type = type
