"""Floats for the tiny boxes in which the judge encloses algebraic points."""

from __future__ import annotations

from collections.abc import Sequence

from polymoment.algebra.rationals import nearest
from polymoment.judge.polynomials.ranges import Interval


def point_in(box: Sequence[Interval]) -> tuple[float, ...]:
    """Round a tiny box to a point. A coordinate that may be zero becomes exactly zero."""
    return tuple(0.0 if low <= 0 <= high else nearest(low) for low, high in box)


def are_told_apart(boxes: Sequence[Sequence[Interval]], places: Sequence[int]) -> bool:
    """Tell whether floats can distinguish tiny boxes by their coordinates in some places.

    They cannot if two boxes round to the same floats there, and yet do not meet.
    """
    seen: dict[tuple[float, ...], list[Interval]] = {}
    for box in boxes:
        sides = [box[i] for i in places]
        rounded = tuple(nearest(low) for low, _ in sides)
        others = seen.setdefault(rounded, sides)
        for (low, high), (other_low, other_high) in zip(sides, others):
            if low > other_high or other_low > high:
                return False
    return True
