"""Witnesses that need no solver: an entry, an eigenvector, a graph without triangles."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.algebra.squares import negative_direction
from polymoment.judge.orthant.statements import Part, Squares
from polymoment.orthant import subspaces
from polymoment.orthant.cost import afford
from polymoment.orthant.factors.dominance import comparison
from polymoment.orthant.matrix import exact_entries, is_short
from polymoment.orthant.scaling import LARGEST_SCALED, Scaled
from polymoment.orthant.witnesses.witness import Witness, lazily

#: An eigenvalue within this many times n units of rounding has no certain sign.
UNCERTAIN = 64
#: Exact elimination settles that sign while order times rank is at most this.
MAX_EXACT_WORK = 10_000
#: Entries of an eigenvector keep this accuracy, which is squared in its Rayleigh quotient.
VECTOR_ACCURACY = 1e-10


def smallest_entry(scaled: Scaled) -> Witness:
    """Return the nonnegative matrix that picks out the smallest scaled entry."""
    values = np.where(scaled.matrix.values < 0, np.minimum(scaled.values, -EPSILON), scaled.values)
    values = np.where(scaled.matrix.values > 0, np.maximum(values, np.finfo(float).tiny), values)
    return entry(scaled, np.unique(np.unravel_index(values.argmin(), values.shape)))


def entry(scaled: Scaled, rows: Ints) -> Witness:
    """Return the nonnegative matrix that picks out the entry in one row, or between two."""
    form = 1 - np.eye(2) if len(rows) == 2 else np.ones((1, 1))
    return lazily(rows, rationals.vector(1 / scaled.units[rows]), form, _nonnegative)


def lowest_eigenvector(scaled: Scaled) -> Witness:
    """Return v v' for the eigenvector of the least eigenvalue.

    Entries that were cut off would mislead it; but one of them shows its two rows indefinite.
    """
    sizes = np.abs(scaled.values)
    if len(scaled) > 2 and sizes.max() >= LARGEST_SCALED:
        rows = np.unique(np.unravel_index(sizes.argmax(), sizes.shape))
        return lowest_eigenvector(scaled.principal(rows)).embedded(rows)
    return square(_lowest(scaled, lambda values: values))


def square(v: list[Rational]) -> Witness:
    """Return v v'."""
    rows = np.flatnonzero([bool(c) for c in v])
    signs = np.array([1.0 if v[i] > 0 else -1.0 for i in rows])
    return lazily(rows, [abs(v[i]) for i in rows], np.outer(signs, signs), _square)


def triangle_free(scaled: Scaled, graph: Ints) -> Witness:
    """Return the witness whose value is the least eigenvalue of the comparison matrix.

    Its form is -1 on the edges and 1 elsewhere, which is copositive without triangles.
    """
    v = _lowest(scaled, comparison)
    rows = np.flatnonzero([bool(c) for c in v])
    form = np.where(graph[np.ix_(rows, rows)], -1.0, 1.0)
    return lazily(rows, [abs(v[i]) for i in rows], form, _edges)


def _lowest(scaled: Scaled, change: Callable[[Floats], Floats]) -> list[Rational]:
    """A lowest direction in A's own units; exact where that decides a rational matrix's sign."""
    afford(len(scaled))
    n, (values, vectors) = len(scaled), np.linalg.eigh(change(scaled.values))
    uncertain = np.abs(values) <= UNCERTAIN * n * EPSILON
    exact = scaled.matrix.kind != "float" and n * (n - uncertain.sum()) <= MAX_EXACT_WORK
    if uncertain[0] and exact and is_short(scaled.matrix, n - uncertain.sum()):
        matrix = change(np.array(exact_entries(scaled.matrix))).tolist()
        negative = negative_direction(matrix) if scaled.matrix.kind == "rational" else None
        for v in [rationals.vector(negative)] if negative else subspaces.kernel(matrix)[:1]:
            size = max(abs(c) * d for c, d in zip(v, rationals.vector(scaled.units)))
            unit = Rational(2) ** (size.q.bit_length() - size.p.bit_length())
            return [c * unit for c in v]
    lowest = rationals.shortened(vectors[:, 0] / scaled.units, VECTOR_ACCURACY / scaled.units)
    return rationals.vector(lowest)


def _nonnegative(form: Floats) -> list[Part]:
    return [Part(range(len(form)))]


def _square(form: Floats) -> list[Part]:
    basis = [(i,) for i in range(len(form))]
    return [
        Part(range(len(form)), 0, [Squares((), basis, [Rational(1)], [rationals.vector(form[0])])])
    ]


def _edges(form: Floats) -> list[Part]:
    difference = _square(np.array([[1.0, -1.0], [-1.0, 1.0]]))[0].squares
    edges = [Part(pair, 0, difference) for pair in np.argwhere(np.triu(form < 0)).tolist()]
    return edges + [Part([i]) for i in np.flatnonzero((form > 0).all(axis=1)).tolist()]
