"""The validated symmetric matrix that every entry point starts from."""

from __future__ import annotations

import math
import numbers
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from polymoment import InputError
from polymoment.algebra.arrays import Floats
from polymoment.clock import in_time
from polymoment.extension import check_time
from polymoment.orthant.matrix import MAX_PRINTING_ERROR, SymmetricMatrix

Item = TypeVar("Item")

#: Asymmetry, relative to the diagonal, that is put down to rounding, in units of the
#: precision of the input's floats. A long dot product loses about this many.
ROUNDING_ULPS = 4096
#: The same for single precision, where 4096 units would hide a typing error.
MAX_ROUNDING_ASYMMETRY = 1e-5
#: Entries must square, and diagonal entries invert, without leaving the range of floats.
LARGEST_ENTRY = 1e300
#: Decimals are taken to be a program's rounded output if they have this many significant digits,
#: or else this many places and two digits fewer.
PRINTED_DIGITS, PRINTED_PLACES = 5, 4


def as_matrix(data: Any, labels: tuple[str, ...] | None = None, name: str = "A") -> SymmetricMatrix:
    """Validate an array, nested lists, a sympy or scipy matrix or a DataFrame."""
    if isinstance(data, SymmetricMatrix):
        return data
    if hasattr(data, "columns") and hasattr(data, "index"):
        data, labels = from_frame(data)
    array = square_array(data, name)
    kind: Literal["rational", "decimal", "float"]
    precision, exact = float(np.finfo(float).eps), None
    if array.dtype.kind == "f":
        precision = max(precision, float(np.finfo(array.dtype).eps))
        kind, values = "float", array.astype(float)
    elif array.dtype.kind in "iub":
        kind, values = "rational", array.astype(float)
        exact = array.astype(int) if array.dtype.kind == "b" else array.copy()
    else:
        exact, values = np.empty(array.shape, dtype=object), np.empty(array.shape)
        types: set[type] = set()
        for i, row in enumerate(in_time(array)):
            exact[i] = [_number(entry, _entry(name, i, j)) for j, entry in enumerate(row)]
            values[i] = exact[i]
            types.update(map(type, exact[i]))
        kind = "float" if float in types else "decimal" if Decimal in types else "rational"
    check_time()
    _check_range(values, name)
    check_time()
    root = np.sqrt(np.abs(values.diagonal()))
    size = np.abs(values)
    for row, length in zip(in_time(size), root):
        np.maximum(row, length * root, out=row)
    rounding = precision if kind == "float" else 0.0
    if kind == "decimal" and exact is not None:
        rounding = _printing_error(exact, size)
    slack = max(min(ROUNDING_ULPS * precision, MAX_ROUNDING_ASYMMETRY), 2 * rounding)
    source = values if exact is None else exact
    unequal = np.array([row != column for row, column in zip(in_time(source), source.T)])
    wrong = (
        unequal
        if kind == "rational" or not unequal.any()
        else np.abs(values - values.T) > slack * size
    )
    for i, j in np.argwhere(wrong)[:1]:
        raise InputError(
            f"{name} is not symmetric: {_entry(name, i, j)} is {source[i, j]} "
            f"but {_entry(name, j, i)} is {source[j, i]}"
        )
    if exact is None and unequal.any():
        check_time()
        values = np.where(unequal, values / 2 + values.T / 2, values)
    elif exact is not None:
        for i, j in in_time(np.argwhere(np.triu(unequal))):
            exact[i, j] = exact[j, i] = sum(map(Fraction, exact[[i, j], [j, i]])) / 2
            values[i, j] = values[j, i] = float(exact[i, j])
    values.flags.writeable = False
    return SymmetricMatrix(values, kind, labels, min(rounding, MAX_PRINTING_ERROR), exact)


def _entry(name: str, i: int, j: int) -> str:
    return f"{name}[{i}, {j}] (row {i + 1}, column {j + 1})"


def from_frame(frame: Any) -> tuple[Any, tuple[str, ...] | None]:
    """Return a DataFrame's entries, with its columns in the order of its rows, and its labels."""
    rows, columns = list(frame.index), list(frame.columns)
    if rows != columns and len(set(rows)) == len(columns) and set(rows) == set(columns):
        frame, columns = frame[rows], rows
    named = [side for side in (rows, columns) if side != list(range(len(side)))]
    return frame.to_numpy(), tuple(map(str, named[0])) if named else None


