"""A symmetric matrix of which only some entries are known."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpcone_ext.matrices.matrix import as_matrix, from_frame, square_array
from polymoment.algebra.arrays import Ints
from polymoment.clock import in_time
from polymoment.orthant.matrix import SymmetricMatrix
from polymoment.orthant.scaling import UNIT_RANGE, Scaled


class Partial(NamedTuple):
    """The matrix, with zeros for its unknown entries, and where it is known."""

    matrix: SymmetricMatrix
    known: Ints

    def scaled(self) -> Scaled:
        """Scale to unit diagonal; an unknown one counts as the least that its row allows."""
        units, sizes = Scaled.of(self.matrix).units, np.abs(self.matrix.values)
        with np.errstate(over="ignore"):
            least = np.where(sizes.diagonal() > 0, sizes / units, np.sqrt(sizes)).max(axis=1)
        free = ~self.known.diagonal() & (least > 0)
        return Scaled(self.matrix, np.where(free, least.clip(*UNIT_RANGE), units))


def as_partial(data: Any, labels: tuple[str, ...] | None = None) -> Partial:
    """Validate a matrix. None, NaN or a masked entry is unknown, unless its mirror is known."""
    if isinstance(data, Partial):
        return data
    if isinstance(data, SymmetricMatrix):
        return Partial(data, np.ones(data.shape, dtype=bool))
    if hasattr(data, "columns") and hasattr(data, "index"):
        data, labels = from_frame(data)
    array = square_array(np.ma.getdata(data) if np.ma.is_masked(data) else data, "A")
    known = np.array(
        [[v is not None and v == v for v in row.tolist()] for row in in_time(array)], bool
    )
    known &= ~np.ma.getmaskarray(data) if np.ma.is_masked(data) else True
    filled = np.where(known, array, np.where(known.T, array.T, np.zeros_like(array)))
    return Partial(as_matrix(filled, labels), known | known.T)
