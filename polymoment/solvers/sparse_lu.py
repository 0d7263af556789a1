"""Sparse LU factorization, by SuperLU, within the time limit.

SuperLU cannot be interrupted, and its time depends on how much the factors fill in, which the size
of a matrix does not tell. So before a large factorization, the elimination is played through on the
pattern alone, to count its work.
"""

from __future__ import annotations

from functools import lru_cache

import cvxopt
import cvxopt.amd
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from polymoment import clock
from polymoment.algebra.arrays import Ints
from polymoment.clock import check_time

#: SuperLU's seconds for each multiplication, on a fast machine: it is better to be a little late
#: than to refuse what would have been in time.
SECONDS = 3e-10
#: Pivots off the diagonal, and the order that allows for them, cost about this many times more.
PIVOTING = 8


def factorize(matrix: sparse.csc_array, is_definite: bool = False) -> SuperLU:
    """Return the factors, or raise ``TimeoutError`` if they would fill in too much to be in time.

    A positive definite matrix takes its pivots from the diagonal. A singular matrix raises
    ``RuntimeError``.
    """
    check_time()
    seconds_if_dense = SECONDS * matrix.shape[0] ** 3 / 3
    if seconds_if_dense > clock.remaining_with_grace():
        seconds = SECONDS * multiplications(matrix)
        check_time(seconds if is_definite else PIVOTING * seconds)
    if is_definite:
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return splu(matrix)


def multiplications(matrix: sparse.csc_array) -> int:
    """Count the work of elimination on the symmetrised pattern, in a minimum-degree order.

    >>> multiplications(sparse.csc_array(np.ones((4, 4))))
    14
    """
    pattern = sparse.coo_array(matrix)
    rows = np.maximum(pattern.row, pattern.col)
    columns = np.minimum(pattern.row, pattern.col)
    lower = sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=matrix.shape)
    return _count(lower.indptr.astype(np.int64).tobytes(), lower.indices.astype(np.int64).tobytes())


@lru_cache(maxsize=2)  # The steps of one solve share a pattern. It is in bytes to be hashable.
def _count(starts: bytes, indices: bytes) -> int:
    lengths = np.diff(np.frombuffer(starts, np.int64))
    n = len(lengths)
    rows = np.frombuffer(indices, np.int64)
    columns = np.repeat(np.arange(n), lengths.tolist())
    return _elimination_work(_in_minimum_degree_order(rows, columns, n))


def _in_minimum_degree_order(rows: Ints, columns: Ints, n: int) -> sparse.csr_array:
    """Renumber a graph's vertices, and return the matrix whose row k marks k's later neighbours."""
    triangle = cvxopt.spmatrix(1.0, rows.tolist(), columns.tolist(), (n, n))
    place = np.argsort(np.ravel(cvxopt.amd.order(triangle)))
    earlier, later = np.sort([place[rows], place[columns]], axis=0)
    return sparse.csr_array((np.ones(len(rows)), (earlier, later)), shape=(n, n))


def _elimination_work(later: sparse.csr_array) -> int:
    """Eliminate a graph's vertices in order. One with d later neighbours costs d^2.

    It joins those neighbours into a clique. It is enough that the first of them inherits the
    others, since that one passes them on in its turn.
    """
    inherited: dict[int, set[int]] = {}
    total = 0
    for vertex in range(later.shape[0]):
        check_time()
        neighbours = inherited.pop(vertex, set())
        neighbours.update(later.indices[later.indptr[vertex] : later.indptr[vertex + 1]].tolist())
        neighbours.discard(vertex)
        total += len(neighbours) ** 2
        if neighbours:
            # Both the shortcut to the minimum and the merge into the larger set save a pass over
            # it.
            heir = vertex + 1 if vertex + 1 in neighbours else min(neighbours)
            smaller, larger = sorted((neighbours, inherited.get(heir, set())), key=len)
            larger.update(smaller)
            inherited[heir] = larger
    return total
