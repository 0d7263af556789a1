"""The JSON objects in which matrices are saved, read field by field.

In the evidence about a matrix, each size depends on others: a vector has one entry for each of its
rows, and those are rows of the matrix. So every method here is told the size that it must find.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from polymoment.algebra.rationals import Rational
from polymoment.judge.formats.reading import expect, malformed, read_fraction
from polymoment.judge.orthant.statements import PartialTable, Table

#: The characters in one number, past which a file is refused.
MAX_DIGITS = 100_000


class WeightedVectors(NamedTuple):
    """One weight for each of some vectors, which all have the same length."""

    weights: list[Rational]
    vectors: Table


class Record:
    """What should be a JSON object. Each method raises ``CertificateError`` at a wrong shape."""

    def __init__(self, value: object) -> None:
        self._fields = value if isinstance(value, dict) else {}

    def has(self, key: str) -> bool:
        """Tell whether a field is there."""
        return key in self._fields

    def field(self, key: str) -> object:
        """Return a field of any shape."""
        expect(self.has(key), f'a field "{key}" is missing')
        return self._fields[key]

    def entries(self, key: str, length: int | None = None) -> list[object]:
        """Return a list, which may have to be of some length."""
        value = self.field(key)
        if not isinstance(value, list):
            raise malformed(f'"{key}" is not a list')
        expect(length in (None, len(value)), f'"{key}" should have {length} entries')
        return value

    def records(self, key: str) -> list[Record]:
        """Return a list of objects."""
        return list(map(Record, self.entries(key)))

    def numbers(self, key: str, length: int | None = None) -> list[Rational]:
        """Return a list of fractions."""
        return list(map(read_number, self.entries(key, length)))

    def table(self, key: str, height: int, width: int) -> Table:
        """Return a table of fractions, which is not empty."""
        return [list(map(read_number, row)) for row in self._grid(key, height, width)]

    def partial_table(self, key: str, order: int) -> PartialTable:
        """Return a square table of fractions, in which an entry may be unknown."""
        return [list(map(_read_number_or_gap, row)) for row in self._grid(key, order, order)]

    def rows(self, order: int) -> tuple[int, ...]:
        """Return the field "rows": at least one row of a matrix of some order, and none twice."""
        rows = read_indices(self.field("rows"), order, longest=order)
        expect(rows and len(rows) == len(set(rows)), '"rows" is empty or repeats a row')
        return rows

    def weighted_vectors(self, length: int) -> WeightedVectors:
        """Return the fields "weights" and "vectors", for vectors of some length."""
        weights = self.numbers("weights")
        return WeightedVectors(weights, self.table("vectors", len(weights), length))

    def _grid(self, key: str, height: int, width: int) -> list[list[object]]:
        entries = self.entries(key, height)
        rows = [row for row in entries if isinstance(row, list) and len(row) == width]
        fits = len(rows) == height and height > 0 and width > 0
        expect(fits, f'"{key}" is not a nonempty table of {width} columns')
        return rows


def read_number(text: object) -> Rational:
    """Read a fraction."""
    number = read_fraction(text, MAX_DIGITS)
    if number is None:
        raise malformed(
            f"{text!r:.40} is not a fraction in quotes of at most {MAX_DIGITS} characters"
        )
    return number


def _read_number_or_gap(text: object) -> Rational | None:
    return None if text is None else read_number(text)


def read_indices(value: object, order: int, longest: int) -> tuple[int, ...]:
    """Read a list of at most so many rows or variables, which are numbered below some order."""
    if isinstance(value, list) and len(value) <= longest:
        are_indices = all(type(i) is int and 0 <= i < order for i in value)  # True is no index.
        if are_indices:
            return tuple(value)
    raise malformed(f"a list is not one of indices below {order}")


def plain_numbers(numbers: Iterable[object]) -> list[str | None]:
    """Write some fractions. An unknown one stays None."""
    return [None if number is None else str(number) for number in numbers]


def plain_table(rows: PartialTable) -> list[list[str | None]]:
    """Write a table of fractions."""
    return list(map(plain_numbers, rows))


def plain_weighted_vectors(weights: Iterable[Rational], vectors: Table) -> dict[str, object]:
    """Write the fields that :meth:`Record.weighted_vectors` reads."""
    return {"weights": plain_numbers(weights), "vectors": plain_table(vectors)}
