"""Recognise the format of a table by the file's content, and hand the file to its reader."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from polymoment.errors import InputError
from polymoment.files.messages import at
from polymoment.files.source import ZIP_SIGNATURES, Source, fetch, source_name
from polymoment.files.tables.formats import (
    delimited,
    json_objects,
    latex,
    literals,
    market,
    matlab,
    numpy_files,
    workbook,
)
from polymoment.files.tables.table import BinaryFile, Options, Table, TextFile
from polymoment.files.text import decode

File = TypeVar("File", BinaryFile, TextFile)


@dataclass(frozen=True)
class Format(Generic[File]):
    """How to recognise and to read a format, and whether the option ``variable`` applies to it."""

    recognises: Callable[[File], bool]
    read: Callable[[File, Options], Table]
    has_variables: bool = False


#: The first format that recognises a file reads it. Bytes that none recognises are taken for text.
BINARY_FORMATS = (
    Format(numpy_files.is_npy, numpy_files.read_npy),
    Format(workbook.is_workbook, workbook.read_workbook, has_variables=True),
    Format(numpy_files.is_npz, numpy_files.read_npz, has_variables=True),
    Format(matlab.is_mat, matlab.read_mat, has_variables=True),
)
#: Text that none of these recognises is taken for delimited rows, which have no signature.
TEXT_FORMATS = (
    Format(market.is_market, market.read_market),
    Format(json_objects.is_json, json_objects.read_json, has_variables=True),
    Format(latex.is_latex, latex.read_latex),
    Format(literals.is_literal, literals.read_literal),
    Format(literals.is_bare_rows, literals.read_bare_rows),
)

#: The first bytes of the formats that are known and not read, with what to do instead.
_REFUSED = {
    ZIP_SIGNATURES: "a zip file, but neither .npz nor .xlsx; save the matrix as one of them",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle is never loaded, because it can run code; use numpy.save"
    ),
    (b"\xd0\xcf\x11\xe0",): "an .xls or encrypted workbook; save it as plain .xlsx or as CSV",
    (b"\x89HDF",): "an HDF5 file; save the matrix as .npy, or as .mat with the flag -v7",
}
#: A line such as ```json, which is left by copying from Markdown.
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


def load_table(
    source: Source,
    *,
    variable: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    labels: bool = False,
) -> Table:
    """Read a table of numbers with its labels, keeping numbers in text exact.

    The content tells the format, and a triangle is mirrored into a square. Whether the entries
    make a valid matrix is left to the caller. The formats, the arguments and the errors are those
    of ``cpcone_ext.load_matrix``.

    >>> import io
    >>> load_table(io.StringIO("[1 2; 3 1/3]")).entries
    [[1, 2], [3, Fraction(1, 3)]]
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    options = Options(variable, decimal, labels)
    name = source_name(source)
    with at(name):
        content = fetch(source)
        if isinstance(content, bytes):
            table = _read_if_recognised(BinaryFile(content, name), BINARY_FORMATS, options)
            if table is not None:
                return table
            _check_not_refused(content)
        decoded = decode(content, encoding)
        table = _read_text(decoded.text, options)
        decoded.check_unaffected(table.labels or (), "label")
        return table


def _read_text(text: str, options: Options) -> Table:
    if "```" in text:
        text = _FENCE.sub("", text)
    file = TextFile(text)
    table = _read_if_recognised(file, TEXT_FORMATS, options)
    if table is not None:
        return table
    _check_no_variable(options)
    return delimited.read_delimited(file, options)


def _read_if_recognised(
    file: File, formats: Iterable[Format[File]], options: Options
) -> Table | None:
    for format in formats:
        if format.recognises(file):
            if not format.has_variables:
                _check_no_variable(options)
            return format.read(file, options)
    return None


def _check_no_variable(options: Options) -> None:
    if options.variable is not None:
        raise InputError("variable is set, but this format has no variables to choose from")


def _check_not_refused(data: bytes) -> None:
    for signatures, remedy in _REFUSED.items():
        if data.startswith(signatures):
            raise InputError(remedy)
