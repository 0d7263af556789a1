"""Validate the arguments that several calls share."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

import polymoment as pm
from cpcone_ext.inquiry import ROUNDING_ALLOWANCE, TOLERANCE
from cpcone_ext.matrix import SymmetricMatrix, as_matrix

TIME_LIMIT: float = pm.Settings.time_limit  # type: ignore[assignment]
MEMORY_LIMIT = pm.Settings.memory_limit
#: A smaller ``tol`` would be below the rounding of a factor's product.
LEAST_TOLERANCE = 1e-13
#: From this order on, dense linear algebra gains from more than one thread.
THREADED_ORDER = 400


def tolerance(tol: Any, default: float) -> float:
    """Return ``tol``, or the default for None."""
    if tol is not None and not (
        isinstance(tol, numbers.Real) and LEAST_TOLERANCE <= float(tol) < 1
    ):
        raise pm.InputError(f"tol must be at least {LEAST_TOLERANCE:g} and below 1, not {tol!r}")
    return default if tol is None else float(tol)


def default_tolerance(matrix: SymmetricMatrix, least: float = TOLERANCE) -> float:
    """Widen a tolerance to cover the rounding of printed or single-precision entries."""
    return max(least, float(f"{ROUNDING_ALLOWANCE * matrix.rounding:.1e}"))


def integer(name: str, value: Any, least: int) -> int:
    """Return an argument that must be an integer of at least the given value."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise pm.InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """Return an argument that must be one of some words."""
    if not isinstance(value, str) or value not in allowed:
        raise pm.InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return value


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


def threads(n: int) -> AbstractContextManager[None]:
    """Choose the BLAS threads for work on a matrix of order n."""
    return pm.single_thread() if n < THREADED_ORDER else nullcontext()
