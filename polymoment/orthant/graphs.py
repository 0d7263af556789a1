"""The graph of a matrix of second moments, in which i and j are adjacent if the entry is positive.

If the integral of x_i x_j over the orthant is zero, then no atom has both coordinates positive. So
the support of every atom is a clique of the graph. A graph is a symmetric array of booleans whose
diagonal is false.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.clock import check_time, in_time
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.scaling import NEGLIGIBLE_ENTRY


def adjacency(values: Floats) -> Bools:
    """Return the graph of a matrix at unit diagonal."""
    check_time()
    return (values > NEGLIGIBLE_ENTRY) & ~np.eye(len(values), dtype=bool)


def with_loops(graph: Bools) -> Bools:
    """Make each vertex its own neighbour. The result marks the entries that an atom may touch."""
    return graph | np.eye(len(graph), dtype=bool)


def is_complete(graph: Bools) -> bool:
    """Tell whether every two vertices are adjacent."""
    n = len(graph)
    return int(graph.sum()) == n * (n - 1)


def is_triangle_free(graph: Bools) -> bool:
    """Tell whether no three vertices are pairwise adjacent."""
    return not _common_neighbours(graph)[graph].any()


def components(graph: Bools) -> list[Ints]:
    """List the vertices of each connected component."""
    n = len(graph)
    # With such degrees, any two vertices are adjacent or share a neighbour. That spares most calls
    # the import of scipy's graphs.
    if graph.sum(axis=1).min() >= (n - 1) / 2:
        return [np.arange(n)]
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(graph, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def neighbour_bits(graph: Bools) -> list[int]:
    """Return each vertex's neighbours as the bits of an integer, which is Python's fastest set."""
    packed = np.packbits(graph, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class _Branch(NamedTuple):
    """A clique, with the vertices that are adjacent to all of it as two sets of bits."""

    clique: list[int]
    #: Those that may still be added.
    candidates: int
    #: Those whose cliques another branch lists.
    excluded: int


def maximal_cliques(graph: Bools, limit: int) -> list[list[int]] | None:
    """List the maximal cliques, or return None if there are more than ``limit``.

    This is Bron and Kerbosch's search. A maximal clique cannot lie among the neighbours of one
    vertex, the pivot, so it is enough to branch on the other candidates. The same search in
    networkx cannot be interrupted.
    """
    neighbours = neighbour_bits(graph)
    cliques = []
    branches = [_Branch([], candidates=(1 << len(graph)) - 1, excluded=0)]
    while branches:  # Each clique, maximal or not, is visited at most once.
        check_time()
        clique, candidates, excluded = branches.pop()
        if not candidates and not excluded:
            cliques.append(sorted(clique))
            if len(cliques) > limit:
                return None
            continue
        pivot = max(
            _members(candidates | excluded),
            key=lambda k: (candidates & neighbours[k]).bit_count(),
        )
        for k in _members(candidates & ~neighbours[pivot]):
            near = neighbours[k]
            branches.append(_Branch([*clique, k], candidates & near, excluded & near))
            candidates ^= 1 << k
            excluded |= 1 << k
    return sorted(cliques)


def random_cover(graph: Bools, count: int, rng: np.random.Generator) -> Bools:
    """Return ``count`` or more random maximal cliques, as columns, that hold every edge and vertex.

    Each grows from an edge or a vertex that the earlier ones hold least often.
    """
    n = len(graph)
    cliques: list[Bools] = []
    uses = np.where(with_loops(graph), 0.0, np.inf)
    while len(cliques) < count or uses.min() == 0:
        check_time()
        rarest = np.flatnonzero(uses.ravel() == uses.min())
        ends = divmod(int(rng.choice(rarest)), n)
        members = sorted(set(ends))
        free = np.asarray(graph[members].all(axis=0))
        for k in rng.permutation(np.flatnonzero(free)):
            if free[k]:
                members.append(k)
                free &= graph[k]
        uses[np.ix_(members, members)] += 1
        cliques.append(np.bincount(members, minlength=n) > 0)
    return np.array(cliques).T


def heavy_cliques(graph: Bools, weights: Floats, count: int) -> Bools:
    """Return distinct maximal cliques, as rows, whose pairs have a large sum of symmetric weights.

    One grows from each of the ``count`` heaviest edges and vertices, always by the vertex that adds
    the most weight. All grow at once, a vertex at a time.
    """
    first, second = np.nonzero(np.triu(with_loops(graph)))
    heaviest = np.argsort(-weights[first, second])[:count]
    first = first[heaviest]
    second = second[heaviest]

    each = np.arange(len(heaviest))
    cliques = np.zeros((len(heaviest), len(graph)), dtype=bool)
    cliques[each, first] = True
    cliques[each, second] = True
    free = graph[first] & graph[second]
    gains = weights[first] + weights[second]
    while free.any():
        check_time()
        best = np.where(free, gains, -np.inf).argmax(axis=1)
        cliques[each, best] |= free[each, best]  # A clique that is maximal stays as it is.
        free &= graph[best]
        gains += weights[best]

    _, distinct = np.unique(np.packbits(cliques, axis=1), axis=0, return_index=True)
    return cliques[distinct]


def separate_edges(graph: Bools) -> int:
    """Count some edges and lone vertices of which no clique holds two, so that each needs an atom.

    The edges are chosen greedily. Those with few common neighbours come first, since they rule out
    the fewest others.
    """
    closed = with_loops(graph)
    is_eligible = np.triu(graph)
    edges = np.argwhere(is_eligible)
    order = np.argsort(_common_neighbours(graph)[is_eligible], kind="stable")
    count = int((~graph.any(axis=1)).sum())
    for i, j in in_time(edges[order]):
        if is_eligible[i, j]:
            common = np.flatnonzero(closed[i] & closed[j])
            is_eligible[np.ix_(common, common)] = False
            count += 1
    return count


def greedy_clique(graph: Bools) -> int:
    """Return the size of one clique, taken from the vertices of highest degree first.

    >>> greedy_clique(adjacency(np.eye(4) + np.pad(np.ones((3, 3)), (0, 1))))
    3
    """
    size = 0
    free = np.ones(len(graph), dtype=bool)
    for vertex in np.argsort(-graph.sum(axis=1)):
        if free[vertex]:
            size += 1
            free &= graph[vertex]
    return size


def _common_neighbours(graph: Bools) -> Floats:
    """Count the common neighbours of every two vertices, in floats because BLAS multiplies them."""
    afford(len(graph), PRODUCT)
    edges = graph.astype(float)
    return edges @ edges


def _members(bits: int) -> Iterator[int]:
    """Yield the positions of the bits that are set, the highest first."""
    while bits:
        highest = bits.bit_length() - 1
        yield highest
        bits ^= 1 << highest
