"""Matrix Market files. scipy's reader would round their decimals to floats.

A banner names the kind of matrix, the next line gives its size, and each further line one entry::

    %%MatrixMarket matrix coordinate real symmetric
    2 2 1
    2 1 0.5

The coordinate form gives a row and a column before each value, and the array form lists the values
down the columns. A symmetric matrix gives one triangle, and a pattern no values: each is 1.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polymoment.errors import InputError
from polymoment.files.limits import check_order
from polymoment.files.messages import line_at
from polymoment.files.numerals import not_a_number, parse_number
from polymoment.files.tables.table import Entry, Options, Table, TextFile

#: %%MatrixMarket and the rest of its line
_BANNER = re.compile(r"\s*+%%?MatrixMarket\b(?P<words>[^\n]*)", re.IGNORECASE)
#: matrix array real general
_SUPPORTED = re.compile(
    r"matrix (?P<form>array|coordinate)"
    r" (?P<field>real|double|integer|unsigned-integer|pattern)"
    r" (?P<symmetry>general|symmetric)"
)
#: A line such as "2 1 0.5", which is neither blank nor a comment.
_DATA_LINE = re.compile(r"^[^\S\n]*+(?P<content>[^%\s][^\n]*)", re.MULTILINE)
#: A size or a position, such as 12.
_INDEX = re.compile(r"[0-9]{1,18}")
#: No line has more fields than row, column and value.
_MOST_FIELDS = 3


class _Kind(NamedTuple):
    """What the banner says."""

    has_coordinates: bool
    is_pattern: bool
    is_symmetric: bool


class _Line(NamedTuple):
    place: str
    fields: list[str]


def is_market(file: TextFile) -> bool:
    """Tell whether a text starts with the banner."""
    return _BANNER.match(file.text) is not None


def read_market(file: TextFile, options: Options) -> Table:
    """Read a real matrix in array or coordinate form."""
    text = file.text
    kind = _kind(text)
    lines = _lines(text)
    size_line = next(lines, _Line(line_at(text, len(text)), []))
    n, declared = _order_and_count(size_line, kind)

    entries: list[list[Entry]] = [[0] * n for _ in range(n)]
    is_given = np.zeros((n, n), dtype=bool)
    array_positions = _down_the_columns(n, kind.is_symmetric)
    found = 0
    for place, fields in lines:
        found += 1
        if found > declared:
            raise InputError(
                f"{place}: more than the {declared} entries that {size_line.place} declares"
            )
        if kind.has_coordinates:
            i, j = _position(place, fields[:2], n)
            fields = fields[2:]
        else:
            i, j = next(array_positions)
        if is_given[i, j]:  # Programs disagree on whether a repeated entry adds or replaces.
            raise InputError(f"{place}: row {i + 1}, column {j + 1} is given twice")
        entries[i][j] = _value(place, fields, kind.is_pattern)
        is_given[i, j] = True
        if kind.is_symmetric:
            entries[j][i] = entries[i][j]
            is_given[j, i] = True
    if found < declared:
        raise InputError(f"{size_line.place}: {declared} entries are declared, but {found} follow")
    return Table(entries)


def _kind(text: str) -> _Kind:
    banner = _BANNER.match(text)
    assert banner is not None
    words = _SUPPORTED.fullmatch(" ".join(banner["words"].lower().split()))
    if words is None:
        raise InputError(
            f"{line_at(text, banner.end())}: only Matrix Market matrices that are real, integer "
            "or pattern, and general or symmetric, can be read"
        )
    return _Kind(
        has_coordinates=words["form"] == "coordinate",
        is_pattern=words["field"] == "pattern",
        is_symmetric=words["symmetry"] == "symmetric",
    )


def _lines(text: str) -> Iterator[_Line]:
    number = 1
    offset = 0
    for match in _DATA_LINE.finditer(text):
        number += text.count("\n", offset, match.start())
        offset = match.start()
        yield _Line(f"line {number}", match["content"].split(maxsplit=_MOST_FIELDS))


def _order_and_count(line: _Line, kind: _Kind) -> tuple[int, int]:
    """Return the order of the matrix, and the number of entries that must follow."""
    if kind.has_coordinates:
        n, columns, count = _whole_numbers(line.place, line.fields, 3)
    else:
        n, columns = _whole_numbers(line.place, line.fields, 2)
        count = n * (n + 1) // 2 if kind.is_symmetric else n * n
    check_order(max(n, columns), line.place)
    if n != columns:
        raise InputError(f"{line.place}: not square, with {n} rows of {columns} entries")
    return n, count


def _down_the_columns(n: int, is_symmetric: bool) -> Iterator[tuple[int, int]]:
    for j in range(n):
        top = j if is_symmetric else 0
        for i in range(top, n):
            yield i, j


def _position(place: str, fields: list[str], n: int) -> tuple[int, int]:
    """Read a row and a column, and count them from 0."""
    row, column = _whole_numbers(place, fields, 2)
    if not (1 <= row <= n and 1 <= column <= n):
        raise InputError(f"{place}: rows and columns are numbered from 1 to {n}")
    return row - 1, column - 1


def _whole_numbers(place: str, fields: list[str], count: int) -> list[int]:
    if len(fields) != count or not all(map(_INDEX.fullmatch, fields)):
        raise InputError(f"{place}: expected {count} whole numbers for the size or the position")
    return [int(field) for field in fields]


def _value(place: str, fields: list[str], is_pattern: bool) -> Entry:
    if is_pattern:
        if fields:
            raise InputError(f"{place}: expected no value on the line")
        return 1
    if len(fields) != 1:
        raise InputError(f"{place}: expected one value on the line")
    [text] = fields
    value = parse_number(text)
    # The format has no thousands separators, so a comma can only be a mistake.
    if value is None or "," in text:
        raise not_a_number(place, text)
    return value
