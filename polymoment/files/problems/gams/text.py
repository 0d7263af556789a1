"""Cut the code of a GAMS file into statements. Each ends at a semicolon or before a keyword."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from polymoment.files.problems.gams.directives import Line, code_lines
from polymoment.files.problems.gams.words import DECLARATION, QUOTED, TOKEN
from polymoment.files.problems.tokens import Tokens

#: Code up to the first semicolon outside quotes, or else to the end of the line.
_PIECE = re.compile(rf"(?P<code>(?:{QUOTED}|[^;])*+)(?P<semicolon>;?)")
#: "Equations", "Model" and the like. GAMS needs no semicolon before a line that starts with one.
_KEYWORD = re.compile(rf"(?i)\s*(?:{DECLARATION}|models?|solve|options?|display)\b")
#: "Positive Variables" or "Scalar"
_OPENS_DECLARATION = re.compile(rf"(?i)(?:{DECLARATION})\b")
#: "Positive", when "Variables" is on the next line.
_TYPE_ALONE = re.compile(r"(?i)\s*(?:free|positive|nonnegative|negative|binary|integer)\s*")


@dataclass
class GamsStatement:
    """The lines of a statement, the comments among them, and whether a semicolon closes it."""

    lines: list[Line] = field(default_factory=list)
    comments: list[Line] = field(default_factory=list)
    is_closed: bool = False

    @property
    def line(self) -> int:
        """The number of the first line."""
        return self.lines[0].number

    @property
    def text(self) -> str:
        """The code, with an empty line for each that is left out, so that lines can be counted."""
        pieces = [self.lines[0].text]
        for previous, line in pairwise(self.lines):
            pieces.append("\n" * (line.number - previous.number) + line.text)
        return "".join(pieces)

    @property
    def is_declaration(self) -> bool:
        """Whether it declares variables, equations or scalars."""
        return _OPENS_DECLARATION.match(self.text) is not None

    def tokens(self) -> Tokens:
        """Return a cursor at its start."""
        return Tokens(TOKEN, self.text, self.line)


def statements(text: str) -> Iterator[GamsStatement]:
    """Yield each statement of the code that GAMS compiles.

    >>> [statement.text for statement in statements("Variable x 'a;b'\\nEquation e; x.up = 1;")]
    ["Variable x 'a;b'", 'Equation e', 'x.up = 1']
    """
    current = GamsStatement()
    for line in code_lines(text):
        if line.is_comment:
            if current.lines:
                current.comments.append(line)
            continue
        if current.lines and _KEYWORD.match(line.text) and not _awaits_its_noun(current):
            yield current
            current = GamsStatement()
        for piece in _PIECE.finditer(line.text):
            code = piece["code"].strip()
            if code.startswith("*") and not current.lines:
                break  # No statement starts so, and SparsePOP takes it for a comment.
            if code:
                current.lines.append(Line(line.number, code))
            if piece["semicolon"] and current.lines:
                current.is_closed = True
                yield current
                current = GamsStatement()
    if current.lines:
        yield current


def _awaits_its_noun(statement: GamsStatement) -> bool:
    """Tell whether a statement so far is only the first word of "Positive Variables"."""
    return len(statement.lines) == 1 and _TYPE_ALONE.fullmatch(statement.text) is not None
