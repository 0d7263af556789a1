"""Two quick checks by a factor in integers, each of which takes one product of matrices.

The certificate of a large matrix takes much longer to write out and to verify than its factor took
to find, and so it is built only on request. These are the checks that the answer passes first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import fmpz

from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant import work
from polymoment.judge.orthant.arithmetic import Integers, row_products
from polymoment.judge.orthant.statements import Vector
from polymoment.judge.rules import require


class GridFactor(NamedTuple):
    """The factor whose row i is the integers ``rows[i]``, times the positive ``steps[i]``."""

    steps: Vector
    rows: Integers


def check_room(A: Iterable[Vector], factor: GridFactor) -> None:
    """A symmetric A is B B' + R, for a B >= 0 with a positive column and a dominant R >= 0.

    A nonnegative matrix with a dominant diagonal is completely positive (Kaykobad), and R is
    definite since its dominance is strict. So A has a nonnegative factor of full rank with a
    positive column, and by Dickinson's theorem it is interior.
    """
    B = factor.rows
    require(min(map(min, B)) >= 0, "the rounded factor has a negative entry")
    require(all(row[0] > 0 for row in B), "the rounded factor's first column has a zero")
    for i, rest in enumerate(_remainder(A, factor)):
        require(min(rest) >= 0, "the rounded factor leaves a negative entry")
        # Rounding down has taken less than 1 from each entry, so this exceeds their true sum.
        off_diagonal = sum(rest) - rest[i] + len(rest)
        require(rest[i] >= off_diagonal, "what the rounded factor leaves is not dominant")


def check_above_squares(X: Iterable[Vector], factor: GridFactor) -> None:
    """X is B B' + R for an R >= 0, so x'Xx >= |B'x|^2 >= 0 for all x >= 0. B may have any signs."""
    for rest in _remainder(X, factor):
        require(min(rest) >= 0, "the rounded squares exceed an entry")


def _remainder(A: Iterable[Vector], factor: GridFactor) -> Iterator[list[fmpz]]:
    """Yield the rows of A - B B', rounded down.

    Entry (i, j) is counted in units of steps_i steps_j, in which B B' is whole.
    """
    steps, B = factor
    products = row_products(B, B)

    @lru_cache(maxsize=1)  # Neighbouring rows usually have the same step.
    def units_of_row(own_step: Rational) -> Vector:
        return [own_step * step for step in steps]

    for i, row in enumerate(A):
        work.loop(len(row))
        units = units_of_row(steps[i])
        yield [(a / unit).floor() - b for a, unit, b in zip(row, units, products[i])]
