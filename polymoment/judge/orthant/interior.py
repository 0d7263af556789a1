"""Check in integers that a matrix is interior, without writing out its whole factorization.

The certificate of an interior matrix has a term for each pair of rows, and is built only on
request. This is the check that the verdict passes first; it takes one product of integer matrices.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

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

    Entry (i, j) is counted in units of steps_i steps_j, in which B B' is whole, and rounded down.
    """
    steps, B = factor
    require(min(map(min, B)) >= 0, "the rounded factor has a negative entry")
    require(all(row[0] > 0 for row in B), "the rounded factor's first column has a zero")
    products = row_products(B, B)
    for i, row in enumerate(A):
        work.loop(len(row))
        rounded = ((a / (steps[i] * step)).floor() for a, step in zip(row, steps))
        rest = [a - b for a, b in zip(rounded, products[i])]
        require(min(rest) >= 0, "the rounded factor leaves a negative entry")
        # Rounding down has taken less than 1 from each entry, so this exceeds their true sum.
        off_diagonal = sum(rest) - rest[i] + len(rest)
        require(rest[i] >= off_diagonal, "what the rounded factor leaves is not dominant")
