"""Krawczyk's test: a proof that n polynomials in n variables have a common zero in the unit cube.

Write the system as F(t) = J t + rest(t), with the matrix J of its linear terms, and take any matrix
Y. The map  t -> t - Y F(t)  is  (I - Y J) t - Y rest(t).  Suppose that in each row

    |I - Y J| 1 + |Y| max |rest| < 1.

Then the map takes the cube into itself, and by Brouwer's theorem it has a fixed point, at which
Y F(t) = 0. The same inequality makes Y J strictly diagonally dominant. So Y is invertible, and the
fixed point is a zero of F.

The best Y is the inverse of J. Floats choose it, and the inequality is checked in integers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpz_mat

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.clock import check_time, in_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.statements import Poly

#: Each equation is scaled so that its steepest slope is this, which fits in a machine integer.
GRID = 2**60
#: One multiplication in a product of matrices, which cannot be interrupted, takes about this long.
PRODUCT_SECONDS = 2e-9
#: The Jacobian and its inverse take five arrays of 8 bytes an entry.
ENTRY_BYTES = 40
#: Y J is formed so many rows at a time, which keeps its long integers from filling the memory.
BLOCK_ROWS = 200


def has_zero(system: Sequence[Poly], variables: Sequence[int]) -> bool:
    """Tell whether some polynomials are proved to have a common zero in the unit cube.

    That holds for every value of their unknown constants, since those are part of the rest.
    """
    n = len(system)
    if n == 0:
        return True
    if n != len(variables):
        return False
    limits.afford(ENTRY_BYTES * n**2)
    J = np.zeros((n, n), dtype=np.int64)
    rest = []
    for row, F in zip(J, system):
        slopes = {j: F[i,] for j, i in enumerate(variables) if (i,) in F}
        if not slopes:
            return False
        scale = GRID / max(map(abs, slopes.values()))
        for j, slope in in_time(slopes.items()):
            row[j] = int((scale * slope).floor())
        # In the cube no monomial exceeds 1, and rounding has moved each of n slopes by less than 1.
        other_terms = _total_size(F.values()) - _total_size(slopes.values())
        rest.append(int((scale * other_terms).ceil()) + n)
    guess = _rough_inverse(J)
    return guess is not None and _contracts(guess, J, rest)


def _total_size(numbers: Iterable[Rational]) -> Rational:
    """Return the sum of the absolute values."""
    return sum(map(abs, in_time(numbers)), ZERO)


def _rough_inverse(J: Ints) -> Floats | None:
    """Return about GRID^2 times the inverse of J, or None if floats cannot invert it."""
    check_time(len(J) ** 3 * PRODUCT_SECONDS)
    try:
        guess = np.linalg.inv(J / GRID) * GRID
    except np.linalg.LinAlgError:
        return None
    return guess if np.isfinite(guess).all() else None


def _contracts(guess: Floats, J: Ints, rest: Sequence[int]) -> bool:
    """Check |I - Y J| 1 + |Y| rest < 1, where Y is the whole part of the guess over GRID^2.

    Both sides are multiplied by GRID^2, so that all numbers are integers.
    """
    n = len(J)
    exact_J = fmpz_mat(n, n)
    for (i, j), entry in zip(np.argwhere(J).tolist(), J[J != 0].tolist()):  # Most are zero.
        exact_J[i, j] = entry
    for start in range(0, n, BLOCK_ROWS):
        Y = [list(map(int, row)) for row in guess[start : start + BLOCK_ROWS].tolist()]
        products = (fmpz_mat(Y) * exact_J).tolist()
        for i, (y, defect) in enumerate(in_time(zip(Y, products)), start):
            defect[i] -= GRID**2
            reach = sum(map(abs, defect)) + sum(abs(a) * b for a, b in zip(y, rest))
            if reach >= GRID**2:
                return False
    return True
