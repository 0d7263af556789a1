"""The direction C along which a margin is measured: the largest t with A - t C in the cone."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpcone_ext.matrices.matrix import SymmetricMatrix, as_matrix
from polymoment import InputError


def direction_matrix(direction: Any, n: int) -> SymmetricMatrix:
    """Read a direction C of order n: I + E by default, and b b' for a vector b.

    >>> direction_matrix([1, 2], 2).values.tolist()
    [[1.0, 2.0], [2.0, 4.0]]
    """
    if direction is None:
        return as_matrix(np.eye(n, dtype=int) + 1)
    b = _as_vector(direction, n)
    C = as_matrix(direction if b is None else np.outer(b, b), name="direction")
    if len(C) != n:
        raise InputError(f"the direction has order {len(C)}, but A has order {n}")
    if not C.values.any():
        raise InputError("the direction is zero")
    return C


def _as_vector(direction: Any, n: int) -> NDArray[Any] | None:
    """Return the entries of a direction that is a flat list or a column, and else None."""
    rows = direction.tolist() if hasattr(direction, "tolist") else direction
    if n == 1:  # A column of one entry is the matrix itself.
        return np.asarray(rows) if np.ndim(rows) == 1 else None
    is_vector = isinstance(rows, list | tuple) and len(rows) > 0 and np.size(rows[0]) == 1
    if not is_vector:
        return None
    # As a diagonal matrix, its entries are validated like any others, and stay exact.
    diagonal = as_matrix(np.diag(np.ravel(np.array(rows, dtype=object))), name="diag(direction)")
    entries = diagonal.values if diagonal.kind == "float" else diagonal.entries
    b = entries.diagonal()
    if min(b) < 0:
        raise InputError(f"a direction given as a vector has the negative entry {min(b)}")
    return b
