"""Unbounded problems: a curve that stays in the set while the objective goes to minus infinity.

Each coordinate of the curve is a + b t^k, so along it every polynomial becomes a sum of powers of
t. For large t, such a sum has the sign and the growth of its leading term. It is enough to look at
whole t, at which the set's integer variables can be whole.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from polymoment.algebra.rationals import ONE, Rational
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    Images,
    Scaled,
    combine,
    is_whole,
    minors,
    substitute,
)
from polymoment.judge.polynomials.ranges import enclosure
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.judge.rules import require

#: The letter that stands for t along a curve.
TIME = 0
#: The letter that stands for 1 / t.
INVERSE_TIME = 1


class _Leading(NamedTuple):
    """The term c t^power that dominates for large t. An inexact c lies between two numbers."""

    power: int
    low: Rational
    high: Rational


def falls(problem: st.Minimization, curve: Sequence[st.CurveCoordinate]) -> bool:
    """Tell whether a curve is in the set for all large whole t, and p / q falls without end."""
    K = problem.set
    require(len(curve) == len(K.variables), "the curve has the wrong dimension")
    if not all(_stays_whole(curve[i]) for i in K.integers):
        return False
    images = {i: _in_letters(coordinate) for i, coordinate in enumerate(curve)}
    p = _leading(problem.numerator, images)
    q = _leading(problem.denominator, images)
    if p is None or q is None:
        return False
    has_negative_ratio = p.high < 0 and q.low > 0
    return has_negative_ratio and p.power > q.power and _ends_in(K, images)


def _stays_whole(coordinate: st.CurveCoordinate) -> bool:
    """Tell whether a coordinate is sure to be an integer at each whole t."""
    offset, factor, power = coordinate
    return is_whole(offset) and is_whole(factor) and (power >= 0 or factor == 0)


def _in_letters(coordinate: st.CurveCoordinate) -> Poly:
    """Write a coordinate as a polynomial in t and 1 / t."""
    offset, factor, power = coordinate
    letter = TIME if power >= 0 else INVERSE_TIME
    monomial = (letter,) * abs(power)
    return limits.kept(combine([(offset, UNIT), (factor, {monomial: ONE})]))


def _ends_in(K: st.Set, images: Images) -> bool:
    """Tell whether a curve satisfies the equalities, and for all large t the inequalities."""
    if any(_leading(h, images) is not None for h in K.equalities):
        return False
    for g in K.inequalities:
        for minor in minors(g, len(g)):
            term = _leading(minor, images)
            if term is not None and term.low <= 0:
                return False
    return True


def _leading(p: Poly, images: Images) -> _Leading | None:
    """Return the leading term of a polynomial along a curve, or None if it is zero there."""
    by_power: dict[int, list[Scaled]] = defaultdict(list)
    for monomial, c in substitute(p, images).items():
        power = monomial.count(TIME) - monomial.count(INVERSE_TIME)
        unknown_constants = tuple(i for i in monomial if i < 0)
        by_power[power].append((c, {unknown_constants: ONE}))
    for power in sorted(by_power, reverse=True):
        coefficient = combine(by_power[power])
        if coefficient:
            return _Leading(power, *enclosure(coefficient, ()))
    return None
