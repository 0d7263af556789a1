"""A matrix of a relaxation in the symbols y_alpha of the moments, with its rows labelled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from polymoment import layout, typeset
from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.maps import CONSTANT, Block, Column, Form
from polymoment.algebra.monomials import times
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import write_number
from polymoment.assembly.own_rows import FoldedBlock, Listed
from polymoment.model.sequences import symbolic_matrix
from polymoment.relaxations.notation import SHOWN_TERMS, Latex, Text, fits
from polymoment.rewriting.modelling import Model

#: An abridged matrix shows at most this many rows and columns.
SHOWN_ROWS = 7
#: To fit a line, it is cut down to this many before its entries are cut further.
FEWEST_ROWS = 3
#: The characters of a line that the matrix's name and relation take.
NAME_WIDTH = 14
#: A solved matrix shows so many digits of each entry, and none that is this far below its diagonal.
DIGITS = 4
NOISE = 1e-6

#: What gives the polynomial that a row's word names.
RowBasis = Basis | Listed


def in_symbols(model: Model, form: Form) -> sympy.Expr:
    """Write a form as a linear function of the moments' symbols."""
    terms = []
    for owner, p in form.items():
        for monomial, c in p.terms.items():
            terms.append(write_number(c, p.origin) * model.symbol(Column(owner, monomial)))
    return sympy.Add(*terms)


def moments_in(block: Block, basis: RowBasis) -> set[Column]:
    """Return the moments in a block's entries, and any that cancel there."""
    words = {word for _, word in block.rows}
    terms = {m for word in words for m in basis.element(word).terms}
    products = {times(u, v) for u in terms for v in terms}
    forms = [form for row in block.generator for form in row]
    factors = {Column(owner, m) for form in forms for owner in form for m in form[owner].terms}
    return {Column(owner, times(m, w)) for owner, m in factors for w in products}


def labelled(
    model: Model,
    block: Block,
    order: int,
    frame: Frame | None = None,
    basis: RowBasis = MONOMIALS,
    part: int | None = None,
) -> LabelledMatrix:
    """Name a block of a relaxation, which may be one ``part`` of a matrix.

    Its rows are polynomials of a basis, in a frame if given.
    """
    if block.owner == CONSTANT:
        return LabelledMatrix(f"inequality {block.source}", "", block, model)
    if isinstance(block, FoldedBlock):
        basis = block.listed
        block = block.unfolded()
    measure = model.names[block.owner]
    if block.source:
        name = f"L_g{block.source}^({order})"
        symbol = f"L_{{g_{{{block.source}}}}}^{{({order})}}"
    else:
        name = f"M_{order}"
        symbol = f"M_{{{order}}}"
    suffix = "" if part is None else f"[{part}]"
    symbol += f"({typeset.latex(sympy.Symbol(measure))}){suffix}"
    return LabelledMatrix(f"{name}({measure}){suffix}", symbol, block, model, frame, basis)


