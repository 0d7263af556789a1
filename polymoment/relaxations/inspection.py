"""A relaxation's matrices and equations in the user's variables, as text and as LaTeX."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import sympy

from polymoment import typeset
from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import (
    CONSTANT,
    Block,
    Column,
    Form,
    inequality_block,
    localizing_block,
)
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import UNIT, Polynomial, entries, half_degree
from polymoment.algebra.symbolic import write_number
from polymoment.assembly.build import Assembled
from polymoment.errors import TooLargeError
from polymoment.model.sequences import symbolic_matrix
from polymoment.rewriting.modelling import Model

#: A matrix with more rows takes gigabytes just to label.
MAX_ROWS = 2_000_000
#: Displays show at most this many rows of a matrix, items of a list, and terms of a sum.
SHOWN_ROWS, SHOWN_ITEMS, SHOWN_TERMS = 7, 10, 12


@dataclass(frozen=True, eq=False, repr=False)
class LabelledMatrix:
    """A matrix that must be positive semidefinite, with the polynomials that label its rows."""

    name: str
    _block: Block
    _model: Model
    _frame: Frame | None = None
    _basis: Basis = MONOMIALS

    def _in_user_variables(self, p: Polynomial) -> Any:
        reader = self._model.measures[self._block.owner].set.core.reader
        return reader.write(self._frame.to_user(p) if self._frame else p)

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self._block.rows)

    @property
    def basis(self) -> list[Any]:
        """The polynomial u of each row; the entry in rows u and v is L(multiplier u v)."""
        return [self._in_user_variables(self._basis.element(m)) for _, m in self._block.rows]

    @property
    def multiplier(self) -> Any:
        """The constraint that is localized; None for an inequality between integrals."""
        if self._block.owner == CONSTANT:
            return None
        owner = self._block.owner
        rows = [[self._in_user_variables(f[owner]) for f in row] for row in self._block.generator]
        return rows[0][0] if len(rows) == 1 else sympy.Matrix(rows)

    def _moment(self, column: Column) -> Any:
        owner, monomial = column
        if self._frame is None or owner == CONSTANT:
            return self._model.symbol(column)
        return linear(self._model, {owner: self._frame.to_user(Polynomial.monomial(monomial))})

    @cached_property
    def matrix(self) -> Any:
        """The sympy matrix, in the moments y_alpha of the user's variables."""
        if self._basis and self._frame:
            generator, owner, frame = self._block.generator, self._block.owner, self._frame
            rows = [(a, self._basis.element(m)) for a, m in self._block.rows]

            def entry(i: int, j: int) -> Any:
                (a, u), (b, v) = rows[i], rows[j]
                return linear(self._model, {owner: frame.to_user(generator[a][b][owner] * u * v)})

            return sympy.Matrix(self.size, self.size, entry)
        matrix = symbolic_matrix(self._block, self._moment)
        return matrix.expand() if self._frame else matrix

    def _cells(self, show: Callable[[Any], str], dots: str, full: bool) -> list[list[str]]:
        """The labelled table of entries, cut to its corner unless it is wanted in full."""
        cut = self.size > SHOWN_ROWS and not full
        part = replace(self, _block=replace(self._block, rows=self._block.rows[:SHOWN_ROWS]))
        part = part if cut else self
        labels = list(map(show, part.basis))
        rows = [["", *labels]]
        for label, row in zip(labels, part.matrix.tolist()):
            rows.append([label, *(shorten(entry, show, dots, full) for entry in row)])
        return [*([*row, dots] for row in rows), [dots] * (len(rows) + 1)] if cut else rows

    def text(self, full: bool = False) -> str:
        """Return the labelled matrix as aligned text."""
        cells = self._cells(str, "...", full)
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in cells)
        return "\n".join([f"{self.name} >> 0  ({self.size} x {self.size})", *lines])

    def latex(self, full: bool = False) -> str:
        """Return the labelled matrix as a LaTeX array."""
        head, *rows = (" & ".join(row) for row in self._cells(typeset.latex, r"\cdots", full))
        columns, body = "c" * head.count(" & "), r" \\ ".join(rows)
        return rf"\begin{{array}}{{c|{columns}}} {head} \\ \hline {body} \end{{array}} \succeq 0"

    def __repr__(self) -> str:
        return f"LabelledMatrix({self.name}, size={self.size})"

    def __str__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def shorten(expression: Any, show: Callable[[Any], str], dots: str, full: bool) -> str:
    """Show an expression, or the first terms of a long sum."""
    if full or not expression.is_Add or len(expression.args) <= SHOWN_TERMS:
        return show(expression)
    return f"{show(sympy.Add(*expression.args[:SHOWN_TERMS]))} + {dots}"


def linear(model: Model, form: Form) -> Any:
    """Write a form in the moment symbols."""
    terms = ((k, m, write_number(c, p.origin)) for k, p in form.items() for m, c in p.terms.items())
    return sympy.Add(*(c * model.symbol((owner, m)) for owner, m, c in terms))


