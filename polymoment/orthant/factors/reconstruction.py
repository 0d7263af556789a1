"""Exact factorizations of rational matrices on the boundary of the cone.

Whether every such matrix has one is not known, so each route here may fail.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq_mat
from scipy import linalg

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant.statements import Columns, Table
from polymoment.orthant import graphs, subspaces
from polymoment.orthant.factors import columns as tidy
from polymoment.orthant.factors import dominance
from polymoment.orthant.factors.search import CONVERGED, FactorSearch
from polymoment.orthant.factors.slack import completed, rounded_terms
from polymoment.orthant.matrix import exact_entries, is_short
from polymoment.orthant.scaling import Scaled

#: The slack left inside the face of the matrices with the same zeros.
FACE_SLACK = 1e-8
#: Scaled entries of a factor below this are taken to be zeros.
ZERO = 1e-5
#: The columns' entries are rounded to these denominators in turn.
DENOMINATORS = (30, 3000)
#: Further factors that are mixed in, to widen the cone of the rounded columns.
MIXED_IN = 2
#: Weights are solved for exactly while rank (rank + 1) / 2 is at most this.
MAX_EQUATIONS = 120
#: The comparison matrix's kernel is computed exactly up to this order.
MAX_KERNEL_ORDER = 300
#: Rounded columns with a smaller relative pivot count as linearly dependent.
DEPENDENT = 1e-9


def exact_terms(
    scaled: Scaled, B: Floats, witness: Table, rng: np.random.Generator
) -> list[Columns] | None:
    """Factor exactly, given a numerical factor and a copositive matrix orthogonal to the matrix."""
    terms = []
    for rows in graphs.components((scaled.matrix.values != 0) & ~np.eye(len(B), dtype=bool)):
        part, own = scaled.principal(rows), tidy.nonzero(B[rows])
        found = _by_dominance(part)
        if found is None:
            found = _by_slack(part, own, rng)
        if found is None:
            X = [[witness[i][j] for j in rows] for i in rows]
            found = _by_columns(part, own, X, FactorSearch(part.values, rng))
        if found is None:
            return None
        terms += [replace(term, rows=rows[list(term.rows)].tolist()) for term in found]
    return terms


def _by_dominance(scaled: Scaled) -> list[Columns] | None:
    scale = dominance.dominating_scale(scaled.values, CONVERGED)
    if scale is None:
        return None
    A = exact_entries(scaled.matrix)

    def candidates() -> Iterator[list[Rational]]:
        yield [Rational(1)] * len(A)
        yield rationals.vector(scaled.units / scale)
        if len(A) <= MAX_KERNEL_ORDER and is_short(scaled.matrix, len(A)):
            for v in subspaces.kernel(dominance.comparison(np.array(A)).tolist())[:1]:
                yield [1 / abs(c) if c else Rational(1) for c in v]

    found = (dominance.dominant_terms(A, units) for units in candidates())
    return next((terms for terms in found if terms is not None), None)


def _by_slack(scaled: Scaled, B: Floats, rng: np.random.Generator) -> list[Columns] | None:
    graph = graphs.adjacency(scaled.values)
    target = scaled.values - FACE_SLACK * (graph + np.diag(3.0 * graph.sum(axis=1) + 1))
    if target.min() < 0 or np.linalg.eigvalsh(target)[0] < 0:
        return None
    B = FactorSearch(target, rng).improve(B)
    if tidy.residual(target, B) > FACE_SLACK / 4:
        return None
    # What is left where the matrix has a zero is rounding; the smaller entry of each pair goes.
    for i, j in np.argwhere(np.triu(~graph & (B @ B.T > 0), 1)):
        B[np.where(B[i] < B[j], i, j), np.arange(B.shape[1])] = 0
    terms = rounded_terms(scaled.units, B, FACE_SLACK / 8)
    return completed(exact_entries(scaled.matrix), scaled.units, terms)


def _by_columns(scaled: Scaled, B: Floats, X: Table, search: FactorSearch) -> list[Columns] | None:
    """Round each column within the subspace that it must lie in, and solve for the weights."""
    n, rank = search.root.shape
    if rank * (rank + 1) / 2 > MAX_EQUATIONS or n > MAX_KERNEL_ORDER:
        return None
    if not is_short(scaled.matrix, rank):
        return None
    A = exact_entries(scaled.matrix)
    kernel, factors = subspaces.kernel(A), [B]
    others = (F for F in itertools.islice(search.attempts(), MIXED_IN))
    for more in itertools.chain([None], others):
        if more is not None:
            if tidy.residual(scaled.values, more) > CONVERGED:
                continue
            factors.append(more)
        mixture = np.hstack(factors) / np.sqrt(len(factors))
        for denominator in DENOMINATORS:
            weights: dict[tuple[Rational, ...], float] = {}
            for b in mixture.T[mixture.max(axis=0) > ZERO]:
                if clock.is_up():
                    return None
                support = np.flatnonzero(b > ZERO).tolist()
                equations = [*kernel, *(X[i] for i in support)]
                v = subspaces.rounded_within(equations, support, b * scaled.units, denominator)
                if v is not None and min(v) >= 0:
                    weights[tuple(v)] = weights.get(tuple(v), 0.0) + b @ b
            if weights and (terms := _weighted(scaled, A, weights)):
                return terms
    return None


def _weighted(scaled: Scaled, A: Table, masses: dict[tuple[Rational, ...], float]) -> list[Columns]:
    """Keep the weights of all but a basis of the columns, and solve for those of the basis."""
    vectors, mass = list(masses), np.array(list(masses.values()))
    B = rationals.floats(vectors).T / scaled.units[:, None]
    guess = mass / (B * B).sum(axis=0)
    triangle, order = linalg.qr(tidy.outer_products(B) * guess, mode="r", pivoting=True)
    rank = int((np.abs(triangle.diagonal()) > DEPENDENT * abs(triangle[0, 0])).sum())
    vectors = [vectors[k] for k in order]
    kept = rationals.vector(rationals.shortened(guess, guess * ZERO)[order[rank:]])
    system = []
    for i, j in itertools.combinations_with_replacement(range(len(A)), 2):
        row = [v[i] * v[j] for v in vectors]
        system.append([*row[:rank], A[i][j] - sum(w * c for w, c in zip(kept, row[rank:]))])
    echelon, found = fmpq_mat(system).rref()
    if found != rank or not echelon[rank - 1, rank - 1]:
        return []
    weights = [*(echelon[k, rank] for k in range(rank)), *kept]
    return [Columns(range(len(A)), weights, vectors)] if min(weights) >= 0 else []
