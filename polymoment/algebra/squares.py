"""Decide exactly whether a rational symmetric matrix is positive semidefinite.

The method is Lagrange's, of completing squares, which is the LDL' factorization without pivoting.
If the first diagonal entry w is positive and v is the first row divided by it, then M - w v v' has
a first row of zeros, and is semidefinite exactly if M is. So either the matrix is used up, and is a
sum of squares, or a row appears that no semidefinite matrix has, and gives a negative direction.

The toolkit calls :func:`rational_squares` and :func:`rational_negative_direction`. The two released
functions at the end give the same answers as ``Fraction``. Nothing here may import sympy.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polymoment.algebra.rationals import ONE, ZERO, Ratio, Rational, fraction
from polymoment.clock import check_time


class Square(NamedTuple):
    """The matrix weight * vector vector', with a positive weight."""

    weight: Rational
    vector: list[Rational]


class _Reduction(NamedTuple):
    """The squares taken out of a matrix, by pivot, and a negative direction of the rest if any."""

    squares: dict[int, Square]
    direction: list[Rational] | None


def rational_squares(gram: Iterable[Iterable[Ratio]]) -> list[Square] | None:
    """Write a matrix as a sum of as many squares as its rank; None if it is not semidefinite.

    >>> rational_squares([[2, 1], [1, 1]])
    [Square(weight=2, vector=[1, 1/2]), Square(weight=1/2, vector=[0, 1])]
    """
    squares, direction = _complete_squares(gram)
    if direction is not None:
        return None
    return list(squares.values())


def rational_negative_direction(gram: Iterable[Iterable[Ratio]]) -> list[Rational] | None:
    """Return a v with v' gram v < 0, or None if the matrix is positive semidefinite."""
    squares, direction = _complete_squares(gram)
    if direction is None:
        return None
    # The rest does not depend on the pivots' entries of v. Choose them so that every square is 0.
    for pivot, square in reversed(squares.items()):
        later = zip(square.vector[pivot + 1 :], direction[pivot + 1 :])
        direction[pivot] = -sum((a * b for a, b in later), ZERO)
    return direction


def _complete_squares(gram: Iterable[Iterable[Ratio]]) -> _Reduction:
    """Take out squares until none is left, or until the rest is seen to be indefinite."""
    # Only the upper triangle of the rest is read and kept up to date.
    rest = [[Rational(int(v.numerator), int(v.denominator)) for v in row] for row in gram]
    squares = {}
    for k, row in enumerate(rest):
        if row[k] > 0:
            vector = [ZERO] * k + [entry / row[k] for entry in row[k:]]
            for i in range(k + 1, len(rest)):
                check_time()
                if row[i]:
                    rest[i][i:] = [a - row[i] * b for a, b in zip(rest[i][i:], vector[i:])]
            squares[k] = Square(row[k], vector)
        elif any(row[k:]):
            return _Reduction(squares, _direction_at(rest, k))
    return _Reduction(squares, None)


def _direction_at(rest: Sequence[Sequence[Rational]], k: int) -> list[Rational]:
    """Find a negative direction from a row k that is not zero, and has no positive diagonal."""
    row = rest[k]
    direction = [ZERO] * len(rest)
    direction[k] = ONE
    if row[k] == 0:
        # At e_k + t e_j the form is 2 b t + c t^2, which is negative for t = -b / (|c| + |b|).
        j = next(j for j in range(k, len(rest)) if row[j])
        direction[j] = -row[j] / (abs(rest[j][j]) + abs(row[j]))
    return direction


def weighted_squares(gram: Any) -> list[tuple[Fraction, list[Fraction]]] | None:
    """Write a rational matrix as a sum of w v v' with w > 0, or return None if it is not PSD.

    >>> [(str(w), list(map(str, v))) for w, v in weighted_squares([[2, 1], [1, 1]])]
    [('2', ['1', '1/2']), ('1/2', ['0', '1'])]
    """
    squares = rational_squares(gram)
    if squares is None:
        return None
    return [(fraction(weight), list(map(fraction, vector))) for weight, vector in squares]


def negative_direction(gram: Any) -> list[Fraction] | None:
    """Return a rational v with v' gram v < 0, or None if the matrix is PSD.

    >>> list(map(str, negative_direction([[1, 2], [2, 3]])))
    ['-2', '1']
    """
    direction = rational_negative_direction(gram)
    if direction is None:
        return None
    return list(map(fraction, direction))
