"""Check in integers that a matrix is interior, without writing out its whole factorization.

The certificate has a term for each pair of rows, and is built only on request. This is the check
that a verdict of "interior" passes first; it takes one product of integer matrices.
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

    Such an R is completely positive (Kaykobad), and definite since the dominance is strict. So A
    has a factor of Dickinson's form. Dominance is taken in units of the steps.
    """
    steps, rows = factor
    require(min(map(min, rows)) >= 0, "the rounded factor has a negative entry")
    require(all(row[0] > 0 for row in rows), "the rounded factor's first column has a zero")
    products = row_products(rows, rows)
    for i, row in enumerate(A):
        work.loop(len(row))
        rest = [(a / (steps[i] * step)).floor() - p for a, step, p in zip(row, steps, products[i])]
        require(min(rest) >= 0, "the rounded factor leaves a negative entry")
        # Rounding down has taken less than 1 from each entry.
        require(
            2 * rest[i] >= sum(rest) + len(rest), "what the rounded factor leaves is not dominant"
        )
