"""Local minimizers of a quadratic form on the nonnegative part of the unit sphere, in floats.

Both sides of the duality need them. A point at which the form is negative shows that it is not
copositive. And if the form is the residual B B' - T of a factor, such a point is an atom that the
measure lacks: a little weight on it reduces the residual.
"""

from __future__ import annotations

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.local.accelerated_gradient import minimise
from polymoment.orthant.cost import afford

#: Random starts. They move together, as the columns of one matrix, so many cost little more.
STARTS = 64
#: Gradient steps from each. They need only find a minimizer's support.
STEPS = 60
#: A support shrinks at most this often on the way to an exact minimizer.
POLISHES = 4
#: Unit vectors with a larger inner product count as one.
PARALLEL = 0.99


def values_at(form: Floats, points: Floats) -> Floats:
    """Evaluate the form at each column."""
    return (points * (form @ points)).sum(axis=0)


def local_minima(form: Floats, rng: np.random.Generator, starts: Floats | None = None) -> Floats:
    """Return distinct approximate local minimizers as columns, the lowest first.

    The columns of ``starts`` are tried besides random ones.
    """
    n = len(form)
    afford(n, 2)
    points = _random_starts(n, rng)
    if starts is not None:
        points = np.hstack([points, starts])

    # A gradient step multiplies by I - form / |form|. The shift makes that positive definite.
    size = np.linalg.norm(form, 2) or 1.0
    iteration = (1 + 1 / n) * np.eye(n) - form / size

    def step(ahead: Floats) -> Floats:
        moved = np.maximum(iteration @ ahead, 0)
        is_lost = ~moved.any(axis=0)  # Momentum has carried such a column far out of the orthant.
        if is_lost.any():
            moved[:, is_lost] = np.maximum(ahead[:, is_lost], 0)
        return _on_sphere(moved)

    points = minimise(step, _on_sphere(points), STEPS)
    return _distinct(points[:, np.argsort(values_at(form, points))])


def polished(form: Floats, point: Floats) -> Floats:
    """Move a point to the exact minimizer on its support, or else return it as it is.

    A minimizer is the lowest eigenvector of the principal block on its support. Rows in which that
    eigenvector is negative leave the support.
    """
    x = point
    for _ in range(POLISHES):
        support = np.flatnonzero(x > EPSILON)
        afford(len(support))
        x = np.zeros(len(point))
        x[support] = np.linalg.eigh(form[np.ix_(support, support)]).eigenvectors[:, 0]
        if x @ point <= 0:
            x = -x
        if x.min() >= 0:
            return x
    return point


def _random_starts(n: int, rng: np.random.Generator) -> Floats:
    """Return nonzero columns with supports of all sizes, since a minimizer's may have any."""
    densities = rng.random(STARTS)
    points = rng.random((n, STARTS)) * (rng.random((n, STARTS)) < densities)
    points[rng.integers(n, size=STARTS), np.arange(STARTS)] += 1 / n
    return points


def _on_sphere(points: Floats) -> Floats:
    """Scale each column to length one."""
    return points / np.linalg.norm(points, axis=0)


def _distinct(points: Floats) -> Floats:
    """Drop each unit column that is nearly parallel to an earlier one."""
    repeats_earlier = np.tril(points.T @ points > PARALLEL, -1).any(axis=1)
    return points[:, ~repeats_earlier]
