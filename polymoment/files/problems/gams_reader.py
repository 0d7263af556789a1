"""The statements of a GAMS file that come before Solve: declarations, equations and bounds."""

from __future__ import annotations

import re
from typing import NamedTuple

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.errors import InputError
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import Arithmetic, check_variables, constant_of
from polymoment.files.problems.gams_expressions import TOKEN, Expressions
from polymoment.files.problems.gams_symbols import TYPES, Symbol, Symbols
from polymoment.files.problems.gams_text import DECLARATION, Statement
from polymoment.files.problems.reals import Real
from polymoment.files.problems.tokens import Tokens
from polymoment.files.reading import quote

OPENS_DECLARATION = re.compile(rf"(?i)(?:{DECLARATION})\b")
#: Attributes that only guide a solver.
_HINTS = ("l", "m", "scale", "prior", "stage")
#: Statements that only write, as a solver's file of options.
_OUTPUT = ("display", "file", "files", "put", "putclose")
_SCALAR_ONLY = "only scalar models are read, as GAMS Convert writes them"


class Explanation(NamedTuple):
    """The words after a declared name on its line, which GAMS takes for a comment."""

    symbol: Symbol
    line: int
    words: list[str]


class Reader:
    """Follows statements one by one.

    Attributes
    ----------
    integer_upper
        The value of the option intVarUp, if it is given: 1 bounds integers by 100 by default.
    born_typed
        The variables that are first declared with a type, after others were declared without.
    """

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.symbols = Symbols()
        self.arithmetic = arithmetic
        self.integer_upper: str | None = None
        self.explanations: list[Explanation] = []
        self.born_typed: list[Symbol] = []
        #: The names of the models that were declared to hold all equations.
        self.complete_models: set[str] = set()
        self._variable_count = 0
        self._has_untyped = False

    def statement(self, statement: Statement) -> None:
        """Follow one statement."""
        text = statement.text
        tokens = Tokens(TOKEN, text, statement.line)
        with tokens.located():
            if OPENS_DECLARATION.match(text):
                self._declaration(tokens)
            elif tokens.accept("option", "options"):
                self._options(tokens)
            elif tokens.accept("model", "models"):
                self._models(tokens)
            elif tokens.peek().text.lower() in _OUTPUT and not self._at_symbol(tokens):
                _pass_over(tokens)
            else:
                name = tokens.require("name", "a statement")
                if tokens.accept(".."):
                    self._define(name, statement)
                    return
                self._assignment(name, tokens)
            tokens.require("end", "';'")

    def _at_symbol(self, tokens: Tokens) -> bool:
        return self.symbols.kind_of(tokens.peek().text) is not None

    def _define(self, name: str, statement: Statement) -> None:
        equation = self.symbols.find(name, "equation")
        if equation.definition is not None:
            raise InputError(f"the equation {quote(name)} is defined twice")
        equation.definition = statement  # It takes the values that scalars have at Solve.

    def _options(self, tokens: Tokens) -> None:
        # A statement that lacks its ';' would hide the next, which has a dot.
        while tokens.peek().text not in ("", "..", "."):
            word = tokens.take().text.lower()
            if word in ("clear", "kill"):
                raise InputError("options that reset a symbol are not supported")
            if word == "intvarup":
                tokens.expect("=")
                self.integer_upper = tokens.accept("0", "1", "2", "3")
                if not self.integer_upper:
                    raise tokens.unexpected("0, 1, 2 or 3")
            elif self.symbols.kind_of(word) == "scalar" and tokens.peek().text == "=":
                raise InputError(f"a ';' is missing before {quote(word)}")

    def _declare(self, tokens: Tokens, kind: str) -> Symbol:
        """Read a name, and pass the text that explains it."""
        name = tokens.require("name", "a name")
        line = tokens.last.line
        symbol = self.symbols.declare(kind, name, line)
        if tokens.peek().text in ("(", "["):
            raise InputError(f"{quote(name)} has an index; {_SCALAR_ONLY}")
        words = []
        while tokens.peek().line == line and tokens.peek().text not in ("", ",", "/"):
            words.append(tokens.take().text.lower())
        if {"..", "="} & set(words):
            raise InputError("a ';' is missing before this line")
        if words and all(self.symbols.kind_of(word) == kind for word in words):
            raise InputError(f"GAMS takes the names after {quote(name)} for a comment; add commas")
        if words:
            self.explanations.append(Explanation(symbol, line, words))
        return symbol

    def _declaration(self, tokens: Tokens) -> None:
        word = tokens.take().text.lower()
        kind = word.removesuffix("s").replace("parameter", "scalar")
        type = None
        if kind not in ("variable", "equation", "scalar"):
            if word not in TYPES:
                raise InputError(f"{word} variables are not supported")
            kind, type = "variable", word
            tokens.take()
        while tokens.peek().kind != "end":  # Each turn passes a name.
            if kind == "variable":
                self._variable(tokens, type)
            else:
                symbol = self._declare(tokens, kind)
                if kind == "scalar" and tokens.accept("/"):
                    symbol.value = self._datum(tokens)
                    tokens.expect("/")
            tokens.accept(",")

    def _variable(self, tokens: Tokens, type: str | None) -> None:
        is_new = not self._at_symbol(tokens)
        symbol = self._declare(tokens, "variable")
        self._variable_count += is_new
        check_variables(self._variable_count)
        if type is None:
            self._has_untyped = True
        elif is_new and self._has_untyped:
            self.born_typed.append(symbol)
        is_narrowed = symbol.type in ("positive", "nonnegative") and type not in (
            "free",
            "negative",
        )
        if type and symbol.type not in (None, type) and not is_narrowed:
            raise InputError(f"{quote(symbol.name)} is declared {symbol.type} and {type}")
        symbol.type = type or symbol.type
        if tokens.accept("/"):
            while not tokens.accept("/"):  # Each turn passes an entry such as "lo 1".
                attribute = tokens.require("name", "an attribute").lower()
                _set_attribute(symbol, attribute, _infinity(tokens) or self._datum(tokens))
                tokens.accept(",")

    def _datum(self, tokens: Tokens) -> Polynomial:
        """Read a number between slashes."""
        return Expressions(tokens, self.arithmetic, self.symbols.constant).factor()

    def _models(self, tokens: Tokens) -> None:
        while True:  # Each turn passes a model.
            model = self._declare(tokens, "model")
            tokens.expect("/")
            if tokens.peek().text.lower() == "all" and tokens.peek(1).text == "/":
                self.complete_models.add(model.name)
            model.members = self._members(tokens)
            tokens.accept(",")
            if tokens.peek().kind != "name" or self._at_symbol(tokens):
                return

    def _members(self, tokens: Tokens) -> dict[str, Symbol]:
        members: dict[str, Symbol] = {}
        while not tokens.accept("/"):  # Each turn passes a name.
            is_removed = tokens.accept("+", "-") == "-"
            if tokens.accept("all"):
                named = self.symbols.every("equation")
            else:
                symbol = self.symbols.find(
                    tokens.require("name", "an equation"), "equation", "model"
                )
                named = symbol.members if symbol.kind == "model" else {symbol.name: symbol}
            if is_removed:
                members = {name: member for name, member in members.items() if name not in named}
            else:
                members |= named
            tokens.accept(",")
        return members

    def _assignment(self, name: str, tokens: Tokens) -> None:
        expressions = Expressions(tokens, self.arithmetic, self.symbols.constant)
        if tokens.accept("="):
            self.symbols.find(name, "scalar").value = expressions.sum()
            return
        if not tokens.accept("."):
            raise InputError(f"{quote(name)} starts no supported statement; {_SCALAR_ONLY}")
        symbol = self.symbols.find(name, "variable", "equation", "model")
        attribute = tokens.require("name", "an attribute").lower()
        tokens.expect("=")
        if infinity := _infinity(tokens):
            _set_attribute(symbol, attribute, infinity)
        elif symbol.kind == "model" or attribute in _HINTS:
            _pass_over(tokens)
        else:
            _set_attribute(symbol, attribute, expressions.sum())


