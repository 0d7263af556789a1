"""The bounds of a file's integer variables."""

from __future__ import annotations

import math
from dataclasses import replace

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.files import limits
from polymoment.files.problems import reals
from polymoment.files.problems.reals import Real
from polymoment.files.problems.statements import Constraint, Variable
from polymoment.files.reading import quote

#: How often the linear constraints are passed over for the bounds that they imply.
ROUNDS = 5

Bounds = dict[int, list[Rational | None]]


def bounded(
    variables: list[Variable], constraints: list[Constraint], doubts: list[str]
) -> list[Variable]:
    """Round each integer variable's bounds inward; supply missing ones from the linear rows."""
    open_ended = any(
        v.disputed_upper is not None or (v.is_integer and None in (v.lower, v.upper))
        for v in variables
    )
    bounds: Bounds = {i: _rational_bounds(v) for i, v in enumerate(variables)}
    linear = [c for c in constraints if _is_rational_and_linear(c.polynomial)]
    rows = [p for p, _ in linear] + [-p for p, is_equality in linear if is_equality]
    for row in rows * ROUNDS if open_ended else ():
        _tighten(row, bounds)
    return [_settled(v, bounds[i], doubts) for i, v in enumerate(variables)]


def _is_rational_and_linear(p: Polynomial) -> bool:
    return p.degree == 1 and all(isinstance(c, Rational) for c in p.terms.values())


def _rational_bounds(v: Variable) -> list[Rational | None]:
    """Round an irrational bound to a whole one: inward for an integer, and else outward."""

    def rational(bound: Real | None, upward: bool) -> Rational | None:
        if bound is None or isinstance(bound, Rational):
            return bound
        return reals.ceil(bound) if upward else reals.floor(bound)

    return [rational(v.lower, v.is_integer), rational(v.upper, not v.is_integer)]


def _tighten(row: Polynomial, bounds: Bounds) -> None:
    """Tighten the bounds by the linear inequality row >= 0, and round them outward."""
    terms = {m[0]: c for m, c in row.terms.items() if m}
    largest = {i: c * b for i, c in terms.items() if (b := bounds[i][c > 0]) is not None}
    unlimited = terms.keys() - largest.keys()
    total = row.terms.get((), 0) + sum(largest.values())
    for i in () if len(unlimited) > 1 else unlimited or terms:
        limit, side = (largest.get(i, 0) - total) / terms[i], terms[i] < 0
        new, old = _outward(limit, side), bounds[i][side]
        is_tighter = old is None or (new < old if side else new > old)
        if is_tighter and abs(new) <= limits.MAX_INTEGER:
            bounds[i][side] = new


def _outward(value: Rational, upward: bool) -> Rational:
    """Round to a fixed grid, so that chains of bounds cannot grow long digits."""
    rounding = math.ceil if upward else math.floor
    return Rational(rounding(value * limits.MAX_INTEGER), limits.MAX_INTEGER)


def _settled(v: Variable, bounds: list[Rational | None], doubts: list[str]) -> Variable:
    lower, upper = bounds
    if v.is_integer and upper is not None:
        upper = rational(math.floor(upper))
    if v.disputed_upper is not None and (upper is None or upper > v.disputed_upper):
        doubts.append(
            f"{v.place}: the integer variable {quote(v.name)} is read without an upper bound, "
            f"though some readers supply {v.disputed_upper}; state one"
        )
    if not v.is_integer:
        return v
    first = None if lower is None else rational(math.ceil(lower))
    return replace(v, lower=first, upper=upper)
