"""Points in all the variables, from moments that are known only on overlapping cliques.

A relaxation with correlative sparsity has one moment matrix for each clique of variables. So
atoms are extracted clique by clique, and joined wherever they agree in the variables that they
share, as tables are in a database. The points are starts for a local search, and no more.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable

#: Atoms of two cliques agree if their shared coordinates are this close, in the frame.
AGREEMENT = 1e-2
#: The number of glued points can grow exponentially; no more than this are kept.
MAX_POINTS = 256


class Support(NamedTuple):
    """Points, one per row, and whether the ranks suggest that the measure has no others."""

    points: Floats
    is_complete: bool


def glued_points(
    table: MomentTable,
    cliques: Sequence[Sequence[int]],
    rng: np.random.Generator,
    rule: RankRule | None = None,
) -> Support:
    """Join the cliques' atoms where they agree, or where they come closest if none do.

    The result is complete if every clique is flat, some atoms agree at each join, and no point
    is left out for lack of room.
    """
    points = np.zeros((1, table.n))
    is_placed = np.zeros(table.n, dtype=bool)
    is_complete = True
    for clique in map(np.array, cliques):
        atoms, is_flat = _support_on(table, clique.tolist(), rng, rule)
        is_shared = is_placed[clique]
        distances = _distances(points[:, clique[is_shared]], atoms[:, is_shared])
        closest = float(distances.min())
        pairs = np.argwhere(distances <= max(AGREEMENT, closest))
        are_too_many = len(cliques) > 1 and len(pairs) > MAX_POINTS
        if are_too_many:
            pairs = pairs[:MAX_POINTS]
        old, new = pairs.T
        points = points[old]
        points[:, clique[~is_shared]] = atoms[new][:, ~is_shared]
        is_placed[clique] = True
        if not is_flat or closest > AGREEMENT or are_too_many:
            is_complete = False
    return Support(points, is_complete)


def _support_on(
    table: MomentTable, clique: list[int], rng: np.random.Generator, rule: RankRule | None
) -> Support:
    """Return the atoms in one clique's variables, or their mean if none can be extracted."""
    matrices = MomentMatrices(table, clique)
    atoms = next(matrices.candidates(rng, rule), None)
    if atoms is None or len(atoms.points) == 0:
        mean, _ = table.mean_and_covariance(clique)
        return Support(mean[None], is_complete=False)
    return Support(atoms.points, matrices.flatness(1, rule).is_flat)


def _distances(first: Floats, second: Floats) -> Floats:
    """Return the distance of each row of one table from each of another, in the maximum norm."""
    return np.abs(first[:, None] - second).max(axis=2, initial=0.0)


def sampled_points(
    table: MomentTable, cliques: Sequence[Sequence[int]], count: int, rng: np.random.Generator
) -> Floats:
    """Return the mean, and then ``count`` Gaussian samples with the measure's mean and covariance.

    They serve as starts where the moments are not flat, as in Goemans and Williamson's rounding.
    """
    points = np.zeros((count + 1, table.n))
    for clique in cliques:
        mean, covariance = table.mean_and_covariance(clique)
        variances, axes = np.linalg.eigh(covariance)
        deviations = np.sqrt(np.maximum(variances, 0))
        noise = rng.standard_normal((count + 1, len(clique))) * deviations
        noise[0] = 0
        points[:, list(clique)] = mean + noise @ axes.T
    return points
