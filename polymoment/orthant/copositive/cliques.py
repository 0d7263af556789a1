"""Forms that are copositive because a graph has no large clique, as Motzkin and Straus's are.

The rows of a minimal violator are pairwise joined, so they are a clique of the form's graph. The
size of the negative entries shows that it has more than a certain number of rows. If no clique is
that large, the form is copositive.

The proof is Tomita and Seki's branch and bound. A *colour* is a set of vertices of which no two
are adjacent, so a clique takes at most one vertex of each colour.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Bools
from polymoment.clock import check_time
from polymoment.judge.orthant.statements import Node, Rule
from polymoment.orthant.copositive.form import check_size
from polymoment.orthant.graphs import neighbour_bits


class Clique(NamedTuple):
    """Vertices that are pairwise adjacent."""

    vertices: Sequence[int]


def clique_tree(graph: Bools, size: int) -> list[Node] | Clique:
    """Prove that no clique has more than ``size`` vertices, or else return one that has.

    A case is a clique, with the free vertices that could extend it. Its node colours as many of
    them as the clique has room for, and branches on the others.
    """
    vertices = _Vertices(graph)
    names = vertices.names
    pack = bytes if len(graph) <= 256 else tuple  # Bytes take a fifth of the memory.
    nodes: list[Node] = []
    # Plain pairs, since this loop may run a million times.
    cases: list[tuple[tuple[int, ...], int]] = [((), vertices.everything)]
    while cases:
        check_time()
        clique, free = cases.pop()
        if len(clique) > size:
            return Clique(clique)
        colours = vertices.colour(free)
        room = size - len(clique)
        branches = [k for colour in colours[room:] for k in colour]
        branches.reverse()
        for k in branches:
            free ^= vertices.bit[k]
            cases.append(((*clique, names[k]), free & vertices.neighbours[k]))
        kept = tuple([pack([names[k] for k in colour]) for colour in colours[:room]])
        nodes.append(Node(pack([names[k] for k in branches]), Rule.COLOURS, kept))
        check_size(nodes)
    return nodes


class _Vertices:
    """A graph's vertices, renumbered so that its sets are integers and its colourings good.

    The highest bit of a set is the cheapest to find, by ``bit_length``, which counts from 1. So
    the vertices are numbered from 1, and entry 0 of each list is not used.
    """

    def __init__(self, graph: Bools) -> None:
        order = smallest_last(graph)
        self.everything = (1 << len(order)) - 1
        self.names = [0, *order]
        self.bit = [0, *(1 << k for k in range(len(order)))]
        self.neighbours = [0, *neighbour_bits(graph[np.ix_(order, order)])]
        self._strangers = [
            self.everything & ~(near | own) for near, own in zip(self.neighbours, self.bit)
        ]

    def colour(self, uncoloured: int) -> list[list[int]]:
        """Colour a set greedily: each colour takes all the vertices it can, the highest first."""
        strangers = self._strangers
        bit = self.bit
        colours = []
        while uncoloured:
            colour = []
            candidates = uncoloured
            while candidates:
                k = candidates.bit_length()
                colour.append(k)
                candidates &= strangers[k]
                uncoloured ^= bit[k]
            colours.append(colour)
        return colours


def smallest_last(graph: Bools) -> list[int]:
    """List the vertices by removing one of least degree again and again.

    The graph's dense core comes last. It gets the highest numbers, and so is coloured first.
    """
    degrees = graph.sum(axis=1).astype(float)
    order = []
    for _ in range(len(graph)):
        vertex = int(degrees.argmin())
        order.append(vertex)
        degrees -= graph[vertex]
        degrees[vertex] = np.inf
    return order
