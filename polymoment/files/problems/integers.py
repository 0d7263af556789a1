"""The bounds of a file's integer variables.

An integer with few values is solved far faster than one without bounds, and files often leave the
bounds to the constraints. A linear inequality sum c_j x_j + d >= 0 gives

    c_i x_i >= -d - (the sum over j other than i of the largest value of c_j x_j),

which bounds x_i if all those largest values are finite. This is the bound propagation of integer
programming. The bounds that it finds hold at every feasible point, so the problem stays the same.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeAlias

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.algebra.sides import Side
from polymoment.files import limits
from polymoment.files.messages import quote
from polymoment.files.problems import reals
from polymoment.files.problems.reals import Real
from polymoment.files.problems.statements import Constraint, Variable

#: How often the linear constraints are passed over. Each pass can lengthen a chain of bounds.
_PASSES = 5

#: A variable's bound on each side; None is infinite.
_Bounds: TypeAlias = dict[Side, Rational | None]


def with_integer_bounds(
    variables: list[Variable], constraints: list[Constraint], doubts: list[str]
) -> list[Variable]:
    """Round each integer variable's bounds inward; supply missing ones from the linear rows."""
    bounds = [_rational_bounds(variable) for variable in variables]
    if any(map(_needs_implied_bounds, variables)):
        rows = _linear_inequalities(constraints)
        for _ in range(_PASSES):
            for row in rows:
                _tighten(bounds, row)
    return [_settled(variable, known, doubts) for variable, known in zip(variables, bounds)]


def _needs_implied_bounds(variable: Variable) -> bool:
    lacks_a_bound = variable.lower is None or variable.upper is None
    return (variable.is_integer and lacks_a_bound) or variable.disputed_upper is not None


def _linear_inequalities(constraints: list[Constraint]) -> list[Polynomial]:
    """Return each g for which the constraints say g >= 0, if it is linear and rational."""
    linear = [c for c in constraints if _is_rational_and_linear(c.polynomial)]
    return [c.polynomial for c in linear] + [-c.polynomial for c in linear if c.is_equality]


def _is_rational_and_linear(p: Polynomial) -> bool:
    return p.degree == 1 and all(isinstance(c, Rational) for c in p.terms.values())


def _rational_bounds(variable: Variable) -> _Bounds:
    """Return bounds that lose no value of the variable, with each irrational one made whole."""
    bounds: _Bounds = {}
    for side, bound in ((Side.LOWER, variable.lower), (Side.UPPER, variable.upper)):
        if bound is None or isinstance(bound, Rational):
            bounds[side] = bound
        elif variable.is_integer:
            bounds[side] = _whole_toward(side.opposite, bound)
        else:
            bounds[side] = _whole_toward(side, bound)
    return bounds


def _whole_toward(side: Side, value: Real) -> Rational:
    return reals.floor(value) if side is Side.LOWER else reals.ceil(value)


def _tighten(bounds: list[_Bounds], row: Polynomial) -> None:
    """Tighten the bounds by the linear inequality row >= 0."""
    coefficients = {monomial[0]: c for monomial, c in row.terms.items() if monomial}
    # The side of x_i at which the term c x_i is largest. The row bounds x_i on the other side.
    top_side = {i: Side.UPPER if c > 0 else Side.LOWER for i, c in coefficients.items()}
    largest = {}
    unlimited = []
    for i, c in coefficients.items():
        end = bounds[i][top_side[i]]
        if end is None:
            unlimited.append(i)
        else:
            largest[i] = c * end
    if len(unlimited) > 1:
        return
    total = row.terms.get((), ZERO) + sum(largest.values())
    for i in unlimited or coefficients:  # An unlimited term leaves every other variable free.
        others = total - largest.get(i, ZERO)
        _offer(bounds[i], top_side[i].opposite, -others / coefficients[i])


def _offer(bounds: _Bounds, side: Side, implied: Rational) -> None:
    """Take an implied bound if it is tighter, and not too large to be of use."""
    # It is rounded outward to a fixed grid, so that chains of bounds cannot grow long digits.
    rounded = math.floor if side is Side.LOWER else math.ceil
    new = Rational(rounded(implied * limits.MAX_INTEGER), limits.MAX_INTEGER)
    old = bounds[side]
    is_tighter = old is None or side.sign * (new - old) > 0
    if is_tighter and abs(new) <= limits.MAX_INTEGER:
        bounds[side] = new


def _settled(variable: Variable, bounds: _Bounds, doubts: list[str]) -> Variable:
    """Give an integer variable the bounds that were found. Any other keeps those of the file."""
    lower = bounds[Side.LOWER]
    upper = bounds[Side.UPPER]
    if variable.is_integer:
        lower = None if lower is None else reals.ceil(lower)
        upper = None if upper is None else reals.floor(upper)
        variable = replace(variable, lower=lower, upper=upper)
    disputed = variable.disputed_upper
    if disputed is not None and (upper is None or upper > disputed):
        doubts.append(
            f"{variable.place}: the integer variable {quote(variable.name)} is read without an "
            f"upper bound, though some readers supply {disputed}; state one"
        )
    return variable
