"""Plain text and LaTeX as two notations, in which long sums and lists are cut short."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import sympy

from polymoment import layout, typeset

#: In text, an abridged list shows at most this many items.
SHOWN_ITEMS = 10
#: An abridged sum shows this many terms.
SHOWN_TERMS = 12


@dataclass(frozen=True)
class Text:
    """Plain text. Unless it is ``full``, it leaves out the end of whatever is long."""

    full: bool = False

    #: The mark for what is left out, and the signs of some relations.
    dots = "..."
    nonnegative = " >= 0"
    stands_for = " stands for "
    comma = ", "

    def write(self, expression: sympy.Basic) -> str:
        """Write an expression, a matrix or a relation."""
        return str(expression)

    def shortened(self, expression: sympy.Expr, terms: int = SHOWN_TERMS) -> str:
        """Write an expression, or the first terms of a long sum."""
        is_long = expression.is_Add and len(expression.args) > terms
        if self.full or not is_long:
            return self.write(expression)
        first_terms = sympy.Add(*expression.args[:terms])
        return f"{self.write(first_terms)} + {self.dots}"

    def abridged(self, items: Iterable[str], count: int, noun: str = "") -> list[str]:
        """List ``count`` items, or the first of them and a mark that counts the rest.

        Items that are not shown are not computed.

        >>> Text().abridged(map(str, range(99)), 99, "numbers")[-2:]
        ['9', '... and 89 more numbers']
        """
        shown = list(items) if self.full else self._first(items, count)
        if len(shown) < count:
            shown.append(self._mark(f"{count - len(shown):,} more {noun}".rstrip()))
        return shown

    def _first(self, items: Iterable[str], count: int) -> list[str]:
        return list(islice(items, SHOWN_ITEMS))

    def _mark(self, left_out: str) -> str:
        return f"... and {left_out}"

    def bracketed(self, inside: str) -> str:
        """Put parentheses around a formula."""
        return f"({inside})"

    def product(self, factors: Sequence[str]) -> str:
        """Multiply formulas."""
        return "*".join(factors)

    def quadratic_form(self, gram: str, vector: str) -> str:
        """Write v' Q v."""
        return f"{vector}'*{gram}*{vector}"

    def matrix_form(self, gram: str, vector: str, matrix: str) -> str:
        """Write the inner product of Q with the Kronecker product of v v' and a matrix."""
        return f"<{gram}, kron({vector}*{vector}', {matrix})>"

    def in_cone(self, name: sympy.Symbol, size: int) -> str:
        """Say that a symmetric matrix of some size is semidefinite."""
        if size == 1:
            return self.write(name) + self.nonnegative
        return f"{name} >> 0 ({size} x {size})"


class Latex(Text):
    """LaTeX's math mode."""

    dots = r"\cdots"
    nonnegative = r" \geq 0"
    stands_for = " := "
    comma = r",\ "

    def write(self, expression: sympy.Basic) -> str:
        return typeset.latex(expression) if self.full else typeset.short(expression)

    def _first(self, items: Iterable[str], count: int) -> list[str]:
        return layout.first(items, count)

    def _mark(self, left_out: str) -> str:
        return rf"\cdots\ \text{{({left_out})}}"

    def bracketed(self, inside: str) -> str:
        return rf"\left({inside}\right)"

    def product(self, factors: Sequence[str]) -> str:
        return r"\, ".join(factors)

    def quadratic_form(self, gram: str, vector: str) -> str:
        return rf"{vector}^{{\top}} {gram} {vector}"

    def matrix_form(self, gram: str, vector: str, matrix: str) -> str:
        return rf"\left\langle {gram}, {vector} {vector}^{{\top}} \otimes {matrix} \right\rangle"

    def in_cone(self, name: sympy.Symbol, size: int) -> str:
        if size == 1:
            return super().in_cone(name, size)
        return rf"{self.write(name)} \in \mathbb{{S}}_{{+}}^{{{size}}}"


def fits(cells: Sequence[Sequence[str]], spare: int) -> bool:
    """Tell whether a typeset table leaves room for so many more characters in a line."""
    gap = 2  # Between two columns.
    widths = (max(map(layout.width, column)) + gap for column in zip(*cells))
    return sum(widths) + spare <= layout.LINE_WIDTH
