"""JSON with objects: a matrix under a key, or a table as pandas and web services write it.

- Rows under a key, perhaps with labels beside them: ``{"labels": ["a"], "A": [[4]]}``.
- *Labelled rows*, each a list or a record: ``{"a": [4]}`` or ``{"a": {"a": 4}}``.
- A list of *records*, which are rows with a key for each column: ``[{"a": 4}]``.

A plain array of rows is a literal, and is read by ``literals``.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import TypeAlias, TypeGuard

from polymoment.errors import InputError
from polymoment.files.limits import check_order
from polymoment.files.messages import quote
from polymoment.files.numerals import is_number
from polymoment.files.tables.square import collect, read_square, read_table
from polymoment.files.tables.table import Cell, Options, Row, Table, TextFile, choose

_Object: TypeAlias = dict[str, object]

#: {"key": or [{"key":
_OPENING = re.compile(r'\s*+(?:\[\s*+)?\{\s*+"[^\n]{0,1000}?"\s*:')
#: The keys beside a matrix that may hold the labels of its rows, in the order of preference.
_ROW_LABEL_KEYS = ("labels", "names", "index")
_COLUMN_LABEL_KEY = "columns"


def is_json(file: TextFile) -> bool:
    """Tell whether a text starts as an object does, or as an array of objects."""
    return _OPENING.match(file.code) is not None


def read_json(file: TextFile, options: Options) -> Table:
    """Read an object, or an array of objects."""
    root = _parse(file.code)
    options = options.for_code()
    if isinstance(root, list):
        if options.variable is not None:
            raise InputError("variable is set, but the JSON is an array, not an object")
        return _read_records(root, None, options)
    if options.variable is None and _is_labelled_rows(root):
        rows = list(root.values())
        if all(isinstance(row, dict) for row in rows):
            return _read_records(rows, list(root), options)
        return read_square(_rows(rows, "row"), options, list(root))
    likely = [key for key, value in root.items() if _is_rows(value) or _is_labelled_rows(value)]
    key = choose(root, likely, options.variable, "key")
    return _read_member(root, key, options)


def _parse(text: str) -> _Object | list[object]:
    try:
        # Numbers stay text, so that they keep their digits and meet the limits.
        return json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a matrix") from None


def _object(pairs: list[tuple[str, object]]) -> _Object:
    """Make an object, and refuse a repeated key, of which ``json`` would keep the last."""
    members: _Object = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {quote(key)} occurs twice in one object")
        members[key] = value
    return members


def _is_rows(value: object) -> TypeGuard[list[object]]:
    """Tell whether a value is a list that starts with a list or a record."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _is_labelled_rows(value: object) -> TypeGuard[_Object]:
    """Tell whether a value maps each label to a row of numbers."""
    return isinstance(value, dict) and bool(value) and all(map(_starts_with_number, value.values()))


def _starts_with_number(row: object) -> bool:
    if isinstance(row, dict):
        row = list(row.values())
    return isinstance(row, list) and bool(row) and is_number(_cell(row[0]))


def _read_member(parent: _Object, key: str, options: Options) -> Table:
    """Read the matrix under a key, with the labels that stand beside it."""
    value = parent[key]
    if _is_labelled_rows(value):
        return _read_records(list(value.values()), list(value), options)
    if not _is_rows(value):
        raise InputError(f"the key {quote(key)} does not hold a list of rows")
    if isinstance(value[0], dict):
        return _read_records(value, None, options)
    rows = _rows(value, f"{quote(key)}, row")
    labels = _labels_by_key(parent, len(rows))
    row_labels = next((labels[name] for name in _ROW_LABEL_KEYS if name in labels), None)
    header = None
    if _COLUMN_LABEL_KEY in labels:
        header = Row(quote(_COLUMN_LABEL_KEY), list(labels[_COLUMN_LABEL_KEY]))
    return read_square(rows, options, row_labels, header)


def _labels_by_key(parent: _Object, order: int) -> dict[str, list[str]]:
    labels = {}
    for key in (*_ROW_LABEL_KEYS, _COLUMN_LABEL_KEY):
        value = parent.get(key)
        if not isinstance(value, list) or _is_rows(value):
            continue
        if len(value) != order:
            raise InputError(f"{quote(key)} has {len(value)} labels, but there are {order} rows")
        labels[key] = [str(label) for label in value]
    return labels


def _read_records(records: list[object], labels: list[str] | None, options: Options) -> Table:
    """Read rows that are objects, whose keys may come in any order."""
    first = records[0]
    keys = list(first) if isinstance(first, dict) else []
    lists = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or record.keys() != set(keys):
            raise InputError(
                f"row {number}: expected an object with the same keys as the first row"
            )
        lists.append([record[key] for key in keys])
    rows = _rows(lists, "row")
    header = Row("the keys", keys)
    has_key_for_labels = labels is None and len(keys) == len(rows) + 1
    if has_key_for_labels:
        return read_table(collect([header, *rows]), options, allows_prose=False)
    return read_square(rows, options, labels, header)


def _rows(lists: Sequence[object], noun: str) -> list[Row]:
    """Turn lists into rows of cells, whose places are the noun and a number."""
    check_order(len(lists), f"{noun} {len(lists)}")
    rows = []
    for number, values in enumerate(lists, 1):
        place = f"{noun} {number}"
        if not isinstance(values, list):
            raise InputError(f"{place}: expected a list of entries")
        check_order(len(values), place, margin=1)  # One of the values may be a label.
        rows.append(Row(place, [_cell(value) for value in values]))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | dict):
        return "[nested]"
    return json.dumps(value)  # It is true, false or null.
