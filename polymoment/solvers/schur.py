"""The Schur complement of an interior-point step, formed from the moment structure.

With the scaling matrix W of a block and the indicator matrices E_a of its labels, the block
contributes R' H R, where R holds its sparse rows and H[a, b] = <E_a, W E_b W>. Each W E_b W is
a product of a few rows of W, and blocks with the same labels are done together.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time

#: Entries of W E W held at once: few enough to stay in the processor's cache.
CHUNK_ENTRIES = 2**17
#: Entries of the temporary that a dense update of the complement may take.
SLAB_ENTRIES = 2**17
#: Several blocks up to this size are added to the complement as one sparse product.
SMALL_BLOCK = 12
#: A product with a sparse matrix, which cannot be interrupted, takes this long per operation.
SPARSE_SECONDS = 1e-9
#: The complement is kept sparse if it is at least this large and at most this full.
SPARSE_ORDER, SPARSE_DENSITY = 400, 0.15


class Pattern:
    """The blocks that share one table of labels."""

    def __init__(self, labels: Ints, members: list[int], sdp: SDP) -> None:
        self.labels, self.members = labels, members
        self.size, self.count = size, count = len(labels), int(labels.max()) + 1
        first = sdp.starts[members]
        self.rows = sdp.rows[(first[:, None] + np.arange(count)).ravel()][:, 1:]
        self.columns = sparse.csr_array(self.rows.T)
        # Outside the monomial basis no entry repeats, and H would be larger than the complement.
        self.is_wide = size > SMALL_BLOCK and count == size * (size + 1) // 2 > 2 * sdp.variables

        # Row a of these tables lists the entries (i, j), i <= j, of label a, padded with (size, 0).
        i, j = np.triu_indices(size)
        order = np.argsort(labels[i, j], kind="stable")
        i, j, owner = i[order], j[order], labels[i, j][order]
        self._multiplicity = np.bincount(owner)
        slot = np.arange(len(owner)) - np.searchsorted(owner, owner)
        self._i = np.full((count, slot.max() + 1), size)
        self._j = np.zeros_like(self._i)
        self._i[owner, slot], self._j[owner, slot] = i, j
        self._places = np.ascontiguousarray((self._i * size + self._j).T)
        # In graded order, the labels from b on lie in a trailing corner; that halves the work.
        self._corner = np.minimum.accumulate(self._i.min(axis=1)[::-1])[::-1]

    @cached_property
    def by_unknowns(self) -> list[tuple[Ints, Any, Any]]:
        """For each block: its unknowns, and their matrices, stacked and as weighted triangles."""
        found, weights = [], 2 * np.tri(self.size) - np.eye(self.size)
        for first in range(0, self.rows.shape[0], self.count):
            flat = sparse.csr_array(self.rows[first + self.labels.ravel()].T)
            flat = flat[used := np.flatnonzero(np.diff(flat.indptr))]
            triangles = sparse.csr_array(flat @ sparse.diags_array(weights.ravel()))
            triangles.eliminate_zeros()
            found.append((used, sparse.csr_array(flat.reshape(-1, self.size)), triangles))
        return found

    def hessians(self, W: Floats, skipped: int = 0, mirrored: bool = True) -> Floats:
        """Return H, less its first labels, for each of the stacked scaling matrices.

        Unless it is ``mirrored``, only the upper triangle is filled in.
        """
        blocks, size = len(W), self.size
        H = np.zeros((blocks, self.count - skipped, self.count - skipped))
        step = min(self.count, max(1, CHUNK_ENTRIES // (size**2 * blocks)))
        padded = np.concatenate([W, np.zeros((blocks, 1, size))], axis=1)
        buffer = np.zeros((blocks, step, size + 1, size))
        for b in range(skipped, self.count, step):
            check_time()
            chosen, corner = slice(b, b + step), self._corner[b]
            width = self._multiplicity[chosen].max()
            i, j = self._i[chosen, :width], self._j[chosen, :width]
            left = padded[:, i, corner:] * np.where(i == j, 1.0, 2.0)[..., None]
            right, products = padded[:, j, corner:], buffer[:, : len(i)]
            np.matmul(
                np.concatenate([left, right], axis=2).swapaxes(2, 3),
                np.concatenate([right, left], axis=2),
                out=products[:, :, corner:size, corner:],
            )
            flat = products.reshape(blocks, len(i), -1)
            flat[:, :, : size * size : size + 1] /= 2
            own, later = slice(b - skipped, b - skipped + step), slice(b - skipped, None)
            H[:, own, later] = flat.take(self._places[:, b:], axis=2, mode="clip").sum(axis=2)
            if mirrored:
                H[:, later, own] = H[:, own, later].swapaxes(1, 2)
        return H


class Schur:
    """Forms the Schur complement of one program for changing scaling matrices."""

    def __init__(self, sdp: SDP) -> None:
        groups: dict[bytes, list[int]] = {}
        for k, table in enumerate(sdp.labels):
            groups.setdefault(table.tobytes(), []).append(k)
        patterns = [Pattern(sdp.labels[ks[0]], ks, sdp) for ks in groups.values()]
        self.patterns = sorted(patterns, key=lambda pattern: pattern.size)
        self.order = m = sdp.variables
        self.is_sparse = m >= SPARSE_ORDER and sdp.schur_entries <= SPARSE_DENSITY * m**2
        self.is_sparse &= not any(pattern.is_wide for pattern in patterns)

    def complement(self, scalings: Sequence[Floats]) -> Any:
        """Return it for one stack of scaling matrices per pattern; if dense, its upper triangle."""
        pairs, m = list(zip(self.patterns, scalings)), self.order
        if self.is_sparse:
            return sum(_sparse_part(*pair) for pair in pairs)
        pattern, W = pairs[-1]
        if len(W) == 1 and _is_tail_of_identity(pattern.rows):
            total = pattern.hessians(W * pattern.rows.data[0], pattern.count - m, False)[0]
            pairs.pop()
        else:
            total = np.zeros((m, m))
        for pattern, W in pairs:
            if pattern.is_wide:
                _add_by_unknowns(total, pattern, W)
            elif pattern.size <= SMALL_BLOCK and len(W) > 1:
                part = _sparse_part(pattern, W).tocoo()
                total[part.row, part.col] += part.data
            else:
                _add_dense_part(total, pattern, W)
        return total


def _sparse_part(pattern: Pattern, W: Floats) -> Any:
    ends = np.arange(len(W) + 1)
    diagonal = sparse.bsr_array((pattern.hessians(W), ends[:-1], ends)).tocsr()
    return pattern.columns @ diagonal @ pattern.rows


def _add_dense_part(total: Floats, pattern: Pattern, W: Floats) -> None:
    """Form H R for all the blocks, and then R' H R, a slab of rows at a time."""
    m = len(total)
    half = np.empty((pattern.rows.shape[0], m))
    for k, H in enumerate(pattern.hessians(W)):
        own = slice(k * pattern.count, (k + 1) * pattern.count)
        columns = pattern.columns if len(W) == 1 else pattern.columns[:, own]
        check_time(columns.nnz * len(H) * SPARSE_SECONDS)
        half[own] = (columns @ H).T
    step = max(1, SLAB_ENTRIES // m)
    for start in range(0, m, step):
        check_time()
        slab = pattern.columns if step >= m else pattern.columns[start : start + step]
        if slab.nnz:
            total[start : start + step, start:] += (slab @ half)[:, start:]


def _add_by_unknowns(total: Floats, pattern: Pattern, W: Floats) -> None:
    """Add <A_i, W A_j W> for the matrices A_j of a few unknowns at a time."""
    size, step = pattern.size, max(1, CHUNK_ENTRIES // pattern.size**2)
    for scaling, (used, stacked, flat) in zip(W, pattern.by_unknowns):
        for start in range(0, len(used), step):
            check_time()
            halves = stacked[start * size : (start + step) * size] @ scaling
            products = (scaling @ halves.reshape(-1, size, size)).reshape(-1, size * size)
            total[np.ix_(used[start : start + step], used)] += (flat @ products.T).T


def _is_tail_of_identity(rows: Any) -> bool:
    """Tell whether the last labels are the unknowns themselves, as in a plain moment matrix."""
    m = rows.shape[1]
    return bool(
        rows.nnz == m <= rows.shape[0]
        and (rows.indptr[-m - 1 :] == np.arange(m + 1)).all()
        and (rows.indices == np.arange(m)).all()
        and (rows.data == rows.data[0]).all()
    )
