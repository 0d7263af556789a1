"""Guess, in rationals, the face of the semidefinite cone on which all Gram matrices lie.

If a polynomial has a real zero, even one at infinity, then the Gram matrices of its sums of
squares have a common kernel. No rounding of a matrix would keep that kernel by chance. So it is
recovered first, as a subspace with small denominators, and the matrix is rounded inside its
complement, where it is definite.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import with_denominator
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st

#: Rows that span the range of a Gram matrix. None stands for the whole space.
Range = st.Table | None


class Guess(NamedTuple):
    """One way to read a face off computed matrices."""

    #: Eigenvalues below this fraction of the largest belong to the kernel.
    threshold: float
    #: The largest denominator in the basis of the range.
    denominator: int


#: The less accurate a kernel is, the simpler the fractions must be that can be recognised in it.
#: The loosest guesses serve narrow valleys, such as that of 1e7 (x - y)^2 - x^2 / 1e7.
GUESSES = (
    Guess(1e-10, 10_000),
    Guess(1e-10, 100),
    Guess(1e-8, 1000),
    Guess(1e-8, 30),
    Guess(1e-6, 100),
)


def faces(grams: Sequence[Floats], scales: Floats) -> Iterator[list[Range]]:
    """Yield distinct guesses of each Gram matrix's range, the first of which is the whole space.

    The ``scales`` make the eigenvalues of different matrices comparable.
    """
    spectra = [np.linalg.eigh(Z * scale) for Z, scale in zip(grams, scales)]
    largest = max(values[-1] for values, _ in spectra)
    if not largest > 0:  # The identity has no squares at all.
        yield [[] for _ in grams]
        return
    whole: list[Range] = [None for _ in grams]
    yield whole
    seen = [whole]
    for threshold, denominator in GUESSES:
        ranges = [
            rational_span(vectors[:, values > threshold * largest].T, denominator)
            for values, vectors in spectra
        ]
        if ranges not in seen:
            seen.append(ranges)
            yield ranges


def rational_span(rows: Floats, denominator: int) -> Range:
    """Return simple fractions that span about what some independent rows span.

    The rows are first brought to echelon form, which is rational if the subspace is.

    >>> rational_span(np.array([[0.6, 0.8, 0.0]]), denominator=10)
    [[3/4, 1, 0]]
    """
    check_time()
    rank, n = rows.shape
    if rank == n:
        return None
    if rank == 0:
        return []
    _, columns = linalg.qr(rows, mode="r", pivoting=True)
    pivots = np.sort(columns[:rank])
    echelon = np.linalg.solve(rows[:, pivots], rows)
    return [[with_denominator(c, denominator) for c in row] for row in echelon.tolist()]
