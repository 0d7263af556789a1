"""Divide a polynomial by the linear equalities that an identity has solved away.

The judge substitutes for the solved variables, so the identity lists no multiples of these
equalities. A reader wants to see them. They are recovered by long division, in which each equality
removes its own variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from polymoment.algebra.rationals import ONE, Rational
from polymoment.judge.polynomials.arithmetic import combine, times
from polymoment.judge.polynomials.statements import Poly


class Division(NamedTuple):
    """A polynomial as  sum_k quotients[k] h_k + remainder,  for some equalities h_k."""

    quotients: dict[int, Poly]
    remainder: Poly


class _Divisor(NamedTuple):
    """A linear polynomial that holds a variable, and equals the sum of combination[k] h_k."""

    variable: int
    polynomial: Poly
    combination: dict[int, Poly]


def divided(p: Poly, equalities: Sequence[Poly], solved: Iterable[tuple[int, int]]) -> Division:
    """Divide by some equalities, so that the remainder holds none of their solved variables.

    Each pair (k, i) says that equality k is solved for x_i, after the pairs before it.

    >>> divided({(0, 0): ONE}, [{(0,): ONE, (): Rational(-2)}], [(0, 0)])
    Division(quotients={0: {(0,): 1, (): 2}}, remainder={(): 4})
    """
    divisors: list[_Divisor] = []
    for k, variable in solved:
        # Its remainder no longer holds the earlier variables, and so cannot bring them back.
        earlier = _divided_by(equalities[k], divisors)
        combination = {j: combine([(-ONE, q)]) for j, q in earlier.quotients.items()}
        combination[k] = {(): ONE}
        divisors.append(_Divisor(variable, earlier.remainder, combination))
    return _divided_by(p, divisors)


def _divided_by(p: Poly, divisors: Iterable[_Divisor]) -> Division:
    """Remove each divisor's variable in turn, from its highest power down."""
    quotients: dict[int, Poly] = {}
    for variable, h, combination in divisors:
        while any(variable in word for word in p):
            q = _leading_quotient(p, variable, h[variable,])
            p = combine([(ONE, p), (-ONE, times(q, h))])
            for k, factor in combination.items():
                quotients[k] = combine([(ONE, quotients.get(k, {})), (ONE, times(q, factor))])
    return Division(quotients, p)


def _leading_quotient(p: Poly, i: int, slope: Rational) -> Poly:
    """Divide the terms of p that have the highest power of x_i by slope x_i."""
    power = max(word.count(i) for word in p)
    quotient = {}
    for word, c in p.items():
        if word.count(i) == power:
            place = word.index(i)
            quotient[word[:place] + word[place + 1 :]] = c / slope
    return quotient
