"""Numerical rank, and the flat-extension test."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from polymoment.algebra.arrays import Floats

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
        return int((singular_values > self.tol * singular_values.max(initial=0.0)).sum())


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
        drops = gaps(singular_values)
        return int(drops.argmax()) + 1 if drops.max(initial=0) > self.gap else len(singular_values)


def gaps(singular_values: Floats) -> Floats:
    """Return the ratios of neighbours, with everything below rounding counted as equal."""
    floored = np.maximum(singular_values, np.finfo(float).eps * singular_values[0])
    return floored[:-1] / floored[1:]


def flat_order(ranks: Sequence[int], shift: int) -> int | None:
    """Return the least t with rank M_t = rank M_{t - shift}, if there is one.

    Where the localizing matrices are PSD too, the moments up to degree 2t then belong to
    exactly one measure on the set, with ``ranks[t]`` atoms (Curto and Fialkow).

    >>> flat_order([1, 2, 2, 2], shift=2)
    3
    """
    return next((t for t in range(shift, len(ranks)) if ranks[t] == ranks[t - shift]), None)


@dataclass(frozen=True, repr=False, eq=False)
class Flatness:
    """The ranks of the moment matrices M_0, M_1, ... and the numbers behind them.

    Attributes
    ----------
    singular_values
        Those of each M_t, largest first, after the variables are scaled to size one.
    shift
        The distance between the two orders that are compared.
    """

    ranks: tuple[int, ...]
    singular_values: tuple[Floats, ...]
    shift: int

    @property
    def order(self) -> int | None:
        """The least flat order, or None."""
        return flat_order(self.ranks, self.shift)

    @property
    def is_flat(self) -> bool:
        """Whether some order is flat."""
        return self.order is not None

    def __repr__(self) -> str:
        return f"Flatness(ranks={self.ranks}, shift={self.shift}, order={self.order})"
