"""Exclude a case at once: the form is semidefinite there, or lies above one that is.

A semidefinite matrix plus a nonnegative one is copositive. Up to order four every copositive matrix
is such a sum (Diananda), and from order five on some are not, such as Horn's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.judge.orthant.statements import SQUARES_BITS, Node, Rule
from polymoment.judge.rules import passes
from polymoment.orthant.copositive.form import Form, rounded_multiple
from polymoment.orthant.cost import afford
from polymoment.orthant.graphs import with_loops

#: An eigenvalue within this many times n units of rounding, of the largest, has no certain sign.
UNCERTAIN = 8
#: The judge's exact products and rank take as long as this many eigendecompositions,
EXACT_COST = 20
#: for each word of so many bits in the form's entries.
WORD_BITS = 64
#: Squares must stay below the form by this many times n units of rounding, to survive their own.
CLEARANCE = 64
#: The most reflections in one attempt at squares.
REFLECTIONS = 400
#: The attempt ends when so many reflections
WINDOW = 25
#: leave more than this share of the excess over the form.
STALLED = 0.9
#: Reflections aim below the form by this share of the excess, so that they arrive in finite time,
AIM = 0.03
#: and at least by this much.
LEAST_AIM = 1e-7
#: Douglas and Rachford's method converges for steps up to 2, and a long one needs fewer.
STEP = 1.7


class Obstacle(NamedTuple):
    """Why no squares were found: a doubly nonnegative matrix on which the form is negative.

    Only its row sums are kept, which say how much each row of the block has to do with it.
    """

    row_sums: Floats


def by_rank(form: Form) -> Node | None:
    """Show the whole form semidefinite, singular or not, or return None.

    The node holds rounded eigenvectors of the positive eigenvalues. The judge checks that the form
    is definite on their span, and that they are as many as its exact rank.
    """
    n = len(form.values)
    afford(n)
    values, vectors = np.linalg.eigh(form.values)
    noise = UNCERTAIN * n * EPSILON * values[-1]
    if values[0] < -noise or noise == 0:
        return None
    words = max(1, form.denominator.bit_length() / WORD_BITS)
    afford(n, EXACT_COST * words)
    positive = values > noise
    V = rounded_multiple(vectors[:, positive] / np.sqrt(values[positive])).T.tolist()
    return Node((), Rule.RANK, V) if passes(form.rank, (), 0, V) else None


def by_squares(form: Form, rows: list[int]) -> Node | Obstacle:
    """Look for a semidefinite matrix below a principal block, by Douglas-Rachford reflections.

    They alternate between the semidefinite cone and the matrices below the block. If these two
    convex sets do not meet, the iteration drifts along the shortest vector between them, which is
    the obstacle.
    """
    block = np.ix_(rows, rows)
    point = form.values[block]
    # Where rows are not joined, Y_ij >= sqrt(Y_ii Y_jj), and the diagonal's bounds imply this one.
    ceiling = np.where(with_loops(form.graph[block]), point, np.inf)
    clearance = CLEARANCE * len(rows) * EPSILON

    least_excess = np.inf
    history = []
    for _ in range(REFLECTIONS):
        root = _root_of_positive_part(point)
        semidefinite = root @ root.T
        excess = float((semidefinite - ceiling).max())
        if excess < -clearance and root.size:
            squares = np.rint(np.ldexp(root.T, SQUARES_BITS)).astype(np.int64)
            return Node((), Rule.SQUARES, squares.tolist())

        least_excess = min(least_excess, excess)
        history.append(least_excess)
        aim = ceiling - max(AIM * least_excess, LEAST_AIM)
        reflected = 2 * semidefinite - point
        drift = np.minimum(reflected, aim) - semidefinite
        point = point + STEP * drift
        if len(history) > WINDOW and least_excess > STALLED * history[-1 - WINDOW]:
            break
    return Obstacle(-drift.sum(axis=1))


def _root_of_positive_part(matrix: Floats) -> Floats:
    """Return an L such that L L' is the semidefinite matrix nearest to a symmetric one."""
    afford(len(matrix))
    values, vectors = np.linalg.eigh(matrix)
    positive = values > 0
    return vectors[:, positive] * np.sqrt(values[positive])
