"""Monomials as sorted words of variable numbers: x0^2 x3 is ``(0, 0, 3)``.

A word's length is its degree, whatever the number of variables, so a problem in a thousand
variables costs no more per term than one in three. Words of equal length compare as their
monomials do in the graded lexicographic order.

For work on many monomials at once, words are *packed* into the rows of an integer array.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from polymoment.algebra.arrays import Ints

#: A word: the number of each variable, as often as its exponent says, in increasing order.
Monomial = tuple[int, ...]

#: Fills packed words on the left. It sorts first, so that packed words sort in graded order.
PAD = -1


def graded(monomial: Monomial) -> tuple[int, Monomial]:
    """Return the key that sorts monomials by degree, and those of one degree lexicographically."""
    return len(monomial), monomial


def is_exact(monomial: Monomial) -> bool:
    """Tell whether a monomial has only variables for letters.

    In a problem as the judge sees it, a negative letter is an unknown constant between -1 and 1,
    which carries the rounding error of an irrational coefficient.
    """
    return not monomial or monomial[0] >= 0


def is_square(monomial: Monomial) -> bool:
    """Tell whether every exponent is even, which is when the letters come in equal pairs."""
    return monomial[::2] == monomial[1::2]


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
    """Turn an exponent vector into a word.

    >>> from_exponents([2, 0, 0, 1])
    (0, 0, 3)
    """
    return tuple(i for i, power in enumerate(exponents) for _ in range(power))


def to_exponents(monomial: Monomial, n: int) -> tuple[int, ...]:
    """Turn a word into an exponent vector of length n."""
    exponents = [0] * n
    for i in monomial:
        exponents[i] += 1
    return tuple(exponents)


def pack(monomials: Sequence[Monomial]) -> Ints:
    """Stack words as the rows of an integer array.

    >>> pack([(), (1,), (0, 2)]).tolist()
    [[-1, -1], [-1, 1], [0, 2]]
    """
    width = max(map(len, monomials), default=0)
    rows = [(PAD,) * (width - len(m)) + m for m in monomials]
    return np.array(rows, dtype=np.int32).reshape(len(rows), width)


def unpack(words: Ints) -> list[Monomial]:
    """Turn the rows of an integer array back into words."""
    starts = (words == PAD).sum(axis=1).tolist()
    return [tuple(row[start:]) for row, start in zip(words.tolist(), starts)]


def unique_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Return the distinct rows in lexicographic order, and each row's place among them.

    This is ``np.unique(rows, axis=0, return_inverse=True)``, which is several times slower.
    """
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    place = np.empty(len(rows), dtype=np.int64)
    place[order] = np.cumsum(is_new) - 1
    return ordered[is_new], place
