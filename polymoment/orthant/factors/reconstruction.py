"""Exact measures for rational second moments on the boundary of the cone.

Rounding a numerical factor is not enough there, since nothing absorbs the error. Three routes are
tried on each connected component of the matrix:

1. *Dominance.* Some scaling makes the matrix diagonally dominant.
2. *Slack.* The matrix lies inside the face of the matrices with the same zeros, so an error that
   keeps to those zeros can be absorbed.
3. *Atoms.* Each atom is rounded within the subspace that it must lie in, and the weights are then
   solved for exactly.

Whether every such matrix has a rational measure is not known, so all three may fail.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq_mat
from scipy import linalg

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import Bools, Floats
from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant.statements import Columns, Table
from polymoment.orthant import graphs, subspaces
from polymoment.orthant.factors import columns, dominance
from polymoment.orthant.factors.search import CONVERGED, FactorSearch
from polymoment.orthant.factors.slack import completed, rounded_terms
from polymoment.orthant.matrix import can_eliminate, exact_entries
from polymoment.orthant.scaling import Scaled

#: The slack that is left on each edge, inside the face of the matrices with the same zeros.
FACE_SLACK = 1e-8
#: Scaled entries of an atom below this are taken to be zeros.
NEGLIGIBLE = 1e-5
#: The atoms' entries are rounded to these denominators in turn.
DENOMINATORS = (30, 3000)
#: Further factors that are mixed in, to widen the cone of the rounded atoms.
MIXED_IN = 2
#: Weights are solved for exactly while the independent equations are at most this many.
MAX_EQUATIONS = 120
#: A kernel is computed exactly up to this order.
MAX_KERNEL_ORDER = 300
#: Rounded atoms with a smaller relative pivot count as linearly dependent.
DEPENDENT = 1e-9
#: The weights that are not solved for keep this relative accuracy.
WEIGHT_ACCURACY = 1e-5

Atom = tuple[Rational, ...]


def exact_terms(
    scaled: Scaled, B: Floats, witness: Table, rng: np.random.Generator
) -> list[Columns] | None:
    """Factor exactly, given a numerical factor and a copositive matrix orthogonal to the matrix."""
    graph = (scaled.matrix.values != 0) & ~np.eye(len(B), dtype=bool)
    terms = []
    for rows in graphs.components(graph):
        part = scaled.principal(rows)
        factor = columns.nonzero(B[rows])
        found = by_dominance(part)
        if found is None:
            found = by_slack(part, factor, rng)
        if found is None:
            X = [[witness[i][j] for j in rows] for i in rows]
            found = by_atoms(part, factor, X, rng)
        if found is None:
            return None
        terms += [replace(term, rows=rows[list(term.rows)].tolist()) for term in found]
    return terms


def by_dominance(scaled: Scaled) -> list[Columns] | None:
    """Factor a matrix that is diagonally dominant in some rational units."""
    scale = dominance.dominating_scale(scaled.values, CONVERGED)
    if scale is None:
        return None
    A = exact_entries(scaled.matrix)
    for units in _candidate_units(scaled, A, scale):
        terms = dominance.dominant_terms(A, units)
        if terms is not None:
            return terms
    return None


def by_slack(scaled: Scaled, B: Floats, rng: np.random.Generator) -> list[Columns] | None:
    """Factor the matrix less a strictly dominant one with the same graph, and round that factor.

    What the rounded factor leaves is close to the dominant matrix. So it is still nonnegative and
    dominant, and has an exact factor of its own.
    """
    graph = graphs.adjacency(scaled.values)
    dominant = graph + np.diag(3.0 * graph.sum(axis=1) + 1)
    target = scaled.values - FACE_SLACK * dominant
    if target.min() < 0 or np.linalg.eigvalsh(target)[0] < 0:
        return None
    B = FactorSearch(target, rng).improve(B)
    # The search and the rounding together use less than half of each edge's slack.
    if columns.residual(target, B) > FACE_SLACK / 4:
        return None
    terms = rounded_terms(scaled.units, _on_cliques(B, graph), FACE_SLACK / 8)
    return completed(exact_entries(scaled.matrix), scaled.units, terms)


def by_atoms(scaled: Scaled, B: Floats, X: Table, rng: np.random.Generator) -> list[Columns] | None:
    """Round the atoms of a factor, and solve for their weights. X is the orthogonal witness."""
    search = FactorSearch(scaled.values, rng)
    rank = search.root.shape[1]
    if columns.enough_atoms(rank) > MAX_EQUATIONS or not _has_cheap_kernel(scaled, rank):
        return None
    A = exact_entries(scaled.matrix)
    kernel = subspaces.kernel(A)
    for mixture in _mixtures(B, search):
        for denominator in DENOMINATORS:
            masses = _rounded_atoms(mixture, scaled.units, kernel, X, denominator)
            if clock.is_up():
                return None
            terms = _weighted(A, scaled.units, masses)
            if terms is not None:
                return terms
    return None


def exact_weights(
    A: Table, basis: Sequence[Atom], others: dict[Atom, Rational]
) -> list[Rational] | None:
    """Solve for the weights of the ``basis`` atoms with which, beside the others, they make A.

    Returns None unless there is exactly one solution. Its weights may be negative.
    """
    system = []
    for i, j in itertools.combinations_with_replacement(range(len(A)), 2):
        given = sum(weight * atom[i] * atom[j] for atom, weight in others.items())
        system.append([*(atom[i] * atom[j] for atom in basis), A[i][j] - given])
    echelon, rank = fmpq_mat(system).rref()
    count = len(basis)
    # The pivots must be those of the unknowns, with none in the right-hand side.
    if rank != count or not echelon[count - 1, count - 1]:
        return None
    return [echelon[k, count] for k in range(count)]


def _candidate_units(scaled: Scaled, A: Table, scale: Floats) -> Iterator[list[Rational]]:
    """Yield units in which a matrix with a numerical dominating scale may be exactly dominant.

    The matrix's own give the shortest fractions. Those of the scale do if there is room to spare.
    If there is none, the comparison matrix is singular, and its kernel holds the only scale.
    """
    yield [Rational(1)] * len(A)
    yield rationals.vector(scaled.units / scale)
    if _has_cheap_kernel(scaled, len(A)):
        kernel = subspaces.kernel(dominance.comparison(np.array(A)).tolist())
        if kernel and all(kernel[0]):
            yield [1 / abs(entry) for entry in kernel[0]]


def _has_cheap_kernel(scaled: Scaled, rank: int) -> bool:
    """Tell whether exact Gaussian elimination, which cannot be interrupted, will be quick."""
    return len(scaled) <= MAX_KERNEL_ORDER and can_eliminate(scaled.matrix, rank)


def _on_cliques(B: Floats, graph: Bools) -> Floats:
    """Make every atom's support a clique. Of two entries that clash, the smaller is rounding."""
    B = B.copy()
    each = np.arange(B.shape[1])
    clashes = np.triu(~graph & (B @ B.T > 0), 1)
    for i, j in np.argwhere(clashes):
        smaller = np.where(B[i] < B[j], i, j)
        B[smaller, each] = 0
    return B


