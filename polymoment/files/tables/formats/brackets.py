"""The rows inside the brackets of a literal, which come in three arrangements.

- One pair holds all rows, as in MATLAB: ``[1 2; 2 1]``.
- Each row has an inner pair, as in Python and Mathematica: ``[[1, 2], [2, 1]]``.
- Each line has a pair and there is no outer one, as Sage prints: ``[1 2]`` above ``[2 1]``.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from polymoment.errors import InputError
from polymoment.files.limits import MAX_MARGIN, MAX_ORDER, check_order
from polymoment.files.messages import line_number, quote
from polymoment.files.numerals import not_a_number
from polymoment.files.tables.square import collect
from polymoment.files.tables.table import Cell, Row

_TOKEN = re.compile(
    r"""
    [^\S\n]*+
    (?: (?P<continuation> \.\.\. [^\S\n]* \n )     # MATLAB's ... at the end of a line
      | (?P<cell>
            [-+]? [\w.]++ \( [^()\n]* \)           # Fraction(1, 3)
          | [-+]? Rational\[ [^\]\n]* \]           # Rational[1, 3]
          | "[^"\n]*" | '[^'\n]*'                  # "a label"
          | [^\s,;()\[\]{}/]++                     # -1.5, or 1 / 3
            (?: [ ]*/[ ]* [^\s,;()\[\]{}/]+ )?
        )
      | (?P<symbol> [\s\S] )                       # a bracket, a separator or a line's end
    )
    """,
    re.VERBOSE,
)
#: The space before the second bracket of "[ [".
_BEFORE_INNER_BRACKET = re.compile(r"\s*[\[{(]")
#: The end of a line, and a "[" at the start of the next.
_BEFORE_NEXT_LINES_BRACKET = re.compile(r",?[^\S\n]*\n\s*\[")
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_OPERATORS = ("+", "-", "*")


def never_evaluated(place: str, code: str) -> InputError:
    """Return the error for code that computes."""
    return InputError(
        f"{place}: {quote(code.strip())} is not part of a plain matrix, and code is never "
        "evaluated; keep one matrix in the file, with its entries written out"
    )


class Scanner:
    """Reads rows from the bracket at ``start`` on. ``offset`` is how far it has read."""

    def __init__(self, code: str, start: int) -> None:
        self.offset = start
        self._code = code
        self._line = line_number(code, start)
        self._tokens = self._scan()

    @property
    def _place(self) -> str:
        return f"line {self._line}"

    def _scan(self) -> Iterator[re.Match[str]]:
        """Yield the tokens as bare matches, since there may be millions."""
        for token in _TOKEN.finditer(self._code, self.offset):
            self.offset = token.end()
            yield token
            if token["continuation"] or token["symbol"] == "\n":
                self._line += 1

    def rows(self) -> Iterator[Row]:
        """Yield the rows, in whichever arrangement they are."""
        closing = _CLOSING[next(self._tokens)["symbol"]]
        if _BEFORE_INNER_BRACKET.match(self._code, self.offset):
            yield from self._nested_rows(closing)
            return
        rows = collect(self._flat_rows(closing))
        yield from rows
        if len(rows) == 1:
            yield from self._rows_on_further_lines()

    def _flat_rows(self, closing: str) -> Iterator[Row]:
        end = None
        while end != closing:
            row, end = self._row(closing, is_inner=False)
            yield row

    def _nested_rows(self, closing: str) -> Iterator[Row]:
        for token in self._tokens:
            text = token["symbol"] or token["cell"]
            if token["continuation"]:
                # MATLAB continues a line so, but numpy prints the same for rows that it omits.
                is_matlab = ";" in self._code
                if not is_matlab:
                    raise not_a_number(self._place, "...")
            elif text == closing:
                return
            elif text in _CLOSING:
                yield self._inner_row(_CLOSING[text])
            elif text.startswith("..."):
                raise not_a_number(self._place, "...")
            elif text not in (",", ";", "\n"):
                raise InputError(f"{self._place}: expected a row in brackets, not {quote(text)}")
        raise self._unclosed(closing)

    def _rows_on_further_lines(self) -> Iterator[Row]:
        while _BEFORE_NEXT_LINES_BRACKET.match(self._code, self.offset):
            for token in self._tokens:
                if token["symbol"] == "[":
                    break
            yield self._inner_row("]")

    def _inner_row(self, closing: str) -> Row:
        row, _ = self._row(closing, is_inner=True)
        if not row.cells:
            raise InputError(f"{row.place}: an empty row")
        return row

    def _row(self, closing: str, is_inner: bool) -> tuple[Row, str]:
        """Read one row, and return it with the symbol that ends it.

        A row with brackets of its own may run over several lines. Any other ends with its line.
        """
        ends = (closing,) if is_inner else (closing, ";", "\n")
        place = self._place
        cells: list[Cell] = []
        commas = 0
        follows_comma = False
        for token in self._tokens:
            symbol = token["symbol"]
            if token["cell"]:
                if not cells:
                    place = self._place
                cells.append(self._cell(token["cell"]))
                if follows_comma:
                    commas += 1
                    follows_comma = False
                if len(cells) > MAX_ORDER:
                    check_order(len(cells), place, MAX_MARGIN)
            elif token["continuation"]:
                if is_inner:
                    raise not_a_number(self._place, "...")
            elif symbol in ends:
                # [1,5 2,5] and {2 3, 1} do not have the entries that they seem to have.
                if 0 < commas < len(cells) - 1:
                    raise InputError(f"{place}: both commas and spaces separate the entries")
                return Row(place, cells), symbol
            elif symbol == "," and cells and not follows_comma:
                follows_comma = True
            elif symbol != "\n":
                raise InputError(f"{self._place}: expected a number, not {quote(symbol)}")
        raise self._unclosed(closing)

    def _cell(self, text: str) -> Cell:
        if text in _OPERATORS:
            raise never_evaluated(self._place, text)
        is_quoted = text[0] in "'\"" and len(text) > 1
        return text[1:-1].strip() if is_quoted else text

    def _unclosed(self, closing: str) -> InputError:
        return InputError(f"{self._place}: the text ends before the closing {closing!r}")
