"""A symmetric matrix: the second moments of a measure, or the coefficients of a quadratic form.

Searches read its floats. Proofs are about its entries exactly as they were given.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time

#: The default tolerance, at unit diagonal. It is about what a semidefinite solver achieves.
TOLERANCE = 1e-6
#: Rounded data is allowed this multiple of its rounding error, if that is more than the default.
ROUNDING_ALLOWANCE = 4
#: Entries that seem to be printed more coarsely than this are taken to be meant as they stand.
MAX_PRINTING_ERROR = 1e-4
#: One operation on fractions of w machine words takes at most about this times w^1.5.
WORD_SECONDS = 1e-8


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
        rows = [list(map(Fraction, row.tolist())) for row in in_time(self.stored)]
        return np.array(rows, dtype=object)

    @property
    def stored(self) -> NDArray[Any]:
        """The entries as the integers, fractions, decimals or floats that were given."""
        return self.values if self._exact is None else self._exact

    @property
    def shape(self) -> tuple[int, ...]:
        """The pair (n, n)."""
        return self.values.shape

    def principal(self, rows: Ints | list[int]) -> SymmetricMatrix:
        """Return the principal submatrix on the given row numbers."""
        indices = np.asarray(rows, dtype=int)
        block = np.ix_(indices, indices)
        exact = None if self._exact is None else self._exact[block]
        return SymmetricMatrix(self.values[block], self.kind, None, self.rounding, exact)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype)

    def __repr__(self) -> str:
        return f"SymmetricMatrix(order={len(self)}, kind={self.kind!r})"


class PartialMatrix(NamedTuple):
    """A symmetric matrix of which only some entries are known.

    Attributes
    ----------
    matrix
        The known entries, with zeros for the others.
    known
        A symmetric mask of the known entries.
    """

    matrix: SymmetricMatrix
    known: Bools


def default_tolerance(rounding: float, least: float = TOLERANCE) -> float:
    """Widen a tolerance to cover the rounding of printed or single-precision entries.

    >>> default_tolerance(0.0), default_tolerance(5e-5)
    (1e-06, 0.0002)
    """
    two_digits = f"{ROUNDING_ALLOWANCE * rounding:.1e}"
    return max(least, float(two_digits))


def exact_entries(matrix: SymmetricMatrix, known: Bools | None = None) -> list[list[Rational]]:
    """Return a matrix in rationals, as proofs hold it: with None for an entry that is not known."""
    rows = rationals.table(matrix.stored)
    if known is None or known.all():
        return rows
    return np.where(known, np.array(rows), np.array(None)).tolist()


def exact_rows(matrix: SymmetricMatrix) -> Iterator[list[Rational]]:
    """Yield a matrix's rows in rationals, one at a time, which spares the memory of a large one."""
    return map(rationals.vector, in_time(matrix.stored))


def can_eliminate(matrix: SymmetricMatrix, pivots: int) -> bool:
    """Tell whether so many steps of exact elimination fit in the time; they cannot be stopped.

    Each step changes every entry, and makes it longer by the length of the given ones.
    """
    bits = max(entry.height_bits() for row in exact_rows(matrix) for entry in row)
    words = 4 + pivots * bits / 64
    operations = len(matrix) ** 2 * pivots
    return operations * WORD_SECONDS * words**1.5 < clock.remaining_with_grace()
