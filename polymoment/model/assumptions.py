"""The assumptions on a sympy symbol, which are honoured or refused, and never dropped.

sympy simplifies expressions by a symbol's assumptions, so they are part of the problem. Those that
describe a closed set of real numbers become constraints. A symbol is recognised by comparing all
that sympy knows about it with what it knows about a fresh symbol of each accepted kind.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy

from polymoment.errors import InputError
from polymoment.model.expressions import Variable


class _Kind(NamedTuple):
    """An accepted kind of symbol, and any bound ``relation(symbol, end)`` that it implies."""

    facts: dict[str, bool]
    relation: type[sympy.Rel] | None = None
    end: int = 0


def _facts(*declared: str) -> dict[str, bool]:
    """Return all that sympy infers about a symbol with some assumptions."""
    return dict(sympy.Dummy(**dict.fromkeys(declared, True)).assumptions0)


_CONTINUOUS_KINDS = [
    _Kind({}),
    _Kind(_facts()),
    _Kind(_facts("real")),
    _Kind(_facts("complex")),
    _Kind(_facts("finite")),
    _Kind(_facts("extended_real")),
    _Kind(_facts("nonnegative"), sympy.GreaterThan),
    _Kind(_facts("nonpositive"), sympy.LessThan),
]
#: An integer may also be strictly signed, since that is a closed condition on it.
_INTEGER_KINDS = [
    _Kind(_facts("integer")),
    _Kind(_facts("integer", "nonnegative"), sympy.GreaterThan),
    _Kind(_facts("integer", "nonpositive"), sympy.LessThan),
    _Kind(_facts("integer", "positive"), sympy.GreaterThan, end=1),
    _Kind(_facts("integer", "negative"), sympy.LessThan, end=-1),
]
#: An error names the first of these assumptions that a refused symbol has.
_REFUSED = (
    *("even", "odd", "prime", "integer", "rational"),
    *("positive", "negative", "zero", "nonzero", "imaginary"),
)


def is_declared_integer(symbol: Variable) -> bool:
    """Tell whether a symbol is declared an integer, with no more than a sign besides."""
    if not symbol.is_integer:
        return False
    return any(symbol.assumptions0 == kind.facts for kind in _INTEGER_KINDS)


def assumed_signs(symbols: Iterable[Variable], integers: bool = False) -> list[sympy.Rel]:
    """Turn the symbols' sign assumptions into constraints, and refuse all other assumptions.

    With ``integers``, integer symbols are accepted too, and the caller makes them whole.

    >>> assumed_signs([sympy.Symbol("n", integer=True, positive=True)], integers=True)
    [n >= 1]
    """
    accepted = list(_CONTINUOUS_KINDS)
    if integers:
        accepted += _INTEGER_KINDS
    constraints = []
    for symbol in symbols:
        kind = _kind_of(symbol, accepted)
        if kind.relation is not None:
            # Evaluated, it would be simplified to "true" by the very assumption that it states.
            constraints.append(kind.relation(symbol, kind.end, evaluate=False))
    return constraints


def _kind_of(symbol: Variable, accepted: Iterable[_Kind]) -> _Kind:
    """Find a symbol among the accepted kinds, or raise ``InputError``."""
    facts = symbol.assumptions0
    for kind in accepted:
        if facts == kind.facts:
            return kind
    declared = next((name for name in _REFUSED if facts.get(name)), "more than real")
    raise InputError(
        f"the symbol {symbol} is declared {declared}, which a closed real set cannot honour; "
        "declare it real, nonnegative or nonpositive and state the rest as constraints"
    )
