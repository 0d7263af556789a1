"""Validate a symmetric matrix of which only some entries are known."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpcone_ext.matrices.matrix import SymmetricMatrix, as_matrix
from cpcone_ext.matrices.shapes import Labels, from_frame, is_frame, square_array
from polymoment.extension import Bools, clock, orthant


def as_partial(data: Any, labels: Labels = None) -> orthant.PartialMatrix:
    """Validate a matrix. None, NaN or a masked entry is unknown, unless its mirror is known.

    The mirror of entry (i, j) is entry (j, i), so one triangle is enough. The result holds zeros
    for the unknown entries, and a mask of the known ones. ``labels`` names the rows; a DataFrame's
    own labels replace it.

    >>> partial = as_partial([[2, 1], [None, None]])
    >>> partial.matrix.values.tolist(), partial.known.tolist()
    ([[2.0, 1.0], [1.0, 0.0]], [[True, True], [True, False]])
    """
    if isinstance(data, orthant.PartialMatrix):
        return data
    if isinstance(data, SymmetricMatrix):
        return orthant.PartialMatrix(data, np.ones(data.shape, dtype=bool))
    if is_frame(data):
        data, labels = from_frame(data)
    is_masked: Bools | np.bool_ = np.False_
    if np.ma.is_masked(data):
        is_masked = np.ma.getmaskarray(data)
        data = np.ma.getdata(data)
    array = square_array(data, "A")
    has_value = np.array([list(map(_is_value, row.tolist())) for row in clock.in_time(array)], bool)
    is_given = has_value & ~is_masked
    # Fill each gap from its mirror, or else with zero. ``as_matrix`` then checks the entries, and
    # that two mirrors agree where both are given.
    mirrors = np.where(is_given.T, array.T, np.zeros_like(array))
    filled = np.where(is_given, array, mirrors)
    return orthant.PartialMatrix(as_matrix(filled, labels), is_given | is_given.T)


def _is_value(entry: object) -> bool:
    """Tell whether an entry is neither None nor a NaN, which in any type differs from itself."""
    return entry is not None and entry == entry
