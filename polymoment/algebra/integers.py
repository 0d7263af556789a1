"""Integer variables with so few values that one polynomial equality lists them."""

from __future__ import annotations

import math
from collections.abc import Iterable

from flint import fmpq_poly

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Rational, rational

#: An equality of a higher degree than this is of no use to a relaxation or to elimination.
FEW_VALUES = 20
#: Its coefficients are powers of the values, so these must be small too.
SMALL_VALUE = 10**6


def has_few_values(first: Rational | int, last: Rational | int) -> bool:
    """Tell whether the integers from one to another are worth listing in an equality."""
    return last - first < FEW_VALUES and first >= -SMALL_VALUE and last <= SMALL_VALUE


def vanishing_on(i: int, first: int, last: int) -> Polynomial:
    """Return the product of x_i - k over the integers k from one to another."""
    x = Polynomial.monomial((i,))
    factors = (x - Polynomial.constant(rational(k)) for k in range(first, last + 1))
    return math.prod(factors, start=UNIT)


def kept_whole(equalities: Iterable[Polynomial]) -> set[int]:
    """Find the variables that have an equality to themselves, with only small whole roots."""
    found = set()
    for h in equalities:
        if len(h.terms) > FEW_VALUES + 1 or len(h.variables) != 1 or h.degree > FEW_VALUES:
            continue
        if all(isinstance(c, Rational) for c in h.terms.values()):
            [i] = h.variables
            coefficients = (h.terms.get((i,) * power, 0) for power in range(h.degree + 1))
            p = fmpq_poly([rational(c) for c in coefficients])
            monic = p / p.leading_coefficient()
            # Small whole roots give small whole coefficients. Others could take long to factor.
            if monic.denom() != 1 or max(map(abs, monic.coeffs())) > (1 + SMALL_VALUE) ** h.degree:
                continue
            roots = monic.roots()
            whole = (count for root, count in roots if root.q == 1 and abs(root) <= SMALL_VALUE)
            if sum(whole) == h.degree:
                found.add(i)
    return found
