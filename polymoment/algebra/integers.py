"""Integer variables with so few values that one polynomial equality lists them.

An integer x between a and b is a root of (x - a)(x - a - 1) ... (x - b). With that equality, a
relaxation or an algebraic method can treat x as it does any real variable.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from flint import fmpq_poly

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import ZERO, Rational

#: An equality of a higher degree than this is of no use to a relaxation or to critical points.
FEW_VALUES = 20
#: Its coefficients are products of the values, so these must be small too.
SMALL_VALUE = 10**6


def has_few_values(first: Rational | int, last: Rational | int) -> bool:
    """Tell whether the integers from one to another are worth listing in an equality."""
    return last - first < FEW_VALUES and first >= -SMALL_VALUE and last <= SMALL_VALUE


def vanishing_on(i: int, first: int, last: int) -> Polynomial:
    """Return the product of x_i - k over the integers k from one to another."""
    x = Polynomial.monomial((i,))
    factors = (x - Polynomial.constant(k) for k in range(first, last + 1))
    return math.prod(factors, start=UNIT)


def kept_whole(equalities: Iterable[Polynomial]) -> set[int]:
    """Find the variables that some equality in them alone restricts to a few small integers.

    >>> kept_whole([vanishing_on(3, -1, 1)])
    {3}
    """
    found: set[int] = set()
    for h in equalities:
        if _is_short_and_univariate(h) and _has_only_small_whole_roots(h):
            found |= h.variables
    return found


def _is_short_and_univariate(h: Polynomial) -> bool:
    if len(h.terms) > FEW_VALUES + 1:  # This settles a long polynomial without reading it.
        return False
    is_rational = all(isinstance(c, Rational) for c in h.terms.values())
    return is_rational and len(h.variables) == 1 and h.degree <= FEW_VALUES


def _has_only_small_whole_roots(h: Polynomial) -> bool:
    [i] = h.variables
    p = fmpq_poly([h.terms.get((i,) * power, ZERO) for power in range(h.degree + 1)])
    monic = p / p.leading_coefficient()
    # Small whole roots give small whole coefficients. Others could take long to factor.
    if monic.denom() != 1:
        return False
    if any(abs(c) > (1 + SMALL_VALUE) ** h.degree for c in monic.coeffs()):
        return False
    counts = (count for root, count in monic.roots() if root.q == 1 and abs(root) <= SMALL_VALUE)
    return sum(counts) == h.degree
