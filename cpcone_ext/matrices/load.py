"""Read a table from a file, and validate it as a symmetric matrix."""

from __future__ import annotations

import codecs
import hashlib
import io
import os
import re
from collections.abc import Callable
from typing import IO, Any, Literal

from cpcone_ext.matrices.matrix import Item, as_matrix
from cpcone_ext.matrices.partial import Partial, as_partial
from polymoment import InputError
from polymoment.extension import Table, load_table, source_name
from polymoment.orthant.matrix import SymmetricMatrix

#: A file with unknown entries is searched as a whole, and no larger one could be completed.
MAX_PARTIAL_BYTES = 2**26
_UNKNOWN = re.compile(rb"""(?<![\w?.])("?)(?:\?|(?:np\.)?(?:NaN|nan|NAN)|None|null)\1(?![\w?])""")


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
    return _validated(table, source, as_matrix)


def load_partial(source: str, **options: Any) -> Partial:
    """Read a file as :func:`load_matrix` does, with ``?`` or ``NaN`` for an unknown entry."""
    try:
        with open(0 if source == "-" else source, "rb", closefd=source != "-") as stream:
            data = stream.read(MAX_PARTIAL_BYTES + 1)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if len(data) > MAX_PARTIAL_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_PARTIAL_BYTES >> 20} MiB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    # The readers take numbers only, so a number that the file cannot hold stands in for a while.
    mark = int(hashlib.sha256(data).hexdigest()[:32], 16) + 2**128
    content = io.BytesIO(data if b"\0" in data else _UNKNOWN.sub(b"%d" % mark, data))
    content.name = source_name(source)
    try:
        table = load_table(content, **options)
    except InputError as error:
        raise InputError(str(error).replace(str(mark), "?")) from None
    if isinstance(table.entries, list):
        table = table._replace(
            entries=[[None if v == mark else v for v in row] for row in table.entries]
        )
    return _validated(table, source, as_partial)


def _validated(table: Table, source: Any, validate: Callable[[Any, Any], Item]) -> Item:
    try:
        return validate(table.entries, table.labels)
    except InputError as error:
        # Validation counts rows, but the user looks for a line.
        row = re.search(r"\(row (\d+), column", str(error))
        place = f"{table.places[int(row[1]) - 1]}: " if row and table.places else ""
        raise InputError(f"{source_name(source)}: {place}{error}") from None
