"""Moment and localizing matrices in an orthogonal basis, as sparse linear maps of the moments.

This is ``maps`` for the case that words name the polynomials p_u of a basis, and not monomials. The
unknowns are the moments L(p_w), and an entry is L(g p_u p_v). A product p_u p_v has several terms,
so entries do not repeat, and each one of the upper triangle gets a label of its own.

Products are expanded exactly, and only their coefficients are rounded to floats.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Ints
from polymoment.algebra.bases import MONOMIALS, Basis, Series
from polymoment.algebra.maps import CONSTANT, Block, Column, Form, LinearMap
from polymoment.algebra.monomials import Monomial, graded, unpack
from polymoment.algebra.rationals import ONE, Rational
from polymoment.clock import check_time

#: A form in which each owner's polynomial is written in that owner's basis.
SeriesForm = dict[int, Series]
#: A sparse row: its coefficients by column.
SparseRow = dict[int, Rational]


class SeriesBuilder:
    """A ``MapBuilder`` whose words name the polynomials of each measure's basis."""

    def __init__(self, bases: Sequence[Basis]) -> None:
        self.height = 0
        self._bases = dict(enumerate(bases))
        # Each owner and word gets a number when it is first met, and they are sorted at the end.
        self._numbers: dict[tuple[int, Monomial], int] = {(CONSTANT, ()): 0}
        self._pieces: list[sparse.csr_array] = []

    def add_forms(self, forms: Sequence[Form]) -> None:
        """Add one row for each form."""
        self._add(self._rows(map(self._expanded, forms)))

    def add_multiples(self, form: Form, words: Ints) -> None:
        """Add the row L(form * p_w) for each of the packed words w."""
        expanded = self._expanded(form)
        self._add(self._rows(self._multiple(expanded, word) for word in unpack(words)))

    def add_block(self, block: Block) -> Ints:
        """Add a block's upper triangle as rows, and return its labels, counted from zero.

        If p_u p_v is the sum of c_w p_w, the entry is the sum of c_w L(g p_w). There are far fewer
        words w than pairs u, v, so the rows are found as a product of two sparse matrices.
        """
        size = len(block.rows)
        i, j = np.triu_indices(size)
        basis = self._basis(block.owner)
        # The number of each L(generator[a][b] p_w) that occurs, by (a, b, w).
        integrals: dict[tuple[int, int, Monomial], int] = {}

        def entries_by_integrals() -> Iterator[SparseRow]:
            for row, column in zip(i.tolist(), j.tolist()):
                a, u = block.rows[row]
                b, v = block.rows[column]
                terms = basis.product(u, v).items()
                yield {integrals.setdefault((a, b, w), len(integrals)): c for w, c in terms}

        entries = _stacked(entries_by_integrals())
        generator = [list(map(self._expanded, row)) for row in block.generator]
        by_moments = self._rows(self._multiple(generator[a][b], w) for a, b, w in integrals)
        self._add(entries @ by_moments)

        labels = np.empty((size, size), dtype=np.int64)
        labels[i, j] = labels[j, i] = np.arange(len(i))
        return labels

    def matrix(self) -> LinearMap:
        """Return all rows. Column 0 is the constant; the rest go by owner, in graded order."""
        columns = [Column(owner, word) for owner, word in self._numbers]
        columns.sort(key=lambda column: (column.owner, graded(column.word)))
        for piece in self._pieces:
            piece.resize(piece.shape[0], len(columns))
        rows = sparse.vstack(self._pieces, format="csr")
        return LinearMap(columns, rows[:, [self._numbers[column] for column in columns]])

    def _basis(self, owner: int) -> Basis:
        return self._bases.get(owner, MONOMIALS)

    def _expanded(self, form: Form) -> SeriesForm:
        return {owner: self._basis(owner).expand(p) for owner, p in form.items()}

    def _multiple(self, form: SeriesForm, word: Monomial) -> SeriesForm:
        return {owner: self._basis(owner).times(p, {word: ONE}) for owner, p in form.items()}

    def _row(self, form: SeriesForm) -> SparseRow:
        row = {}
        for owner, terms in form.items():
            for word, c in terms.items():
                row[self._numbers.setdefault((owner, word), len(self._numbers))] = c
        return row

    def _rows(self, forms: Iterable[SeriesForm]) -> sparse.csr_array:
        return _stacked(map(self._row, forms))

    def _add(self, rows: sparse.csr_array) -> None:
        self._pieces.append(rows)
        self.height += rows.shape[0]


def _stacked(rows: Iterable[SparseRow]) -> sparse.csr_array:
    """Round rows to floats, and stack them as a matrix that is as wide as they need."""
    ends = [0]
    columns: list[int] = []
    values: list[float] = []
    for row in rows:
        check_time()
        columns += row.keys()
        values += map(float, row.values())
        ends.append(len(columns))
    shape = (len(ends) - 1, max(columns, default=0) + 1)
    return sparse.csr_array((np.array(values), np.array(columns, dtype=int), ends), shape=shape)
