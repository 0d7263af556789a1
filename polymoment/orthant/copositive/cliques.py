"""Forms of Motzkin and Straus's kind, which are copositive because a graph has no large clique."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polymoment.algebra.arrays import Ints
from polymoment.clock import in_time
from polymoment.errors import TooLargeError
from polymoment.judge.orthant.statements import MAX_NODES, Node
from polymoment.orthant.graphs import as_bits


def clique_tree(graph: Ints, size: int) -> tuple[list[Node], Sequence[int]]:
    """Prove that no clique has more than ``size`` vertices, or else return one that has.

    This is branch and bound with greedy colourings (Tomita and Seki), on sets held as bits.
    """
    order = _smallest_last(graph)
    joined = as_bits(graph[np.ix_(order, order)])
    # The last bit is the cheapest to find, and bit_length counts from 1.
    apart = [0, *(~(rows | 1 << k) & (1 << len(order)) - 1 for k, rows in enumerate(joined))]
    names, single = [0, *order], [0, *(1 << k for k in range(len(order)))]
    pack = bytes if len(order) <= 256 else tuple  # Bytes take a fifth of the memory.
    steps: list[Node] = []
    cases: list[tuple[tuple[int, ...], int]] = [((), (1 << len(order)) - 1)]
    for _ in in_time(range(MAX_NODES)):
        if not cases:
            return steps, ()
        inside, free = cases.pop()
        if len(inside) > size:
            return [], inside
        classes: list[Sequence[int]] = []
        branches, left, room = [], free, size - len(inside)
        while left:  # Each turn colours at least one vertex.
            candidates, coloured = left, []
            while candidates:
                k = candidates.bit_length()
                candidates &= apart[k]
                left ^= single[k]
                coloured.append(k)
            if len(classes) < room:
                classes.append(pack([names[k] for k in coloured]))
            else:
                branches += coloured
        branches.reverse()
        for k in branches:
            free ^= single[k]
            cases.append(((*inside, names[k]), free & joined[k - 1]))
        steps.append(Node(pack([names[k] for k in branches]), "colours", tuple(classes)))
    raise TooLargeError(f"its proof would have more than {MAX_NODES:,} steps")


def _smallest_last(graph: Ints) -> list[int]:
    """Remove a vertex of least degree again and again; the dense core is then coloured first."""
    degrees, order = graph.sum(axis=1).astype(float), []
    for _ in range(len(graph)):
        order.append(k := int(degrees.argmin()))
        degrees -= graph[k]
        degrees[k] = np.inf
    return order