@dataclass(frozen=True, eq=False, repr=False)
class LabelledMatrix:
    """A matrix that must be positive semidefinite, with the polynomials that label its rows."""

    name: str
    #: The name in LaTeX; empty for an inequality between integrals.
    _symbol: str
    _block: Block
    _model: Model
    _frame: Frame | None = None
    _basis: RowBasis = MONOMIALS

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self._block.rows)

    @property
    def basis(self) -> list[sympy.Expr]:
        """The polynomial u of each row; the entry in rows u and v is L(multiplier u v)."""
        return list(map(self.row, range(self.size)))

    def row(self, i: int) -> sympy.Expr:
        """Return the polynomial of one row, without writing the others; not for users."""
        if self._block.owner == CONSTANT:
            return sympy.S.One
        return self._written(self._basis.element(self._block.rows[i].word))

    @property
    def multiplier(self) -> sympy.Expr | sympy.Matrix | None:
        """The constraint that is localized; None for an inequality between integrals."""
        owner = self._block.owner
        if owner == CONSTANT:
            return None
        g = [[self._written(form[owner]) for form in row] for row in self._block.generator]
        return scalar(g) if is_scalar(g) else sympy.Matrix(g)

    @cached_property
    def matrix(self) -> sympy.Matrix:
        """The sympy matrix, in the moments y_alpha of the user's variables."""
        if self._basis:
            return self._entry_by_entry()
        if self._frame is None:
            return symbolic_matrix(self._block, self._model.symbol)
        return symbolic_matrix(self._block, self._moment_in_frame).expand()

    def _out_of_frame(self, p: Polynomial) -> Polynomial:
        """Take a polynomial of the block to the user's variables."""
        return p if self._frame is None else self._frame.to_user(p)

    def _written(self, p: Polynomial) -> sympy.Expr:
        """Write a polynomial of the block in the user's symbols."""
        reader = self._model.measures[self._block.owner].set.core.reader
        return reader.write(self._out_of_frame(p))

    def _integral(self, p: Polynomial) -> sympy.Expr:
        """Write the integral of a polynomial of the block in the user's moments."""
        return in_symbols(self._model, {self._block.owner: self._out_of_frame(p)})

    def _moment_in_frame(self, column: Column) -> sympy.Expr:
        """Write a moment of the frame's coordinates in the user's moments."""
        owner, monomial = column
        if owner == CONSTANT:
            return sympy.S.One
        return self._integral(Polynomial.monomial(monomial))

    def _entry_by_entry(self) -> sympy.Matrix:
        """Multiply out each entry, since rows that are no monomials give no Hankel pattern."""
        block = self._block
        rows = [(a, self._basis.element(word)) for a, word in block.rows]

        def entry(i: int, j: int) -> sympy.Expr:
            a, u = rows[i]
            b, v = rows[j]
            return self._integral(block.generator[a][b][block.owner] * u * v)

        return sympy.Matrix(self.size, self.size, entry)

    def _corner(self, full: bool) -> LabelledMatrix:
        """Return as much of the matrix as may be shown."""
        if full or self.size <= SHOWN_ROWS:
            return self
        return replace(self, _block=replace(self._block, rows=self._block.rows[:SHOWN_ROWS]))

    def text(self, full: bool = False) -> str:
        """Return the labelled matrix as aligned text."""
        corner = self._corner(full)
        cells = _cells(corner.basis, corner.matrix, Text(full), SHOWN_TERMS)
        if corner.size < self.size:
            cells = _with_dots(cells, Text.dots, Text.dots)
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([f"{self.name} >> 0  ({self.size} x {self.size})", *lines])

    def latex(self, full: bool = False) -> str:
        """Return the labelled matrix in LaTeX; unless ``full``, as much of it as fits a line."""
        notation = Latex(full)
        name = f"{self._symbol} = " if self._symbol else ""
        corner = self._corner(full)
        if self.size == 1:
            return name + notation.shortened(corner.matrix[0, 0]) + notation.nonnegative
        if self._block.owner == CONSTANT:
            return notation.write(self.matrix) + r" \succeq 0"
        if full:
            cells = _cells(self.basis, self.matrix, notation, SHOWN_TERMS)
        else:
            cells = _fitted(corner.basis, corner.matrix)
        # The braces keep a line from being broken after the name.
        return rf"{{{name}{_array(cells, self.size)}}} \succeq 0"

    def latex_at(self, value: Callable[[Column], float]) -> str:
        """Typeset the corner in numbers, with a star for an entry that has none; not for users."""
        corner = self._corner(full=False)
        unknowns = moments_in(replace(self._block, rows=self._block.rows[:SHOWN_ROWS]), self._basis)
        numbers = corner.matrix.xreplace({self._model.symbol(u): value(u) for u in unknowns})
        cells = _fitted(corner.basis, _rounded(np.array(numbers, dtype=float)))
        return rf"{self._symbol} \approx {_array(cells, self.size)}"

    def __repr__(self) -> str:
        return f"LabelledMatrix({self.name}, size={self.size})"

    def __str__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return layout.displayed(layout.wrapped(self.latex()))


def _cells(
    basis: Sequence[sympy.Expr], matrix: sympy.Matrix, notation: Text, terms: int
) -> list[list[str]]:
    """Write a matrix's entries, below a row of labels and beside a column of them."""
    labels = [notation.shortened(u, terms) for u in basis]
    cells = [["", *labels]]
    for label, row in zip(labels, matrix.tolist()):
        cells.append([label, *(notation.shortened(entry, terms) for entry in row)])
    return cells


def _fitted(basis: Sequence[sympy.Expr], matrix: sympy.Matrix) -> list[list[str]]:
    """Typeset the largest corner that fits a line, or else a small one with shortened entries."""
    whole = _cells(basis, matrix, Latex(), SHOWN_TERMS)
    fewest = min(len(basis), FEWEST_ROWS)
    for size in range(len(basis), fewest - 1, -1):
        cells = [row[: size + 1] for row in whole[: size + 1]]
        if fits(cells, spare=NAME_WIDTH):
            return cells
    for terms in range(SHOWN_TERMS - 1, 0, -1):
        cells = _cells(basis[:fewest], matrix[:fewest, :fewest], Latex(), terms)
        if fits(cells, spare=NAME_WIDTH):
            break
    return cells


def _array(cells: list[list[str]], size: int) -> str:
    """Typeset the labelled corner of a matrix. If that is not all of it, give its size."""
    shape = ""
    if len(cells) <= size:
        cells = _with_dots(cells, r"\cdots", r"\vdots")
        shape = rf"_{{{size} \times {size}}}"
    head, *rows = (" & ".join(row) for row in cells)
    body = r" \\ ".join(rows)
    array = rf"\begin{{array}}{{c|{'c' * len(rows)}}} {head} \\ \hline {body} \end{{array}}"
    return rf"\left[{array}\right]{shape}"


def _rounded(numbers: Floats) -> sympy.Matrix:
    """Round a solved moment matrix for the eye, and put a star for each NaN."""
    sizes = np.nan_to_num(np.abs(numbers.diagonal())).clip(min=np.nan_to_num(abs(numbers[0, 0])))
    is_noise = np.abs(numbers) < NOISE * np.sqrt(np.outer(sizes, sizes))
    cleaned = np.where(is_noise, 0.0, numbers).tolist()
    star = sympy.Symbol("*")
    return sympy.Matrix(
        [[star if np.isnan(v) else float(f"{v:.{DIGITS}g}") for v in row] for row in cleaned]
    )


def _with_dots(cells: list[list[str]], across: str, down: str) -> list[list[str]]:
    """Mark that a table goes on, to the right and below."""
    widened = [[*row, across] for row in cells]
    return [*widened, [down] * len(widened[0])]
