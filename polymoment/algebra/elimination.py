"""Sparse Gauss-Jordan elimination, in floats or in exact fractions.

The libraries offer either sparse factorizations of square matrices or dense rank-revealing
ones; the equations of a moment problem are sparse, rectangular and redundant.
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

Row = dict[Any, Any]

#: A float that is this small against the numbers that cancelled to give it counts as zero.
CANCELLATION = 1e-11
#: A column may be a pivot for its rank only if it is within this factor of its row's largest.
RANK_RATIO = 1000
#: Among columns of one rank, sparsity chooses between those within this factor of the largest.
PIVOT_RATIO = 10


@dataclass(frozen=True)
class Echelon:
    """A solved system of equations sum_j row[j] y[j] = 0.

    Attributes
    ----------
    solved
        For each pivot column, its value as a combination of free columns.
    sources
        For each pivot column, the number of the equation that gave it.
    conflict
        The number of an equation that reduced to "nonzero constant = 0", if there is one.
    """

    solved: dict[Any, Row]
    sources: dict[Any, int]
    conflict: int | None


def eliminate(
    rows: Sequence[Row],
    rank: Callable[[Any], int],
    constant: Hashable = None,
    tol: float | Rational = CANCELLATION,
) -> Echelon:
    """Solve for columns of the highest ``rank``; the column ``constant`` stands for 1.

    Pass ``tol=0`` with exact numbers.

    >>> eliminate([{"x": 1.0, "y": -2.0}, {"y": 1.0, 1: -3.0}], lambda _: 0, constant=1).solved
    {'y': {1: 3.0}, 'x': {1: 6.0}}
    """
    uses = Counter(j for row in rows for j in row)
    pivots: list[Any] = []
    age: dict[Any, int] = {}
    solved: dict[Any, Row] = {}
    sources: dict[Any, int] = {}
    conflict, largest_constant = None, 0
    for number in sorted(range(len(rows)), key=lambda i: len(rows[i])):
        row = dict(rows[number])
        scale = max((abs(v) for j, v in row.items() if j != constant), default=0)
        waiting = [age[j] for j in row if j in age]
        heapq.heapify(waiting)
        while waiting:  # A pivot's row holds only younger pivots, so this ends.
            pivot = pivots[heapq.heappop(waiting)]
            if pivot in row:
                scale = max(scale, abs(row[pivot]))
                for j in _substitute(row, pivot, solved[pivot], tol):
                    if j in age:
                        heapq.heappush(waiting, age[j])
        sizes = {j: abs(v) for j, v in row.items() if j != constant}
        if not sizes or (tol and max(sizes.values()) <= tol * scale):
            if abs(row.get(constant, 0)) > (tol and tol * scale * largest_constant):
                conflict = number if conflict is None else conflict
            continue
        pivot = _choose(sizes, rank, uses, bool(tol))
        lead = -row.pop(pivot)
        spend(row, lead)
        solved[pivot] = {j: v / lead for j, v in row.items()}
        if tol:
            largest_constant = max(largest_constant, abs(solved[pivot].get(constant, 0)))
        age[pivot], sources[pivot] = len(pivots), number
        pivots.append(pivot)
    for pivot in reversed(pivots):
        row = solved[pivot]
        for j in [j for j in row if j in age]:
            _substitute(row, j, solved[j], tol)
    return Echelon({j: solved[j] for j in reversed(pivots)}, sources, conflict)


def _substitute(row: Row, pivot: Any, value: Row, tol: float | Rational) -> list[Any]:
    """Replace a column by its value, and return the columns that this brings in."""
    check_time()
    factor, fresh = row.pop(pivot), []
    spend(value, factor)
    for j, v in value.items():
        old = row.get(j)
        if old is None:
            row[j] = factor * v
            fresh.append(j)
        elif abs(new := old + factor * v) > (tol and tol * abs(old)):
            row[j] = new
        else:
            del row[j]
    return fresh


def _choose(sizes: Row, rank: Callable[[Any], int], uses: Counter[Any], floats: bool) -> Any:
    floor = max(sizes.values()) / RANK_RATIO if floats else 0
    ranks = {j: rank(j) for j, size in sizes.items() if size >= floor}
    top = max(ranks.values())
    leading = [j for j, r in ranks.items() if r == top]
    largest = max(sizes[j] for j in leading)
    return min((j for j in leading if sizes[j] * PIVOT_RATIO >= largest), key=uses.__getitem__)
