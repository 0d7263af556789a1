"""Monomials as sorted words of variable numbers: x0^2 x3 is ``(0, 0, 3)``.

A word's length is its degree, whatever the number of variables, so a problem in a thousand
variables costs no more per term than one in three. Words of equal length compare as their
monomials do in the graded lexicographic order.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from polymoment.algebra.arrays import Ints

Monomial = tuple[int, ...]

#: Fills packed words on the left. It sorts first, and indexes a 1.0 appended to a point.
PAD = -1


def graded(monomial: Monomial) -> tuple[int, Monomial]:
    """Sort key of the graded lexicographic order."""
    return len(monomial), monomial


def is_exact(monomial: Monomial) -> bool:
    """Tell whether a monomial has only variables for letters.

    In a problem as the judge sees it, a negative letter is an unknown constant between -1 and 1,
    which carries the rounding error of an irrational coefficient.
    """
    return not monomial or monomial[0] >= 0


def monomials_up_to(variables: Iterable[int], degree: int) -> list[Monomial]:
    """List the monomials of at most the given degree in graded lexicographic order.

    >>> monomials_up_to([0, 1], 2)
    [(), (0,), (1,), (0, 0), (0, 1), (1, 1)]
    """
    letters = sorted(variables)
    return [m for d in range(degree + 1) for m in combinations_with_replacement(letters, d)]


def times(a: Monomial, b: Monomial) -> Monomial:
    """Multiply two monomials."""
    return tuple(sorted(a + b))


def from_exponents(exponents: Iterable[int]) -> Monomial:
    """Turn an exponent vector into a word."""
    return tuple(i for i, power in enumerate(exponents) for _ in range(power))


def to_exponents(monomial: Monomial, n: int) -> tuple[int, ...]:
    """Turn a word into an exponent vector of length n."""
    exponents = [0] * n
    for i in monomial:
        exponents[i] += 1
    return tuple(exponents)


def pack(monomials: Sequence[Monomial]) -> Ints:
    """Stack words as the rows of an integer array."""
    width = max(map(len, monomials), default=0)
    rows = [(PAD,) * (width - len(m)) + m for m in monomials]
    return np.array(rows, dtype=np.int32).reshape(len(rows), width)


def unpack(words: Ints) -> list[Monomial]:
    """Undo :func:`pack`."""
    starts = (words == PAD).sum(axis=1).tolist()
    return [tuple(row[start:]) for row, start in zip(words.tolist(), starts)]


def unique_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Return the distinct rows in lexicographic order, and each row's place among them."""
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    first = np.ones(len(rows), dtype=bool)
    first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    place = np.empty(len(rows), dtype=np.int64)
    place[order] = np.cumsum(first) - 1
    return ordered[first], place
