"""Turn rows of cells, from any format, into a square of numbers with labels."""

from __future__ import annotations

from collections.abc import Iterable

from polymoment.errors import InputError
from polymoment.files.limits import MAX_MARGIN, check_order
from polymoment.files.messages import quote
from polymoment.files.numerals import not_a_number
from polymoment.files.tables.cells import decimal_mark, parse_row, words_among
from polymoment.files.tables.layout import Layout, counts_from, find_layout, is_numbering
from polymoment.files.tables.table import BLANK, Entry, Options, Row, Table
from polymoment.files.tables.triangles import Square, completed


def collect(rows: Iterable[Row]) -> list[Row]:
    """Drop blank rows and trailing blanks, stopping as soon as the table is too large."""
    kept = []
    for place, cells in rows:
        width = len(cells)
        while width > 0 and cells[width - 1] == BLANK:
            width -= 1
        if width > 0:
            kept.append(Row(place, cells[:width]))
            check_order(max(width, len(kept)), place, MAX_MARGIN)
    return kept


def read_table(
    rows: list[Row], options: Options, delimiter: str | None = None, allows_prose: bool = True
) -> Table:
    """Read collected rows among which there may be labels, and perhaps titles and notes.

    The delimiter is what separated the cells, if the format has a choice. It hints at how titles
    and decimals are written.
    """
    _check_not_empty(rows)
    layout = find_layout(rows, is_spaced=delimiter == " ", expects_labels=options.labels)
    if layout.prose and not allows_prose:
        line = layout.prose[0]
        raise not_a_number(line.place, words_among(line.filled)[0])
    header = _header_without_corner(layout)
    return read_square(layout.body, options, layout.row_labels, header, delimiter == ";")


def _header_without_corner(layout: Layout) -> Row | None:
    header = layout.header
    if header is None:
        return None
    labels = header.filled
    has_one_too_many = len(labels) == len(layout.body) + 1
    starts_in_corner = layout.row_labels is not None and header.cells[0] != BLANK
    # A label alone on a line is the first row of a triangle that lacks its diagonal.
    first_labels_a_row = any(line.filled == labels[:1] for line in layout.prose)
    if has_one_too_many and starts_in_corner and not first_labels_a_row:
        labels = labels[1:]
    return Row(header.place, labels)


def read_square(
    body: list[Row],
    options: Options,
    row_labels: list[str] | None = None,
    header: Row | None = None,
    has_semicolons: bool = False,
) -> Table:
    """Read rows that hold nothing but entries, given the labels of the rows and of the columns."""
    _check_not_empty(body)
    check_order(len(body), body[-1].place)
    mark = options.decimal or decimal_mark(body, has_semicolons)
    numbers = [parse_row(row, mark) for row in body]
    places = [row.place for row in body]
    square = completed(numbers, places, has_labels=bool(row_labels or header))

    entries = square.entries
    column_labels = None
    if header is not None:
        column_labels = [str(cell) for cell in header.cells]
        if len(column_labels) != len(body):
            raise InputError(
                f"{header.place}: {len(column_labels)} column labels, but {len(body)} rows"
            )
        if row_labels is not None and column_labels != row_labels:
            entries = _aligned(square, row_labels, column_labels, header.place)
    return Table(entries, _most_telling(row_labels, column_labels), places)


def _check_not_empty(rows: list[Row]) -> None:
    if not rows:
        raise InputError("there is no matrix in it: it holds no entries")


def _aligned(square: Square, rows: list[str], columns: list[str], place: str) -> list[list[Entry]]:
    """Put the columns in the order of the rows, if they have the same labels in another order."""
    position = {label: j for j, label in enumerate(columns)}
    is_permutation = len(position) == len(rows) and set(rows) == set(position)
    if is_permutation and not square.is_mirrored:
        order = [position[label] for label in rows]
        return [[row[j] for j in order] for row in square.entries]
    # Rows numbered from 1 and columns from 0 share labels without meaning a permutation.
    if is_numbering(rows) and is_numbering(columns):
        return square.entries
    for i, label in enumerate(rows):
        if label in position and columns[i] != label:
            raise InputError(
                f"{place}: {quote(label)} labels row {i + 1} but column {position[label] + 1}; "
                "give the rows and the columns the same labels in the same order"
            )
    return square.entries


def _most_telling(rows: list[str] | None, columns: list[str] | None) -> tuple[str, ...] | None:
    """Choose the labels to keep: names before 1, 2, 3, and never the 0, 1, 2 that pandas adds."""
    sides = [side for side in (rows, columns) if side and not counts_from(0, side)]
    if not sides:
        return None
    named = [side for side in sides if not counts_from(1, side)]
    return tuple((named or sides)[0])
