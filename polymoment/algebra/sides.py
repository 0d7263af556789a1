"""The two sides of an interval, and the sides of a box."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple


class Side(IntEnum):
    """An end of an interval. As a number, it is that end's place in the pair (low, high)."""

    LOWER = 0
    UPPER = 1

    @property
    def sign(self) -> int:
        """The s for which this side says s (x - end) >= 0."""
        return 1 if self is Side.LOWER else -1

    @property
    def opposite(self) -> Side:
        """The other end."""
        return Side.UPPER if self is Side.LOWER else Side.LOWER


class BoxSide(NamedTuple):
    """One side of a box: the inequality x_i - low >= 0, or high - x_i >= 0."""

    variable: int
    side: Side

    @staticmethod
    def numbered(number: int) -> BoxSide:
        """Return the side at a place of the list low_0, high_0, low_1, high_1, ...

        >>> BoxSide.numbered(5)
        BoxSide(variable=2, side=<Side.UPPER: 1>)
        """
        variable, side = divmod(number, len(Side))
        return BoxSide(variable, Side(side))

    @property
    def number(self) -> int:
        """Its place in that list."""
        return len(Side) * self.variable + self.side
