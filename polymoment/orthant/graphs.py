"""The graph of a matrix: i and j are adjacent where the entry is positive.

The support of each column of a nonnegative factor is a clique of it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polymoment.algebra.arrays import Floats, Ints
from polymoment.clock import check_time, in_time
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.scaling import NEGLIGIBLE_ENTRY


def adjacency(values: Floats) -> Ints:
    """Return the graph of a scaled matrix as booleans."""
    check_time()
    return (values > NEGLIGIBLE_ENTRY) & ~np.eye(len(values), dtype=bool)


def is_complete(graph: Ints) -> bool:
    """Tell whether every pair is adjacent."""
    return int(graph.sum()) == len(graph) * (len(graph) - 1)


def is_triangle_free(graph: Ints) -> bool:
    """Tell whether no three vertices are pairwise adjacent."""
    if graph.sum() > len(graph) ** 2 / 2:  # Mantel's theorem
        return False
    afford(len(graph), PRODUCT)
    edges = graph.astype(np.float32)
    return not (edges @ edges)[graph].any()


def components(graph: Ints) -> list[Ints]:
    """List the vertices of each connected component."""
    if graph.sum(axis=1).min() >= (len(graph) - 1) / 2:  # Any two vertices share a neighbour.
        return [np.arange(len(graph))]
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(graph, directed=False)
    return [np.flatnonzero(labels == k) for k in range(count)]


def maximal_cliques(graph: Ints, limit: int) -> list[list[int]] | None:
    """List the maximal cliques, or return None if there are more than ``limit``."""
    if is_complete(graph):
        return [list(range(len(graph)))]
    # Bron and Kerbosch's search with a pivot. That of networkx cannot be interrupted.
    joined, cliques = as_bits(graph), []
    cases: list[tuple[list[int], int, int]] = [([], (1 << len(graph)) - 1, 0)]
    while cases:  # Each clique, maximal or not, is visited at most once.
        check_time()
        clique, free, done = cases.pop()
        if not free | done:
            cliques.append(sorted(clique))
            if len(cliques) > limit:
                return None
            continue
        pivot = max(_members(free | done), key=lambda k: (free & joined[k]).bit_count())
        for k in _members(free & ~joined[pivot]):
            cases.append(([*clique, k], free & joined[k], done & joined[k]))
            free, done = free ^ 1 << k, done | 1 << k
    return sorted(cliques)


def as_bits(graph: Ints) -> list[int]:
    """Return each vertex's neighbours as the bits of an integer."""
    packed = np.packbits(graph, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (k := bits.bit_length() - 1)
        bits ^= 1 << k


def random_cover(graph: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Return random maximal cliques as columns: ``count`` or more, which hold every edge."""
    n = len(graph)
    cliques: list[Ints] = []
    uses = np.where(graph | np.eye(n, dtype=bool), 0.0, np.inf)
    for _ in in_time(range(count + n * n)):
        if len(cliques) >= count and uses.min() > 0:
            break
        rarest = np.flatnonzero(uses.ravel() == uses.min())
        members = sorted(set(divmod(int(rng.choice(rarest)), n)))
        free: Ints = np.asarray(graph[members].all(axis=0))
        for k in rng.permutation(np.flatnonzero(free)):
            if free[k]:
                members.append(k)
                free &= graph[k]
        uses[np.ix_(members, members)] += 1
        cliques.append(np.bincount(members, minlength=n) > 0)
    return np.array(cliques).T


def separate_edges(graph: Ints) -> int:
    """Count some edges and lone vertices of which no clique holds two: each needs a column."""
    closed = graph | np.eye(len(graph), dtype=bool)
    left, count = np.triu(graph), int((~graph.any(axis=1)).sum())
    afford(len(graph), PRODUCT)
    shared = graph.astype(np.float32) @ graph.astype(np.float32)
    edges = np.argwhere(left)
    for i, j in in_time(edges[np.argsort(shared[left], kind="stable")]):
        if left[i, j]:
            common = np.flatnonzero(closed[i] & closed[j])
            left[np.ix_(common, common)] = False
            count += 1
    return count


def greedy_clique(graph: Ints) -> int:
    """Return the size of one clique, taken from the vertices of highest degree first.

    >>> greedy_clique(adjacency(np.eye(4) + np.pad(np.ones((3, 3)), (0, 1))))
    3
    """
    size, free = 0, np.ones(len(graph), dtype=bool)
    for vertex in np.argsort(-graph.sum(axis=1)):
        if free[vertex]:
            size, free = size + 1, free & graph[vertex]
    return size
