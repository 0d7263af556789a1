r"""LaTeX's matrix, array and tabular environments.

The file may be an excerpt of a paper. What stands next to the environment is checked, since
``\frac12`` before it or ``^{-1}`` after it would mean another matrix.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from polymoment.errors import InputError
from polymoment.files.limits import MAX_MARGIN, check_lines, check_order
from polymoment.files.messages import line_at, line_number, quote
from polymoment.files.tables.square import collect, read_table
from polymoment.files.tables.table import Cell, Options, Row, Table, TextFile

#: Characters on each side of the environment that are searched for an operation on it.
_CONTEXT = 400

#: \begin{pmatrix}, \begin{smallmatrix*}, \begin{array} or \begin{tabular}
_BEGIN = re.compile(r"\\begin\s*\{(?P<name>(?:[pbBvV]?(?:small)?matrix|array|tabular)\*?)\}")
#: "% text", but not "\%".
_COMMENT = re.compile(r"(?<!\\)%[^\n]*")
#: The optional [t] after \begin{...}.
_POSITION = r"(?:\s*\[[a-z]\])?"
#: The {r|p{2cm}} after \begin{array}.
_COLUMNS = r"\s*\{(?:[^{}]|\{[^{}]*\})*+\}"
#: \\, \\*, \\[2pt] or \cr
_ROW_END = re.compile(r"\\\\\*?(?:\[[-0-9. ]+[a-z]{2}\])?|\\cr\b")
#: "&", but not "\&".
_CELL_END = re.compile(r"(?<!\\)&")
#: \, ~ or \quad
_SPACING = r"\\[,;:! ]|~|\\q?quad\b|\\displaystyle\b"
#: What only changes the looks: \hline, \phantom{-}, $ or spacing.
_DECORATION = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule)\b"
    r"|\\(?:h?phantom|cline)\{[^{}]*\}"
    rf"|(?<!\\)\$|{_SPACING}"
)
#: \mathbf{4} or \text{a}, whose content is kept.
_FONT = re.compile(r"\\(?:math(?:bf|rm|it)|text(?:bf|rm|it)?|boldsymbol|bm|num)\{([^{}]*)\}")
#: The brackets around an array, such as \left( or \bigr], and spacing.
_FENCE = re.compile(rf"\\(?:left|right|[bB]igg?[lr]?)\s*(?:\\?[^\s\w])|[()]|{_SPACING}")
_HARMLESS_BEFORE = re.compile(
    r"""
    (?: \A | = | & | \$ | \\\[ | \\approx | \\coloneqq   # the formula's start, or a relation
      | \\centering
      | \\(?:begin|label|caption) \{[^\n]*\} (?:\[\w+!?\])?
      | (?<![\\\w]) [^\W\d]{2,}                          # a line of prose,
        (?: [^\n\\*$=] | \$[^\n$]*\$ )*                  # which leaves no formula open
        (?<![-+/^ \t]) [ \t]* \n                         # and ends in no operator
    ) \s* \Z
    """,
    re.VERBOSE,
)
_HARMLESS_AFTER = re.compile(
    r"""
      \s* (?: \Z | [,.;$=] | \\\] | \\\\                 # the formula's end, or a relation
            | \\(?:end|label|caption|tag|in|succeq|nonumber)\b )
    | [ ]* \n \s* [^\W\d]{2}                             # a line of prose
    """,
    re.VERBOSE,
)


def is_latex(file: TextFile) -> bool:
    """Tell whether a matrix environment opens outside the comments."""
    return "\\begin" in file.text and _BEGIN.search(_COMMENT.sub("", file.text)) is not None


def read_latex(file: TextFile, options: Options) -> Table:
    """Read the only matrix environment of a text."""
    code = _COMMENT.sub("", file.text)
    begin, *others = _BEGIN.finditer(code)
    if others:
        place = line_at(code, others[0].start())
        raise InputError(f"{place}: a second matrix; keep one in the file")
    closing = f"\\end{{{begin['name']}}}"
    end = code.find(closing, begin.end())
    if end < 0:
        raise InputError(f"{line_at(code, begin.start())}: {closing} is missing")
    _check_surroundings(code, begin.start(), end + len(closing))
    rows = collect(_rows(code, _after_arguments(code, begin, end), end))
    return read_table(rows, options, allows_prose=begin["name"] == "tabular")


def _check_surroundings(code: str, start: int, stop: int) -> None:
    """Refuse a factor before the environment ``code[start:stop]``, or an operation after it."""
    before = _unfenced(code[max(start - _CONTEXT, 0) : start])
    if not _HARMLESS_BEFORE.search(before):
        raise _operation(line_at(code, start), before.split()[-1])
    after = _unfenced(code[stop : stop + _CONTEXT])
    if not _HARMLESS_AFTER.match(after):
        raise _operation(line_at(code, stop), after.split()[0])


def _unfenced(text: str) -> str:
    with_dollars = text.replace("\\(", "$").replace("\\)", "$")
    return _FENCE.sub(" ", with_dollars)


def _operation(place: str, text: str) -> InputError:
    return InputError(
        f"{place}: {quote(text)} may be a factor or an operation on the matrix, and formulas are "
        "never evaluated; write the entries out"
    )


def _after_arguments(code: str, begin: re.Match[str], end: int) -> int:
    """Return where the first row starts."""
    pattern = _POSITION
    if begin["name"] in ("array", "tabular"):
        pattern += _COLUMNS
    arguments = re.compile(pattern).match(code, begin.end(), end)
    return arguments.end() if arguments else begin.end()


def _rows(code: str, start: int, end: int) -> Iterator[Row]:
    texts = _ROW_END.split(code[start:end])
    line = line_number(code, start)
    for count, text in enumerate(texts, 1):
        check_lines(count)
        indent = len(text) - len(text.lstrip())
        first_line = line + text.count("\n", 0, indent)
        place = f"line {first_line}"
        check_order(text.count("&"), place, MAX_MARGIN)
        yield Row(place, [_cell(cell) for cell in _CELL_END.split(_undecorated(text))])
        line += text.count("\n")


def _undecorated(text: str) -> str:
    text = _DECORATION.sub("", text)
    text = _FONT.sub(r"\1", text)
    return text.replace("{,}", ",")  # This is how a decimal comma is typeset.


def _cell(text: str) -> Cell:
    """Drop the spaces and braces that LaTeX ignores, as in "{- 1}"."""
    text = " ".join(text.split())
    is_braced = text.startswith("{") and text.endswith("}") and text.count("{") == 1
    if is_braced:
        text = text[1:-1].strip()
    if text.startswith(("- ", "+ ")):
        text = text.replace(" ", "", 1)
    return text
