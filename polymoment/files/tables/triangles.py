"""Complete one triangle to a symmetric square, and say what is wrong with any other shape.

A triangle includes the diagonal. Its other half is blank or absent, since a zero is an entry::

    4            4 -1  2        4 -1  2
   -1  5            5  3        5  3
    2  3  6            6        6
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.tables.layout import LABELS_HINT
from polymoment.files.tables.table import Entry


class Square(NamedTuple):
    """The entries of a matrix, and whether the file gave only half of them."""

    entries: list[list[Entry]]
    is_mirrored: bool


def completed(rows: list[list[Entry | None]], places: list[str], has_labels: bool) -> Square:
    """Return the square that rows stand for, where None is a blank.

    >>> completed([[4], [-1, 5]], ["line 1", "line 2"], has_labels=False).entries
    [[4, -1], [-1, 5]]
    """
    n = len(rows)
    given = [[entry for entry in row if entry is not None] for row in rows]
    sizes = [len(row) for row in given]
    has_no_blanks = sizes == [len(row) for row in rows]
    if has_no_blanks and sizes == _square_sizes(n):
        return Square(given, is_mirrored=False)
    if has_no_blanks and sizes == _lower_sizes(n):
        return Square(_from_lower(given), is_mirrored=True)
    if sizes == _upper_sizes(n):
        # Two entries above one are more likely a square that was cut short.
        is_flush_left = has_no_blanks and (n > 2 or has_labels)
        if is_flush_left or _starts_on_the_diagonal(rows):
            return Square(_from_upper(given), is_mirrored=True)
    raise _wrong_shape(rows, places, sizes)


def _square_sizes(n: int) -> list[int]:
    return [n] * n


def _lower_sizes(n: int) -> list[int]:
    return list(range(1, n + 1))


def _upper_sizes(n: int) -> list[int]:
    return list(range(n, 0, -1))


def _starts_on_the_diagonal(rows: list[list[Entry | None]]) -> bool:
    """Tell whether each row is as long as the square's, and blank before the diagonal."""
    return all(len(row) == len(rows) and row[:i] == [None] * i for i, row in enumerate(rows))


def _from_lower(lower: list[list[Entry]]) -> list[list[Entry]]:
    square = []
    for i, row in enumerate(lower):
        below_diagonal = [later[i] for later in lower[i + 1 :]]
        square.append(row + below_diagonal)
    return square


def _from_upper(upper: list[list[Entry]]) -> list[list[Entry]]:
    square = []
    for i, row in enumerate(upper):
        above_diagonal = [upper[j][i - j] for j in range(i)]  # Row j starts in column j.
        square.append(above_diagonal + row)
    return square


def _wrong_shape(rows: list[list[Entry | None]], places: list[str], sizes: list[int]) -> InputError:
    """Blame the first row that departs from the nearest regular shape, or else all of them."""
    n = len(rows)
    [(usual_width, _)] = Counter(map(len, rows)).most_common(1)
    for row, place, size, expected in zip(rows, places, sizes, _nearest_shape(sizes, usual_width)):
        if size == expected:
            continue
        if len(row) == expected:
            return InputError(f"{place}: entry {row.index(None) + 1} is blank")
        return InputError(f"{place}: expected {expected} entries, but found {size}")

    span = places[0] if places[0] == places[-1] else f"{places[0]} to {places[-1]}"
    is_oblong = len(set(sizes)) == 1 and sizes[0] != n
    if not is_oblong:
        return InputError(f"{span}: the entries fill neither a square nor one triangle")
    message = f"{span}: not square, with {n} rows of {usual_width} entries"
    if abs(n - usual_width) == 1:
        message += f"; {LABELS_HINT}"
    return InputError(message)


def _nearest_shape(sizes: list[int], usual_width: int) -> list[int]:
    """Return the row sizes of the square, rectangle or triangle that most rows agree with."""
    n = len(sizes)
    shapes = [_square_sizes(n), [usual_width] * n, _lower_sizes(n)]
    if n > 2:
        shapes.append(_upper_sizes(n))

    def agreement(shape: list[int]) -> int:
        return sum(expected == size for expected, size in zip(shape, sizes))

    return max(shapes, key=agreement)
