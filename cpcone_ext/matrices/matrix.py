"""Validate the symmetric matrix that every entry point starts from.

Exact entries must be exactly symmetric. Rounded ones may differ from their mirrors by as much as
rounding explains, and the two are then replaced by their mean. A large matrix takes a while, so the
loops go row by row and heed the clock.
"""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

import numpy as np

from cpcone_ext.matrices.entries import (
    Entries,
    entry_name,
    first_place,
    read_entries,
    rounding_error,
)
from cpcone_ext.matrices.shapes import Labels, from_frame, is_frame, square_array
from polymoment import InputError
from polymoment.extension import Bools, Floats, clock, orthant

SymmetricMatrix: TypeAlias = orthant.SymmetricMatrix

#: Asymmetry, relative to the diagonal, that is put down to rounding, in units of the
#: precision of the input's floats. A long dot product loses about this many.
ROUNDING_ULPS = 4096
#: The most that this may come to. In single precision, 4096 units would hide a typing error.
MAX_ROUNDING_ASYMMETRY = 1e-5


def as_matrix(data: object, labels: Labels = None, name: str = "A") -> SymmetricMatrix:
    """Validate an array, nested lists, a sympy or scipy matrix or a DataFrame."""
    if isinstance(data, SymmetricMatrix):
        return data
    if is_frame(data):
        data, labels = from_frame(data)
    entries = read_entries(square_array(data, name), name)
    scales = _scales(entries.values)
    rounding = rounding_error(entries, scales)
    given = entries.given
    is_unequal = np.array([row != column for row, column in zip(clock.in_time(given), given.T)])
    if is_unequal.any():
        _check_asymmetry(entries, is_unequal, rounding, scales, name)
        entries = _averaged(entries, is_unequal)
    entries.values.flags.writeable = False
    rounding = min(rounding, orthant.MAX_PRINTING_ERROR)
    return SymmetricMatrix(entries.values, entries.kind, labels, rounding, entries.exact)


def _scales(values: Floats) -> Floats:
    """Return what each entry's error is measured against: sqrt(A_ii A_jj), or |A_ij| if more."""
    clock.check_time()
    roots = np.sqrt(np.abs(values.diagonal()))
    scales = np.abs(values)
    for row, root in zip(clock.in_time(scales), roots):
        np.maximum(row, root * roots, out=row)
    return scales


def _check_asymmetry(
    entries: Entries, is_unequal: Bools, rounding: float, scales: Floats, name: str
) -> None:
    """Refuse an entry that differs from its mirror by more than rounding explains."""
    if entries.kind == "rational":
        is_wrong = is_unequal
    else:
        from_arithmetic = min(ROUNDING_ULPS * entries.precision, MAX_ROUNDING_ASYMMETRY)
        from_printing = 2 * rounding  # The two may have been rounded in opposite directions.
        slack = from_arithmetic + from_printing
        is_wrong = np.abs(entries.values - entries.values.T) > slack * scales
    if is_wrong.any():
        i, j = first_place(is_wrong)
        raise InputError(
            f"{name} is not symmetric: {entry_name(name, i, j)} is {entries.given[i, j]} "
            f"but {entry_name(name, j, i)} is {entries.given[j, i]}"
        )


def _averaged(entries: Entries, is_unequal: Bools) -> Entries:
    """Replace each unequal pair of entries by its mean. Exact entries are changed in place."""
    clock.check_time()
    values = entries.values
    exact = entries.exact
    if exact is None:
        return entries._replace(values=np.where(is_unequal, values / 2 + values.T / 2, values))
    for i, j in clock.in_time(np.argwhere(np.triu(is_unequal))):
        mean = (Fraction(exact[i, j]) + Fraction(exact[j, i])) / 2
        exact[i, j] = exact[j, i] = mean
        values[i, j] = values[j, i] = float(mean)
    return entries
