"""The semidefinite program that solvers receive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints


@dataclass(frozen=True)
class SDP:
    """Minimise ``cost @ (1, z)`` while each matrix ``(rows @ (1, z))[start + labels]`` is PSD.

    Its dual asks for PSD matrices Z with ``rows.T @ fold(Z) = cost`` in every place but the
    first, where the difference is the lower bound.
    """

    cost: Floats
    rows: Any
    labels: Sequence[Ints]

    @property
    def variables(self) -> int:
        """The length of z."""
        return len(self.cost) - 1

    @cached_property
    def starts(self) -> Ints:
        """The first row of each block, and then the number of rows."""
        return np.cumsum([0, *(int(table.max()) + 1 for table in self.labels)])

    @cached_property
    def entry_rows(self) -> Ints:
        """The row that gives each entry, for all the blocks flattened one after another."""
        flat = [start + table.ravel() for start, table in zip(self.starts, self.labels)]
        return np.concatenate([np.zeros(0, dtype=int), *flat])

    @cached_property
    def block_scales(self) -> Floats:
        """The largest coefficient of z in each block, or one if there is none."""
        entries = sparse.coo_array(self.rows[:, 1:])
        scales = np.zeros(len(self.labels))
        block = np.searchsorted(self.starts, entries.row, side="right") - 1
        np.maximum.at(scales, block, np.abs(entries.data))
        return np.where(scales > 0, scales, 1.0)

    @cached_property
    def schur_entries(self) -> int:
        """Bound the nonzeros of the Schur complement, counting each block's share apart."""
        entries = sparse.coo_array(self.rows[:, 1:])
        block = np.searchsorted(self.starts, entries.row, side="right") - 1
        pairs = np.unique(block * len(self.cost) + entries.col)
        return int((np.bincount(pairs // len(self.cost)) ** 2).sum())

    def with_constant(self, value: float) -> SDP:
        """Add a block of size one that holds a constant."""
        row = sparse.csr_array(([value], ([0], [0])), shape=(1, len(self.cost)))
        rows = sparse.vstack([self.rows, row], format="csr")
        return SDP(self.cost, rows, [*self.labels, np.zeros((1, 1), dtype=np.int64)])

    def unflatten(self, flat: Floats) -> list[Floats]:
        """Cut flattened blocks back into matrices."""
        ends = np.cumsum([table.size for table in self.labels])
        return [v.reshape(table.shape) for v, table in zip(np.split(flat, ends), self.labels)]

    def fold(self, matrices: Sequence[Floats]) -> Floats:
        """Sum the entries of one matrix per block by their rows."""
        flat = np.concatenate([np.zeros(0), *(Z.ravel() for Z in matrices)])
        return np.bincount(self.entry_rows, flat, self.rows.shape[0]).astype(float)

    def matrices(self, point: Floats) -> list[Floats]:
        """Evaluate the blocks at a point (1, z)."""
        return self.unflatten((self.rows @ point)[self.entry_rows])
