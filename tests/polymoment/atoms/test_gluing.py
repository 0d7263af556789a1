"""Points from the moments of overlapping cliques."""

import numpy as np
import pytest
from atomic_moments import table_of

from polymoment.atoms import gluing
from polymoment.atoms.gluing import glued_points, sampled_points

POINTS = np.array([[-1.0, 0.0, 2.0], [1.0, 1.0, 3.0]])
TABLE = table_of(POINTS, np.ones(2), degree=4)


def test_atoms_are_joined_along_their_shared_variable():
    points, is_complete = glued_points(TABLE, [[0, 1], [1, 2]], np.random.default_rng(0))
    assert points[np.argsort(points[:, 0])] == pytest.approx(POINTS)
    assert is_complete


def test_disjoint_cliques_give_every_combination_up_to_a_limit(monkeypatch):
    cliques = [[0], [1], [2]]
    assert len(glued_points(TABLE, cliques, np.random.default_rng(0)).points) == 8
    monkeypatch.setattr(gluing, "MAX_POINTS", 5)
    points, is_complete = glued_points(TABLE, cliques, np.random.default_rng(0))
    assert len(points) == 5
    assert not is_complete


def test_samples_begin_with_the_mean_and_have_the_covariance():
    points = sampled_points(TABLE, [[0, 1, 2]], 4000, np.random.default_rng(0))
    assert points[0] == pytest.approx(POINTS.mean(axis=0))
    assert np.cov(points.T) == pytest.approx(np.cov(POINTS.T, bias=True), rel=0.1)
