"""Tell the entries of a table from its labels.

The labels of the columns stand in one line, the *header*, and those of the rows in the first
column. Where both meet is the *corner*, which may be blank, absent or a word::

    name  a  b
    a     4 -1
    b    -1  5

Labels that are words are easily told. Labels that are numbers are recognised only where they count
the rows, as those of pandas do, or where the user says that there are labels.
"""

from __future__ import annotations

from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.numerals import is_number, not_a_number
from polymoment.files.tables.cells import is_entry, resembles_formula, resembles_number, words_among
from polymoment.files.tables.prose import check_title, split_off_prose
from polymoment.files.tables.table import BLANK, Row

#: From this order on, 1, 2, ..., n is unlikely to be a row of entries by chance.
TELLING_ORDER = 3
LABELS_HINT = "if the first row or column holds labels that are numbers, set labels"


class Layout(NamedTuple):
    """The rows of entries, the labels on either side, and the lines that were set aside."""

    body: list[Row]
    row_labels: list[str] | None
    header: Row | None
    prose: list[Row]


def counts_from(start: int, labels: list[str]) -> bool:
    """Tell whether labels are start, start + 1, and so on."""
    return labels == [str(start + i) for i in range(len(labels))]


def is_numbering(labels: list[str]) -> bool:
    """Tell whether labels merely count, from 0 or from 1."""
    return counts_from(0, labels) or counts_from(1, labels)


def find_layout(rows: list[Row], is_spaced: bool, expects_labels: bool) -> Layout:
    """Split rows, none blank or ending in a blank, into their parts.

    Parameters
    ----------
    rows
        The table.
    is_spaced
        Whether spaces separate the cells, so that a title falls apart into words.
    expects_labels
        Whether the user says that there are labels, whatever they look like.
    """
    above, body, below = split_off_prose(rows)
    indent = min(map(_leading_blanks, body))
    above = [_dedented(row, indent) for row in above]
    body = [_dedented(row, indent) for row in body]
    has_row_labels = _starts_with_words(body)

    # A header is certain if it repeats the labels of the rows, or if it is a line of numbers.
    header = _line_with_row_labels(above, body)
    is_header_adjacent = header is not None and header is above[-1]
    if not is_header_adjacent:
        if _starts_with_numeric_header(body, has_row_labels, expects_labels):
            header, *body = body
        elif above:
            check_title(above[-1], body, has_row_labels)
    is_header_certain = header is not None
    if header is None:
        header = _line_like_a_header(above, body, is_spaced)

    if not has_row_labels and _width(body) == len(body) + 1:
        has_row_labels = expects_labels or is_header_certain or _numbers_its_rows(body, header)

    prose = [line for line in above + below if line is not header]
    if not has_row_labels:
        return Layout(body, None, header, prose)
    if header is not None and not expects_labels:
        _check_corner(header, len(body))
    entries = [Row(row.place, row.cells[1:]) for row in body]
    return Layout(entries, _first_column(body), header, prose)


def _leading_blanks(row: Row) -> int:
    return next(j for j, cell in enumerate(row.cells) if cell != BLANK)


def _dedented(row: Row, indent: int) -> Row:
    """Drop the blank columns to the left of the body, unless this line uses them."""
    if any(row.cells[:indent]):
        return row
    return Row(row.place, row.cells[indent:])


def _first_column(rows: list[Row]) -> list[str]:
    return [str(row.cells[0]) for row in rows]


def _width(rows: list[Row]) -> int:
    return max(len(row.cells) for row in rows)


def _starts_with_words(body: list[Row]) -> bool:
    """Tell whether the first column holds words. Its top may be a corner, so that is not asked."""
    column = _first_column(body[1:] or body)
    are_words = all(cell != BLANK and not is_number(cell) for cell in column)
    return are_words and not all(map(is_entry, column))


