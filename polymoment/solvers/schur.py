"""The Schur complement of an interior-point step, formed from the moment structure.

Its entry (i, j) is the sum over the blocks of <F_i, W F_j W>, where W is the block's scaling
matrix. A block's sparse rows R give F_i = sum_a R[a, i] E_a in terms of its labels. So the block
contributes R' H R, where H is the Hessian by labels that ``patterns`` computes.

The functions below are ways to add up those contributions. They give the same matrix, and each is
the fastest for one kind of block.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time
from polymoment.solvers.patterns import CHUNK_ENTRIES, SMALL_BLOCK, Pattern, patterns_of

#: A product with a sparse matrix, which cannot be interrupted, takes this long per operation.
SPARSE_SECONDS = 1e-9
#: A smaller complement is kept dense, since LAPACK then beats any sparse factorization.
SPARSE_ORDER = 400
#: So is one in which a larger share of the entries is nonzero.
SPARSE_DENSITY = 0.15


class Schur:
    """Forms the Schur complement of one program, for changing scaling matrices."""

    def __init__(self, sdp: SDP) -> None:
        self.patterns = patterns_of(sdp)
        self.order = sdp.variables
        self.is_sparse = (
            self.order >= SPARSE_ORDER
            and sdp.schur_entries <= SPARSE_DENSITY * self.order**2
            and not any(pattern.is_wide for pattern in self.patterns)
        )

    def complement(self, scalings: Sequence[Floats]) -> Floats | sparse.csr_array:
        """Return the complement for one stack of matrices W per pattern.

        If it is dense, only its upper triangle can be relied on.
        """
        parts = list(zip(self.patterns, scalings))
        if self.is_sparse:
            return sum(_sparse_part(pattern, W) for pattern, W in parts)

        if _is_plain_moment_matrix(self.patterns[-1]):
            total = _plain_part(*parts.pop())
        else:
            total = np.zeros((self.order, self.order))
        for pattern, W in parts:
            if pattern.is_wide:
                _add_by_unknowns(total, pattern, W)
            elif pattern.size <= SMALL_BLOCK and len(pattern.members) > 1:
                part = _sparse_part(pattern, W).tocoo()
                total[part.row, part.col] += part.data
            else:
                _add_dense_part(total, pattern, W)
        return total


def _is_plain_moment_matrix(pattern: Pattern) -> bool:
    """Tell whether a pattern is one block whose last labels are the unknowns, times one factor."""
    rows = pattern.rows
    height, m = rows.shape
    if len(pattern.members) > 1 or rows.nnz != m or height < m:
        return False
    is_one_in_each_last_row = (rows.indptr[-m - 1 :] == np.arange(m + 1)).all()
    is_in_order = (rows.indices == np.arange(m)).all()
    return bool(is_one_in_each_last_row and is_in_order and (rows.data == rows.data[0]).all())


def _plain_part(pattern: Pattern, W: Floats) -> Floats:
    """For a plain moment matrix, R' H R is a corner of H, so no second array is needed."""
    _, m = pattern.rows.shape
    factor = pattern.rows.data[0]
    [H] = pattern.hessians(W * factor, skipped=pattern.count - m, mirrored=False)
    return H


def _sparse_part(pattern: Pattern, W: Floats) -> sparse.csr_array:
    """For many small blocks, form R' H R as one sparse product with a block diagonal H."""
    ends = np.arange(len(W) + 1)
    H = sparse.bsr_array((pattern.hessians(W), ends[:-1], ends)).tocsr()
    return pattern.columns @ H @ pattern.rows


def _add_dense_part(total: Floats, pattern: Pattern, W: Floats) -> None:
    """For large blocks, form H R for all of them, and then R' H R, a slab of rows at a time."""
    m = len(total)
    HR = np.empty((pattern.rows.shape[0], m))
    for k, H in enumerate(pattern.hessians(W)):
        own = slice(k * pattern.count, (k + 1) * pattern.count)
        # Slicing a sparse matrix is slow, so it is not done where it would take the whole.
        columns = pattern.columns if len(W) == 1 else pattern.columns[:, own]
        check_time(columns.nnz * len(H) * SPARSE_SECONDS)
        HR[own] = (columns @ H).T
    step = max(1, CHUNK_ENTRIES // m)
    for start in range(0, m, step):
        check_time()
        slab = pattern.columns if step >= m else pattern.columns[start : start + step]
        if slab.nnz:
            total[start : start + step, start:] += (slab @ HR)[:, start:]


def _add_by_unknowns(total: Floats, pattern: Pattern, W: Floats) -> None:
    """For a wide pattern, add <F_i, W F_j W> by its definition, for a few unknowns j at a time."""
    size = pattern.size
    step = max(1, CHUNK_ENTRIES // size**2)
    for scaling, (unknowns, stacked, triangles) in zip(W, pattern.by_unknowns):
        for start in range(0, len(unknowns), step):
            check_time()
            FW = stacked[start * size : (start + step) * size] @ scaling
            WFW = (scaling @ FW.reshape(-1, size, size)).reshape(-1, size * size)
            total[np.ix_(unknowns[start : start + step], unknowns)] += (triangles @ WFW.T).T
