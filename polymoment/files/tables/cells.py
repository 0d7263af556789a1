"""What a cell holds, which decimal mark a table uses, and the numbers of a row."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.limits import MAX_DIGITS
from polymoment.files.messages import quote
from polymoment.files.numerals import (
    DECIMAL_MARKS,
    ELISION,
    MISSING,
    PLAIN,
    TYPOGRAPHY,
    is_number,
    not_a_number,
    parse_number,
    parse_plain,
)
from polymoment.files.tables.table import BLANK, Cell, Entry, Row

#: The start of 4x, (1) or $5.
_STARTS_AS_NUMBER = re.compile(r"\W{0,3}\d")
#: The start of sqrt(2), Sqrt[2] or -\sqrt{2}.
_STARTS_AS_FUNCTION = re.compile(r"-?\\?[A-Za-z.]+[(\[{]-?\d")
#: 1,234 or 1.234, where the symbol could mark decimals or thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<symbol>[.,])[0-9]{3}")
#: Plain numbers with a zero byte after each.
_PLAIN_ROW = re.compile(rf"(?:{PLAIN.pattern}\0)*+")


def is_entry(cell: Cell) -> bool:
    """Tell whether a cell is a number or stands for one, as NaN does."""
    text = str(cell)
    return is_number(cell) or bool(MISSING.fullmatch(text) or ELISION.fullmatch(text))


def resembles_number(cell: Cell) -> bool:
    """Tell whether a cell could be an entry, perhaps a mistyped one."""
    return is_entry(cell) or bool(_STARTS_AS_NUMBER.match(str(cell)))


def resembles_formula(cell: Cell) -> bool:
    """Tell whether a cell could be an entry, or a function of one such as sqrt(2)."""
    return resembles_number(cell) or bool(_STARTS_AS_FUNCTION.match(str(cell)))


def words_among(cells: Iterable[Cell]) -> list[Cell]:
    """Return the cells that are not numbers."""
    return [cell for cell in cells if not is_number(cell)]


class _Written(NamedTuple):
    """The text of a cell, and the place of its row."""

    place: str
    text: str


def decimal_mark(rows: list[Row], has_semicolons: bool) -> str:
    """Return the decimal mark that the entries prove, or refuse if 1,234 could go either way.

    The first entry that is a number with only one of the marks, such as 0,5, proves that mark. The
    other symbol in 1.234 may then separate thousands, but only if an entry such as 1.234,5 shows
    that the file does so. Without any proof a point is taken at face value, unless semicolons
    separate the cells, as they do in the countries that write 1.234 for 1234.
    """
    if not has_semicolons and not any(map(_has_comma, rows)):
        return "."
    proved: str | None = None
    separates_thousands = False
    first_ambiguous: dict[str, _Written] = {}
    for cell in _cells_with_a_mark(rows):
        if ambiguous := _AMBIGUOUS.fullmatch(cell.text.translate(TYPOGRAPHY)):
            first_ambiguous.setdefault(ambiguous["symbol"], cell)
            continue
        has_several_marks = cell.text.count(",") + cell.text.count(".") > 1
        # Parsing is slow, so only the cells that could tell something new are parsed.
        could_tell = proved is None or (has_several_marks and not separates_thousands)
        if could_tell and (mark := _only_fitting_mark(cell.text)):
            proved = proved or mark
            separates_thousands = has_several_marks

    trusted = proved
    if proved is None and not has_semicolons:
        trusted = "."
    for symbol, cell in first_ambiguous.items():
        if symbol != trusted and not separates_thousands:
            raise InputError(
                f"{cell.place}: in {quote(cell.text)} the {symbol!r} could mark decimals or "
                "thousands; set decimal to '.' or ',' to name the decimal mark"
            )
    return proved or "."


def _texts(row: Row) -> list[str]:
    return [cell for cell in row.cells if isinstance(cell, str)]


def _has_comma(row: Row) -> bool:
    return "," in "".join(_texts(row))


def _cells_with_a_mark(rows: list[Row]) -> Iterator[_Written]:
    for row in rows:
        for text in _texts(row):
            if "," in text or "." in text:
                yield _Written(row.place, text)


def _only_fitting_mark(text: str) -> str | None:
    fitting = [mark for mark in DECIMAL_MARKS if parse_number(text, mark) is not None]
    return fitting[0] if len(fitting) == 1 else None


def parse_row(row: Row, mark: str) -> list[Entry | None]:
    """Return the numbers of a row, with None for a blank."""
    texts = _texts(row)
    is_all_text = len(texts) == len(row.cells)
    if mark == "." and is_all_text and _are_plain(texts):
        return list(map(parse_plain, texts))
    return [_parse_cell(cell, mark, row.place) for cell in row.cells]


def _are_plain(texts: list[str]) -> bool:
    """Tell whether all texts are plain numbers, in one match, which is faster than one each."""
    if max(map(len, texts), default=0) > MAX_DIGITS:
        return False
    joined = "\0".join([*texts, ""])
    is_unambiguous = joined.count("\0") == len(texts)  # A JSON string may hold a zero byte.
    return is_unambiguous and _PLAIN_ROW.fullmatch(joined) is not None


def _parse_cell(cell: Cell, mark: str, place: str) -> Entry | None:
    if not isinstance(cell, str):
        return cell
    if cell == BLANK:
        return None
    number = parse_number(cell, mark)
    if number is None:
        raise not_a_number(place, cell)
    return number
