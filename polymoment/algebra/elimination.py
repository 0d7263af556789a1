"""Sparse Gauss-Jordan elimination, in floats or in rationals.

The libraries offer either sparse factorizations of square matrices or dense rank-revealing ones.
The equations of a moment problem are sparse, rectangular and redundant, and the caller cares which
unknowns are solved for: a monomial of high degree should be written by lower ones.

The equations are taken one at a time, the shortest first. Each is reduced by the pivots so far, and
then either gives a new pivot or is seen to be redundant. A last pass substitutes backwards.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from polymoment.algebra.allowance import spend
from polymoment.algebra.rationals import Rational
from polymoment.clock import check_time

#: The equation sum_j row[j] y_j = 0, without its zero terms. Callers name the columns j by
#: integers, by words or by anything else. The entries are all floats or all rationals.
Row = dict[Any, Any]

#: A float that is this small against the numbers that cancelled to give it counts as zero.
CANCELLATION = 1e-11
#: With inexact entries, a pivot is within this factor of its row's largest, whatever its rank.
RANK_RATIO = 1000
#: Among columns of one rank, sparsity chooses between those within this factor of the largest.
PIVOT_RATIO = 10


@dataclass(frozen=True)
class Echelon:
    """A solved system of equations.

    Attributes
    ----------
    solved
        For each pivot column, its value as a combination of free columns.
    sources
        For each pivot column, the number of the equation that gave it, in the order of elimination.
    conflict
        The number of an equation that reduced to "nonzero constant = 0", if there is one.
    """

    solved: dict[Any, Row]
    sources: dict[Any, int]
    conflict: int | None


def eliminate(
    rows: Sequence[Row],
    rank: Callable[[Any], float],
    constant: Hashable = None,
    tol: float | Rational = CANCELLATION,
) -> Echelon:
    """Solve for the columns of the highest ``rank``. The column ``constant`` stands for 1.

    A sum that cancels to the share ``tol`` of its terms counts as zero. For rows of rationals,
    ``tol`` must be a rational too, and with ``tol=0`` the result is exact.

    >>> eliminate([{"x": 1.0, "y": -2.0}, {"y": 1.0, 1: -3.0}], lambda _: 0, constant=1).solved
    {'y': {1: 3.0}, 'x': {1: 6.0}}
    """
    system = _Triangle(rank, constant, tol, uses=Counter(j for row in rows for j in row))
    for number in sorted(range(len(rows)), key=lambda k: len(rows[k])):
        system.add(number, dict(rows[number]))
    return system.substituted_back()


class _Triangle:
    """Equations in triangular form: the value of each pivot holds only later pivots."""

    def __init__(
        self,
        rank: Callable[[Any], float],
        constant: Hashable,
        tol: Any,  # Of the entries' type.
        uses: Counter[Hashable],
    ) -> None:
        self._rank = rank
        self._constant = constant
        self._tol = tol
        self._uses = uses  # In how many of the given equations each column occurs.
        self._pivots: list[Hashable] = []
        self._place: dict[Hashable, int] = {}  # Of each pivot in that list.
        self._solved: dict[Hashable, Row] = {}
        self._sources: dict[Hashable, int] = {}
        self._conflict: int | None = None
        self._largest_constant = 0  # Among the pivots' values: the size of a solution.

    def add(self, number: int, row: Row) -> None:
        """Take one more equation, whose row is used up."""
        scale = self._reduce(row)
        noise = self._tol * scale
        sizes = {j: abs(v) for j, v in row.items() if j != self._constant}
        is_dependent = not sizes or (self._tol and max(sizes.values()) <= noise)
        if is_dependent:
            is_violated = abs(row.get(self._constant, 0)) > noise * self._largest_constant
            if is_violated and self._conflict is None:
                self._conflict = number
            return

        pivot = self._choose_pivot(sizes)
        divisor = -row.pop(pivot)
        spend(row, divisor)
        value = {j: v / divisor for j, v in row.items()}
        if self._tol:
            self._largest_constant = max(self._largest_constant, abs(value.get(self._constant, 0)))
        self._solved[pivot] = value
        self._sources[pivot] = number
        self._place[pivot] = len(self._pivots)
        self._pivots.append(pivot)

    def substituted_back(self) -> Echelon:
        """Write every pivot by free columns alone, from the last pivot to the first."""
        solved = {}
        for pivot in reversed(self._pivots):
            value = self._solved[pivot]
            for later in [j for j in value if j in self._place]:
                self._substitute(value, later)
            solved[pivot] = value
        return Echelon(solved, self._sources, self._conflict)

    def _reduce(self, row: Row) -> Any:
        """Clear the pivots from a row in place. Return the largest entry that took part."""
        place = self._place
        scale = max((abs(v) for j, v in row.items() if j != self._constant), default=0)
        waiting = [place[j] for j in row if j in place]
        heapq.heapify(waiting)
        while waiting:  # The earliest goes first and brings in only later ones, so this ends.
            pivot = self._pivots[heapq.heappop(waiting)]
            if pivot not in row:  # It has cancelled since it was queued.
                continue
            scale = max(scale, abs(row[pivot]))
            for j in self._substitute(row, pivot):
                if j in place:
                    heapq.heappush(waiting, place[j])
        return scale

    def _substitute(self, row: Row, pivot: Hashable) -> list[Hashable]:
        """Replace a pivot in a row by its value, and return the columns that this brings in."""
        check_time()
        tol = self._tol
        value = self._solved[pivot]
        factor = row.pop(pivot)
        spend(value, factor)
        brought_in = []
        for j, v in value.items():
            old = row.get(j)
            if old is None:
                row[j] = factor * v
                brought_in.append(j)
                continue
            new = old + factor * v
            noise = tol * abs(old) if tol else 0
            if abs(new) > noise:
                row[j] = new
            else:
                del row[j]
        return brought_in

    def _choose_pivot(self, sizes: Row) -> Hashable:
        """Choose by rank, then by size for stability, and then by rarity to avoid fill."""
        least = max(sizes.values()) / RANK_RATIO if self._tol else 0
        ranks = {j: self._rank(j) for j, size in sizes.items() if size >= least}
        top = max(ranks.values())
        leading = [j for j, rank in ranks.items() if rank == top]
        largest = max(sizes[j] for j in leading)
        stable = [j for j in leading if sizes[j] * PIVOT_RATIO >= largest]
        return min(stable, key=self._uses.__getitem__)
