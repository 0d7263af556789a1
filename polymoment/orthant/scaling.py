"""A matrix scaled to unit diagonal, where tolerances apply and searches run."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import check_time
from polymoment.orthant.matrix import SymmetricMatrix

#: Scaled entries are cut off here. Anything above 1 already shows the matrix indefinite.
LARGEST_SCALED = 1e30
#: Units stay in this range, so that their products and inverses are floats.
UNIT_RANGE = (1e-150, 1e150)
#: Scaled entries up to this size are no edges of the graph that guides the searches.
NEGLIGIBLE_ENTRY = 1e-14


@dataclass(frozen=True, eq=False)
class Scaled:
    """The matrix with entries A_ij / (d_i d_j), for positive ``units`` d."""

    matrix: SymmetricMatrix
    units: Floats

    @staticmethod
    def of(matrix: SymmetricMatrix) -> Scaled:
        """Scale to unit diagonal; a row with a zero there gets a largest entry of 1 or more."""
        check_time()
        sizes = np.abs(matrix.values)
        empty = sizes.diagonal() == 0
        units = np.sqrt(np.where(empty, sizes.max(axis=1), sizes.diagonal()))
        units[units == 0] = units.max() or 1.0
        with np.errstate(over="ignore"):
            reach = (sizes[empty] / units).max(axis=1)
        units[empty] = np.where(reach > 0, np.minimum(units[empty], reach), units[empty])
        return Scaled(matrix, np.clip(units, *UNIT_RANGE))

    def apply(self, other: Floats) -> Floats:
        """Scale any matrix in the same way; this also takes a witness back to A's own units."""
        with np.errstate(over="ignore"):
            return other / np.outer(self.units, self.units)

    @cached_property
    def values(self) -> Floats:
        """The scaled entries."""
        check_time()
        return np.clip(self.apply(self.matrix.values), -LARGEST_SCALED, LARGEST_SCALED)

    def principal(self, rows: Ints) -> Scaled:
        """Return a principal submatrix in the same units."""
        return Scaled(self.matrix.principal(rows), self.units[rows])

    def __len__(self) -> int:
        return len(self.units)


def centre(n: int) -> Floats:
    """Return I + E, the point inside the cone along which margins are measured."""
    return np.eye(n) + 1.0
