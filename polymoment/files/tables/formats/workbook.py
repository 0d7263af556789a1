"""Excel workbooks, read with openpyxl.

A workbook stores the last result of each formula, and that is what is read. A program that writes
formulas without computing them stores no result, or zero; such a workbook is refused.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from polymoment.errors import InputError
from polymoment.files.limits import MAX_MARGIN, MAX_ORDER, MEBIBYTE, check_order
from polymoment.files.messages import decoding, quote
from polymoment.files.numerals import is_number
from polymoment.files.source import ZIP_SIGNATURES, open_archive
from polymoment.files.tables.square import collect, read_table
from polymoment.files.tables.table import BLANK, BinaryFile, Cell, Options, Row, Table, choose

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

#: The member of the zip file that lists the sheets and holds the settings.
_SETTINGS = "xl/workbook.xml"
#: fullCalcOnLoad="1", the setting that asks Excel to compute every formula when it opens the file.
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
#: Excel's last row. Formatting alone can stretch a sheet this far.
_LAST_ROW = 2**20
#: The ``data_type`` of a cell that holds a formula.
_FORMULA = "f"


def is_workbook(file: BinaryFile) -> bool:
    """Tell whether a file is a zip file that holds a workbook."""
    return file.data.startswith(ZIP_SIGNATURES) and _SETTINGS in open_archive(file.data).namelist()


def read_workbook(file: BinaryFile, options: Options) -> Table:
    """Read the sheet that was asked for, or else the only visible one that holds numbers."""
    from openpyxl import load_workbook

    with decoding(".xlsx file"):
        # openpyxl shows either the results or the formulas, so the file is opened for each.
        results = load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        sheet = _chosen_sheet(results.worksheets, options.variable)
        rows = collect(_value_rows(sheet))
        formulas = load_workbook(io.BytesIO(file.data), read_only=True)
        _check_formulas(formulas[sheet.title], rows, _asks_for_recalculation(file.data))
    return read_table(rows, options)


def _chosen_sheet(sheets: list[ReadOnlyWorksheet], variable: str | None) -> ReadOnlyWorksheet:
    by_name = {sheet.title: sheet for sheet in sheets}
    likely = list(by_name)
    if len(by_name) > 1 and variable is None:
        likely = [name for name, sheet in by_name.items() if _shows_numbers(sheet)]
    return by_name[choose(by_name, likely, variable, "sheet")]


def _shows_numbers(sheet: ReadOnlyWorksheet) -> bool:
    """Tell whether a sheet is visible, and has a number where a table's first row could be."""
    if sheet.sheet_state != "visible":
        return False
    first_rows = islice(_value_rows(sheet), MAX_MARGIN + 1)
    return any(is_number(cell) for row in first_rows for cell in row.cells)


def _stored_rows(sheet: ReadOnlyWorksheet) -> Iterator[tuple[str, tuple[ReadOnlyCell, ...]]]:
    """Yield the place and the cells of each row that the file stores."""
    sheet.reset_dimensions()  # Some writers declare a wrong size, which would cut the table.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if cells or number > _LAST_ROW:
            place = f"sheet {quote(sheet.title)}, row {number}"
            check_order(number, place, margin=_LAST_ROW - MAX_ORDER)
            yield place, cells


def _value_rows(sheet: ReadOnlyWorksheet) -> Iterator[Row]:
    for place, cells in _stored_rows(sheet):
        yield Row(place, [_cell(cell.value) for cell in cells])


def _cell(value: object) -> Cell:
    if value is None:
        return BLANK
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, int | float):
        return value
    # As text, a date is a label or a title if it stands where they do, and otherwise an error.
    return f"date {value}"


def _asks_for_recalculation(data: bytes) -> bool:
    with open_archive(data).open(_SETTINGS) as stream:
        settings = stream.read(len(data) + MEBIBYTE)  # Real settings are never longer.
    return _RECALCULATE.search(settings) is not None


def _check_formulas(sheet: ReadOnlyWorksheet, rows: list[Row], is_stale: bool) -> None:
    """Refuse a formula without a result, and stale results that are all zero."""
    results_by_place = {row.place: row.cells for row in rows}
    first_formula = None
    are_all_zero = True
    for place, cells in _stored_rows(sheet):
        results = results_by_place.get(place, [])
        for j, cell in enumerate(cells):
            if cell.data_type != _FORMULA:
                continue
            if j >= len(results) or results[j] == BLANK:
                raise _not_computed(place, cell.coordinate)
            if results[j] != 0:
                are_all_zero = False
            if first_formula is None:
                first_formula = (place, cell.coordinate)
    if first_formula is not None and is_stale and are_all_zero:
        raise _not_computed(*first_formula)


def _not_computed(place: str, coordinate: str) -> InputError:
    return InputError(
        f"{place}: the formula in {coordinate} has no stored result; "
        "open the workbook in a spreadsheet program and save it again"
    )
