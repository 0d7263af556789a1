"""Dür and Still's form: a factor whose first n columns are strictly positive and independent."""

from __future__ import annotations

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
    """Rotate a little of the positive column of Dickinson's form into n - 1 other columns."""
    n = len(values)
    for slack in (share * upper for share in SHARES if inner.slack < share * upper < np.inf):
        found = next(FactorSearch(values - slack * centre(n), rng).attempts(), None)
        if (
            found is not None
            and (wider := Factor.of(values, found, slack)).error <= 2 * inner.error
        ):
            inner = wider
            break
    afford(n, 2)
    B = inner.whole()
    first, rest = B[:, 0], B[:, 1:]
    across = rest - np.outer(first, first @ rest) / (first @ first)
    rest = rest[:, linalg.qr(across, mode="r", pivoting=True)[1]]
    for k in range(n - 1):
        # Each rotation takes at most 1 / n of any entry of the first column.
        angle = np.arctan(1 / max(1.0, n * (rest[:, k] / first).max()))
        cos, sin = np.cos(angle), np.sin(angle)
        first, rest[:, k] = cos * first - sin * rest[:, k], sin * first + cos * rest[:, k]
    return np.column_stack([first, rest])
