"""Write a rational matrix so that the judge sees at once that it is positive semidefinite.

Gaussian elimination in rationals decides that, but its fractions grow with every pivot. A definite
matrix has a shorter proof. Take a Cholesky factor V of a slightly smaller matrix, in floats. Then
S - V'V is what was taken off the diagonal, plus rounding errors, and so has a dominant diagonal.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq_mat

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import ONE, nearest, table
from polymoment.algebra.squares import rational_squares
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st

#: At unit diagonal, an eigenvalue within this many times the order has no certain sign.
UNCERTAIN = 4e-15
#: Gaussian elimination settles that sign up to this order; its fractions grow too fast beyond.
MAX_ELIMINATED = 30


def least_eigenvalue(Z: Floats) -> float:
    """Return the least eigenvalue of a matrix that is scaled to unit diagonal, or 1 if it is empty.

    A row without a positive diagonal entry is scaled by the matrix's largest entry.
    """
    diagonal = Z.diagonal()
    roots = np.sqrt(np.where(diagonal > 0, diagonal, np.abs(Z).max(initial=0.0)))
    roots[roots == 0] = 1.0
    return float(np.linalg.eigvalsh(Z / roots / roots[:, None]).min(initial=1.0))


def is_clearly_indefinite(Z: Floats) -> bool:
    """Tell whether a matrix has a negative eigenvalue that rounding does not explain."""
    return least_eigenvalue(Z) < -UNCERTAIN * len(Z)


def as_gram(S: st.Table) -> st.Gram | None:
    """Write a symmetric matrix as the judge's Gram matrix; None if it is not shown to be PSD."""
    check_time()
    gram = _by_cholesky(S)
    if gram is not None or len(S) > MAX_ELIMINATED:
        return gram
    squares = rational_squares(S)
    if squares is None:
        return None
    return st.Gram([square.weight for square in squares], [square.vector for square in squares])


def _by_cholesky(S: st.Table) -> st.Gram | None:
    """Return V'V plus a dominant rest, if the matrix is clearly definite and no mere number."""
    n = len(S)
    if n <= 1:
        return None
    Z = np.array([list(map(nearest, row)) for row in S])
    if not Z.diagonal().min() > 0:
        return None
    # Half of the least eigenvalue is taken off the diagonal, and both halves must beat rounding.
    half = least_eigenvalue(Z) / 2
    if not half > UNCERTAIN * n:
        return None
    vectors = table(np.linalg.cholesky(Z - half * np.diag(Z.diagonal())).T)
    V = fmpq_mat(vectors)
    rest = fmpq_mat(S) - V.transpose() * V
    return st.Gram([ONE] * n, vectors, rest.tolist())
