"""The Schur complement of an interior-point step, formed from the moment structure.

With the scaling matrix W of a block and the indicator matrices E_a of its labels, the block
contributes R' H R, where R holds its sparse rows and H[a, b] = <E_a, W E_b W>. Each W E_b W is
a product of a few rows of W, and blocks with the same labels are done together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.monomials import Floats, Ints
from polymoment.assembly.sdp import SDP

#: Entries of W E W held at once: few enough to stay in the processor's cache.
CHUNK_ENTRIES = 2**16
#: Entries of the temporary that a dense update of the complement may take.
SLAB_ENTRIES = 2**20
#: Blocks up to this size are summed by label with a dense product.
SMALL_BLOCK = 12
#: The complement is kept sparse if it is at least this large and at most this full.
SPARSE_ORDER, SPARSE_DENSITY = 400, 0.15


class Pattern:
    """The blocks that share one table of labels."""

    def __init__(self, labels: Ints, members: list[int], sdp: SDP) -> None:
        self.labels, self.members = labels, members
        self.size, self.count = len(labels), int(labels.max()) + 1
        first = sdp.starts[members]
        self.rows = sdp.rows[(first[:, None] + np.arange(self.count)).ravel()][:, 1:]
        self.columns = sparse.csr_array(self.rows.T)
        i, j = np.triu_indices(self.size)
        order = np.argsort(labels[i, j], kind="stable")
        i, j = i[order], j[order]
        multiplicity = np.bincount(labels[i, j])
        firsts = np.cumsum(multiplicity) - multiplicity
        step = max(1, CHUNK_ENTRIES // (self.size**2 * len(members)))
        self.chunks = []
        for c in np.unique(multiplicity):
            same = np.flatnonzero(multiplicity == c)
            for chosen in np.split(same, range(step, len(same), step)):
                pairs = firsts[chosen, None] + np.arange(c)
                weight = np.where(i[pairs] == j[pairs], 1.0, 2.0)[..., None]
                self.chunks.append((chosen, i[pairs], j[pairs], weight))
        entries = np.arange(labels.size)
        self.indicator = sparse.csr_array((np.ones(labels.size), (labels.ravel(), entries)))
        if self.size <= SMALL_BLOCK:
            self.indicator = self.indicator.toarray()

    def hessians(self, W: Floats) -> Floats:
        """Return H for each of the stacked scaling matrices."""
        H = np.empty((len(W), self.count, self.count))
        for chosen, i, j, weight in self.chunks:
            # Only half of each E_b is used: the sum by label is blind to transposition.
            products = W[:, i].swapaxes(2, 3) @ (W[:, j] * weight)
            flat = products.reshape(-1, self.size**2)
            if self.size <= SMALL_BLOCK:
                sums = flat @ self.indicator.T
            else:
                sums = np.array([self.indicator @ row for row in flat])
            H[:, chosen] = sums.reshape(len(W), len(chosen), self.count)
        return H


class Schur:
    """Forms the Schur complement of one program for changing scaling matrices."""

    def __init__(self, sdp: SDP) -> None:
        groups: dict[bytes, list[int]] = {}
        for k, table in enumerate(sdp.labels):
            groups.setdefault(table.tobytes(), []).append(k)
        self.patterns = [Pattern(sdp.labels[ks[0]], ks, sdp) for ks in groups.values()]
        self.order = m = sdp.variables
        self.is_sparse = m >= SPARSE_ORDER and sdp.schur_entries <= SPARSE_DENSITY * m**2

    def complement(self, scalings: Sequence[Floats]) -> Any:
        """Return the complement for one stack of scaling matrices per pattern."""
        total: Any = None
        for pattern, W in sorted(zip(self.patterns, scalings), key=lambda p: -p[0].count):
            H = pattern.hessians(W)
            if self.is_sparse or (pattern.size <= SMALL_BLOCK and len(W) > 1):
                ends = np.arange(len(W) + 1)
                part = pattern.columns @ sparse.bsr_array((H, ends[:-1], ends)).tocsr()
                part = part @ pattern.rows
                if self.is_sparse:
                    total = part if total is None else total + part
                else:
                    total = np.zeros(part.shape) if total is None else total
                    part = part.tocoo()
                    total[part.row, part.col] += part.data
            else:
                total = self._add_dense(total, pattern, H)
        return total

    def _add_dense(self, total: Floats | None, pattern: Pattern, H: Floats) -> Floats:
        m, rows = self.order, pattern.rows
        if total is None and len(H) == 1 and _is_tail_of_identity(rows):
            total = H[0, -m:, -m:] * rows.data[0] ** 2
            return total
        total = np.zeros((m, m)) if total is None else total
        # half = H R for all the blocks; then R' half, a slab of rows at a time.
        half = np.empty((rows.shape[0], m))
        for k, block in enumerate(H):
            own = slice(k * pattern.count, (k + 1) * pattern.count)
            half[own] = (pattern.columns[:, own] @ block).T
        step = max(1, SLAB_ENTRIES // m)
        for start in range(0, m, step):
            total[start : start + step] += pattern.columns[start : start + step] @ half
        return total


def _is_tail_of_identity(rows: Any) -> bool:
    """Tell whether the last labels are the unknowns themselves, as in a plain moment matrix."""
    m = rows.shape[1]
    return bool(
        rows.nnz == m <= rows.shape[0]
        and (rows.indptr[-m - 1 :] == np.arange(m + 1)).all()
        and (rows.indices == np.arange(m)).all()
        and (rows.data == rows.data[0]).all()
    )
