"""An inequality is a symmetric matrix that must be positive semidefinite. Most are 1 x 1."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

Entry = TypeVar("Entry")


def is_scalar(inequality: Sequence[Sequence[object]]) -> bool:
    """Tell whether an inequality is a single g >= 0, and no larger matrix."""
    return len(inequality) == 1


def scalar(inequality: Sequence[Sequence[Entry]]) -> Entry:
    """Return the g of a single inequality g >= 0."""
    [[g]] = inequality
    return g


def scalars(inequalities: Iterable[Sequence[Sequence[Entry]]]) -> dict[int, Entry]:
    """Return the g of each single inequality, by its number among all the inequalities.

    >>> scalars([[["a", "b"], ["b", "c"]], [["g"]]])
    {1: 'g'}
    """
    return {k: scalar(g) for k, g in enumerate(inequalities) if is_scalar(g)}