def labelled(
    model: Model, block: Block, order: int, frame: Frame | None = None, basis: Basis = MONOMIALS
) -> LabelledMatrix:
    """Name a block."""
    if block.owner == CONSTANT:
        return LabelledMatrix(f"inequality {block.source}", block, model)
    letter = f"L_g{block.source}^({order})" if block.source else f"M_{order}"
    return LabelledMatrix(f"{letter}({model.names[block.owner]})", block, model, frame, basis)


def textbook_matrices(model: Model, order: int) -> list[LabelledMatrix]:
    """List the matrices of the relaxation as it is defined, before any reduction."""
    blocks = []
    for owner, region in enumerate(model.symbolic.regions):
        if (size := math.comb(region.n + order, order)) > MAX_ROWS:
            raise TooLargeError(
                f"the moment matrix of order {order} has {size:,} rows, too many to list"
            )
        for source, g in enumerate([((UNIT,),), *region.inequalities]):
            basis = monomials_up_to(range(region.n), order - half_degree(entries(g)))
            blocks.append(localizing_block(g, basis, owner, source))
    return [labelled(model, block, order) for block in blocks] + inequality_matrices(model, order)


def inequality_matrices(model: Model, order: int) -> list[LabelledMatrix]:
    """List the inequalities between integrals."""
    numbered = enumerate(model.symbolic.inequalities, start=1)
    return [labelled(model, inequality_block(matrix, k), order) for k, matrix in numbered]


def textbook_equalities(model: Model, order: int) -> Iterable[Any]:
    """Yield the equalities between integrals, and then L(h w) = 0 for the sets' equalities."""
    for form in model.symbolic.equalities:
        left = linear(model, {owner: p for owner, p in form.items() if owner != CONSTANT})
        yield sympy.Eq(
            left, -linear(model, {CONSTANT: form.get(CONSTANT, UNIT.scaled(0))}), evaluate=False
        )
    for owner, region in enumerate(model.symbolic.regions):
        for h in region.equalities:
            for w in monomials_up_to(range(region.n), 2 * order - h.degree):
                yield sympy.Eq(linear(model, {owner: h.shifted(w)}), 0, evaluate=False)


def count_equalities(model: Model, order: int) -> int:
    """Count what :func:`textbook_equalities` yields."""
    ideal = ((r.n, 2 * order - h.degree) for r in model.symbolic.regions for h in r.equalities)
    return len(model.symbolic.equalities) + sum(math.comb(n + d, d) for n, d in ideal)


def abridged(items: Iterable[str], count: int, full: bool, more: str) -> list[str]:
    """List the items, or the first of many with a line that counts the rest."""
    if full or count <= SHOWN_ITEMS:
        return list(items)
    return [*islice(items, SHOWN_ITEMS), more % (count - SHOWN_ITEMS)]


def reductions(model: Model, frames: Sequence[Frame], assembled: Assembled) -> list[str]:
    """Say how the solver's problem differs from the relaxation as it is defined."""
    found, plan, options = [], assembled.plan, assembled.options
    for owner, (measure, frame) in enumerate(zip(model.measures, frames)):
        variables, name = measure.set.variables, model.names[owner]
        changes = (f"{variables[i]} = {frame.centre[i]} + {frame.scale[i]} u" for i in frame.moved)
        if frame.solved:
            names = abridged(
                (str(variables[i]) for _, i, _ in frame.solved),
                len(frame.solved),
                False,
                "and %d more",
            )
            found.append(f"linear equalities of {name}: solved for {', '.join(names)}")
        if frame.moved:
            shown = abridged(changes, len(frame.moved), False, "and %d more")
            found.append(f"scaling of {name}: {', '.join(shown)}")
        if basis := assembled.bases[owner]:
            kinds = (f"{f.name} in {variables[i]}" for i, f in zip(frame.free, basis.families))
            found.append(f"basis of {name}: {', '.join(kinds)}")
        if added := len(plan.regions[owner].inequalities) - len(
            measure.set.core.symbolic.inequalities
        ):
            found.append(f"products of linear constraints of {name}: {added} added")
        if len(cliques := plan.cliques[owner]) > 1:
            groups = (
                "{" + ", ".join(str(variables[frame.free[j]]) for j in c) + "}" for c in cliques
            )
            shown = abridged(groups, len(cliques), False, "and %d more")
            found.append(
                f"correlative sparsity of {name} (may weaken the bound): {', '.join(shown)}"
            )
        if flipped := sum(map(bool, plan.symmetries[owner].characters)):
            found.append(f"sign symmetry of {name}: flips act on {flipped} variables")
    if options.sparsity == "term":
        found.append(f"term sparsity (may weaken the bound): {len(plan.blocks)} blocks")
    if assembled.echelon.solved:
        found.append(f"quotient by equalities: {len(assembled.echelon.solved)} unknowns solved for")
    if dropped := sum(len(b.rows) for b in plan.blocks) - sum(
        len(b.rows) for b in assembled.blocks
    ):
        found.append(f"Newton polytope: {dropped} rows that no certificate can use are dropped")
    return found
