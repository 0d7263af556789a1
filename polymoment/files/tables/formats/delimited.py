"""Text with a row on each line: CSV, TSV, columns of spaces, and what consoles print.

No such file says what its delimiter is. Each one is tried on a sample of the lines, and the one
that explains most of the digits as numbers is taken.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.limits import MAX_MARGIN, MAX_ORDER, check_lines, check_order
from polymoment.files.numerals import is_number
from polymoment.files.tables.layout import TELLING_ORDER
from polymoment.files.tables.square import collect, read_table
from polymoment.files.tables.table import Cell, Entry, Options, Row, Table, TextFile

#: In the order of preference. A comma may be a decimal mark, and a space may be padding.
_DELIMITERS = ("\t", ";", "|", ",", " ")
#: The lines at each end of the file that choose the delimiter.
_SAMPLE_LINES = 20
#: The characters of a line that are enough to tell what kind of line it is.
_SAMPLE_WIDTH = 2000
#: The columns of a spreadsheet, which may all be exported although they are blank.
_SPREADSHEET_COLUMNS = 16_384

#: After "#": anything but the rest of Excel's #N/A, #DIV/0! or ####, which stand for entries.
_NOT_EXCEL_ERROR = r"(?!N/A|[A-Z/0]+[!?]|#+(?:[,;\t]|$))"
#: "# text", "% text" or "// text", but not a header whose first label is "#".
_COMMENT_LINE = re.compile(rf'\s*(?:"?#(?![,;"]){_NOT_EXCEL_ERROR}|%|//)')
#: The end of "1 2  # text". After a number "%" may mean per cent, so a word must follow it.
_TRAILING_COMMENT = re.compile(rf"(?<=[0-9.])[,;]?\s+(?:#{_NOT_EXCEL_ERROR}|(?:%|//) *[^\W\d])")
#: A horizontal rule, such as ===== or Markdown's |---|--:|.
_RULE = re.compile(r"[\s|+:]*[-=_#]{3}[-=_#\s|+:]*")
#: The pieces of the tall brackets that sympy's pretty printer draws.
_BORDERS = re.compile("[\u239b-\u23a6]")
#: "two words" in quotes, or one word without.
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
#: MATLAB's common factor of all entries, as in "1.0e+03 *".
_POWER_OF_TEN = re.compile(r"\s*1\.0+e(?P<exponent>[+-][0-9]{1,3})\s*\*\s*")
#: Any other common factor, as in "0.5 *" or in Octave's words.
_OTHER_FACTOR = re.compile(r"\s*+(?:\S*[0-9]\s*[*\xd7]\s*$|Common scale factor)")
#: "Columns 1 through 8", above each block of a matrix that was too wide for the console.
_BLOCK_TITLE = re.compile(r"\s*Columns? [0-9]+(?: (?:through|and|to) [0-9]+)?:?\s*")


def read_delimited(file: TextFile, options: Options) -> Table:
    """Read a table, finding its delimiter from the entries."""
    check_lines(file.text.count("\n"))
    lines = [_uncommented(line) for line in _BORDERS.sub(" ", file.text).split("\n")]
    exponent = _take_common_factor(lines)
    delimiter = _best_delimiter(lines, options.decimal)
    if delimiter == " ":
        rows = collect(_spaced_rows(lines))
    else:
        rows = collect(_csv_rows(lines, delimiter))
    if delimiter == "\t":
        rows = _without_aligning_tabs(rows)
    table = read_table(_without_size_line(rows), options, delimiter)
    if exponent is None:
        return table
    scaled = [[_scaled(entry, exponent) for entry in row] for row in table.entries]
    return table._replace(entries=scaled)


def _uncommented(line: str) -> str:
    if _COMMENT_LINE.match(line) or _RULE.fullmatch(line[:_SAMPLE_WIDTH]):
        return ""
    if not any(opening in line for opening in ("#", "%", "//")):  # Faster than the pattern.
        return line
    comment = _TRAILING_COMMENT.search(line)
    return line[: comment.start()] if comment else line


def _take_common_factor(lines: list[str]) -> int | None:
    """Blank out MATLAB's ``1.0e+03 *`` above the entries, and return its exponent.

    Other marks of a console's display, which would change the matrix if skipped, are refused.
    """
    exponent = None
    is_above_entries = True
    for i, line in enumerate(lines):
        if _BLOCK_TITLE.fullmatch(line):
            raise InputError(
                f"line {i + 1}: the matrix is printed in blocks of columns; "
                "save it with writematrix or save instead"
            )
        factor = _POWER_OF_TEN.fullmatch(line)
        if factor and is_above_entries:
            exponent = int(factor["exponent"])
            lines[i] = ""
        elif _OTHER_FACTOR.match(line):
            raise InputError(f"line {i + 1}: a common factor; multiply the entries by it")
        if is_above_entries and _starts_with_number(line):
            is_above_entries = False
    return exponent


def _starts_with_number(line: str) -> bool:
    words = line[:_SAMPLE_WIDTH].split()
    return bool(words) and is_number(words[0])


def _scaled(entry: Entry, exponent: int) -> Entry:
    """Move the decimal point. Multiplying would add zeros that pass for printed digits."""
    if not isinstance(entry, int | Decimal):
        raise InputError("a common factor applies to decimals, not to fractions")
    written = Decimal(entry).as_tuple()
    return Decimal((written.sign, written.digits, int(written.exponent) + exponent))


class _Merit(NamedTuple):
    """How well a delimiter explains some lines. The first field counts most.

    Attributes
    ----------
    digits
        The digits in the cells that are numbers.
    separates
        Whether it cuts some line that holds a number.
    """

    digits: int
    separates: bool


def _best_delimiter(lines: list[str], decimal: str | None) -> str:
    used = [line[:_SAMPLE_WIDTH] for line in lines if line.strip()]
    head = used[:_SAMPLE_LINES]
    tail = used[_SAMPLE_LINES:][-_SAMPLE_LINES:]
    sample = head + tail
    characters = "".join(sample)
    candidates = [d for d in _DELIMITERS if d == " " or d in characters]
    # A comma can be both the decimal mark and the delimiter only if the entries are quoted.
    if decimal == "," and "," in candidates and '"' not in characters:
        candidates.remove(",")
    return max(candidates, key=lambda delimiter: _merit(delimiter, sample))


def _merit(delimiter: str, lines: list[str]) -> _Merit:
    digits = 0
    separates = False
    for line in lines:
        cells = _words(line) if delimiter == " " else _fields(line, delimiter)
        numbers = [str(cell) for cell in cells if is_number(cell)]
        digits += sum(map(str.isdigit, "".join(numbers)))
        if numbers and len(cells) > 1:
            separates = True
    return _Merit(digits, separates)


def _words(line: str) -> list[Cell]:
    line = line.rstrip().removesuffix(";")
    if '"' in line:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    return list(line.split())


def _fields(line: str, delimiter: str) -> list[Cell]:
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [field.strip() for field in fields]


def _spaced_rows(lines: list[str]) -> Iterator[Row]:
    widest = MAX_ORDER + MAX_MARGIN
    for number, line in enumerate(lines, 1):
        place = f"line {number}"
        could_be_too_wide = len(line) > 2 * widest
        if could_be_too_wide:  # Then count its words before all of them are stored.
            check_order(len(line.split(maxsplit=widest)), place, MAX_MARGIN)
        yield Row(place, _words(line))


def _csv_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        check_order(line.count(delimiter), f"line {number}", _SPREADSHEET_COLUMNS - MAX_ORDER)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for fields in reader:
            yield Row(f"line {reader.line_num}", [field.strip() for field in fields])
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _without_aligning_tabs(rows: list[Row]) -> list[Row]:
    """Drop all blanks if that leaves rows of one length; repeated tabs then only align columns."""
    packed = [Row(row.place, row.filled) for row in rows]
    lengths = {len(row.cells) for row in packed}
    return packed if len(lengths) == 1 else rows


def _without_size_line(rows: list[Row]) -> list[Row]:
    """Drop a first line "n" or "n n" above a full square of order n."""
    n = len(rows) - 1
    if n < TELLING_ORDER:
        return rows
    first, *rest = rows
    states_order = first.cells in ([str(n)], [str(n), str(n)])
    is_square = all(len(row.cells) == n for row in rest)
    return rest if states_order and is_square else rows
