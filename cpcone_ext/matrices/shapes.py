"""Bring the many types that users have for a matrix into one square numpy array.

Other libraries' types are recognised by their methods, so that none of them has to be imported.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polymoment import InputError
from polymoment.extension import clock

Labels = tuple[str, ...] | None


def is_frame(data: object) -> bool:
    """Tell whether something is a pandas DataFrame."""
    return hasattr(data, "columns") and hasattr(data, "index")


def from_frame(frame: Any) -> tuple[NDArray[Any], Labels]:
    """Return a DataFrame's entries, with its columns in the order of its rows, and its labels."""
    rows = list(frame.index)
    columns = list(frame.columns)
    has_same_names = set(rows) == set(columns) and len(set(rows)) == len(columns)
    if has_same_names and rows != columns:
        frame = frame[rows]
        columns = rows
    for names in (rows, columns):
        is_default = names == list(range(len(names)))
        if not is_default:
            return frame.to_numpy(), tuple(map(str, names))
    return frame.to_numpy(), None


def square_array(data: Any, name: str) -> NDArray[Any]:
    """Return the data as an array that is square and not empty. Its entries are not looked at."""
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise InputError(f"{name} is text or a path, not a matrix; read a file with load_matrix")
    if np.ma.is_masked(data):
        raise InputError(f"{name} has masked entries; fill them in")
    if hasattr(data, "toarray"):  # A sparse matrix of scipy.
        data = data.toarray()
    elif hasattr(data, "is_Matrix"):  # A matrix of sympy.
        data = np.array(data.tolist(), dtype=object)
    if isinstance(data, list | tuple):
        data = _from_rows(data, name)
    array = np.asarray(data)
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"{name} is not a square matrix: its shape is {array.shape}")
    return array


def _from_rows(rows: Sequence[Any], name: str) -> NDArray[Any]:
    """Return nested lists as an array, without changing the value of any entry."""
    for number, row in enumerate(rows, start=1):
        if hasattr(row, "__len__") and len(row) != len(rows):
            raise InputError(
                f"{name} is not square: it has {len(rows)} rows, "
                f"but row {number} has {len(row)} entries"
            )
    # Floats and machine integers are validated by numpy, which is much faster than one by one.
    for python_type, dtype in ((float, np.float64), (int, np.int64)):
        if all(_is_list_of(python_type, row) for row in clock.in_time(rows)):
            with suppress(OverflowError):
                return np.array([np.array(row, dtype=dtype) for row in clock.in_time(rows)])
    return np.array(rows, dtype=object)


def _is_list_of(python_type: type, row: object) -> bool:
    return isinstance(row, list) and set(map(type, row)) == {python_type}
