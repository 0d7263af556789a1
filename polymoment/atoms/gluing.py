"""Assemble points in all the variables from measures on overlapping cliques."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable

#: Atoms of two cliques agree if their shared coordinates are this close, in the frame.
AGREEMENT = 1e-2
#: The number of glued points can grow exponentially; no more than this are kept.
MAX_POINTS = 256


def glued_points(
    table: MomentTable,
    cliques: Sequence[Sequence[int]],
    rng: np.random.Generator,
    rule: RankRule | None = None,
) -> tuple[Floats, bool]:
    """Join the cliques' atoms where they agree.

    Returns the points, and whether every clique was flat and no point was left out.
    """
    points, complete = np.zeros((1, table.n)), True
    placed = np.zeros(table.n, dtype=bool)
    for clique in map(np.array, cliques):
        matrices = MomentMatrices(table, clique.tolist())
        atoms = next(matrices.candidates(rng, rule), None)
        complete &= matrices.flatness(1, rule).is_flat
        if atoms is None or not len(atoms.points):
            local, complete = table.mean_and_covariance(clique.tolist())[0][None], False
        else:
            local = atoms.points
        shared = placed[clique]
        apart = np.abs(points[:, None, clique[shared]] - local[:, shared]).max(axis=2, initial=0.0)
        complete &= bool(apart.min() <= AGREEMENT)
        old, new = np.nonzero(apart <= max(AGREEMENT, apart.min()))
        complete &= len(cliques) == 1 or len(old) <= MAX_POINTS
        if len(cliques) > 1:
            old, new = old[:MAX_POINTS], new[:MAX_POINTS]
        points = points[old]
        points[:, clique[~shared]] = local[new][:, ~shared]
        placed[clique] = True
    return points, complete


def sampled_points(
    table: MomentTable, cliques: Sequence[Sequence[int]], count: int, rng: np.random.Generator
) -> Floats:
    """Return the mean, and Gaussian samples with the measure's first and second moments."""
    points = np.zeros((count + 1, table.n))
    for clique in cliques:
        mean, covariance = table.mean_and_covariance(clique)
        values, vectors = np.linalg.eigh(covariance)
        noise = rng.standard_normal((count + 1, len(clique))) * np.sqrt(np.maximum(values, 0))
        noise[0] = 0
        points[:, list(clique)] = mean + noise @ vectors.T
    return points
