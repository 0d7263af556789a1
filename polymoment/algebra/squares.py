"""Decide exactly whether a rational symmetric matrix is positive semidefinite."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from polymoment.algebra.rationals import Rational
from polymoment.clock import check_time


def weighted_squares(gram: Any) -> list[tuple[Fraction, list[Fraction]]] | None:
    """Write a rational matrix as a sum of w v v' with w > 0, or return None if it is not PSD.

    >>> [(str(w), list(map(str, v))) for w, v in weighted_squares([[2, 1], [1, 1]])]
    [('2', ['1', '1/2']), ('1/2', ['0', '1'])]
    """
    pivots, direction = _eliminate(gram)
    if direction is not None:
        return None
    return [(_fraction(w), list(map(_fraction, v))) for _, w, v in pivots]


def negative_direction(gram: Any) -> list[Fraction] | None:
    """Return a rational v with v' gram v < 0, or None if the matrix is PSD.

    >>> list(map(str, negative_direction([[1, 2], [2, 3]])))
    ['-2', '1']
    """
    pivots, direction = _eliminate(gram)
    if direction is None:
        return None
    for k, _, vector in reversed(pivots):  # Make every square taken out so far vanish.
        direction[k] = -sum(a * b for a, b in zip(vector[k + 1 :], direction[k + 1 :]))
    return list(map(_fraction, direction))


def _fraction(value: Any) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def _eliminate(gram: Any) -> tuple[list[tuple[int, Any, list[Any]]], list[Any] | None]:
    """Take out squares (pivot, weight, vector) until done, or until the rest is seen indefinite."""

    rest = [[Rational(int(v.numerator), int(v.denominator)) for v in row] for row in gram]
    pivots, n = [], len(rest)
    for k, row in enumerate(rest):
        if row[k] > 0:
            vector = [Rational(0)] * k + [v / row[k] for v in row[k:]]
            for i in range(k + 1, n):
                check_time()
                if row[i]:
                    rest[i][i:] = [a - row[i] * b for a, b in zip(rest[i][i:], vector[i:])]
            pivots.append((k, row[k], vector))
        elif any(row[k:]):
            direction = [Rational(int(i == k)) for i in range(n)]
            if row[k] == 0:
                j = next(j for j in range(k, n) if row[j])
                direction[j] = -row[j] / (abs(rest[j][j]) + abs(row[j]))
            return pivots, direction
    return pivots, None
