"""Projections between the roots of a matrix and the orthant."""

import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes

from polymoment.orthant.factors import rotation

B = np.random.default_rng(0).random((6, 3))
T = B @ B.T


def test_a_square_root_drops_eigenvalues_as_small_as_the_negative_one():
    assert rotation.square_root(T).shape == (6, 3)
    assert rotation.square_root(np.diag([1.0, 1e-7, -1e-6])).shape == (3, 1)


def test_the_nearest_root_is_that_of_procrustes():
    point = np.random.default_rng(1).random((6, 3))
    Q, _ = orthogonal_procrustes(B, point)
    assert rotation.nearest_root(B, point) == pytest.approx(B @ Q)


def test_both_methods_turn_a_root_into_the_orthant():
    L = rotation.square_root(T)
    start = np.random.default_rng(2).random((6, 5))
    for found in (rotation.rotate(L, start, 50, 200), rotation.alternate(L, start, 200)):
        assert found.min() >= 0
        assert found @ found.T == pytest.approx(T, abs=1e-10)


def test_independent_atoms_leave_out_copies():
    doubled = np.repeat(B, 2, axis=1) / np.sqrt(2)
    chosen = rotation.independent_atoms(rotation.square_root(T), doubled)
    assert 2 * chosen @ chosen.T == pytest.approx(T)
