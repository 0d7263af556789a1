"""A symmetric matrix: the second moments of a measure, or the coefficients of a quadratic form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.rationals import Rational, table, vector
from polymoment.clock import check_time, in_time

#: Printing never widens the default tolerance past this.
MAX_PRINTING_ERROR = 1e-4
#: The default ``tol``. Rounded data is allowed a multiple of its rounding, if that is more.
TOLERANCE, ROUNDING_ALLOWANCE = 1e-6, 4


def default_tolerance(rounding: float, least: float = TOLERANCE) -> float:
    """Widen a tolerance to cover the rounding of printed or single-precision entries."""
    return max(least, float(f"{ROUNDING_ALLOWANCE * rounding:.1e}"))


@dataclass(frozen=True, eq=False, repr=False)
class SymmetricMatrix:
    """A real symmetric matrix, with its exact entries where the input had them.

    ``numpy.asarray`` gives its floats. Every function of the package accepts one.

    Attributes
    ----------
    values
        The entries as floats.
    kind
        ``"rational"`` for integers and fractions, ``"decimal"`` for decimals read from text
        (exact in certificates, but possibly rounded), ``"float"`` for binary floats.
    labels
        The names of the rows, if the input had any.
    rounding
        How far printing or single precision may have moved an entry, relative to the diagonal.
    """

    values: Floats
    kind: Literal["rational", "decimal", "float"]
    labels: tuple[str, ...] | None = None
    rounding: float = 0.0
    _exact: NDArray[Any] | None = None

    @cached_property
    def entries(self) -> NDArray[Any]:
        """The entries as an array of ``Fraction``; a float counts as the number it stores."""
        rows = in_time(self.stored)
        return np.array([[Fraction(v) for v in row.tolist()] for row in rows], dtype=object)

    @property
    def stored(self) -> NDArray[Any]:
        """The entries as the integers, fractions, decimals or floats that were given."""
        return self.values if self._exact is None else self._exact

    @property
    def shape(self) -> tuple[int, ...]:
        """The pair (n, n)."""
        return self.values.shape

    def principal(self, rows: Any) -> SymmetricMatrix:
        """Return the principal submatrix on the given row numbers."""
        block = np.ix_(rows, rows)
        exact = None if self._exact is None else self._exact[block]
        return SymmetricMatrix(self.values[block], self.kind, None, self.rounding, exact)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype)

    def __repr__(self) -> str:
        return f"SymmetricMatrix(order={len(self)}, kind={self.kind!r})"


#: One operation on fractions of w machine words takes at most about this times w^1.5.
WORD_SECONDS = 1e-8


def exact_entries(matrix: SymmetricMatrix, known: Ints | None = None) -> list[list[Rational]]:
    """Return a matrix exactly as it was given, with None for any entries that are not known."""
    rows = table(matrix.stored)
    return (
        rows
        if known is None or known.all()
        else np.where(known, np.array(rows), np.array(None)).tolist()
    )


def exact_rows(matrix: SymmetricMatrix) -> Iterator[list[Rational]]:
    """Yield a matrix's rows exactly, one at a time, which spares the memory of a large one."""
    return map(vector, in_time(matrix.stored))


def is_short(matrix: SymmetricMatrix, pivots: int) -> bool:
    """Tell whether so many steps of exact elimination, which run to their end, fit in the time."""
    bits = max(v.height_bits() for row in in_time(exact_entries(matrix)) for v in row)
    try:
        check_time(len(matrix) ** 2 * pivots * WORD_SECONDS * (4 + pivots * bits / 64) ** 1.5)
    except TimeoutError:
        return False
    return True
