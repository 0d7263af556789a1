"""The sparse map from moments to moment and localizing matrices.

Such a matrix repeats its entries along a Hankel-like pattern. It is kept as a table of
``labels``, which says which entries are equal, and one sparse row per label, which gives that
entry as a combination of moments. Numbers, sympy matrices and PICOS expressions are all
``(rows @ y)[labels]``.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Ints
from polymoment.algebra.monomials import PAD, Monomial, pack, unique_rows, unpack
from polymoment.algebra.polynomial import Polynomial
from polymoment.clock import check_time

#: The linear function sum_k L_k(p_k) of several moment sequences, as {k: p_k}. A scalar
#: unknown is a sequence whose only moment is its mass.
Form = dict[int, Polynomial]
FormMatrix = tuple[tuple[Form, ...], ...]
#: The owner whose one moment is the number 1.
CONSTANT = -1
#: Sorting words, which cannot be interrupted, takes about this long per letter.
KEY_SECONDS = 5e-8
#: One moment of one owner.
Column = tuple[int, Monomial]


def multiplied(form: Form, factor: Polynomial) -> Form:
    """Multiply each part of a form."""
    return {owner: p * factor for owner, p in form.items()}


def total(forms: Iterable[Form]) -> Form:
    """Add forms."""
    parts: dict[int, list[Polynomial]] = {}
    for form in forms:
        for owner, p in form.items():
            parts.setdefault(owner, []).append(p)
    return {owner: Polynomial.sum(polynomials) for owner, polynomials in parts.items()}


@dataclass(frozen=True)
class Block:
    """The matrix with entry L(generator[a][b] u v) in row (a, u) and column (b, v).

    Attributes
    ----------
    owner
        The measure that it constrains, or ``ONE`` for an inequality between integrals.
    source
        The number of the inequality, from 1; a moment matrix has 0.
    """

    generator: FormMatrix
    rows: tuple[tuple[int, Monomial], ...]
    owner: int = 0
    source: int = 0


def localizing_block(
    g: Sequence[Sequence[Polynomial]], basis: Sequence[Monomial], owner: int = 0, source: int = 0
) -> Block:
    """Return the localizing matrix of a polynomial matrix on a monomial basis."""
    generator = tuple(tuple({owner: p} for p in row) for row in g)
    return Block(generator, tuple((a, u) for u in basis for a in range(len(g))), owner, source)


def inequality_block(matrix: FormMatrix, source: int) -> Block:
    """Return the block of an inequality between integrals."""
    return Block(matrix, tuple((a, ()) for a in range(len(matrix))), CONSTANT, source)


@lru_cache(maxsize=32)
def _triangle(size: int) -> tuple[Ints, Ints]:
    i, j = np.triu_indices(size)
    return i, j


class MapBuilder:
    """Collects linear functions of the moments as the rows of one sparse matrix."""

    def __init__(self, symbolic: bool = False) -> None:
        self.height = 0
        self._type = object if symbolic else float
        self._pieces: list[tuple[Ints, int, Ints, Any]] = []

    def add_forms(self, forms: Sequence[Form]) -> None:
        """Add one row per form."""
        for owner in {owner for form in forms for owner in form}:
            parts = [(i, form[owner].terms) for i, form in enumerate(forms) if owner in form]
            rows = np.array([i for i, terms in parts for _ in terms], dtype=int)
            values = np.array([c for _, terms in parts for c in terms.values()], self._type)
            words = pack([m for _, terms in parts for m in terms])
            self._pieces.append((self.height + rows, owner, words, values))
        self.height += len(forms)

    def add_multiples(self, form: Form, words: Ints) -> None:
        """Add the rows L(form * w) for packed monomials w."""
        check_time()
        for owner, p in form.items():
            terms, count = pack(list(p.terms)), len(words)
            products = np.hstack([words.repeat(len(terms), axis=0), np.tile(terms, (count, 1))])
            rows = np.arange(self.height, self.height + count).repeat(len(terms))
            values = np.tile(np.array(list(p.terms.values()), self._type), count)
            self._pieces.append((rows, owner, products, values))
        self.height += len(words)

    def add_block(self, block: Block) -> Ints:
        """Add a block's distinct entries as rows, and return its labels, counted from zero."""
        size, order = len(block.rows), len(block.generator)
        if size == 1 and order == 1:
            self.add_multiples(block.generator[0][0], pack([block.rows[0][1] * 2]))
            return np.zeros((1, 1), dtype=np.int64)
        check_time(size**2 * len(block.rows[-1][1]) * KEY_SECONDS)
        i, j = _triangle(size)
        side, words = np.array([a for a, _ in block.rows]), pack([u for _, u in block.rows])
        entry = np.minimum(side[i], side[j]) * order + np.maximum(side[i], side[j])
        products = np.sort(np.hstack([words[i], words[j]]), axis=1)
        distinct, place = unique_rows(np.column_stack([entry, products]))
        for e in sorted(set(distinct[:, 0].tolist())):
            form = block.generator[e // order][e % order]
            self.add_multiples(form, distinct[distinct[:, 0] == e, 1:])
        labels = np.empty((size, size), dtype=np.int64)
        labels[i, j] = labels[j, i] = place
        return labels

    def triplets(self) -> tuple[list[Column], Ints, Ints, Any]:
        """Return the columns, in graded order after the constant, and all (row, column, value)."""
        pieces = [p for p in self._pieces if len(p[0])]
        width = max((words.shape[1] for _, _, words, _ in pieces), default=0)
        keys = np.full((1 + sum(len(p[0]) for p in pieces), 1 + width), PAD, dtype=np.int32)
        check_time(keys.size * KEY_SECONDS)
        start = 1  # Key 0 is the constant's: owner ONE with the empty word.
        for _, owner, words, _ in pieces:
            keys[start : start + len(words), 0] = owner
            keys[start : start + len(words), 1 + width - words.shape[1] :] = words
            start += len(words)
        keys[:, 1:].sort(axis=1)
        distinct, place = unique_rows(keys)
        columns = list(zip(distinct[:, 0].tolist(), unpack(distinct[:, 1:])))
        rows = np.concatenate([np.zeros(0, dtype=int), *(p[0] for p in pieces)])
        values = np.concatenate([np.zeros(0, dtype=self._type), *(p[3] for p in pieces)])
        return columns, rows, place[1:], values

    def matrix(self) -> tuple[list[Column], Any]:
        """Return the columns and the sparse matrix of all rows."""
        columns, rows, place, values = self.triplets()
        return columns, sparse.csr_array((values, (rows, place)), shape=(self.height, len(columns)))