def _pass_over(tokens: Tokens) -> None:
    """Pass what does not matter. Stop where a missing ';' would hide the next statement."""
    while tokens.peek().text not in ("", "=", ".."):
        tokens.take()


def _infinity(tokens: Tokens) -> str:
    """Pass an infinite value and return "+inf" or "-inf", or return "" if none comes next."""
    is_signed = tokens.peek().text in ("+", "-")
    if tokens.peek(int(is_signed)).text.lower() != "inf":
        return ""
    sign = tokens.accept("+", "-") or "+"
    return sign + tokens.accept("inf")


def _set_attribute(symbol: Symbol, attribute: str, given: Polynomial | str) -> None:
    """Set a bound to a constant, "+inf" or "-inf"; ignore what only guides a solver."""
    name = quote(symbol.name)
    if attribute == "prior" and isinstance(given, str):
        raise InputError("an infinite priority is not supported; declare a continuous variable")
    if symbol.kind == "model" or attribute in _HINTS:
        return
    if symbol.kind != "variable" or attribute not in ("lo", "up", "fx"):
        raise InputError(f"the attribute {quote(f'{symbol.name}.{attribute}')} is not supported")
    if isinstance(given, str) and (attribute, given) not in (("lo", "-inf"), ("up", "+inf")):
        raise InputError(f"no value fits this infinite bound on {name}")
    value = None if isinstance(given, str) else constant_of(given, "a bound")
    if symbol.type == "binary" and not _is_within_unit_interval(value):
        raise InputError(f"{name} is binary, but its bound is outside [0, 1]")
    for side in ("lo", "up") if attribute == "fx" else (attribute,):
        symbol.bounds[side] = value


def _is_within_unit_interval(value: Real | None) -> bool:
    return value is not None and reals.sign(value) >= 0 >= reals.compare(value, Rational(1))
