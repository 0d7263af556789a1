"""Witnesses that are copositive because a graph has no large clique.

Let N be the matrix with zeros on the edges of a graph, and ones elsewhere, the diagonal included.
Motzkin and Straus proved that the least value of x'Nx on the simplex is one over the size of the
largest clique. So t N - E is copositive exactly if no clique has more than t vertices. Scaled by a
vector v >= 0, it separates A from the cone if t v'(A * N)v < v'Av, with * entry by entry.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Bools, Floats
from polymoment.orthant import graphs
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.raised import proved_exactly
from polymoment.orthant.witnesses.witness import Witness

#: The entries of v keep this accuracy, which makes their fractions shorter than a float's.
VECTOR_ACCURACY = 1e-12


def graphs_of_large_entries(A: Floats) -> list[Bools]:
    """List the graph of the entries above the widest gap between them, and that of all nonzeros.

    >>> A = np.array([[1, 0.9, 0.1], [0.9, 1, 0], [0.1, 0, 1]])
    >>> [int(graph.sum()) // 2 for graph in graphs_of_large_entries(A)]
    [1, 2]
    """
    entries = A[np.triu_indices(len(A), 1)]
    levels = np.unique(np.append(entries, [0.0, EPSILON]))
    below_widest_gap = levels[np.diff(levels).argmax()]
    is_off_diagonal = ~np.eye(len(A), dtype=bool)
    thresholds = dict.fromkeys([below_widest_gap, EPSILON])
    return [is_off_diagonal & (threshold < A) for threshold in thresholds]


def witnesses(
    scaled: Scaled, graph: Bools, tol: float, rng: np.random.Generator
) -> Iterator[Witness]:
    """Prove t N - E for the largest t that bound A's margin by zero. May raise ``Violated``.

    The largest is the easiest to prove. But it may be orthogonal to A where the next separates.
    """
    A = scaled.values
    n = len(A)
    N = ~graph
    # The Perron vector of the entries on the graph weighs the rows where those dominate.
    perron = np.linalg.eigh(A * graph).eigenvectors[:, -1]
    v = rationals.shortened(np.abs(perron), VECTOR_ACCURACY)
    scale = rationals.vector(v / scaled.units)
    off_graph = max(float(v @ (A * N) @ v), 1 / n)
    largest = int((v @ A @ v) / off_graph + tol)
    smallest = max(graphs.greedy_clique(graph), 2)
    for t in (largest, largest - 1):
        if t < smallest:
            return
        witness = proved_exactly(np.arange(n), scale, rationals.table(t * N - 1), rng)
        if witness is not None:
            yield witness
