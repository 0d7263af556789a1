"""A matrix scaled to unit diagonal, where tolerances apply and searches run.

Scaling the variables by positive numbers maps the orthant to itself. So D A D has a measure exactly
if A has, and no answer depends on the units of a row.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import check_time
from polymoment.orthant.matrix import PartialMatrix, SymmetricMatrix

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
        """Scale to unit diagonal, by d_i = sqrt(|A_ii|).

        A row with a zero there is scaled so that its largest entry is 1 or more. Such an entry
        shows that there is no measure, and must not hide within a tolerance.
        """
        check_time()
        sizes = np.abs(matrix.values)
        is_hollow = sizes.diagonal() == 0
        units = np.sqrt(np.where(is_hollow, sizes.max(axis=1), sizes.diagonal()))
        units[units == 0] = units.max() or 1.0
        with np.errstate(over="ignore"):
            reach = (sizes[is_hollow] / units).max(axis=1)
        own = units[is_hollow]
        units[is_hollow] = np.where(reach > 0, np.minimum(own, reach), own)
        return Scaled(matrix, np.clip(units, *UNIT_RANGE))

    @staticmethod
    def of_partial(partial: PartialMatrix) -> Scaled:
        """Scale to unit diagonal, where an unknown A_ii counts as the least that its row allows.

        A semidefinite matrix has sqrt(A_ii) >= |A_ij| / sqrt(A_jj).
        """
        units = Scaled.of(partial.matrix).units
        sizes = np.abs(partial.matrix.values)
        with np.errstate(over="ignore"):
            needed = np.where(sizes.diagonal() > 0, sizes / units, np.sqrt(sizes))
        least = needed.max(axis=1)
        is_free = ~partial.known.diagonal() & (least > 0)
        return Scaled(partial.matrix, np.where(is_free, least.clip(*UNIT_RANGE), units))

    def apply(self, other: Floats) -> Floats:
        """Scale any matrix in the same way; this also takes a witness back to A's own units."""
        with np.errstate(over="ignore"):
            return other / np.outer(self.units, self.units)

    def scaled_factor(self, factor: Floats) -> Floats:
        """Turn a factor of A into one of the scaled matrix."""
        return factor / self.units[:, None]

    def own_factor(self, factor: Floats) -> Floats:
        """Turn a factor of the scaled matrix into one of A."""
        return factor * self.units[:, None]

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
    """Return I + E, the point inside the cone along which margins are measured. E is all ones."""
    return np.eye(n) + 1.0


def centre_factor(n: int) -> Floats:
    """Return the factor of I + E whose first column is all ones."""
    return np.column_stack([np.ones(n), np.eye(n)])
