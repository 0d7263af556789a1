"""The part of the Schur complement that depends only on which entries of a block are equal.

Let E_a be the 0-1 matrix that marks the entries with the label a, and W the block's scaling matrix.
This module computes the *Hessian by labels*, H[a, b] = <E_a, W E_b W>.

A label has few entries, so W E_b W is a sum of a few outer products of rows of W, and its inner
product with E_a is a sum of a few of its entries. That is far cheaper than two matrix products for
each label. Blocks with the same table of labels, such as the moment matrices of equal cliques, are
done together as one stack. This is the innermost loop of a solve.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time

#: Entries of W E W held at once: few enough to stay in the processor's cache.
CHUNK_ENTRIES = 2**17
#: Up to this size, a block costs less in arithmetic than in Python's calls.
SMALL_BLOCK = 12


class BlockMatrices(NamedTuple):
    """The matrices F_i of the ``unknowns`` that occur in one block, in two sparse forms.

    In ``stacked`` they stand one above another. In ``triangles`` each is one row, which gives
    <F_i, X> for a flattened symmetric X from its lower triangle alone.
    """

    unknowns: Ints
    stacked: sparse.csr_array
    triangles: sparse.csr_array


class Pattern:
    """The blocks of a program that share one table of labels.

    Attributes
    ----------
    labels, size, count
        The table, its order, and the number of its labels.
    members
        The numbers of the blocks.
    rows, columns
        The unknowns' coefficients in each label of each member in turn, and their transpose.
    is_wide
        Whether H would be larger than the Schur complement itself, and is better not formed. That
        happens outside the monomial basis, where no entry repeats.
    """

    def __init__(self, labels: Ints, members: list[int], sdp: SDP) -> None:
        self.labels = labels
        self.members = members
        self.size = len(labels)
        self.count = int(labels.max()) + 1
        own_rows = sdp.starts[members][:, None] + np.arange(self.count)
        self.rows = sdp.rows[own_rows.ravel()][:, 1:]
        self.columns = sparse.csr_array(self.rows.T)

        has_no_repeats = self.count == self.size * (self.size + 1) // 2
        has_many_labels = self.count > 2 * sdp.variables
        self.is_wide = self.size > SMALL_BLOCK and has_no_repeats and has_many_labels

        self._i, self._j = _entries_by_label(labels)
        self._multiplicity = (self._i < self.size).sum(axis=1)
        # The same entries as places in a flattened matrix; here one column is one label.
        self._places = np.ascontiguousarray((self._i * self.size + self._j).T)
        # The first row that holds any label from b on. In graded order, those labels lie in a
        # trailing corner of the block, and to compute only that corner halves the work.
        self._corner = np.minimum.accumulate(self._i.min(axis=1)[::-1])[::-1]

    def hessians(self, W: Floats, skipped: int = 0, mirrored: bool = True) -> Floats:
        """Return H, without its first ``skipped`` labels, for each of a stack of scaling matrices.

        Unless it is ``mirrored``, only the upper triangle can be relied on.
        """
        blocks = len(W)
        H = np.zeros((blocks, self.count - skipped, self.count - skipped))
        step = min(self.count, max(1, CHUNK_ENTRIES // (self.size**2 * blocks)))
        # Both get a last row of zeros, to which the padding of the lists of entries points.
        padded = np.concatenate([W, np.zeros((blocks, 1, self.size))], axis=1)
        buffer = np.zeros((blocks, step, self.size + 1, self.size))
        for first in range(skipped, self.count, step):
            check_time()
            products = self._congruences(padded, slice(first, first + step), buffer)
            sums = products.take(self._places[:, first:], axis=2, mode="clip").sum(axis=2)
            own = slice(first - skipped, first - skipped + step)
            later = slice(first - skipped, None)
            H[:, own, later] = sums
            if mirrored:
                H[:, later, own] = H[:, own, later].swapaxes(1, 2)
        return H

    def _congruences(self, padded: Floats, chosen: slice, buffer: Floats) -> Floats:
        """Compute W E_b W for some labels b, flattened, in the corner that holds the later labels.

        Entries off the diagonal are doubled, so that a sum over one triangle is an inner product.
        """
        size = self.size
        corner = self._corner[chosen.start]
        width = self._multiplicity[chosen].max()
        i = self._i[chosen, :width]
        j = self._j[chosen, :width]
        # With the rows w of W, 2 W E_b W is the sum of c (w_i w_j' + w_j w_i') over the entries
        # i <= j of b, where c is 1 on the diagonal and 2 off it.
        left = padded[:, i, corner:] * np.where(i == j, 1.0, 2.0)[..., None]
        right = padded[:, j, corner:]
        products = buffer[:, : len(i)]
        np.matmul(
            np.concatenate([left, right], axis=2).swapaxes(2, 3),
            np.concatenate([right, left], axis=2),
            out=products[:, :, corner:size, corner:],
        )
        flat = products.reshape(len(padded), len(i), -1)
        diagonal = slice(0, size * size, size + 1)
        flat[:, :, diagonal] /= 2
        return flat

    @cached_property
    def by_unknowns(self) -> list[BlockMatrices]:
        """The matrices of each member, which a wide pattern is computed from."""
        weights = sparse.diags_array((2 * np.tri(self.size) - np.eye(self.size)).ravel())
        found = []
        for first in range(0, self.rows.shape[0], self.count):
            flat = sparse.csr_array(self.rows[first + self.labels.ravel()].T)
            unknowns = np.flatnonzero(np.diff(flat.indptr))
            flat = flat[unknowns]
            triangles = sparse.csr_array(flat @ weights)
            triangles.eliminate_zeros()
            stacked = sparse.csr_array(flat.reshape(-1, self.size))
            found.append(BlockMatrices(unknowns, stacked, triangles))
        return found


def patterns_of(sdp: SDP) -> list[Pattern]:
    """Group the blocks of a program by their tables of labels, the smallest first."""
    groups: dict[bytes, list[int]] = {}
    for k, table in enumerate(sdp.labels):
        groups.setdefault(table.tobytes(), []).append(k)
    patterns = [Pattern(sdp.labels[members[0]], members, sdp) for members in groups.values()]
    return sorted(patterns, key=lambda pattern: pattern.size)


def _entries_by_label(labels: Ints) -> tuple[Ints, Ints]:
    """Return tables of i and of j, whose row a lists the entries i <= j that have the label a.

    Short rows are padded with the entry (size, 0), which lies just below the matrix.
    """
    size = len(labels)
    i, j = np.triu_indices(size)
    order = np.argsort(labels[i, j], kind="stable")
    i, j = i[order], j[order]
    label = labels[i, j]
    slot = np.arange(len(label)) - np.searchsorted(label, label)  # Its place among its equals.
    rows = np.full((label.max() + 1, slot.max() + 1), size)
    columns = np.zeros_like(rows)
    rows[label, slot] = i
    columns[label, slot] = j
    return rows, columns
