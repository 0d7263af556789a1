"""Exclude a case by cuts, which always succeeds but may take exponentially many nodes.

The block of a minimal violator J has a nonpositive inverse (Cottle, Habetler and Lemke). So if a
vector u on rows of J has a positive entry, then Y u is negative on some row of J. A *cut* is such a
u on the rows inside a case, with Y u >= 0 on those rows. J must then hold a free row on which Y u
is negative, and the node branches on these alone.

Let P be the block of the rows inside, and Q their entries in the free columns. For u = P^-1 w, the
vector Y u is w on the block, and w'(P^-1 Q) on the free rows. So a good cut takes its weight w >= 0
from the row of the *tableau* P^-1 Q that has the fewest negative entries.

Floats propose each cut and keep clear of their own rounding. A close call is made in integers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import fmpq_mat
from scipy.linalg import lapack

from polymoment.algebra.arrays import EPSILON, Bools, Ints
from polymoment.clock import in_time
from polymoment.judge.orthant.statements import Node, Rule
from polymoment.orthant.copositive.form import Form, rounded_multiple

#: Every other row of the tableau gets this weight, which keeps Y u clear of zero on the block.
SPREAD = 1e-5


class Case(NamedTuple):
    """The sets that hold all the rows ``inside``, and otherwise only rows that are ``free``."""

    inside: list[int]
    free: Bools


def subtree(form: Form, case: Case, budget: int) -> list[Node] | None:
    """Return the nodes that exclude a case, or None if there are more than ``budget``.

    They come in the judge's order, in which the last branch of a node is followed first. Raises
    ``Violated`` if a block turns out not to be copositive.
    """
    nodes = []
    cases = [case]
    for _ in in_time(range(budget)):
        inside, free = cases.pop()
        node = _node(form, inside, np.flatnonzero(free))
        nodes.append(node)
        free = free.copy()
        for k in node.branches:
            free[k] = False
            cases.append(Case([*inside, k], free & form.graph[k]))
        if not cases:
            return nodes
    return None


def _node(form: Form, inside: list[int], free: Ints) -> Node:
    """Return the node of one case. With no row inside, it branches on every free row."""
    if not inside:
        return Node(free.tolist(), Rule.COLOURS, ())
    return cut_in_floats(form, inside, free) or node_in_integers(form, inside, free)


def cut_in_floats(form: Form, inside: list[int], free: Ints) -> Node | None:
    """Return a cut with few branches, or None if the block is not clearly positive definite."""
    rows = form.values[inside]
    _, inverse, failed = lapack.dposv(rows[:, inside], np.eye(len(inside)))
    if failed:
        return None
    tableau = inverse @ rows[:, free]
    weights = np.full(len(inside), SPREAD)
    weights[(tableau < 0).sum(axis=1).argmin()] = 1
    u = rounded_multiple(weights @ inverse)

    # A lower bound on the exact Y u, which allows for rounding Y's entries and their sum.
    rounding = (len(u) + 2) * EPSILON * (np.abs(u) @ np.abs(rows))
    lowest = u @ rows - rounding
    is_cut = u.max() > 0 and lowest[inside].min() >= 0
    if not is_cut:
        return None
    return Node(free[lowest[free] < 0].tolist(), Rule.CUT, (u.tolist(),))


def node_in_integers(form: Form, inside: list[int], free: Ints) -> Node:
    """Decide a case by a vector u that has Y u >= 0 on the block, exactly.

    If u has no positive entry, then -u violates. If it has both signs and the form is concave along
    it, a violating vector could move along u until it lost a row, so no minimal violator holds
    these rows. Otherwise u is a cut.
    """
    u = _with_nonnegative_image(form, inside)
    if max(u) <= 0:
        form.try_vector(inside, [-entry for entry in u])
    image = form.times(inside, u)
    curvature = sum(image[i] * entry for i, entry in zip(inside, u))
    if min(u) < 0 and curvature <= 0:
        return Node((), Rule.CONCAVE, (u,))
    return Node([k for k in free.tolist() if image[k] < 0], Rule.CUT, (u,))


def _with_nonnegative_image(form: Form, inside: list[int]) -> list[int]:
    """Solve P u = 1 up to a positive multiple, or if P is singular P u = 0 with some u_i > 0."""
    block = form.block(inside)
    ones = fmpq_mat([[1]] * len(inside))
    try:
        solution, _ = fmpq_mat(block).solve(ones).numer_denom()
    except ZeroDivisionError:
        kernel, _ = block.nullspace()
        u = [int(kernel[i, 0]) for i in range(len(inside))]
        return u if max(u) > 0 else [-entry for entry in u]
    return [int(entry) for entry in solution.entries()]
