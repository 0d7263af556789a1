"""The assignments of a GAMS file: to a scalar, as in a = 2, or to an attribute, as in x.up = a."""

from __future__ import annotations

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE, Infinity
from polymoment.algebra.sides import Side
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems import reals
from polymoment.files.problems.arithmetic import Arithmetic, constant_of
from polymoment.files.problems.gams.expressions import Expressions
from polymoment.files.problems.gams.symbols import (
    Equation,
    GamsVariable,
    Model,
    Scalar,
    Symbol,
    Symbols,
)
from polymoment.files.problems.reals import Real
from polymoment.files.problems.tokens import TokenKind, Tokens

SCALAR_ONLY = "only scalar models are read, as GAMS Convert writes them"
#: The bounds that each attribute sets.
_BOUNDING = {"lo": (Side.LOWER,), "up": (Side.UPPER,), "fx": (Side.LOWER, Side.UPPER)}
#: Attributes that only guide a solver: the level, the marginal, and so on.
_HINTS = ("l", "m", "scale", "prior", "stage")


def follow_assignment(name: str, tokens: Tokens, symbols: Symbols, arithmetic: Arithmetic) -> None:
    """Follow an assignment whose first name has been passed."""
    expressions = Expressions(tokens, arithmetic, symbols.constant)
    if tokens.accept("="):
        value = expressions.sum()
        symbols.find(name, Scalar).value = value
        return
    if not tokens.accept("."):
        raise InputError(f"{quote(name)} starts no supported statement; {SCALAR_ONLY}")
    symbol: Symbol = symbols.find(name, GamsVariable, Equation, Model)
    attribute = tokens.require(TokenKind.NAME, "an attribute").lower()
    tokens.expect("=")
    infinity = take_infinity(tokens)
    if infinity is not None:
        set_attribute(symbol, attribute, infinity)
    elif _only_guides_solver(symbol, attribute):
        pass_over(tokens)
    else:
        set_attribute(symbol, attribute, expressions.sum())


def pass_over(tokens: Tokens) -> None:
    """Pass what does not matter. Stop where a missing ';' would hide the next statement."""
    while not tokens.at(TokenKind.END) and not tokens.sees("=", ".."):
        tokens.take()


def take_infinity(tokens: Tokens) -> Infinity | None:
    """Pass inf, +inf or -inf if it comes next, and return it."""
    after_sign = tokens.peek(1) if tokens.sees("+", "-") else tokens.peek()
    if after_sign.text.lower() != "inf":
        return None
    sign = tokens.take_signs()
    tokens.take()
    return Infinity(sign)


def set_attribute(symbol: Symbol, attribute: str, given: Polynomial | Infinity) -> None:
    """Set a bound, or ignore what only guides a solver."""
    if attribute == "prior" and isinstance(given, Infinity):  # It makes an integer continuous.
        raise InputError("an infinite priority is not supported; declare a continuous variable")
    if _only_guides_solver(symbol, attribute):
        return
    if not isinstance(symbol, GamsVariable) or attribute not in _BOUNDING:
        raise InputError(f"the attribute {quote(f'{symbol.name}.{attribute}')} is not supported")
    bounds = {side: _bound(symbol, side, given) for side in _BOUNDING[attribute]}
    if symbol.type == "binary" and not all(map(_is_in_unit_interval, bounds.values())):
        raise InputError(f"{quote(symbol.name)} is binary, but its bound is outside [0, 1]")
    symbol.assigned.update(bounds)


def _only_guides_solver(symbol: Symbol, attribute: str) -> bool:
    return isinstance(symbol, Model) or attribute in _HINTS


def _bound(variable: GamsVariable, side: Side, given: Polynomial | Infinity) -> Real | None:
    """Return the value of a bound, or None for one that bounds nothing."""
    if isinstance(given, Polynomial):
        return constant_of(given, "a bound")
    open_side = Side.UPPER if given > 0 else Side.LOWER
    if side is not open_side:
        raise InputError(f"no value fits this infinite bound on {quote(variable.name)}")
    return None


def _is_in_unit_interval(value: Real | None) -> bool:
    return value is not None and reals.sign(value) >= 0 and reals.compare(value, ONE) <= 0