def _line_with_row_labels(above: list[Row], body: list[Row]) -> Row | None:
    """Return the last line above the body that holds each word of its first column."""
    labels = _first_column(body)
    if BLANK in labels or all(map(is_number, labels)):
        return None
    for line in reversed(above):
        if set(labels) <= set(map(str, line.cells)):
            return line
    return None


def _starts_with_numeric_header(body: list[Row], has_row_labels: bool, is_expected: bool) -> bool:
    """Tell whether the first row of numbers labels the columns of the n rows below it."""
    first, *rest = body
    n = len(rest)
    cells = [str(cell) for cell in first.filled]
    if n == 0 or len(cells) not in (n, n + 1):
        return False
    column_labels = cells[-n:]
    has_corner = len(cells) == n + 1
    width = _width(rest)
    if width == n and not has_corner:  # Only the columns can have labels.
        return is_expected or (n > 1 and counts_from(0, column_labels))
    if width != n + 1:
        return False
    if is_expected:
        return True

    # The rows make a square of order n + 1, unless what stands in the corner is no entry.
    if has_corner:
        corner_may_be_entry = resembles_number(cells[0])
    else:
        corner_may_be_entry = n == 1 and first.cells[0] != BLANK
    if corner_may_be_entry:
        return False
    if has_row_labels:
        return not has_corner or is_numbering(column_labels)
    return _are_numeric_labels(column_labels, _first_column(rest), first.place)


def _are_numeric_labels(top: list[str], left: list[str], place: str) -> bool:
    """Tell whether the numbers beside and below a corner that is no entry are labels."""
    if _surely_counts(top) and _surely_counts(left):
        return True
    # A symmetric matrix that lost its first entry also has equal first row and column.
    are_distinct = len(set(top)) == len(top)
    if are_distinct and set(top) == set(left):
        raise InputError(f"{place}: the first entry is not a number; {LABELS_HINT}")
    return False


def _surely_counts(labels: list[str]) -> bool:
    return counts_from(0, labels) or (counts_from(1, labels) and len(labels) >= TELLING_ORDER)


def _numbers_its_rows(body: list[Row], header: Row | None) -> bool:
    """Tell whether a first column that is one too many merely counts the rows."""
    column = _first_column(body)
    if header is not None:
        return is_numbering(column)
    return len(body) > 1 and counts_from(0, column)


def _line_like_a_header(above: list[Row], body: list[Row], is_spaced: bool) -> Row | None:
    """Return the header by its looks, for when the labels of the rows do not settle it."""
    if not above or not _looks_like_labels(above[-1], body, is_spaced):
        return None
    # Of two lines of labels the second gives units. With spaces, the first may be a title.
    has_two_alike = len(above) > 1 and len(above[-2].filled) == len(above[-1].filled)
    if has_two_alike and not is_spaced:
        return above[-2]
    return above[-1]


def _looks_like_labels(line: Row, body: list[Row], is_spaced: bool) -> bool:
    words = [str(cell) for cell in line.filled]
    if len(words) < 2 or any(map(is_number, words)):
        return False
    if is_spaced and _looks_like_a_sentence(words):
        return False
    is_triangle = len({len(row.filled) for row in body}) > 1
    if is_triangle:
        # Too many labels are the only sign that a triangle has lost a row or its diagonal.
        return len(words) >= len(body)
    return len(words) in (len(body), len(body[0].cells))


def _looks_like_a_sentence(words: list[str]) -> bool:
    """Labels all start alike, and the words of "My test matrix" do not. A title may end in ":"."""
    styles = {(word[0].isupper(), word[0].isalnum()) for word in words}
    return len(styles) > 1 or ":" in words[-1]


def _check_corner(header: Row, order: int) -> None:
    """Refuse labels that are the first row and column of a matrix, such as 1, sqrt(5), sqrt(2)."""
    cells = header.filled
    if len(cells) != order + 1:
        return
    is_row_of_entries = is_entry(cells[0]) or all(map(resembles_formula, cells))
    unreadable = words_among(cells)
    if is_row_of_entries and unreadable:
        raise not_a_number(header.place, unreadable[0])
