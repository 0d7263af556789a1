"""A matrix inequality as it was read, made real and exactly symmetric.

A Hermitian matrix A + iB is positive semidefinite just if the real symmetric matrix
[[A, -B], [B, A]] is: at the vector (u, v), its quadratic form is that of A + iB at u + iv. This
serves the matrices of polynomials in a set's constraints, and those of integrals in a problem's.
"""

from __future__ import annotations

from collections.abc import Sequence

from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.statement.entries import (
    Entry,
    are_equal,
    is_symmetric,
    is_zero,
    mirrored,
    negated,
)
from polymoment.model.relations import PSD


def real_matrix(
    entries: Sequence[Sequence[tuple[Entry, Entry]]], written: PSD
) -> list[list[Entry]]:
    """Return the real matrix of a constraint, given each entry's real and imaginary part.

    :class:`PSD` has tested a real matrix for symmetry, but with sympy, which takes 1/3 and its
    float for equal. So it is the lower triangle that counts. A complex one is tested here.
    """
    real = [[part for part, _ in row] for row in entries]
    B = [[part for _, part in row] for row in entries]
    is_real = all(is_zero(entry) for row in B for entry in row)
    # Both are asked, since a number like (-1)**(1/3) is complex without showing the unit I.
    was_tested = written.is_real and is_real
    if not was_tested and not (is_symmetric(real) and _is_skew_symmetric(B)):
        raise InputError(f"PSD needs a Hermitian matrix, not {brief(written.matrix)}")
    A = mirrored(real)
    if is_real:
        return A
    minus_B = [[negated(entry) for entry in row] for row in B]
    upper_half = [A[i] + minus_B[i] for i in range(len(A))]
    lower_half = [B[i] + A[i] for i in range(len(A))]
    return upper_half + lower_half


def _is_skew_symmetric(B: Sequence[Sequence[Entry]]) -> bool:
    """Tell whether a square matrix is the negative of its transpose."""
    return all(are_equal(B[i][j], negated(B[j][i])) for i in range(len(B)) for j in range(i + 1))
