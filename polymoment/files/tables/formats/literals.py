"""Bracketed matrices: MATLAB, Python, numpy, sympy, Mathematica and JSON arrays.

Only brackets, separators and numbers are understood. Anything that would compute, inside the
brackets or around them, is refused, because skipping it would give another matrix. This module
finds the matrix and checks what stands around it; ``brackets`` reads what is inside.

For example, ``A = np.array([[2, 1], [1, 2]], dtype=int)`` has the *prefix* ``A = np.array(``, then
the *literal* from its *opening* ``[[``, and then the *suffix* ``, dtype=int)``. Neither of the two
changes an entry, so the literal is read. In ``2 * [2 1; 1 2]`` the prefix does, so that is refused.

Throughout, ``code`` is the file's text without its comments. Each ``is_`` function recognises a
format for ``tables/load.py``, which then calls the ``read_`` function that follows it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from polymoment.files.messages import line_at
from polymoment.files.numerals import is_number
from polymoment.files.tables.formats.brackets import Scanner, never_evaluated
from polymoment.files.tables.square import collect, read_square, read_table
from polymoment.files.tables.table import Options, Row, Table, TextFile

#: Characters at the start of a file in which a literal must open.
_PROBE = 20_000

#: The first bracket of what may be a matrix, up to the start of its first entry.
_OPENING = re.compile(
    r"""
    (?: \[ (?! \d+,\] | \d+\][=:] )    # [, but not R's label [1,] or a prompt's [1]:
      | \{
      | (?<![\w)]) \( (?= \s*[(\[] )   # (( or ([, but not of a call
    )
    [\s\[{(]{0,200}+                   # further brackets, and then the start of an entry:
    (?: [-+\u2212\u2013.\d"']
      | [\w.]+ [(\[]                   # Fraction(
      | (?i: nan|inf|infinity|null|none|true|false ) \b
    )
    """,
    re.VERBOSE,
)
#: What may stand before the matrix on its line without changing it.
_PREFIX = re.compile(
    r"""
    \s*
    (?: [\w.\[\]]+ \s* (?: :?= | <- ) \s*    # A =, A := or A <-
      | Out\[\d+\]: \s*
    )?
    (?:
      (?: (?:\w+\.)?                         # np.array( or sympy.ImmutableMatrix(
          (?: (?:as)?array | (?:as)?matrix | mat | tensor | sym
            | (?:Immutable|Mutable)? (?:Dense|Sparse)? Matrix
          ) \s* \(
        | MatrixForm\[
      ) \s*
    )*
    """,
    re.VERBOSE,
)
#: What may follow it, as in ", dtype=int32);".
_SUFFIX = re.compile(r"(?:[\s)\];,]|(?:dtype|shape)\s*=\s*[\w.'\"]+)*+")
#: [14], {a} or [3-5], as in the title "Example 2 of [14]" or the label "x[1]".
_REFERENCE = re.compile(r"\[\w+\]|\{\w+\}|\[\d+-\d+\]")
#: The end of "2 *", "A = -" or "inv(", whose operand is still to come.
_AWAITS_OPERAND = re.compile(r"[-=*(/]\s*$")
#: The end of a line whose code goes on in the next: "2 *", "inv(" or MATLAB's "...".
_CONTINUES = re.compile(r"(?:[\w)]\s*[-+*/^@\\]|\(|\.\.\.)\s*$")
#: What stands between two entries, as in "1, 2; 3".
_SEPARATORS = re.compile(r"[\s,;]+")
#: The middle of "4 -1" or "4, 2".
_TWO_ENTRIES = re.compile(r"\d[ ,]+[-.\d]")


def is_literal(file: TextFile) -> bool:
    """Tell whether a matrix in brackets opens near the start."""
    return _find_opening(file.code) is not None


def read_literal(file: TextFile, options: Options) -> Table:
    """Read a matrix in brackets."""
    start = _find_opening(file.code)
    assert start is not None
    return _read(file.code, start, options)


def is_bare_rows(file: TextFile) -> bool:
    """Tell whether the text is one line of MATLAB's rows without brackets, as in "1 2; 2 1"."""
    code = file.code
    return ";" in code and "\n" not in code.strip() and _TWO_ENTRIES.search(code) is not None


def read_bare_rows(file: TextFile, options: Options) -> Table:
    """Read such a line as if it had its brackets."""
    return _read(f"[{file.code}]", 0, options)


def _find_opening(code: str) -> int | None:
    """Return where a matrix opens, or None if all brackets belong to titles and labels."""
    for opening in _OPENING.finditer(code, 0, _PROBE):
        start = opening.start()
        line_start = code.rfind("\n", 0, start) + 1
        before = code[line_start:start]
        if before.endswith("MatrixForm") and opening[0].startswith("[{"):
            return start + 1  # The first bracket is that of Mathematica's call.
        is_plain = _PREFIX.fullmatch(before) is not None
        if reference := _REFERENCE.match(code, start, start + _PROBE):
            # It is a matrix of order one if nothing else is in the file.
            if is_plain and _SUFFIX.fullmatch(code, reference.end()):
                return start
        elif is_plain or _AWAITS_OPERAND.search(before):
            # An operand counts as the matrix too, so that ``_check_before`` can refuse its line.
            return start
    return None


def _read(code: str, start: int, options: Options) -> Table:
    """Read the literal that opens at ``start``, and check the code on both sides of it."""
    _check_before(code, start)
    rows = collect(_rows(code, start))
    # Code has labels only in quotes, so an extra row 0, 1, 2 is just a row.
    may_have_labels = options.labels or '"' in code or "'" in code
    if may_have_labels:
        return read_table(rows, options.for_code(), allows_prose=False)
    return read_square(rows, options.for_code())


def _rows(code: str, start: int) -> Iterator[Row]:
    """Yield the literal's rows. Only after the last is its end known, and what follows checked."""
    scanner = Scanner(code, start)
    yield from scanner.rows()
    _check_after(code, scanner.offset)


def _check_before(code: str, start: int) -> None:
    """Refuse code that acts on the matrix, and rows above it. Imports and the like may stay."""
    lines = code[:start].split("\n")
    for number, line in enumerate(lines, 1):
        is_own_line = number == len(lines)
        bears_on_matrix = is_own_line or _CONTINUES.search(line) or _is_row_of_numbers(line)
        if bears_on_matrix and not _PREFIX.fullmatch(line):
            raise never_evaluated(f"line {number}", line)


def _is_row_of_numbers(line: str) -> bool:
    return all(map(is_number, _SEPARATORS.split(line.strip())))


def _check_after(code: str, end: int) -> None:
    """Refuse all code after the matrix, since any of it could change an entry."""
    if suffix := _SUFFIX.match(code, end):
        end = suffix.end()
    if end < len(code):
        rest_of_line, _, _ = code[end:].partition("\n")
        raise never_evaluated(line_at(code, end), rest_of_line)
