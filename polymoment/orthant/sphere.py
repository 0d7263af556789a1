"""Where a quadratic form is small on the nonnegative part of the unit sphere, in floats."""

from __future__ import annotations

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.clock import in_time
from polymoment.orthant.cost import afford

#: Random starts, and projected gradient steps from each.
STARTS, STEPS = 64, 60
#: A support shrinks at most this often on the way to an exact minimizer.
POLISHES = 4
#: Unit vectors with a larger inner product count as one.
PARALLEL = 0.99


def local_minima(
    form: Floats, rng: np.random.Generator, steps: int = STEPS, starts: Floats | None = None
) -> Floats:
    """Return distinct approximate local minimizers as columns, the lowest first.

    Any ``starts`` are tried besides the random ones.
    """
    afford(n := len(form), 2)
    points = rng.random((n, STARTS)) * (rng.random((n, STARTS)) < rng.random(STARTS))
    for k, place in enumerate(np.argsort(form, axis=None)[:STARTS:2]):
        points[:, k] = np.bincount(divmod(place, n), minlength=n)
    points[rng.integers(n, size=STARTS), np.arange(STARTS)] += 1 / n
    points = points if starts is None else np.hstack([points, starts])
    # The shift makes the iteration matrix positive definite, so that no point becomes zero.
    iteration = np.eye(n) * (1 + 1 / n) - form / (np.linalg.norm(form, 2) or 1.0)
    previous = points = points / np.linalg.norm(points, axis=0)
    for step in in_time(range(steps)):
        ahead = points + step / (step + 3) * (points - previous)
        previous, points = points, np.maximum(iteration @ ahead, 0)
        points = np.where(points.any(axis=0), points, previous)
        points /= np.linalg.norm(points, axis=0)
    points = points[:, np.argsort(values_at(form, points))]
    return points[:, ~np.tril(points.T @ points > PARALLEL, -1).any(axis=1)]


def polished(form: Floats, point: Floats) -> Floats:
    """Move a point to the minimizer on its support, less the rows where that is negative."""
    x = point
    for _ in range(POLISHES):
        afford(len(rows := np.flatnonzero(x > EPSILON)))
        x = np.zeros(len(point))
        x[rows] = np.linalg.eigh(form[np.ix_(rows, rows)])[1][:, 0]
        x *= 1 if x @ point > 0 else -1
        if x.min() >= 0:
            return x
    return point


def values_at(form: Floats, points: Floats) -> Floats:
    """Evaluate the form at each column."""
    return (points * (form @ points)).sum(axis=0)
