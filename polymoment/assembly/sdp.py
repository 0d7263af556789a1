"""The semidefinite program that solvers receive.

With the unknowns z_1, ..., z_m, it is the linear matrix inequality

    minimise c_0 + sum_i c_i z_i    subject to    F_0 + sum_i z_i F_i >= 0,

where each F_i is block diagonal. The unknowns are moments, and the blocks are moment and localizing
matrices. Its dual looks for the Gram matrices Z of sums of squares:

    maximise c_0 - <F_0, Z>    subject to    <F_i, Z> = c_i for i >= 1,    Z >= 0.

The F_i are never formed. As in ``algebra.maps``, each block is a table of labels, and each label
has one sparse row, which gives that entry as a function of the vector (1, z), the solver's
``point``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints


@dataclass(frozen=True)
class SDP:
    """Minimise ``cost @ point`` while each ``(rows @ point)[starts[k] + labels[k]]`` is PSD.

    >>> sdp = SDP(np.array([0.0, 1.0]), sparse.eye_array(2).tocsr(), [np.array([[0, 1], [1, 0]])])
    >>> sdp.matrices(np.array([1.0, 0.5]))  # Minimise z while [[1, z], [z, 1]] is PSD.
    [array([[1. , 0.5],
           [0.5, 1. ]])]

    Attributes
    ----------
    cost
        The vector (c_0, c_1, ..., c_m).
    rows
        One row for each label of each block, and one column for each entry of the point.
    labels
        For each block, a symmetric table that numbers its distinct entries from zero.
    """

    cost: Floats
    rows: sparse.csr_array
    labels: Sequence[Ints]

    @property
    def variables(self) -> int:
        """The number m of unknowns."""
        return len(self.cost) - 1

    @cached_property
    def sizes(self) -> list[int]:
        """The order of each block."""
        return [len(table) for table in self.labels]

    @cached_property
    def starts(self) -> Ints:
        """For each block, where its labels begin in ``rows``; and then the number of rows."""
        return np.cumsum([0, *(int(table.max()) + 1 for table in self.labels)])

    @cached_property
    def entry_rows(self) -> Ints:
        """The row that gives each entry, for all the blocks flattened one after another."""
        flat = [start + table.ravel() for start, table in zip(self.starts, self.labels)]
        return np.concatenate([np.zeros(0, dtype=int), *flat])

    @cached_property
    def block_scales(self) -> Floats:
        """The largest coefficient of an unknown in each block, or one if there is none."""
        terms = sparse.coo_array(self.rows[:, 1:])
        scales = np.zeros(len(self.labels))
        np.maximum.at(scales, self._blocks_of(terms.row), np.abs(terms.data))
        return np.where(scales > 0, scales, 1.0)

    @cached_property
    def schur_entries(self) -> int:
        """A bound on the Schur complement's nonzeros: the pairs of unknowns in each block."""
        terms = sparse.coo_array(self.rows[:, 1:])
        width = len(self.cost)
        occurrences = np.unique(self._blocks_of(terms.row) * width + terms.col)
        unknowns_per_block = np.bincount(occurrences // width)
        return int((unknowns_per_block**2).sum())

    def _blocks_of(self, rows: Ints) -> Ints:
        return np.searchsorted(self.starts, rows, side="right") - 1

    def with_constant(self, value: float) -> SDP:
        """Add a block of size one that holds a constant."""
        row = sparse.csr_array(([value], ([0], [0])), shape=(1, len(self.cost)))
        rows = sparse.vstack([self.rows, row], format="csr")
        return SDP(self.cost, rows, [*self.labels, np.zeros((1, 1), dtype=np.int64)])

    def matrices(self, point: Floats) -> list[Floats]:
        """Evaluate the blocks at a point (1, z)."""
        return self.unflatten((self.rows @ point)[self.entry_rows])

    def unflatten(self, flat: Floats) -> list[Floats]:
        """Cut flattened blocks back into matrices."""
        ends = np.cumsum([table.size for table in self.labels])
        return [v.reshape(table.shape) for v, table in zip(np.split(flat, ends), self.labels)]

    def fold(self, matrices: Sequence[Floats]) -> Floats:
        """Sum the entries of one matrix per block by label, for <F_i, Z> = (fold @ rows)_i."""
        flat = np.concatenate([np.zeros(0), *(Z.ravel() for Z in matrices)])
        return np.bincount(self.entry_rows, flat, self.rows.shape[0]).astype(float)