def square_array(data: Any, name: str) -> NDArray[Any]:
    """Check the shape alone."""
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise InputError(f"{name} is text or a path, not a matrix; read a file with load_matrix")
    if np.ma.is_masked(data):
        raise InputError(f"{name} has masked entries; fill them in")
    if hasattr(data, "toarray"):
        data = data.toarray()
    elif hasattr(data, "is_Matrix"):
        data = np.array(data.tolist(), dtype=object)
    if isinstance(data, list | tuple):
        for i, row in enumerate(data):
            if hasattr(row, "__len__") and len(row) != len(data):
                raise InputError(
                    f"{name} is not square: it has {len(data)} rows, "
                    f"but row {i + 1} has {len(row)} entries"
                )
        data = _packed(data)
    array = np.asarray(data)
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"{name} is not a square matrix: its shape is {array.shape}")
    return array


def _packed(rows: Any) -> NDArray[Any]:
    """Return rows as an array: of floats or machine integers if they are, which is much faster."""
    for kind, dtype in ((float, np.float64), (int, np.int64)):
        if all(isinstance(row, list) and set(map(type, row)) == {kind} for row in in_time(rows)):
            with suppress(OverflowError):
                return np.array([np.array(row, dtype=dtype) for row in in_time(rows)])
    return np.array(rows, dtype=object)


def _number(entry: Any, where: str) -> Fraction | Decimal | float:
    """Return an entry as a fraction, a decimal or a float, whichever keeps its meaning."""
    number: Fraction | Decimal
    if isinstance(entry, numbers.Rational):
        number = Fraction(int(entry.numerator), int(entry.denominator))
    elif isinstance(entry, Decimal) and entry.is_finite():
        number = entry
    else:
        try:
            if isinstance(entry, str | bytes):
                raise TypeError
            value = complex(entry)
        except (TypeError, ValueError):
            raise InputError(f"{where} is {entry!r}, which is not a number") from None
        if value.imag != 0 and math.isfinite(value.real):
            raise InputError(f"{where} is {entry}, which is not real")
        return value.real
    magnitude = number.copy_abs() if isinstance(number, Decimal) else abs(number)
    if number and not 1 / LARGEST_ENTRY <= magnitude <= LARGEST_ENTRY:
        raise _out_of_range(where)
    return number


def _out_of_range(where: str) -> InputError:
    return InputError(
        f"{where} is outside the range {1 / LARGEST_ENTRY:g} to {LARGEST_ENTRY:g}; "
        "rescale the matrix"
    )


def _check_range(values: Floats, name: str) -> None:
    for i, j in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"{_entry(name, i, j)} is {values[i, j]}, which is not finite")
    check_time()
    size = np.abs(values)
    tiny = np.diag((size.diagonal() > 0) & (size.diagonal() < 1 / LARGEST_ENTRY))
    for i, j in np.argwhere((size > LARGEST_ENTRY) | tiny)[:1]:
        raise _out_of_range(_entry(name, i, j))


def _printing_error(entries: NDArray[Any], size: Floats) -> float:
    """Half a unit in the last printed place, if the decimals look like a program's output.

    Programs print a fixed number of places or of significant digits and may drop trailing
    zeros, so the longest entries tell the format.
    """
    printed = [v.as_tuple() for v in in_time(entries.flat) if isinstance(v, Decimal) and v]
    long = [
        t
        for t in in_time(printed)
        if len(t.digits) >= PRINTED_DIGITS - 2 * (-int(t.exponent) >= PRINTED_PLACES)
    ]
    if 2 * len(long) <= np.count_nonzero(entries):
        return 0.0
    digits = max(len(t.digits) for t in long)
    place = 10.0 ** max(min(int(t.exponent) for t in long), -300)
    leading = 10.0 ** np.floor(np.log10(size[size > 0]))
    unit = np.maximum(place, leading * 10.0 ** max(1 - digits, -300))
    return float((unit / size[size > 0]).max() / 2)
