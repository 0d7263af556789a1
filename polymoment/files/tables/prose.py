"""Tell the rows of a table from the lines of words above and below them.

A line is set aside only if it cannot be a row. Where it could be a mistyped one, it stays and
fails as one, since dropping it might leave a smaller matrix that is valid.
"""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.numerals import is_number, not_a_number
from polymoment.files.tables.cells import is_entry, resembles_number, words_among
from polymoment.files.tables.table import BLANK, Row

#: Cells at the start of a line that decide whether it is a row or prose.
_SAMPLE = 16


class Parts(NamedTuple):
    """The titles and lines of labels, the rows that hold the entries, and the notes."""

    above: list[Row]
    body: list[Row]
    below: list[Row]


def split_off_prose(rows: list[Row]) -> Parts:
    """Find the body: it runs from the first line that is mostly entries to the last such line."""
    numeric = [i for i, row in enumerate(rows) if _is_mostly_entries(row)]
    if not numeric:
        if _ends_in_labelled_matrix_of_order_one(rows):
            return Parts(rows[:-1], rows[-1:], [])
        raise _no_entries(rows)
    start = numeric[0]
    stop = numeric[-1] + 1
    if start > 0 and _open_labelled_triangle(rows[start - 1], rows[start]):
        start -= 1
    if not _can_be_notes(rows[stop:], rows[start:stop]):
        stop = len(rows)
    return Parts(rows[:start], rows[start:stop], rows[stop:])


def _is_mostly_entries(row: Row) -> bool:
    sample = list(islice((cell for cell in row.cells if cell != BLANK), _SAMPLE))
    return 2 * sum(map(is_entry, sample)) > len(sample)


def _is_label_and_entry(row: Row) -> bool:
    """Tell whether a line is like "a 4". So is the title "Table 1", so other lines must decide."""
    cells = row.filled
    return len(cells) == 2 and not is_number(cells[0]) and is_entry(cells[1])


def _ends_in_labelled_matrix_of_order_one(rows: list[Row]) -> bool:
    """Tell whether the last two lines are like "a" and "a 4"."""
    if len(rows) < 2:
        return False
    header, last = rows[-2:]
    return _is_label_and_entry(last) and header.filled == last.filled[:1]


def _open_labelled_triangle(first: Row, second: Row) -> bool:
    """Tell whether two lines are like "a 4" and "b -1 5"."""
    cells = second.filled
    is_label_and_two_entries = len(cells) == 3 and not is_number(cells[0])
    return is_label_and_two_entries and _is_label_and_entry(first)


def _can_be_notes(lines: list[Row], body: list[Row]) -> bool:
    """Tell whether the lines after the body can be dropped without the risk of losing a row."""
    # Without its last row a triangle is still a triangle, so only a square may have notes.
    is_square = len(body) > 1 and len(body[-1].filled) == len(body[-2].filled)
    return is_square and not any(resembles_number(line.filled[0]) for line in lines)


def _no_entries(rows: list[Row]) -> InputError:
    """Blame the first cell that looks like a mistyped number, or else the first word."""
    words = [(row.place, word) for row in rows for word in words_among(row.filled)]
    for place, word in words:
        if resembles_number(word):
            return not_a_number(place, word)
    return not_a_number(*words[0])


def check_title(line: Row, body: list[Row], has_row_labels: bool) -> None:
    """Refuse the line above the body if it fits there as a mistyped row."""
    label_columns = 1 if has_row_labels else 0
    width = len(body[0].filled)
    if len(body) == 1:
        is_upper_triangle = width <= label_columns + 1
    else:
        is_upper_triangle = len(body[1].filled) == width - 1

    cells = line.filled
    if is_upper_triangle:
        fits = len(cells) == width + 1
    else:
        lacks_rows = width - label_columns > len(body)
        fits = lacks_rows and len(cells) == width
    if fits and any(map(resembles_number, cells)):
        culprits = words_among(cells[label_columns:]) or words_among(cells)
        raise not_a_number(line.place, culprits[0])
