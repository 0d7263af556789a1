"""Read a table from a file, and validate it as a symmetric matrix.

polymoment's ``load_table`` knows the formats. This module adds unknown entries, and makes each
message of the validation point to its line of the file.
"""

from __future__ import annotations

import codecs
import hashlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, Literal

from cpcone_ext.matrices.matrix import SymmetricMatrix, as_matrix
from cpcone_ext.matrices.partial import as_partial
from polymoment import InputError
from polymoment.extension import Table, load_table, orthant, source_name

#: A file with unknown entries is searched as a whole, and no larger one could be completed.
MAX_PARTIAL_BYTES = 2**26
#: The ways to write an unknown entry.
_UNKNOWN = re.compile(
    rb"""
    (?<![\w?.])                                         # It is no end of a label,
    ("?)                                                # it may stand in quotes,
    (?: \? | (?:np\.)?(?:NaN|nan|NAN) | None | null )
    \1
    (?![\w?])                                           # and it is no start of a label.
    """,
    re.VERBOSE,
)


def load_matrix(
    source: str | os.PathLike[str] | IO[str] | IO[bytes],
    *,
    variable: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    labels: bool = False,
) -> SymmetricMatrix:
    """Read a symmetric matrix from a file, keeping numbers in text exact.

    The content tells the format: CSV, TSV or columns of spaces; a MATLAB, Python or Mathematica
    literal; LaTeX; JSON; Matrix Market; ``.npy``, ``.npz``, ``.mat`` or ``.xlsx``. Nothing is
    evaluated or unpickled. An option is needed only when a message asks for it.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or an open text or binary stream, which stays open.
    variable
        The variable of a ``.mat`` or ``.npz`` file, the sheet of a workbook or the key of a JSON
        object, if several could be the matrix.
    decimal
        The decimal mark. The other mark then separates thousands.
    encoding
        The encoding of text that has no byte-order mark and is not UTF-8.
    labels
        Take the first row, the first column or both as labels although they are numbers. The
        shape of the table tells which.

    Returns
    -------
    SymmetricMatrix
        The entries, with the labels of the rows if the file has any.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous, beyond a limit or not a symmetric matrix. The
        message names the file, the line and the cause.

    Examples
    --------
    >>> import io
    >>> matrix = load_matrix(io.StringIO("A = [2 1/3; 1/3 1];"))
    >>> matrix.entries[0, 1]
    Fraction(1, 3)
    """
    table = load_table(source, variable=variable, decimal=decimal, encoding=encoding, labels=labels)
    with _naming_the_line(table, source_name(source)):
        return as_matrix(table.entries, table.labels)


def load_partial(source: str, **options: Any) -> orthant.PartialMatrix:
    """Read a file as :func:`load_matrix` does, with ``?`` or ``NaN`` for an unknown entry.

    The readers take numbers only. So each unknown entry is replaced by a number that the file
    cannot hold, since it is made from the file's own hash, and is taken out again afterwards.
    """
    data = _read_whole(source)
    placeholder = 2**128 + int(hashlib.sha256(data).hexdigest()[:32], 16)
    is_binary = b"\0" in data  # A binary format has NaN of its own.
    if not is_binary:
        data = _UNKNOWN.sub(str(placeholder).encode(), data)
    stream = io.BytesIO(data)
    stream.name = source_name(source)
    try:
        table = load_table(stream, **options)
    except InputError as error:
        raise InputError(str(error).replace(str(placeholder), "?")) from None
    entries: Any = table.entries
    if isinstance(entries, list):
        entries = [_without(placeholder, row) for row in entries]
    with _naming_the_line(table, source_name(source)):
        return as_partial(entries, table.labels)


def _without(placeholder: int, row: list[object]) -> list[object]:
    return [None if entry == placeholder else entry for entry in row]


def _read_whole(source: str) -> bytes:
    """Read a file, or standard input for "-". Text in UTF-16 is turned into UTF-8."""
    is_stdin = source == "-"
    try:
        with open(0 if is_stdin else source, "rb", closefd=not is_stdin) as stream:
            data = stream.read(MAX_PARTIAL_BYTES + 1)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if len(data) > MAX_PARTIAL_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_PARTIAL_BYTES // 2**20} MiB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    return data


@contextmanager
def _naming_the_line(table: Table, file: str) -> Iterator[None]:
    """Add the file to an error of the block, and the line of the row that the error names."""
    try:
        yield
    except InputError as error:
        row = re.search(r"\(row (\d+), column", str(error))
        if row is None or not table.places:
            raise InputError(f"{file}: {error}") from None
        place = table.places[int(row[1]) - 1]
        raise InputError(f"{file}: {place}: {error}") from None