def _mixtures(B: Floats, search: FactorSearch) -> Iterator[Floats]:
    """Yield a factor, and then the mean of its measure and more and more others."""
    yield B
    factors = [B]
    for other in itertools.islice(search.attempts(), MIXED_IN):
        if columns.residual(search.target, other) <= CONVERGED:
            factors.append(other)
            yield np.hstack(factors) / np.sqrt(len(factors))


def _rounded_atoms(
    B: Floats, units: Floats, kernel: Table, X: Table, denominator: int
) -> dict[Atom, float]:
    """Round the atoms, in the matrix's own units, and add up the scaled weight that each gets.

    An atom b is orthogonal to the matrix's kernel. It is also a zero of the witness X, and so a
    minimizer, which makes X b vanish on its support. The work stops at the deadline.
    """
    masses: dict[Atom, float] = defaultdict(float)
    for b in B.T:
        if clock.is_up():
            break
        support = np.flatnonzero(b > NEGLIGIBLE).tolist()
        if not support:
            continue
        equations = [*kernel, *(X[i] for i in support)]
        atom = subspaces.rounded_within(equations, support, b * units, denominator)
        if atom is not None and min(atom) >= 0:
            masses[tuple(atom)] += b @ b
    return masses


def _weighted(A: Table, units: Floats, masses: dict[Atom, float]) -> list[Columns] | None:
    """Give rounded atoms exact nonnegative weights that make A, or return None.

    The heaviest independent atoms are solved for, since they can best bear a correction. The others
    keep their numerical weights.
    """
    if not masses:
        return None
    atoms = list(masses)
    B = rationals.floats(atoms).T / units[:, None]
    guesses = np.array(list(masses.values())) / (B * B).sum(axis=0)
    triangle, order = linalg.qr(columns.outer_products(B) * guesses, mode="r", pivoting=True)
    pivots = np.abs(triangle.diagonal())
    rank = int((pivots > DEPENDENT * pivots[0]).sum())

    basis = [atoms[k] for k in order[:rank]]
    rounded = rationals.vector(rationals.shortened(guesses, WEIGHT_ACCURACY * guesses))
    others = {atoms[k]: rounded[k] for k in order[rank:]}
    weights = exact_weights(A, basis, others)
    if weights is None or min(weights) < 0:
        return None
    return [Columns(range(len(A)), [*weights, *others.values()], [*basis, *others])]
