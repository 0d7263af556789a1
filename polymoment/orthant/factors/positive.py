"""Dür and Still's form of an interior matrix: n of its atoms are positive and independent.

Dickinson's form asks less: a factor of full rank with one strictly positive atom. Rotating two
columns in their plane keeps B B'. So a little of the positive atom can be turned into n - 1 others,
which makes them positive too.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import linalg

from polymoment.algebra.arrays import Floats
from polymoment.orthant.cost import afford
from polymoment.orthant.factors.search import FactorSearch
from polymoment.orthant.factors.slack import Factor
from polymoment.orthant.scaling import centre

#: Shares of the bound on the margin that are tried as slack, for entries well away from zero.
SHARES = (1 / 4, 1 / 64)


def duer_still(values: Floats, inner: Factor, upper: float, rng: np.random.Generator) -> Floats:
    """Return a factor whose first n atoms are strictly positive and linearly independent.

    It is made from the factor ``inner``, which has slack. ``upper`` bounds the matrix's margin.
    """
    roomy = _with_more_slack(values, inner, upper, rng)
    afford(len(values), 2)
    return spread_first_atom(roomy.whole())


def spread_first_atom(B: Floats) -> Floats:
    """Turn a factor in Dickinson's form, with the positive atom first, into Dür and Still's."""
    n = len(B)
    first = B[:, 0]
    rest = B[:, 1:]
    # Pivoting brings forward n - 1 atoms that are independent of the first, and of each other.
    across = rest - np.outer(first, first @ rest) / (first @ first)
    _, pivots = linalg.qr(across, mode="r", pivoting=True)
    rest = rest[:, pivots]
    for k in range(n - 1):
        other = rest[:, k].copy()
        # Each rotation takes at most 1 / n of any entry of the first atom, so it stays positive.
        angle = np.arctan(1 / max(1.0, n * (other / first).max()))
        rest[:, k] = np.sin(angle) * first + np.cos(angle) * other
        first = np.cos(angle) * first - np.sin(angle) * other
    return np.column_stack([first, rest])


def _with_more_slack(
    values: Floats, inner: Factor, upper: float, rng: np.random.Generator
) -> Factor:
    """Look briefly for an equally accurate factor with more slack, which is the positive atom."""
    for share in SHARES:
        slack = share * upper
        if slack <= inner.slack or not math.isfinite(slack):
            continue
        search = FactorSearch(values - slack * centre(len(values)), rng)
        B = next(search.attempts(), None)
        if B is None:
            break
        found = Factor.of(values, B, slack)
        if found.error <= 2 * inner.error:
            return found
    return inner
