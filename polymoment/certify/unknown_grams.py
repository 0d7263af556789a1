"""The entries of Gram matrices as the unknowns of linear equations.

A block B of a relaxation is a matrix of forms, and its Gram matrix Z adds <Z, B> to an identity.
If the rows of C span the range of Z, then Z = C' S C, and that term is <S, C B C'>. It is linear in
the upper triangle of S, whose entries are the unknowns.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis, Series
from polymoment.algebra.maps import Block, BlockRow, Column, Form
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.certify.linear_conditions import Coefficients
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st

Entry = TypeVar("Entry")


class UnknownGram(NamedTuple):
    """A block's Gram matrix C' S C. The unknowns are the upper triangle of S, row by row."""

    block: Block
    basis: Basis
    #: The rows of C. None stands for the identity matrix.
    span: st.Table | None
    #: S in floats.
    guess: Floats

    @property
    def entries(self) -> list[float]:
        """The guess of each unknown."""
        return self.guess[np.triu_indices(len(self.guess))].tolist()

    @property
    def room(self) -> list[float]:
        """The scale of each unknown. If S is semidefinite, |S_ij| is at most sqrt(S_ii S_jj)."""
        diagonal = self.guess.diagonal()
        bounds = np.sqrt(np.abs(np.outer(diagonal, diagonal)))
        return bounds[np.triu_indices(len(diagonal))].tolist()

    def forms(self) -> Iterator[Coefficients]:
        """Yield the form that each unknown multiplies: an entry of C B C', for the block B."""
        generator = [[self._expanded(form) for form in row] for row in self.block.generator]
        vectors = self._vectors()
        for i, j in itertools.combinations_with_replacement(range(len(vectors)), 2):
            check_time()
            copies = 1 if i == j else 2  # An unknown off the diagonal stands for S_ij and S_ji.
            form: Coefficients = {}
            for ((a, u), c), ((b, v), d) in itertools.product(vectors[i], vectors[j]):
                for owner, g in generator[a][b].items():
                    for word, e in _product(self.basis, g, u, v):
                        moment = Column(owner, word)
                        form[moment] = form.get(moment, ZERO) + copies * c * d * e
            yield {moment: c for moment, c in form.items() if c}

    def _expanded(self, form: Form) -> dict[int, Series]:
        """Write each part of a form in the block's basis."""
        return {owner: self.basis.expand(p) for owner, p in form.items()}

    def _vectors(self) -> list[list[tuple[BlockRow, Rational]]]:
        """List each row of C by its nonzero entries, each with the block's row that it weighs."""
        if self.span is None:
            return [[(row, ONE)] for row in self.block.rows]
        return [[(row, c) for row, c in zip(self.block.rows, v) if c] for v in self.span]


def _product(
    basis: Basis, g: Series, u: Monomial, v: Monomial
) -> Iterable[tuple[Monomial, Rational]]:
    """Return the terms of g u v. For monomials, which is the hot case, no series is built."""
    if basis:
        return basis.times(g, basis.product(u, v)).items()
    return ((tuple(sorted(u + v + word)), c) for word, c in g.items())


def symmetric_matrices(
    entries: Iterable[Entry], orders: Iterable[int]
) -> Iterator[list[list[Entry]]]:
    """Fill symmetric matrices of some orders from their upper triangles, row by row.

    >>> list(symmetric_matrices([1, 2, 3, 4], orders=[2, 1]))
    [[[1, 2], [2, 3]], [[4]]]
    """
    remaining = iter(entries)
    for order in orders:
        matrix: list[list[Entry]] = []
        for i in range(order):
            mirrored = [row[i] for row in matrix]
            matrix.append([*mirrored, *itertools.islice(remaining, order - i)])
        yield matrix
