"""Write a rational semidefinite matrix as a sum of weighted squares whose numbers are short.

There are two ways, and the shorter result is taken.

- Completing squares gives the fewest, as many as the rank. But its numbers are quotients of minors,
  so they grow with every row.
- A definite matrix is a rounded Cholesky factor's squares and a small rest with a dominant
  diagonal. That rest is a sum of squares of binomials and of single rows, since
  2 r u v = |r| (u + sign(r) v)^2 - |r| u^2 - |r| v^2.  There are more squares, but no number grows.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq_mat

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.monomials import times
from polymoment.algebra.rationals import ONE, ZERO, Rational, floats
from polymoment.algebra.squares import Square, rational_squares
from polymoment.certify.semidefinite import MAX_ELIMINATED, UNCERTAIN, least_eigenvalue
from polymoment.clock import in_time
from polymoment.judge.polynomials import statements as st

#: A Cholesky factor is rounded to at most so many digits, which is all that its floats have.
MOST_DIGITS = 16
#: A term's sign and monomial count as so many bits of its coefficient.
BITS_OF_A_TERM = 8

#: The place of an entry in a matrix.
Place = tuple[int, int]


def short_squares(S: st.Table, rows: Sequence[st.GramRow] = ()) -> list[Square] | None:
    """Return squares that add up to a symmetric matrix; None if it is not shown semidefinite.

    Given the monomials of its ``rows``, they may add up to another matrix of the same polynomial.

    >>> short_squares([[ONE, ONE], [ONE, Rational(4)]])
    [Square(weight=1, vector=[1, 1]), Square(weight=3, vector=[0, 1])]
    """
    found = [_by_rounded_factor(S, rows)]
    if len(S) <= MAX_ELIMINATED:
        found.append(rational_squares(S))
    return min((squares for squares in found if squares is not None), key=_length, default=None)


def length(numbers: Iterable[Rational]) -> int:
    """Measure how hard some fractions are to read: one of double length counts as four."""
    bits = (int(c.p.bit_length() + c.q.bit_length()) for c in numbers if c)
    return sum((BITS_OF_A_TERM + own) ** 2 for own in bits)


def _length(squares: Sequence[Square]) -> int:
    return sum(length([weight, *vector]) for weight, vector in squares)


def margins(Z: Floats) -> Floats:
    """Return how far each diagonal entry of a semidefinite matrix can fall alone: 1 / (Z^-1)_ii.

    >>> margins(np.array([[1.0, 1.0], [1.0, 5.0]])).round(6).tolist()
    [0.8, 4.0]
    """
    diagonal = np.abs(Z.diagonal())
    roots = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    values, vectors = np.linalg.eigh(Z / roots / roots[:, None])
    return diagonal / (vectors**2 @ (1 / np.maximum(values, EPSILON)))


def _by_rounded_factor(S: st.Table, rows: Sequence[st.GramRow]) -> list[Square] | None:
    """Round a Cholesky factor ever more finely, until the diagonal of the rest dominates."""
    n = len(S)
    Z = floats(S)
    if n <= 1 or not Z.diagonal().min() > 0 or not least_eigenvalue(Z) > UNCERTAIN * n:
        return None
    scales = np.sqrt(margins(Z))
    scaled = Z / scales / scales[:, None]
    # Half of the least eigenvalue is kept back, to become the diagonal of the rest.
    kept_back = np.linalg.eigvalsh(scaled)[0] / 2
    try:
        factor = np.linalg.cholesky(scaled - kept_back * np.eye(n)).T * scales
    except np.linalg.LinAlgError:
        return None
    magnitudes = np.round(np.log10(scales)).astype(int)
    sizes = [Rational(10) ** magnitude for magnitude in magnitudes.tolist()]
    places = _shared_places(scales, rows)
    for digits in in_time(range(MOST_DIGITS)):
        units = [size / 10**digits for size in sizes]
        counts = np.round(factor / floats(units)).tolist()
        vectors = [[int(count) * unit for count, unit in zip(row, units)] for row in counts]
        # The square of a single row is left to the rest, which has one for each row anyway.
        vectors = [v for v in vectors if sum(map(bool, v)) > 1]
        V = fmpq_mat(len(vectors), n, [c for v in vectors for c in v])
        rest = _binomials((fmpq_mat(S) - V.transpose() * V).tolist(), sizes, places)
        if rest is not None:
            return [*(Square(ONE, v) for v in vectors), *rest]
    return None


def _shared_places(scales: Floats, rows: Sequence[st.GramRow]) -> list[list[Place]]:
    """Group the places of the upper triangle that multiply the same monomial.

    The first of each group is the one with the most room: on the diagonal, or else by the scales.
    """
    groups: dict[Hashable, list[Place]] = {}
    for i, j in combinations_with_replacement(range(len(scales)), 2):
        key: Hashable = (i, j)
        if rows:
            (a, u), (b, v) = rows[i], rows[j]
            key = (min(a, b), max(a, b), times(u, v))
        groups.setdefault(key, []).append((i, j))

    def room(place: Place) -> float:
        i, j = place
        return math.inf if i == j else scales[i] * scales[j]

    return [sorted(group, key=room, reverse=True) for group in groups.values()]


def _binomials(
    R: st.Table, sizes: Sequence[Rational], places: Sequence[Sequence[Place]]
) -> list[Square] | None:
    """Write a matrix as squares of one or two rows; None if its diagonal is too small for that.

    The entries of each group of places are first moved to its first. Rows of different ``sizes``
    share the cost of an entry accordingly, by  2 u v = (u + t v)^2 / t - u^2 / t - t v^2.
    """
    n = len(R)
    diagonal = [ZERO] * n
    binomials = []
    for group in in_time(places):
        i, j = group[0]
        coefficient = sum((R[a][b] if a == b else 2 * R[a][b] for a, b in group), ZERO)
        if i == j:
            diagonal[i] += coefficient
        elif coefficient:
            t = sizes[j] / sizes[i]
            weight = abs(coefficient) / (2 * t)
            diagonal[i] -= weight
            diagonal[j] -= weight * t**2
            binomials.append((weight, {i: ONE, j: t if coefficient > 0 else -t}))
    if min(diagonal) < 0:
        return None
    singles = [(weight, {i: ONE}) for i, weight in enumerate(diagonal) if weight]
    return [Square(weight, _dense(entries, n)) for weight, entries in [*binomials, *singles]]


def _dense(entries: dict[int, Rational], n: int) -> list[Rational]:
    vector = [ZERO] * n
    for i, c in entries.items():
        vector[i] = c
    return vector
