"""LaTeX for sympy expressions: whole for a paper, or short for a notebook.

A user's names stay text. sympy copies a symbol's name into the LaTeX as it is, so a name from a
file, such as ``a&b%c``, would break the formula or run a command.

A short formula marks whatever it leaves out, and spends no time on it. ``layout`` arranges such
formulas in lines, lists and programs.
"""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.printer import Printer

from polymoment.escaping import for_latex
from polymoment.outward import lower_text

#: A sum with at most so many terms is shown whole, which takes two or three lines.
MOST_TERMS = 21
#: Of a longer one, so many are shown.
FIRST_TERMS = 6
#: Sums inside sums would multiply these counts. So once a formula has this many terms, it is full,
#: and shows only the first term of each further sum.
FULL_FORMULA = 120
#: A larger matrix is cut to its corner.
MOST_ROWS = 8
#: A fraction with a longer numerator or denominator is shown by the start of its decimal,
MOST_DIGITS = 20
#: and so is a float that has more digits than that start.
FIRST_DIGITS = 7
#: A decimal of any other magnitude is written with a power of ten.
PLAIN_EXPONENTS = range(-4, 10)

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


def short(expression: sympy.Basic, aliases: Mapping[Hashable, str] | None = None) -> str:
    r"""Typeset an expression or a relation, with long sums, numbers and matrices cut short.

    ``aliases`` gives other names to objects inside it, such as measures that have the same one.

    >>> x = sympy.symbols("x:9")
    >>> print(short(x[0] / 3 <= sympy.Rational(10**300, 7)))
    \frac{1}{3} x_{0} \leq 1.428571{\ldots} \cdot 10^{299}
    >>> short(sympy.expand(sum(x) ** 2)).endswith(r"x_{5}^{2} + \cdots\ \text{(39 more terms)}")
    True
    """
    return _ShortPrinter(aliases or {}).doprint(expression)


def number(value: Fraction | float) -> str:
    r"""Typeset a number's decimal. Dots follow its first digits if they are not all.

    >>> print(number(0.25), number(-2 / 3), number(1e-9))
    0.25 -0.6666666{\ldots} 10^{-9}
    """
    if value < 0:
        return "-" + number(-value)
    if isinstance(value, float) and not math.isfinite(value):
        return decimal(str(value))
    exact = Fraction(str(value)) if isinstance(value, float) else value
    text = lower_text(exact, FIRST_DIGITS)
    if Fraction(text) == exact:
        return decimal(text)
    # The text has lost its last zeros, which the dots need before them.
    return decimal(f"{Decimal(text):.{FIRST_DIGITS - 1}e}", cut=True)


def decimal(text: str, cut: bool = False) -> str:
    r"""Typeset a number that Python has written, such as a bound that was rounded outward.

    >>> print(decimal("-1.5e-07"), decimal("-inf"))
    -1.5 \cdot 10^{-7} -\infty
    """
    value = Decimal(text)
    if not value.is_finite():
        return text.replace("inf", r"\infty").replace("nan", r"\text{NaN}")
    dots = r"{\ldots}" if cut else ""
    has_unknown_whole_digits = cut and value.adjusted() >= FIRST_DIGITS - 1
    if value.adjusted() in PLAIN_EXPONENTS and not has_unknown_whole_digits:
        return f"{value:f}{dots}"
    mantissa, exponent = f"{value:e}".split("e")
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"{mantissa}{dots} \cdot {power}"


def more(count: int, noun: str) -> str:
    r"""Return the mark for some things that are left out.

    >>> print(more(1500, "atom"))
    \cdots\ \text{(1,500 more atoms)}
    """
    plural = "" if count == 1 else "s"
    return rf"\cdots\ \text{{({count:,} more {noun}{plural})}}"


class Omitted(sympy.AtomicExpr):
    """Stands in a sum for ``count`` terms that were never written, since that would take long."""

    is_commutative = True
    is_number = False

    def __new__(cls, count: int) -> Omitted:
        """Keep the count as it is."""
        self = super().__new__(cls)
        self.count = count
        return self

    def _hashable_content(self) -> tuple[int]:
        return (self.count,)


def is_short(printer: Printer) -> bool:
    """Tell an object that typesets itself whether the printer is that of :func:`short`."""
    return isinstance(printer, _ShortPrinter)


def part(printer: Printer, expression: sympy.Basic) -> str:
    """Typeset a part of such an object, with its names as text even if the printer is sympy's."""
    return short(expression) if is_short(printer) else latex(expression)


def name(printer: Printer, named: Hashable, own: str) -> str:
    """Typeset the name of such an object: its alias if the printer has one, and else its own."""
    aliases = printer.aliases if isinstance(printer, _ShortPrinter) else {}
    return latex(sympy.Symbol(aliases.get(named, own)))


def parenthesised(formula: str) -> str:
    """Put a formula in parentheses of its own height."""
    return rf"\left({formula}\right)"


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


