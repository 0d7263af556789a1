"""Plain text and LaTeX as two notations, in which long sums and lists are cut short."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

import sympy

from polymoment import typeset

#: An abridged list shows at most this many items,
SHOWN_ITEMS = 10
#: and an abridged sum this many terms.
SHOWN_TERMS = 12


class Notation(NamedTuple):
    """How to write an expression, the mark for what is left out, and whether anything may be."""

    write: Callable[[sympy.Basic], str]
    dots: str
    full: bool

    @staticmethod
    def text(full: bool) -> Notation:
        """Return the notation of plain text."""
        return Notation(str, "...", full)

    @staticmethod
    def latex(full: bool) -> Notation:
        """Return the notation of LaTeX's math mode."""
        return Notation(typeset.latex, r"\cdots", full)

    def shortened(self, expression: sympy.Expr) -> str:
        """Write an expression, or the first terms of a long sum."""
        is_long = expression.is_Add and len(expression.args) > SHOWN_TERMS
        if self.full or not is_long:
            return self.write(expression)
        first_terms = sympy.Add(*expression.args[:SHOWN_TERMS])
        return f"{self.write(first_terms)} + {self.dots}"

    def abridged(self, items: Iterable[str], count: int, more: str) -> list[str]:
        """List ``count`` items, or the first of them and the line ``more``, which counts the rest.

        Items that are not shown are not computed.

        >>> Notation.text(full=False).abridged(map(str, range(99)), 99, "and %d more")[-2:]
        ['9', 'and 89 more']
        """
        if self.full or count <= SHOWN_ITEMS:
            return list(items)
        return [*islice(items, SHOWN_ITEMS), more % (count - SHOWN_ITEMS)]
