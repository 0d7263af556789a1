"""Arrange typeset formulas for a notebook: in lines that fit it, in lists, and as programs.

A notebook never breaks a formula, so a long one is broken here, by an estimate of its width. Lists
take their items lazily, so that those which are left out are never typeset.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

import sympy

from polymoment import typeset

#: A line holds about so many characters, which leaves room for a label in a notebook's width.
LINE_WIDTH = 95
#: The space between two columns of a matrix, in characters.
COLUMN_GAP = 2
#: A list with at most so many items is shown whole.
MOST_ITEMS = 12
#: Of a longer one, so many are shown.
FIRST_ITEMS = 6

#: What nests in LaTeX, what a line may be broken at, and any other command or character.
_TOKEN = re.compile(
    r"(?P<opens>\{|\\begin\b|\\left\b\(?)|(?P<closes>\}|\\end\b|\\right\b\)?)"
    r"|(?P<breaks> (?:[-+=]|\\[lg]eq|\\ \\text\{(?:or|and)\}) |(?<=,)\\ )|\\[a-zA-Z]+|\\?.",
    re.DOTALL,
)
_FIXED_SIZE = {r"\left(": r"\Bigl(", r"\right)": r"\Bigr)"}
_ROW_BREAK = r"\\"
_FRACTION = re.compile(r"\\frac\{(\d+)\}\{(\d+)\}")
_INVISIBLE = re.compile(
    r"\\(?:begin|end)\{\w+\}|\\(?:left|right|text|mbox|mathbb|mathcal|operatorname)\b|[{}^_ ]"
)

Item = TypeVar("Item")


def displayed(formula: str) -> str:
    """Return a formula as ``_repr_latex_`` must."""
    return rf"$\displaystyle {formula}$"


def first(items: Iterable[Item], count: int) -> list[Item]:
    """List those of ``count`` items that are shown: all of few, and the first of many."""
    return list(islice(items, count if count <= MOST_ITEMS else FIRST_ITEMS))


def abridged(items: Iterable[str], count: int, noun: str) -> list[str]:
    r"""List ``count`` typeset items, or the first of them and a mark that counts the rest.

    >>> print(*abridged(map(str, range(99)), 99, "atom")[-2:])
    5 \cdots\ \text{(93 more atoms)}
    """
    shown = first(items, count)
    if len(shown) < count:
        shown.append(typeset.more(count - len(shown), noun))
    return shown


def symbols(listed: Sequence[sympy.Basic]) -> str:
    r"""Typeset some symbols with commas; of many, the first two and the last.

    >>> print(symbols(sympy.symbols("x1:100")))
    x_{1}, x_{2}, \ldots, x_{99}
    """
    if len(listed) <= MOST_ITEMS:
        return ", ".join(map(typeset.short, listed))
    return rf"{symbols(listed[:2])}, \ldots, {typeset.short(listed[-1])}"


def point(coordinates: Sequence[sympy.Basic]) -> str:
    """Typeset coordinates in parentheses, and a single one without."""
    if len(coordinates) == 1:
        return symbols(coordinates)
    return rf"\left({symbols(coordinates)}\right)"


def stacked(lines: Sequence[str], room: int = LINE_WIDTH) -> str:
    """Put lines one below the other, flush left. Each is broken if it is wider than the room."""
    broken = [part for line in lines for part in _broken(line, room)]
    if len(broken) == 1:
        return broken[0]
    return _aligned(f"& {line}" for line in broken)


def wrapped(formula: str) -> str:
    """Break a formula into lines if it is too wide."""
    return stacked([formula])


def labelled(sections: Iterable[tuple[str, Sequence[str]]]) -> str:
    """Set groups of lines in a column, each group with its label to the left of its first line."""
    rows = []
    for label, lines in sections:
        broken = (part for line in lines for part in _broken(line))
        for k, line in enumerate(broken):
            rows.append(rf"& {label} && {line}" if k == 0 else f"& && {line}")
    return _aligned(rows)


def program(sense: str, objective: str, constraints: Sequence[str], where: Sequence[str]) -> str:
    """Set an optimisation problem. ``sense`` is a word such as "minimize" or "find"."""
    sections = [(sense, [objective]), ("subject to", constraints), ("where", where)]
    return labelled((rf"\text{{{word}}}", lines) for word, lines in sections)


def width(formula: str) -> int:
    r"""Estimate how many characters wide a formula is. An operator counts with its spaces.

    >>> width(r"\frac{1}{100} \alpha^{2} + 1")
    9
    """
    if _ROW_BREAK in formula:  # It holds a matrix or a column, whose rows share the width.
        return max(map(width, formula.split(_ROW_BREAK)))
    flat = _FRACTION.sub(lambda fraction: max(fraction.groups(), key=len), formula)
    operators = len(re.findall(r" [-+=] |\\[lg]eq|\\[lc]dots", flat))
    visible = re.sub(r"\\[a-zA-Z]+", "c", _INVISIBLE.sub("", flat.replace(" ", "{}")))
    return len(visible) + 2 * operators


def _aligned(rows: Iterable[str]) -> str:
    body = r" \\ ".join(rows)
    return rf"\begin{{aligned}} {body} \end{{aligned}}"


def _broken(formula: str, room: int = LINE_WIDTH) -> list[str]:
    """Fill lines with the pieces of a formula, and indent all but the first."""
    if formula.startswith("-"):  # In a column, LaTeX would space it as a subtraction.
        formula = "{-}" + formula[1:]
    if width(formula) <= room:
        return [formula]
    lines: list[str] = []
    for piece in _fitting_pieces(formula, room):
        if lines and width(lines[-1] + piece) <= room:
            lines[-1] += piece
        else:
            lines.append(rf"\quad {{}}{piece}" if lines else piece)
    return lines


def _fitting_pieces(formula: str, room: int) -> Iterator[str]:
    """Cut a formula into its terms, and inside parentheses only where a term is too wide."""
    for term in _pieces(formula, opens_parentheses=False):
        if width(term) <= room:
            yield term
        else:
            yield from _pieces(term, opens_parentheses=True)


def _pieces(formula: str, opens_parentheses: bool) -> Iterator[str]:
    """Cut a formula before each sign or relation that stands in no braces and in no matrix.

    Parentheses that grow with their content cannot span two lines. So to cut inside them, they are
    given a fixed size.
    """
    depth = 0
    piece = ""
    for token in _TOKEN.finditer(formula):
        text = token.group()
        if opens_parentheses and depth == 0 and text in _FIXED_SIZE:
            text = _FIXED_SIZE[text]
        elif token["opens"]:
            depth += 1
        elif token["closes"]:
            depth -= 1
        elif depth == 0 and token["breaks"] and piece:
            yield piece
            piece = ""
        piece += text
    yield piece
