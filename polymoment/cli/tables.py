"""A labelled matrix for the terminal, and as a CSV, LaTeX or ``.npy`` file.

The terminal shows six digits, and a file keeps all. Labels come from the user's files, so they are
escaped for each place that they are written to.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.escaping import for_csv, for_latex, for_terminal
from polymoment.files.writing import write_atomically

#: The terminal shows this many rows, unless it is asked for all.
SHOWN_ROWS = 12
#: The same for columns.
SHOWN_COLUMNS = 12

Labels = Sequence[str] | None


def matrix_text(name: str, array: Floats, labels: Labels, full: bool) -> str:
    """Lay out a matrix in aligned columns.

    >>> print(matrix_text("B", np.array([[1.0, -0.0], [0.25, 10.0]]), ["a", "b"], False))
      B (2 x 2):
        a     1   0
        b  0.25  10
    """
    shown = array if full else array[:SHOWN_ROWS, :SHOWN_COLUMNS]
    size = f"{array.shape[0]} x {array.shape[1]}"
    if shown.shape != array.shape:
        size += "; its corner, --full shows all"
    cells = [[f"{value:.6g}" for value in row] for row in _rows(shown)]
    if labels:
        cells = [[for_terminal(label), *row] for label, row in zip(labels, cells)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = [f"  {name} ({size}):"]
    for row in cells:
        if row:  # A factor of the zero matrix has no columns.
            lines.append("    " + "  ".join(map(str.rjust, row, widths)))
    return "\n".join(lines)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Write rows; text stays text in a spreadsheet, and floats keep every digit."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in rows:
        writer.writerow([for_csv(cell) if isinstance(cell, str) else cell for cell in row])
    return stream.getvalue()


def save_matrix(path: str, array: Floats, labels: Labels) -> None:
    """Write a matrix in the format that the file's ending names."""
    if path.lower().endswith(".npy"):
        stream = io.BytesIO()
        np.save(stream, array)
        write_atomically(path, stream.getvalue())
    elif path.lower().endswith(".tex"):
        write_atomically(path, _latex_array(array, labels))
    elif labels:
        write_atomically(path, csv_text([label, *row] for label, row in zip(labels, _rows(array))))
    else:
        write_atomically(path, csv_text(_rows(array)))


def _rows(array: Floats) -> list[list[float]]:
    return (array + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.


def _latex_array(array: Floats, labels: Labels) -> str:
    cells = [list(map(_latex_number, row)) for row in _rows(array)]
    columns = "r" * array.shape[1]
    if labels:
        cells = [[for_latex(label), *row] for label, row in zip(labels, cells)]
        columns = f"l|{columns}"
    if not columns:  # LaTeX refuses an array without a column.
        columns = "r"
    body = " \\\\\n".join(" & ".join(row) for row in cells)
    return f"\\begin{{array}}{{{columns}}}\n{body}\n\\end{{array}}\n"


def _latex_number(value: float) -> str:
    r"""Typeset a float with all its digits.

    >>> print(_latex_number(3.0), _latex_number(2.5e-07))
    3 2.5 \times 10^{-7}
    """
    text = repr(value).removesuffix(".0")
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
