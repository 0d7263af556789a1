"""Entries of a partial matrix A that all its completions in the cone have in common.

Let v be nonzero only on rows between which A is known, and let v'Av = 0. A completion Q in the cone
is positive semidefinite and has v'Qv = 0, so Q v = 0. If a row of that equation has just one
unknown entry, the equation determines it. Filling it in loses no completion.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant import work
from polymoment.judge.orthant.arithmetic import dot, quotient
from polymoment.judge.orthant.statements import PartialTable, Vector
from polymoment.judge.rules import require


def with_determined_entries(A: PartialTable, v: Vector) -> PartialTable:
    """Fill in the entries that Q v = 0 determines, after checking that v'Av is known and zero.

    >>> from polymoment.algebra.rationals import ONE, ZERO
    >>> A = [[ONE, ONE, 2 * ONE], [ONE, ONE, None], [2 * ONE, None, None]]
    >>> with_determined_entries(A, [ONE, -ONE, ZERO])[2]
    [2, 2, None]
    """
    work.loop(len(A) ** 2)
    support = [j for j, entry in enumerate(v) if entry]
    unknown = [[j for j in support if row[j] is None] for row in A]
    products = [_known_part(row, v) for row in A]
    require(not any(unknown[i] for i in support), "a kernel vector's block is not known")
    require(dot(v, products) == 0, "the form is not zero at a kernel vector")
    filled = [list(row) for row in A]
    for i, places in enumerate(unknown):
        if len(places) == 1:
            [j] = places
            filled[i][j] = filled[j][i] = quotient(-products[i], v[j])
    return filled


def _known_part(row: Sequence[Rational | None], v: Vector) -> Rational:
    """Return the sum of those terms of a row's product with a vector that are known."""
    places = [j for j, entry in enumerate(v) if entry and row[j] is not None]
    return dot([cast(Rational, row[j]) for j in places], [v[j] for j in places])
