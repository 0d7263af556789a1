"""Rules that read the rank of a matrix off its singular values.

A computed moment matrix has no singular value that is exactly zero, so its rank is a decision.
A rule is any function that makes it. The rank says how many atoms are tried, and those are
checked afterwards, so a poor rule can lose an answer and cannot falsify one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats

#: Any function from singular values, largest first, to a rank.
RankRule = Callable[[Floats], int]


@dataclass(frozen=True)
class RelativeRank:
    """Count the singular values above ``tol`` times the largest. This is the default rule.

    >>> RelativeRank()(np.array([4e-9, 1e-9, 2e-18]))
    2
    """

    tol: float = 1e-6

    def __call__(self, singular_values: Floats) -> int:
        threshold = self.tol * singular_values.max(initial=0.0)
        return int((singular_values > threshold).sum())


@dataclass(frozen=True)
class GapRank:
    """Cut at the largest ratio of neighbouring singular values, if it exceeds ``gap``.

    Choose it when the level of the noise is unknown.

    >>> GapRank()(np.array([3.0, 1.0, 2e-5, 1e-5]))
    2
    """

    gap: float = 1e3

    def __call__(self, singular_values: Floats) -> int:
        if not singular_values.any():
            return 0
        ratios = gaps(singular_values)
        if ratios.max(initial=0) > self.gap:
            return int(ratios.argmax()) + 1
        return len(singular_values)


def gaps(singular_values: Floats) -> Floats:
    """Return the ratio of each singular value to the next, for a matrix that is not zero.

    Values below the rounding of the largest count as equal, since their ratios mean nothing.

    >>> gaps(np.array([8.0, 2.0, 1.0])).tolist()
    [4.0, 2.0]
    """
    floored = np.maximum(singular_values, EPSILON * singular_values[0])
    return floored[:-1] / floored[1:]
