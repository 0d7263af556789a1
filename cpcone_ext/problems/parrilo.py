"""Parrilo's cones K^r, which approximate the copositive cone from inside, as polynomials.

Put x_i = z_i^2. Then X is copositive exactly if sum X_ij z_i^2 z_j^2 is nonnegative on all of R^n.
It lies in K^r if that form, times |z|^2r, is a sum of squares. So each entry X_ij has the
polynomial

    p_ij = |z|^2r z_i^2 z_j^2.

The dual cone, which holds the completely positive one, consists of the matrices of the values that
a moment functional gives to the p_ij. All powers are even, so sign symmetry leaves small blocks.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import polymoment as pm

#: A polynomial, as its coefficients by tuples of exponents.
Coefficients = dict[tuple[int, ...], int]
#: Polynomials that would hold more exponents than this are not listed.
MAX_EXPONENTS = 2e7


class ParriloLevel(NamedTuple):
    """The set R^n, the places (i, j) of the upper triangle, and the polynomial p_ij of each."""

    space: pm.SemialgebraicSet
    places: list[tuple[int, int]]
    polynomials: list[Coefficients]


@lru_cache(maxsize=32)
def parrilo_level(n: int, level: int) -> ParriloLevel:
    """State the level r for matrices of order n.

    >>> parrilo_level(2, 1).polynomials[1]  # (z0^2 + z1^2) z0^2 z1^2
    {(4, 2): 1, (2, 4): 1}
    """
    import sympy

    terms = math.comb(n + level - 1, level)
    if n**2 * terms * n > MAX_EXPONENTS:  # There are n^2 entries, and n exponents in a term.
        raise pm.TooLargeError(
            f"level {level} for order {n} has {math.comb(n + level + 1, level + 2):,} moments, "
            "which no solver could take; lower the level"
        )
    # The terms of (x_1 + ... + x_n)^r, each as the numbers of its r factors.
    words = combinations_with_replacement(range(n), level)
    power = {word: _multinomial(word) for word in words}
    places = list(combinations_with_replacement(range(n), 2))
    polynomials = []
    for place in places:
        polynomials.append({_exponents(word + place, n): c for word, c in power.items()})
    return ParriloLevel(pm.SemialgebraicSet(sympy.symbols(f"z:{n}")), places, polynomials)


def _multinomial(word: tuple[int, ...]) -> int:
    """Count the orders in which some factors can be written."""
    repeats = math.prod(map(math.factorial, Counter(word).values()))
    return math.factorial(len(word)) // repeats


def _exponents(word: tuple[int, ...], n: int) -> tuple[int, ...]:
    """Return the exponents of z in the product of the z_k^2 over the numbers k of a word."""
    return tuple(2 * word.count(k) for k in range(n))
