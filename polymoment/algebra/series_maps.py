"""The sparse map from moments to matrices, where rows and moments are those of other bases.

Products of basis polynomials have several terms, so no two entries of a matrix are the same.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Ints
from polymoment.algebra.bases import MONOMIALS, Basis, Series
from polymoment.algebra.maps import CONSTANT, Block, Column, Form, LinearMap
from polymoment.algebra.monomials import Monomial, graded, unpack
from polymoment.clock import check_time


class SeriesBuilder:
    """A :class:`MapBuilder` whose words name the polynomials of each measure's basis."""

    def __init__(self, bases: Sequence[Basis]) -> None:
        self.height = 0
        self._bases = dict(enumerate(bases))
        self._columns: dict[Column, int] = {Column(CONSTANT, ()): 0}
        self._pieces: list[Any] = []

    def _basis(self, owner: int) -> Basis:
        return self._bases.get(owner, MONOMIALS)

    def _expanded(self, form: Form) -> dict[int, Series]:
        return {owner: self._basis(owner).expand(p) for owner, p in form.items()}

    def _multiple(self, form: dict[int, Series], word: Monomial) -> dict[int, Series]:
        return {owner: self._basis(owner).times(p, {word: 1}) for owner, p in form.items()}

    def _rows(self, forms: Iterable[dict[int, Series]]) -> Any:
        number = self._columns
        return _stacked(
            {
                number.setdefault(Column(owner, word), len(number)): c
                for owner, terms in form.items()
                for word, c in terms.items()
            }
            for form in forms
        )

    def _add(self, rows: Any) -> None:
        self._pieces.append(rows)
        self.height += rows.shape[0]

    def add_forms(self, forms: Sequence[Form]) -> None:
        """Add one row per form."""
        self._add(self._rows(map(self._expanded, forms)))

    def add_multiples(self, form: Form, words: Ints) -> None:
        """Add the rows L(form * w) for packed words w."""
        expanded = self._expanded(form)
        self._add(self._rows(self._multiple(expanded, word) for word in unpack(words)))

    def add_block(self, block: Block) -> Ints:
        """Add a block's upper triangle as rows, and return its labels, counted from zero."""
        (i, j), basis = np.triu_indices(len(block.rows)), self._basis(block.owner)
        generator = [list(map(self._expanded, row)) for row in block.generator]
        inner: dict[tuple[int, int, Monomial], int] = {}
        pairs = ((block.rows[a], block.rows[b]) for a, b in zip(i.tolist(), j.tolist()))
        products = _stacked(
            {inner.setdefault((a, b, w), len(inner)): c for w, c in basis.product(u, v).items()}
            for (a, u), (b, v) in pairs
        )
        self._add(products @ self._rows(self._multiple(generator[a][b], w) for a, b, w in inner))
        labels = np.empty((len(block.rows),) * 2, dtype=np.int64)
        labels[i, j] = labels[j, i] = np.arange(len(i))
        return labels

    def matrix(self) -> LinearMap:
        """Return the columns, in graded order after the constant, and the matrix of all rows."""
        columns = sorted(self._columns, key=lambda column: (column[0], graded(column[1])))
        for piece in self._pieces:
            piece.resize(piece.shape[0], len(columns))
        rows = sparse.vstack(self._pieces, format="csr")
        return LinearMap(columns, rows[:, [self._columns[column] for column in columns]])


def _stacked(rows: Iterable[dict[int, Any]]) -> Any:
    ends, columns, values = [0], list[int](), list[float]()
    for row in rows:
        check_time()
        columns += row
        values += map(float, row.values())
        ends.append(len(columns))
    shape = len(ends) - 1, max(columns, default=0) + 1
    return sparse.csr_array((np.array(values), np.array(columns, dtype=int), ends), shape=shape)
