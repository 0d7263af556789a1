"""Cases that are excluded at once: the form is semidefinite there, or above one that is."""

from __future__ import annotations

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.judge.orthant.statements import SQUARES_BITS, Node
from polymoment.judge.rules import passes
from polymoment.orthant.copositive.form import Form, integers
from polymoment.orthant.cost import afford

#: An eigenvalue within this many times n units of rounding, of the largest, has no certain sign.
UNCERTAIN = 8
#: The exact products and the rank of an order take as long as this many eigendecompositions.
EXACT_COST = 20
#: Reflections in one attempt, and the number of them that must shrink the excess by a tenth.
REFLECTIONS, WINDOW = 400, 25
#: They aim below the block by this share of the excess, and at least by this much, so that they
#: arrive in finitely many steps. A step longer than 1 needs fewer.
AIM, LEAST_AIM, STEP = 0.03, 1e-7, 1.7


def by_rank(form: Form) -> Node | None:
    """Propose eigenvectors that show the whole form semidefinite, singular or not."""
    afford(n := len(form.values))
    values, vectors = np.linalg.eigh(form.values)
    noise = UNCERTAIN * n * EPSILON * values[-1]
    if values[0] < -noise or not noise:
        return None
    afford(n, EXACT_COST * max(1, form.denominator.bit_length() / 64))
    kept = values > noise
    V = integers((vectors[:, kept] / np.sqrt(values[kept])).T)
    return Node((), "rank", V) if passes(form.rank, (), 0, V) else None


def by_squares(form: Form, rows: list[int]) -> Node | Floats:
    """Look for a semidefinite matrix below a block, by Douglas-Rachford reflections.

    If none is found, return for each row its share in the obstacle: the iteration then drifts
    along a doubly nonnegative matrix on which the form is negative.
    """
    block, m = np.ix_(rows, rows), len(rows)
    point, rounding = form.values[block], 64 * m * EPSILON
    bound = np.where(form.graph[block] | np.eye(m, dtype=bool), point, np.inf)
    excesses: list[float] = []
    for count in range(REFLECTIONS):
        afford(m)
        values, vectors = np.linalg.eigh(point)
        root = vectors[:, values > 0] * np.sqrt(values[values > 0])
        gram = root @ root.T
        excess = float((gram - bound).max())
        if excess < -rounding and root.size:
            V = np.rint(np.ldexp(root.T, SQUARES_BITS)).astype(np.int64)
            return Node((), "squares", V.tolist())
        excesses.append(min([excess, *excesses[-1:]]))
        drift = np.minimum(2 * gram - point, bound - max(AIM * excesses[-1], LEAST_AIM)) - gram
        point = point + STEP * drift
        if count >= WINDOW and excesses[-1] > 0.9 * excesses[-1 - WINDOW]:
            break
    return -drift.sum(axis=1)
