"""Moment and localizing matrices, as sparse linear maps of the moments.

Let L be the Riesz functional of a moment sequence y, so that L(x^a) = y_a. On a basis of
monomials u, v, the *localizing matrix* of a polynomial g has the entries L(g u v), and the *moment
matrix* is that of g = 1. If y comes from a measure on a set where g >= 0, both are positive
semidefinite, since p' M p is the integral of g p^2. A :class:`Block` describes one such matrix,
and a :class:`MapBuilder` turns it into numbers.

An entry depends only on the product u v, so most entries repeat, as in a Hankel matrix. A matrix
is therefore kept as a table of *labels*, which says which entries are equal, and one sparse row
for each label, which gives that entry as a combination of moments. On the basis 1, x, the
localizing matrix of 1 - x^2 is

    [y0 - y2   y1 - y3]     labels = [0 1]     rows = [1  0 -1  0  0]
    [y1 - y3   y2 - y4]              [1 2]            [0  1  0 -1  0]
                                                      [0  0  1  0 -1]

Whether y holds numbers, sympy symbols or PICOS variables, the matrix is ``(rows @ y)[labels]``.

>>> builder = MapBuilder()
>>> g = Polynomial({(): 1, (0, 0): -1})
>>> builder.add_block(localizing_block([[g]], [(), (0,)])).tolist()
[[0, 1], [1, 2]]
>>> builder.matrix().rows.toarray()[:, 1:]  # Column 0 is for constants.
array([[ 1.,  0., -1.,  0.,  0.],
       [ 0.,  1.,  0., -1.,  0.],
       [ 0.,  0.,  1.,  0., -1.]])
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polymoment.algebra.arrays import Ints
from polymoment.algebra.monomials import PAD, Monomial, pack, times, unique_rows, unpack
from polymoment.algebra.polynomial import Polynomial
from polymoment.clock import check_time

#: The linear function sum_k L_k(p_k) of several moment sequences, as {k: p_k}. The number k is
#: the *owner* of p_k. A scalar unknown is an owner whose only moment is its mass.
Form = dict[int, Polynomial]
#: A symmetric matrix of forms.
FormMatrix = tuple[tuple[Form, ...], ...]
#: The owner whose one moment is the number 1. Its part of a form is the constant term.
CONSTANT = -1
#: The ``source`` of a moment matrix, which stems from no inequality.
MOMENT_MATRIX = 0
#: Sorting words, which cannot be interrupted, takes about this long per letter.
SORT_SECONDS = 5e-8


class Column(NamedTuple):
    """One entry of the vector y of all unknowns: the moment of one word under one owner."""

    owner: int
    word: Monomial


class BlockRow(NamedTuple):
    """What a row of a block stands for: a row of the generator, and a polynomial of the basis.

    The ``component`` is always 0 for a moment matrix and for a scalar inequality.
    """

    component: int
    word: Monomial


def multiplied(form: Form, factor: Polynomial) -> Form:
    """Turn the form sum_k L_k(p_k) into sum_k L_k(p_k * factor)."""
    return {owner: p * factor for owner, p in form.items()}


def total(forms: Iterable[Form]) -> Form:
    """Add forms, owner by owner."""
    parts: dict[int, list[Polynomial]] = {}
    for form in forms:
        for owner, p in form.items():
            parts.setdefault(owner, []).append(p)
    return {owner: Polynomial.sum(polynomials) for owner, polynomials in parts.items()}


@dataclass(frozen=True)
class Block:
    """A matrix that a relaxation requires to be positive semidefinite.

    Its entry in the row (a, u) and the column (b, v) is L(generator[a][b] u v).

    Attributes
    ----------
    generator
        [[1]] for a moment matrix, [[g]] for the localizing matrix of g >= 0, and G for that of a
        matrix inequality.
    rows
        What each row stands for, in graded order. The columns stand for the same.
    owner
        The measure that it constrains, or ``CONSTANT`` for an inequality between integrals.
    source
        The number of its inequality, counted from 1, or ``MOMENT_MATRIX``.
    """

    generator: FormMatrix
    rows: tuple[BlockRow, ...]
    owner: int = 0
    source: int = MOMENT_MATRIX


def localizing_block(
    g: Sequence[Sequence[Polynomial]],
    basis: Sequence[Monomial],
    owner: int = 0,
    source: int = MOMENT_MATRIX,
) -> Block:
    """Return the localizing matrix of a polynomial matrix g, for one measure and on a basis."""
    generator = tuple(tuple({owner: p} for p in row) for row in g)
    rows = tuple(BlockRow(component, word) for word in basis for component in range(len(g)))
    return Block(generator, rows, owner, source)


def inequality_block(matrix: FormMatrix, source: int) -> Block:
    """Return the block of an inequality between integrals: the matrix itself, on the basis 1."""
    rows = tuple(BlockRow(component, ()) for component in range(len(matrix)))
    return Block(matrix, rows, CONSTANT, source)


class LinearMap(NamedTuple):
    """Linear functions of y: the entries that y has, and one sparse row for each function."""

    columns: list[Column]
    rows: sparse.csr_array


class Triplets(NamedTuple):
    """A :class:`LinearMap` as a list of terms: function ``rows[t]`` has ``values[t] y[places[t]]``.

    Unlike a sparse matrix, this can hold exact and symbolic coefficients.
    """

    columns: list[Column]
    rows: Ints
    places: Ints
    values: NDArray[Any]


class _Terms(NamedTuple):
    """Terms of one owner, side by side: their rows, unsorted packed words and coefficients."""

    owner: int
    rows: Ints
    words: Ints
    values: NDArray[Any]


class MapBuilder:
    """Collects linear functions of the moments as the rows of one sparse matrix.

    A relaxation can have millions of terms, so words are packed into arrays and multiplied by
    writing them side by side. Only at the end are they sorted, and equal ones given one column.

    ``height`` is the number of rows so far. A ``symbolic`` builder keeps the coefficients as they
    are, where another rounds them to floats.
    """

    def __init__(self, symbolic: bool = False) -> None:
        self.height = 0
        self._dtype = object if symbolic else float
        self._pieces: list[_Terms] = []

    def add_forms(self, forms: Sequence[Form]) -> None:
        """Add one row for each form."""
        for owner in {owner for form in forms for owner in form}:
            rows: list[int] = []
            words: list[Monomial] = []
            values: list[object] = []
            for row, form in enumerate(forms, start=self.height):
                if owner in form:
                    terms = form[owner].terms
                    rows += [row] * len(terms)
                    words += terms.keys()
                    values += terms.values()
            self._pieces.append(
                _Terms(owner, np.array(rows, int), pack(words), np.array(values, self._dtype))
            )
        self.height += len(forms)

    def add_multiples(self, form: Form, words: Ints) -> None:
        """Add the row L(form * w) for each of the packed words w."""
        check_time()
        count = len(words)
        for owner, p in form.items():
            size = len(p.terms)
            own_words = pack(list(p.terms))
            own_values = np.array(list(p.terms.values()), self._dtype)
            # One term for each pair of a word and a term of p.
            rows = np.arange(self.height, self.height + count).repeat(size)
            products = np.hstack([words.repeat(size, axis=0), np.tile(own_words, (count, 1))])
            self._pieces.append(_Terms(owner, rows, products, np.tile(own_values, count)))
        self.height += count

    def add_block(self, block: Block) -> Ints:
        """Add a block's distinct entries as rows, and return its labels, counted from zero."""
        size = len(block.rows)
        order = len(block.generator)
        if size == 1 and order == 1:  # Sparse relaxations have thousands of these.
            [(_, word)] = block.rows
            self.add_multiples(block.generator[0][0], pack([times(word, word)]))
            return np.zeros((1, 1), dtype=np.int64)

        components = np.array([component for component, _ in block.rows])
        words = pack([word for _, word in block.rows])
        check_time(size * words.size * SORT_SECONDS)

        # Two entries are equal if they have the same cell of the generator and the same u v.
        i, j = _upper_triangle(size)
        a = np.minimum(components[i], components[j])
        b = np.maximum(components[i], components[j])
        products = np.sort(np.hstack([words[i], words[j]]), axis=1)
        distinct, label = unique_rows(np.column_stack([a * order + b, products]))

        cells = distinct[:, 0]
        for cell in sorted(set(cells.tolist())):
            row, column = divmod(cell, order)
            self.add_multiples(block.generator[row][column], distinct[cells == cell, 1:])

        labels = np.empty((size, size), dtype=np.int64)
        labels[i, j] = labels[j, i] = label
        return labels

    def triplets(self) -> Triplets:
        """Return all terms. Column 0 is the constant; the rest go by owner, in graded order."""
        pieces = [piece for piece in self._pieces if len(piece.rows)]
        distinct, places = unique_rows(_column_keys(pieces))
        columns = list(map(Column, distinct[:, 0].tolist(), unpack(distinct[:, 1:])))
        rows = np.concatenate([np.zeros(0, int), *(piece.rows for piece in pieces)])
        values = np.concatenate([np.zeros(0, self._dtype), *(piece.values for piece in pieces)])
        return Triplets(columns, rows, places[1:], values)

    def matrix(self) -> LinearMap:
        """Return all rows as a sparse matrix, with the columns of :meth:`triplets`."""
        columns, rows, places, values = self.triplets()
        shape = (self.height, len(columns))
        return LinearMap(columns, sparse.csr_array((values, (rows, places)), shape=shape))


def _column_keys(pieces: Sequence[_Terms]) -> Ints:
    """Write the constant's column, and then each term's, as a row: the owner, then the word."""
    width = max((piece.words.shape[1] for piece in pieces), default=0)
    count = sum(len(piece.rows) for piece in pieces)
    keys = np.full((1 + count, 1 + width), PAD, dtype=np.int32)
    check_time(keys.size * SORT_SECONDS)
    keys[0, 0] = CONSTANT
    start = 1
    for piece in pieces:
        height, length = piece.words.shape
        keys[start : start + height, 0] = piece.owner
        keys[start : start + height, 1 : 1 + length] = piece.words
        start += height
    keys[:, 1:].sort(axis=1)
    return keys


@lru_cache(maxsize=32)  # A sparse relaxation has many blocks of a few sizes.
def _upper_triangle(size: int) -> tuple[Ints, Ints]:
    i, j = np.triu_indices(size)
    return i, j
