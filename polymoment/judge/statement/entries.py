"""Exact arithmetic on the entries of a statement's matrices.

A matrix inequality on a set has polynomials for entries, and one between integrals has forms.
These functions take either, so that what is said about symmetric matrices is said once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from polymoment.algebra.maps import Form, total
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import tidied

Entry = TypeVar("Entry", Polynomial, Form)
Anything = TypeVar("Anything")


def negated(entry: Entry) -> Entry:
    """Return -entry."""
    if isinstance(entry, Polynomial):
        return -entry
    return {owner: -integrand for owner, integrand in entry.items()}


def difference(first: Entry, second: Entry) -> Entry:
    """Return first - second, with a rational for each coefficient that multiplies out to one."""
    if isinstance(first, Polynomial):
        return tidied(first - second)
    form = total([first, negated(second)])
    return {owner: tidied(integrand) for owner, integrand in form.items()}


def is_zero(entry: Entry) -> bool:
    """Tell whether an entry has no coefficient, as it is written."""
    if isinstance(entry, Polynomial):
        return not entry.terms
    return not any(integrand.terms for integrand in entry.values())


def are_equal(first: Entry, second: Entry) -> bool:
    """Tell whether two entries agree once their irrational coefficients are multiplied out."""
    return first == second or is_zero(difference(first, second))


def is_symmetric(matrix: Sequence[Sequence[Entry]]) -> bool:
    """Tell whether a matrix is square and equal to its transpose."""
    order = len(matrix)
    if any(len(row) != order for row in matrix):
        return False
    return all(are_equal(matrix[i][j], matrix[j][i]) for i in range(order) for j in range(i))


def mirrored(rows: Sequence[Sequence[Anything]]) -> list[list[Anything]]:
    """Return the symmetric matrix with the lower triangle of some rows.

    >>> mirrored([["a"], ["b", "c"]])
    [['a', 'b'], ['b', 'c']]
    """
    places = range(len(rows))
    return [[rows[max(i, j)][min(i, j)] for j in places] for i in places]