class _ShortPrinter(_Printer):
    """The printer of :func:`short`. It counts the terms of the one formula that it prints."""

    def __init__(self, aliases: Mapping[Hashable, str]) -> None:
        super().__init__()
        self.aliases = aliases
        self._terms_so_far = 0

    def _print_Rational(self, value: sympy.Rational) -> str:
        if max(abs(value.p), value.q) >= 10**MOST_DIGITS:
            return number(Fraction(value.p, value.q))
        if value < 0:
            return "-" + self._print_Rational(-value)
        return str(value) if value.is_Integer else rf"\frac{{{value.p}}}{{{value.q}}}"

    def _print_Float(self, value: sympy.Float) -> str:
        return number(float(value))

    def _print_Add(self, total: sympy.Add, order: str | None = None) -> str:
        """Print the first terms: in sympy's order if they are monomials, and else as they stand."""
        terms = [term for term in total.args if not isinstance(term, Omitted)]
        count = len(terms) + sum(term.count for term in total.args if isinstance(term, Omitted))
        if count > MOST_TERMS:
            terms = terms[:FIRST_TERMS]
        if all(map(_is_simple, terms)):
            terms = sympy.Add(*terms, evaluate=False).as_ordered_terms()
        elif terms[0].is_Number:  # sympy keeps a constant first.
            terms = [*terms[1:], terms[0]]
        shown: list[str] = []
        for term in terms:
            if shown and self._terms_so_far >= FULL_FORMULA:
                break
            self._terms_so_far += 1
            shown.append(self._factor(term) if term.is_Add else self._print(term))
        if len(shown) < count:
            shown.append(more(count - len(shown), "term"))
        return added(shown)

    def _print_Mul(self, product: sympy.Mul) -> str:
        """Print a number before the other factors, and sums after them in their own order."""
        coefficient, factors = product.as_coeff_mul(rational=False)
        if any(factor.is_Pow and factor.exp.is_negative for factor in factors):
            return super()._print_Mul(product)  # It is a quotient.
        simple = list(filter(_is_simple, factors))
        simple.sort(key=lambda factor: factor.as_base_exp()[0].sort_key())
        ordered = [*simple, *(factor for factor in factors if not _is_simple(factor))]
        shown = " ".join(self._first(ordered, "factor"))
        if coefficient == 1:
            return shown
        if coefficient == -1:
            return f"-{shown}"
        separator = r" \cdot " if shown[0].isdigit() else " "
        return self._print(coefficient) + separator + shown

    def _print_Or(self, union: sympy.Or) -> str:
        return r" \ \text{or} \ ".join(self._first(union.args, "case"))

    def _print_And(self, both: sympy.And) -> str:
        return r" \ \text{and} \ ".join(self._first(both.args, "condition"))

    def _print_MatrixBase(self, matrix: sympy.MatrixBase) -> str:
        corner = matrix[:MOST_ROWS, :MOST_ROWS].tolist()
        cells = [list(map(self._print, row)) for row in corner]
        return bracketed(cells, matrix.shape)

    def _first(self, parts: Sequence[sympy.Basic], noun: str) -> list[str]:
        """Print the parts of a product or of a logical formula, or the first of many."""
        if len(parts) <= MOST_TERMS:
            return list(map(self._factor, parts))
        return [*map(self._factor, parts[:FIRST_TERMS]), more(len(parts) - FIRST_TERMS, noun)]

    def _factor(self, inner: sympy.Basic) -> str:
        """Print a part of something larger, in parentheses if it binds less tightly."""
        shown = self._print(inner)
        is_negative = isinstance(inner, sympy.Expr) and shown.startswith("-")
        if is_negative or isinstance(inner, sympy.Add | sympy.And | sympy.Or):
            return parenthesised(shown)
        return shown


def _is_simple(term: sympy.Expr) -> bool:
    """Tell whether sympy can sort a term quickly: it holds no sum, integral or measure."""
    return not term.has(sympy.Add) and not any(hasattr(atom, "_latex") for atom in term.atoms())


def added(terms: Sequence[str]) -> str:
    """Join typeset terms by their signs.

    >>> added(["x", "-y", "1"]), added([])
    ('x - y + 1', '0')
    """
    if not terms:
        return "0"
    signed = (f"- {term[1:].lstrip()}" if term[0] == "-" else f"+ {term}" for term in terms[1:])
    return " ".join([terms[0], *signed])


def bracketed(cells: Sequence[Sequence[str]], shape: tuple[int, int]) -> str:
    """Typeset a matrix of some shape, given the cells of its corner. If it is cut, say its size."""
    height, width = shape
    rows = [list(row) for row in cells]
    if rows and len(rows[0]) < width:
        rows = [[*row, r"\cdots"] for row in rows]
    if len(rows) < height:
        rows.append([r"\vdots"] * len(rows[0]))
    body = r" \\[0.5ex] ".join(" & ".join(row) for row in rows)
    is_cut = sum(map(len, cells)) < height * width
    size = rf"_{{{height} \times {width}}}" if is_cut else ""
    return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}{size}"


def _word(text: str) -> str:
    """Typeset a plain name as mathematics, and any other as text."""
    is_greek = text.startswith("\\") and text[1:] in greek_letters_set
    is_index = re.fullmatch("[0-9,]+", text) is not None
    if is_greek or is_index:
        return text
    if _PLAIN.fullmatch(text):
        return sympy.latex(sympy.Symbol(text))
    return for_latex(text)
