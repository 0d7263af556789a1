"""Decide copositivity at any order: structure first, then a tree of cases."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.clock import in_time
from polymoment.errors import Invalid, TooLargeError
from polymoment.judge.orthant.statements import MAX_NODES, Node, Part, Table, Tree
from polymoment.judge.orthant.trees import complement
from polymoment.orthant import graphs
from polymoment.orthant import sphere as orthant
from polymoment.orthant.copositive import pivots, semidefinite
from polymoment.orthant.copositive.cliques import clique_tree
from polymoment.orthant.copositive.form import Form, Violated, integers
from polymoment.orthant.cost import afford

#: Projected gradient steps of the local search for a violating vector.
LOCAL_STEPS = 200
#: Eigenvalues below this are zero, as far as floats can tell.
KERNEL = 1e-12
#: The pivots per row grow whenever squares fail, and fall when they succeed. That follows the
#: better of the two methods within a factor of two.
GROWTH, RELIEF, MAX_EFFORT = 1.3, 4, 1000
#: The diagonal gets this share of any room, so that rows with Y_ij^2 = Y_ii Y_jj are not joined.
OWN_SHARE = 1 / 4


def prove(Y: Table, rng: np.random.Generator) -> list[Part | Tree]:
    """Propose the parts of a proof for a form with a diagonal of size one, or raise ``Violated``.

    Only rows that negative entries connect can spoil each other.
    """
    negative = np.array([[entry < 0 for entry in row] for row in in_time(Y)])
    for i in np.flatnonzero(negative.diagonal())[:1].tolist():
        raise Violated({i: 1})
    parts: list[Part | Tree] = []
    for rows in sorted(map(np.ndarray.tolist, graphs.components(negative)), key=len):
        if len(rows) == 1:
            parts.append(Part(rows))
            continue
        try:
            parts.append(Tree(rows, *_tree([[Y[i][j] for j in rows] for i in in_time(rows)], rng)))
        except Violated as found:
            raise Violated({rows[i]: entry for i, entry in found.vector.items()}) from None
    return parts


def with_room(Y: Table, room: float, rows: Ints) -> Table:
    """Raise the entries between the given rows by ``room``, and their diagonal by less."""
    apart, own = rationals.vector([room, room * OWN_SHARE])
    return [
        [v + (own if i == j else apart) if rows[i] and rows[j] else v for j, v in enumerate(row)]
        for i, row in enumerate(in_time(Y))
    ]


def _tree(Y: Table, rng: np.random.Generator, reduce: bool = True) -> tuple[list[Node], list[int]]:
    """Return the steps, and the rows that are eliminated before them."""
    form = Form(Y)
    if step := semidefinite.by_rank(form):
        return [step], []
    x = orthant.polished(form.values, orthant.local_minima(form.values, rng, LOCAL_STEPS)[:, 0])
    form.test(range(len(x)), integers(x))
    steps, clique = clique_tree(form.graph, form.safe)
    if not clique:
        return steps, []
    form.test(clique, integers((form.values[clique, clique] + EPSILON) ** -0.5))
    support = _free_rows(form.values) if reduce else []
    with suppress(Invalid, Violated):
        rest = complement(Y, support) if support else []
        if rest and all(row[i] > 0 for i, row in enumerate(rest)):
            return _tree(rest, rng, reduce=False)[0], support
    return _branch_and_bound(form), []


def _free_rows(values: Floats) -> list[int]:
    """Return the support of a kernel vector x >= 0. Adding multiples of x frees its rows' signs."""
    afford(len(values))
    eigenvalues, vectors = np.linalg.eigh(values)
    kernel = vectors[:, np.abs(eigenvalues) < KERNEL]
    x = kernel @ kernel.sum(axis=0)
    return np.flatnonzero(x > KERNEL**0.5).tolist() if x.min() > -(KERNEL**0.5) else []


def _branch_and_bound(form: Form) -> list[Node]:
    """Pivot for about as long as an attempt at squares takes; then make one; then split.

    Squares fail around a zero and on a block like Horn's. Splitting on a row of that obstacle
    leaves one case without it, and one whose definite block has grown.
    """
    steps: list[Node] = []
    cases: list[pivots.Case] = [([], np.ones(len(form.values), dtype=bool))]

    @lru_cache(maxsize=len(form.values))  # A case that takes a row in often keeps the same rows.
    def squares(rows: tuple[int, ...]) -> Floats | Node:
        return semidefinite.by_squares(form, list(rows))

    effort = 1.0
    while cases:  # Each turn adds a step.
        if len(steps) > MAX_NODES:
            raise TooLargeError(f"its proof would have more than {MAX_NODES:,} steps")
        inside, free = case = cases.pop()
        others = np.flatnonzero(free).tolist()
        if found := pivots.subtree(form, case, int(effort * (len(inside) + len(others)))):
            steps += found
        elif isinstance(shares := squares(rows := tuple(sorted(inside + others))), Node):
            steps.append(shares)
            effort = max(effort / RELIEF, 1)
        else:
            effort = min(effort * GROWTH, MAX_EFFORT)
            k = others[shares[np.searchsorted(rows, others)].argmax()]
            steps.append(Node([k], "later", ()))
            free = free & (np.arange(len(free)) != k)
            cases += [([*inside, k], free & form.graph[k]), (inside, free)]
    return steps
