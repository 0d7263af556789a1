"""The direction C along which a margin is measured."""

from __future__ import annotations

from typing import Any

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from polymoment.orthant.matrix import SymmetricMatrix


def direction_matrix(direction: Any, n: int) -> SymmetricMatrix:
    """Read a direction C: I + E by default, and b b' for a vector b."""
    if direction is None:
        return as_matrix(np.eye(n, dtype=int) + 1)
    entries = direction.tolist() if hasattr(direction, "tolist") else direction
    if isinstance(entries, list | tuple) and entries and n > 1 and np.size(entries[0]) == 1:
        b = as_matrix(np.diag(np.ravel(np.array(entries, dtype=object))), name="diag(direction)")
        vector = (b.values if b.kind == "float" else b.entries).diagonal()
        if min(vector) < 0:
            raise pm.InputError(
                f"a direction given as a vector has the negative entry {min(vector)}"
            )
        direction = np.outer(vector, vector)
    elif n == 1 and np.ndim(entries) == 1:
        direction = np.outer(entries, entries)
    C = as_matrix(direction, name="direction")
    if len(C) != n:
        raise pm.InputError(f"the direction has order {len(C)}, but A has order {n}")
    if not C.values.any():
        raise pm.InputError("the direction is zero")
    return C
