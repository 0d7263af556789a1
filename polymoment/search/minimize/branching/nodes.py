"""The nodes of a tree, which record all that the transcript needs to write a proof."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import nearest
from polymoment.algebra.sides import Side
from polymoment.judge.polynomials.cases import Case
from polymoment.search.minimize.branching.pool import Box
from polymoment.search.minimize.branching.simplex import Dual, Start

#: A value this near an allowed one, as a share of the box's width or of 1, counts as that value.
INTEGRAL = 1e-7


class Move(NamedTuple):
    """A side of the box has moved to a value. The reason is a fact's number, or a dual."""

    variable: int
    side: Side
    value: float
    reason: int | Dual


class ValueSplit(NamedTuple):
    """A split into the parts where a variable is below and above a value."""

    variable: int
    value: float


class ProductSplit(NamedTuple):
    """A split by an equality such as x y = 0, into one part for each variable that may vanish."""

    equality: int


class Cause(NamedTuple):
    """The variable that was split to make a node, and the relaxation's error in it."""

    variable: int
    error: float


@dataclass(eq=False)
class Node:
    """A box. Its ``moves`` narrow it, its ``dual`` bounds it, and its ``children`` cover it.

    Attributes
    ----------
    bound
        The lower bound on the box. Until its own dual does better, that is its parent's.
    start
        Where its linear program begins; None once that is done with, to save memory.
    moved
        The variables in which it differs from its parent; None for the root.
    """

    box: Box
    bound: float
    start: Start | None
    depth: int = 0
    moved: list[int] | None = None
    cause: Cause | None = None
    moves: list[Move] = field(default_factory=list)
    dual: Dual | None = None
    split: ValueSplit | ProductSplit | None = None
    children: list[Node] = field(default_factory=list)

    @property
    def duals(self) -> list[Dual]:
        """All the duals that the judge will have to check for this node."""
        reasons = [self.dual, *(move.reason for move in self.moves)]
        return [reason for reason in reasons if isinstance(reason, Dual)]


class Discrete:
    """The variables that take only some values: those of a known list, and the integers."""

    def __init__(self, case: Case) -> None:
        self.values = {i: np.array(list(map(nearest, own))) for i, own in case.values.items()}
        self.integers = case.integers

    def move(self, box: Box, i: int, side: Side, value: float) -> float:
        """Move a side as the judge does: to a value, and on to the next that x_i can take."""
        if i in self.values:
            listed = self.values[i]
            if side == Side.LOWER:
                value = min(listed[listed >= value], default=value)
            else:
                value = max(listed[listed <= value], default=value)
        if i in self.integers:
            value = np.ceil(value) if side == Side.LOWER else np.floor(value)
        box[side][i] = float(value)
        return box[side][i]

    def distances(self, x: Floats, widths: Floats) -> Iterator[tuple[int, float]]:
        """Yield each discrete variable that lies between its values, and how far from them.

        The distance is a share of the box's side, or for an integer of the step between values.
        """
        for i, listed in self.values.items():
            distance = np.abs(listed - x[i]).min()
            if widths[i] and distance > INTEGRAL * widths[i]:
                yield i, distance / widths[i]
        for i in sorted(self.integers - self.values.keys()):
            distance = abs(x[i] - round(x[i]))
            if widths[i] and distance > INTEGRAL:
                yield i, distance
