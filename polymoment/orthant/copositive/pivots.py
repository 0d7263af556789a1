"""Grow a positive definite block, and branch only where a row of its tableau is negative.

Floats propose each step and keep clear of their own rounding; a close call is made in integers.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq_mat
from scipy.linalg import lapack

from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.clock import in_time
from polymoment.judge.orthant.statements import Node
from polymoment.orthant.copositive.form import Form, integers

#: A pivot below this, relative to the squared length of its direction, may be rounding.
PIVOT = 1e-12
#: Every row of the tableau gets this weight in a cut, which keeps Y u clear of zero on the block.
SPREAD = 1e-5
#: Rows that are added to the best one. One saves a third of the cases, and a third row nothing.
MIXED = 2

Case = tuple[list[int], Ints]


def subtree(form: Form, case: Case, budget: int) -> list[Node] | None:
    """Return the steps that exclude a case, or None if that takes more than ``budget`` pivots."""
    steps: list[Node] = []
    pending: list[Case | Node] = []
    for _ in in_time(range(budget)):
        inside, free = case
        step, closed = _step(form, inside, np.flatnonzero(free))
        steps.append(step)
        free = free.copy()
        for k in step.branches:
            free[k] = False
            pending.append(closed.get(k) or ([*inside, k], free & form.graph[k]))
        while pending:
            if not isinstance(following := pending.pop(), Node):
                case = following
                break
            steps.append(following)
        else:
            return steps
    return None


def _step(form: Form, inside: list[int], free: Ints) -> tuple[Node, dict[int, Node]]:
    """Return a case's step, and the steps of those branches along which the form is concave."""
    if not inside:
        return Node(free.tolist(), "colours", ()), {}
    rows = form.values[inside]
    block, border = rows[:, inside], rows[:, free]
    inverse, failed = lapack.dposv(block, np.eye(len(inside)))[1:]
    if failed:
        return _exact_step(form, inside, free), {}
    tableau = inverse @ border
    pivots = form.values[free, free] - ((2 * border - block @ tableau) * tableau).sum(axis=0)
    concave = pivots < -PIVOT * (1 + (tableau * tableau).sum(axis=0))
    u = integers(_weights(tableau[:, ~concave]) @ inverse)
    vector = np.array(u, dtype=float)
    lowest = vector @ rows - (len(u) + 2) * EPSILON * (np.abs(vector) @ np.abs(rows))
    if max(u) <= 0 or lowest[inside].min() < 0:
        return _exact_step(form, inside, free), {}
    needed, closed = lowest[free] < 0, {}
    for j in np.flatnonzero(concave & needed).tolist():
        direction = integers(np.append(-tableau[:, j], 1.0))
        if min(direction) >= 0:
            form.test([*inside, int(free[j])], direction)
        else:
            closed[int(free[j])] = Node((), "concave", (direction,))
    others = free[needed & ~concave]
    return Node([*closed, *others[np.argsort(lowest[others])].tolist()], "cut", (u,)), closed


def _weights(tableau: Floats) -> Floats:
    """Weigh the rows so that their sum has few negative entries."""
    weights = np.full(len(tableau), SPREAD)
    best = (tableau < 0).sum(axis=1).argmin()
    weights[best] = 1
    for _ in range(MIXED):
        total = weights @ tableau
        negative = total < 0
        if not negative.any():
            break
        # Each row is added as far as it turns no further entry negative.
        harm = (-tableau[:, ~negative] / (total[~negative] + EPSILON)).max(axis=1, initial=0.01)
        amounts = 0.99 / harm
        left = (total[negative] + amounts[:, None] * tableau[:, negative] < 0).sum(axis=1)
        if left[best := left.argmin()] == negative.sum():
            break
        weights[best] += amounts[best]
    return weights


def _exact_step(form: Form, inside: list[int], free: Ints) -> Node:
    """Solve Y u = 1 on the block, or else Y u = 0. Either u is a cut, or -u violates."""
    block = form.block(inside)
    try:
        ones = fmpq_mat([[1]] * len(inside))
        u = list(map(int, fmpq_mat(block).solve(ones).numer_denom()[0].entries()))
    except ZeroDivisionError:
        u = list(map(int, block.nullspace()[0].transpose().tolist()[0]))
        u = u if max(u) > 0 else [-entry for entry in u]
    if max(u) <= 0:
        form.test(inside, [-entry for entry in u])
    product = form.times(inside, u)
    if min(u) < 0 and sum(product[i] * entry for i, entry in zip(inside, u)) <= 0:
        return Node((), "concave", (u,))
    return Node([k for k in free.tolist() if product[k] < 0], "cut", (u,))
