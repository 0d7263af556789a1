"""A matrix of a relaxation in the symbols y_alpha of the moments, with its rows labelled."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.maps import CONSTANT, Block, Column, Form
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import write_number
from polymoment.model.sequences import symbolic_matrix
from polymoment.relaxations.notation import Notation
from polymoment.rewriting.modelling import Model

#: An abridged matrix shows at most this many rows and columns.
SHOWN_ROWS = 7


def in_symbols(model: Model, form: Form) -> sympy.Expr:
    """Write a form as a linear function of the moments' symbols."""
    terms = []
    for owner, p in form.items():
        for monomial, c in p.terms.items():
            terms.append(write_number(c, p.origin) * model.symbol(Column(owner, monomial)))
    return sympy.Add(*terms)


def labelled(
    model: Model, block: Block, order: int, frame: Frame | None = None, basis: Basis = MONOMIALS
) -> LabelledMatrix:
    """Name a block of a relaxation. Its rows are polynomials of a basis, in a frame if given."""
    if block.owner == CONSTANT:
        return LabelledMatrix(f"inequality {block.source}", block, model)
    letter = f"L_g{block.source}^({order})" if block.source else f"M_{order}"
    return LabelledMatrix(f"{letter}({model.names[block.owner]})", block, model, frame, basis)


@dataclass(frozen=True, eq=False, repr=False)
class LabelledMatrix:
    """A matrix that must be positive semidefinite, with the polynomials that label its rows."""

    name: str
    _block: Block
    _model: Model
    _frame: Frame | None = None
    _basis: Basis = MONOMIALS

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self._block.rows)

    @property
    def basis(self) -> list[sympy.Expr]:
        """The polynomial u of each row; the entry in rows u and v is L(multiplier u v)."""
        return [self._written(self._basis.element(word)) for _, word in self._block.rows]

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
        if self._frame is None:
            return symbolic_matrix(self._block, self._model.symbol)
        if self._basis:
            return self._entry_by_entry()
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

    def _cells(self, notation: Notation) -> list[list[str]]:
        """Return the table of entries with its labels, cut to its corner if it is large."""
        if notation.full or self.size <= SHOWN_ROWS:
            return _with_labels(self, notation)
        corner = replace(self._block, rows=self._block.rows[:SHOWN_ROWS])
        cells = _with_labels(replace(self, _block=corner), notation)
        widened = [[*row, notation.dots] for row in cells]
        return [*widened, [notation.dots] * len(widened[0])]

    def text(self, full: bool = False) -> str:
        """Return the labelled matrix as aligned text."""
        cells = self._cells(Notation.text(full))
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([f"{self.name} >> 0  ({self.size} x {self.size})", *lines])

    def latex(self, full: bool = False) -> str:
        """Return the labelled matrix as a LaTeX array."""
        cells = self._cells(Notation.latex(full))
        head, *rows = (" & ".join(row) for row in cells)
        columns = "c" * len(rows)
        body = r" \\ ".join(rows)
        return rf"\begin{{array}}{{c|{columns}}} {head} \\ \hline {body} \end{{array}} \succeq 0"

    def __repr__(self) -> str:
        return f"LabelledMatrix({self.name}, size={self.size})"

    def __str__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def _with_labels(matrix: LabelledMatrix, notation: Notation) -> list[list[str]]:
    """Write every entry of a matrix, below a row of labels and beside a column of them."""
    labels = list(map(notation.write, matrix.basis))
    cells = [["", *labels]]
    for label, row in zip(labels, matrix.matrix.tolist()):
        cells.append([label, *map(notation.shortened, row)])
    return cells
