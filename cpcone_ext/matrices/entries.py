"""Read a square array's entries as real numbers, and judge how far they may have been rounded.

Integers and fractions are exact. Floats carry the rounding of their precision. Decimals from a text
may be either: 0.25 was typed by a person, but 0.33333 was probably printed by a program.
"""

from __future__ import annotations

import math
import numbers
from decimal import Decimal, DecimalTuple
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polymoment import InputError
from polymoment.extension import Bools, Floats, clock

#: Entries must multiply by units, and diagonal entries invert, within the range of floats.
LARGEST_ENTRY = 1e300
#: A decimal looks printed by a program if it has this many significant digits.
PRINTED_DIGITS = 5
#: It also does if it has this many places after the point ...
PRINTED_PLACES = 4
#: ... and this many significant digits, as 0.0123 has.
PRINTED_DIGITS_WITH_PLACES = 3
#: Powers of ten are kept above this one, so that they are nonzero floats.
LEAST_EXPONENT = -300

_DOUBLE_PRECISION = float(np.finfo(float).eps)


class Entries(NamedTuple):
    """The entries of a square array.

    Attributes
    ----------
    values
        The entries as floats.
    exact
        The entries as they were given, if they were not an array of floats.
    precision
        The relative spacing of the floats that were given; for other kinds, that of ``values``.
    """

    kind: Literal["rational", "decimal", "float"]
    values: Floats
    exact: NDArray[Any] | None
    precision: float = _DOUBLE_PRECISION

    @property
    def given(self) -> NDArray[Any]:
        """The entries in the most exact form that there is."""
        return self.values if self.exact is None else self.exact


def entry_name(name: str, i: int, j: int) -> str:
    """Name an entry both for a programmer and for someone who looks at a table."""
    return f"{name}[{i}, {j}] (row {i + 1}, column {j + 1})"


def first_place(mask: Bools) -> tuple[int, int]:
    """Return the row and the column of a mask's first true entry."""
    i, j = np.argwhere(mask)[0]
    return int(i), int(j)


def read_entries(array: NDArray[Any], name: str) -> Entries:
    """Copy an array's entries, and refuse any that is not a real number within the range."""
    if np.issubdtype(array.dtype, np.floating):
        precision = max(_DOUBLE_PRECISION, float(np.finfo(array.dtype).eps))
        entries = Entries("float", array.astype(float), None, precision)
    elif array.dtype.kind in "iu":  # Signed or unsigned integers.
        entries = Entries("rational", array.astype(float), array.copy())
    elif array.dtype == bool:
        entries = Entries("rational", array.astype(float), array.astype(int))
    else:
        entries = _read_one_by_one(array, name)
    clock.check_time()
    _check_range(entries.values, name)
    return entries


def _read_one_by_one(array: NDArray[Any], name: str) -> Entries:
    """Read entries of any types. The least exact of them gives the kind."""
    exact = np.empty(array.shape, dtype=object)
    values = np.empty(array.shape)
    types: set[type] = set()
    for i, row in enumerate(clock.in_time(array)):
        exact[i] = [_number(entry, entry_name(name, i, j)) for j, entry in enumerate(row)]
        values[i] = exact[i]
        types.update(map(type, exact[i]))
    if float in types:
        return Entries("float", values, exact)
    if Decimal in types:
        return Entries("decimal", values, exact)
    return Entries("rational", values, exact)


def _number(entry: object, where: str) -> Fraction | Decimal | float:
    """Return an entry as a fraction, a decimal or a float, whichever keeps its meaning."""
    if isinstance(entry, numbers.Rational):
        fraction = Fraction(int(entry.numerator), int(entry.denominator))
        _check_magnitude(abs(fraction), where)
        return fraction
    if isinstance(entry, Decimal) and entry.is_finite():
        _check_magnitude(entry.copy_abs(), where)  # abs() would round to the context's digits.
        return entry
    return _real_float(entry, where)


def _real_float(entry: Any, where: str) -> float:
    try:
        if isinstance(entry, str | bytes):  # complex() would parse it.
            raise TypeError
        value = complex(entry)
    except (TypeError, ValueError):
        raise InputError(f"{where} is {entry!r}, which is not a number") from None
    if value.imag != 0 and math.isfinite(value.real):
        raise InputError(f"{where} is {entry}, which is not real")
    return value.real


def _check_magnitude(magnitude: Fraction | Decimal, where: str) -> None:
    """Refuse an exact number whose float would overflow, or would pass for zero."""
    if magnitude != 0 and not 1 / LARGEST_ENTRY <= magnitude <= LARGEST_ENTRY:
        raise _out_of_range(where)


def _check_range(values: Floats, name: str) -> None:
    """Refuse an entry that is not finite or is too large, and a diagonal one that is too small."""
    is_finite = np.isfinite(values)
    if not is_finite.all():
        i, j = first_place(~is_finite)
        raise InputError(f"{entry_name(name, i, j)} is {values[i, j]}, which is not finite")
    clock.check_time()
    sizes = np.abs(values)
    is_tiny = (sizes.diagonal() > 0) & (sizes.diagonal() < 1 / LARGEST_ENTRY)
    is_outside = (sizes > LARGEST_ENTRY) | np.diag(is_tiny)
    if is_outside.any():
        raise _out_of_range(entry_name(name, *first_place(is_outside)))


def _out_of_range(where: str) -> InputError:
    return InputError(
        f"{where} is outside the range {1 / LARGEST_ENTRY:g} to {LARGEST_ENTRY:g}; "
        "rescale the matrix"
    )


def rounding_error(entries: Entries, scales: Floats) -> float:
    """Estimate how far rounding may have moved an entry, relative to its scale."""
    if entries.kind == "float":
        return entries.precision
    if entries.kind == "decimal":
        return _printing_error(entries.given, scales[scales > 0])
    return 0.0


def _printing_error(entries: NDArray[Any], scales: Floats) -> float:
    """Return half a unit in the last printed place, if most decimals look like a program's output.

    Programs print a fixed number of places or of significant digits, and may drop trailing zeros.
    So the longest entries tell the format, and the coarser of its two readings is taken.
    """
    decimals = (entry for entry in clock.in_time(entries.flat) if isinstance(entry, Decimal))
    nonzero = [decimal.as_tuple() for decimal in decimals if decimal != 0]
    printed = [decimal for decimal in clock.in_time(nonzero) if _looks_printed(decimal)]
    if 2 * len(printed) <= np.count_nonzero(entries):
        return 0.0
    digits = max(len(decimal.digits) for decimal in printed)
    last_place = min(int(decimal.exponent) for decimal in printed)
    unit_by_places = 10.0 ** max(last_place, LEAST_EXPONENT)
    leading_unit = 10.0 ** np.floor(np.log10(scales))
    unit_by_digits = leading_unit * 10.0 ** max(1 - digits, LEAST_EXPONENT)
    unit = np.maximum(unit_by_places, unit_by_digits)
    return float((unit / scales).max() / 2)


def _looks_printed(decimal: DecimalTuple) -> bool:
    places = -int(decimal.exponent)
    if places >= PRINTED_PLACES:
        return len(decimal.digits) >= PRINTED_DIGITS_WITH_PLACES
    return len(decimal.digits) >= PRINTED_DIGITS
