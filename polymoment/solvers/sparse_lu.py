"""SuperLU, which cannot be interrupted, so that its time is predicted before it starts."""

from __future__ import annotations

from functools import lru_cache

import cvxopt
import cvxopt.amd
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from polymoment import clock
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
    if (
        SECONDS * matrix.shape[0] ** 3 / 3 > clock.remaining_with_grace()
    ):  # Else even dense factors are in time.
        check_time(SECONDS * multiplications(matrix) * (1 if is_definite else PIVOTING))
    if is_definite:
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return splu(matrix)


def multiplications(matrix: sparse.csc_array) -> int:
    """Count the work of elimination on the symmetrised pattern, in a minimum-degree order.

    >>> multiplications(sparse.csc_array(np.ones((4, 4))))
    14
    """
    pattern = sparse.coo_array(matrix)
    rows, columns = np.maximum(pattern.row, pattern.col), np.minimum(pattern.row, pattern.col)
    lower = sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=matrix.shape)
    return _count(lower.indptr.astype(np.int64).tobytes(), lower.indices.astype(np.int64).tobytes())


@lru_cache(maxsize=2)  # The steps of one solve share a pattern.
def _count(starts: bytes, indices: bytes) -> int:
    rows, lengths = np.frombuffer(indices, np.int64), np.diff(np.frombuffer(starts, np.int64))
    n = len(lengths)
    columns = np.repeat(np.arange(n), lengths.tolist())
    triangle = cvxopt.spmatrix(1.0, rows.tolist(), columns.tolist(), (n, n))
    place = np.argsort(np.ravel(cvxopt.amd.order(triangle)))
    ends = np.sort([place[rows], place[columns]], axis=0)
    later = sparse.csr_array((np.ones(len(rows)), (ends[0], ends[1])), shape=(n, n))

    # Eliminating a node joins its later neighbours, and the first of them inherits the others.
    inherited: dict[int, set[int]] = {}
    total = 0
    for node in range(n):
        check_time()
        neighbours = inherited.pop(node, set())
        neighbours.update(later.indices[later.indptr[node] : later.indptr[node + 1]].tolist())
        neighbours.discard(node)
        total += len(neighbours) ** 2
        if neighbours:
            heir = node + 1 if node + 1 in neighbours else min(neighbours)
            smaller, larger = sorted((neighbours, inherited.get(heir, set())), key=len)
            larger.update(smaller)
            inherited[heir] = larger
    return total
