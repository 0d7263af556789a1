"""LaTeX for sympy expressions, in which a user's names stay text.

sympy copies a symbol's name into the LaTeX as it is, so a name from a file, such as ``a&b%c``,
would break the formula or run a command.
"""

from __future__ import annotations

import re

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set

from polymoment.escaping import for_latex

#: The names that sympy can be trusted to typeset, such as x, x2, alpha_1 and x_i.
_PLAIN = re.compile(r"[A-Za-z]+(_?[0-9]+|_[A-Za-z])?")
#: A name with indices, as a moment has: y_2,10 or y_{x z}.
_INDEXED = re.compile(r"(?P<stem>.+?)_(?:(?P<digits>[0-9,]+)|\{(?P<names>.+)\})")


def latex(expression: sympy.Basic) -> str:
    r"""Typeset an expression for math mode.

    >>> print(latex(sympy.Symbol("alpha_1") + sympy.Symbol("y_{x a&b}")))
    \alpha_{1} + y_{x \mbox{a\&b}}
    """
    return _Printer().doprint(expression)


class _Printer(LatexPrinter):
    """sympy's printer, which asks this method for the LaTeX of each symbol."""

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        indexed = _INDEXED.fullmatch(symbol.name)
        if indexed is None:
            return _word(symbol.name)
        stem = _word(indexed["stem"])
        if "_" in stem:  # LaTeX refuses a double subscript.
            stem = f"{{{stem}}}"
        index = indexed["digits"]
        if index is None:
            index = " ".join(map(_word, indexed["names"].split(" ")))
        return f"{stem}_{{{index}}}"


def _word(name: str) -> str:
    """Typeset a plain name as mathematics, and any other as text."""
    is_greek = name.startswith("\\") and name[1:] in greek_letters_set
    is_index = re.fullmatch("[0-9,]+", name) is not None
    if is_greek or is_index:
        return name
    if _PLAIN.fullmatch(name):
        return sympy.latex(sympy.Symbol(name))
    return for_latex(name)
