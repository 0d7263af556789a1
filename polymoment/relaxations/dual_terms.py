"""The two kinds of terms in the identity of a dual: sums of squares, and multiples of equalities.

Each has its unknowns, is written out as an ``expression`` in them, and is shown as a short ``term``
with a ``legend`` that explains its letters.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy

from polymoment import typeset
from polymoment.model.reader import Reader
from polymoment.model.sequences import moment_symbol
from polymoment.relaxations.definition import Equations
from polymoment.relaxations.labelled import LabelledMatrix
from polymoment.relaxations.notation import Text


def symmetric(name: sympy.Symbol, size: int) -> sympy.Matrix:
    """Return a symmetric matrix of the symbols Q_k,i,j for the name Q_k; if of size 1, of Q_k."""
    if size == 1:
        return sympy.Matrix([name])
    return sympy.Matrix(
        size, size, lambda i, j: sympy.Symbol(f"{name},{min(i, j) + 1},{max(i, j) + 1}")
    )


@dataclass(frozen=True)
class Squares:
    """The term g v' Q v of one localizing matrix, whose rows are v.

    For a matrix inequality G, it is <Q, kron(v v', G)>.
    """

    owner: int
    matrix: LabelledMatrix
    Q: sympy.Symbol
    v: sympy.Symbol

    @cached_property
    def gram(self) -> sympy.Matrix:
        """The matrix Q of unknowns."""
        return symmetric(self.Q, self.matrix.size)

    @cached_property
    def _g(self) -> sympy.Expr | sympy.Matrix:
        return self.matrix.multiplier

    @property
    def has_legend(self) -> bool:
        """Whether there is more to v than the number 1."""
        return self.matrix.size > 1 or self.matrix.basis != [1]

    def expression(self) -> sympy.Expr:
        """Write the term in the entries of Q. A scalar g is not multiplied in."""
        g = self._g
        rows = self.matrix.basis
        terms = []
        for i, j in itertools.combinations_with_replacement(range(len(rows)), 2):
            copies = 1 if i == j else 2
            entry = g[i % g.rows, j % g.rows] if g.is_Matrix else 1
            terms.append(sympy.Mul(copies, self.gram[i, j], rows[i], rows[j], entry))
        total = sympy.Add(*terms)
        return total if g.is_Matrix else g * total

    def term(self, notation: Text) -> str:
        """Write the term with the letters Q and v."""
        Q = notation.write(self.Q)
        v = notation.write(self.v)
        if self._g.is_Matrix:
            return notation.matrix_form(Q, v, notation.write(self._g))
        form = notation.quadratic_form(Q, v) if self.has_legend else Q
        return _times(self._g, form, notation)

    def legend(self, notation: Text) -> str:
        """Write what v stands for."""
        copies = self._g.rows if self._g.is_Matrix else 1
        places = range(0, self.matrix.size, copies)
        rows = (notation.shortened(self.matrix.row(i)) for i in places)
        shown = notation.abridged(rows, len(places))
        return f"{notation.write(self.v)} = {notation.bracketed(notation.comma.join(shown))}"


@dataclass(frozen=True)
class Multiple:
    """The term h q of one equality h, where q is any combination of some monomials."""

    equations: Equations
    reader: Reader
    q: sympy.Symbol

    @property
    def owner(self) -> int:
        """The number of the measure."""
        return self.equations.owner

    def coefficients(self) -> Iterator[sympy.Symbol]:
        """Yield each monomial's coefficient: in q_1, that is q_1,20 where its moment is y_20."""
        stem, number = self.q.name.split("_")
        for w in self.equations.monomials:
            index = moment_symbol("", w, self.reader).name.removeprefix("_")
            if index.startswith("{"):  # It names the monomial's variables.
                yield sympy.Symbol(f"{stem}_{{{number}, {index[1:]}")
            else:
                yield sympy.Symbol(f"{stem}_{number},{index}")

    def _terms(self) -> Iterator[sympy.Expr]:
        monomials = map(self.reader.monomial, self.equations.monomials)
        return (c * w for c, w in zip(self.coefficients(), monomials))

    def expression(self) -> sympy.Expr:
        """Write the term in the coefficients of q."""
        return self.reader.write(self.equations.h) * sympy.Add(*self._terms())

    def term(self, notation: Text) -> str:
        """Write the term with the letter q."""
        return _times(self.reader.write(self.equations.h), notation.write(self.q), notation)

    def legend(self, notation: Text) -> str:
        """Write what q stands for."""
        shown = notation.abridged(map(notation.write, self._terms()), self.equations.size, "terms")
        return f"{notation.write(self.q)} = {typeset.added(shown)}"


def _times(factor: sympy.Expr, formula: str, notation: Text) -> str:
    """Write a polynomial before a formula, in parentheses if it is a sum."""
    if factor == 1:
        return formula
    written = notation.shortened(factor)
    return notation.product([notation.bracketed(written) if factor.is_Add else written, formula])
