"""The general search, on second moments of known measures."""

import numpy as np
import pytest

from polymoment.orthant.factors.search import FactorSearch


def test_missing_atoms_lead_out_of_a_local_minimum():
    target = np.eye(3) + 0.1
    B = FactorSearch(target, np.random.default_rng(0)).improve(np.ones((3, 1)))
    assert pytest.approx(target, abs=1e-12) == B @ B.T


def test_a_start_on_cliques_has_the_diagonal_and_the_zeros():
    target = np.array([[1.0, 0.5, 0], [0.5, 2, 0], [0, 0, 0]])
    B = FactorSearch(target, np.random.default_rng(0)).on_cliques(4)
    assert (B @ B.T).diagonal() == pytest.approx([1, 2, 0])
    assert ((B @ B.T > 0) == (target > 0)).all()


def test_one_attempt_factors_a_gaussian_kernel():
    # Its entries are integrals of products of Gaussians, and its eigenvalues decay to 1e-9.
    points = np.random.default_rng(0).random((50, 2))
    kernel = np.exp(-5 * ((points[:, None] - points) ** 2).sum(axis=2))
    B = FactorSearch(kernel, np.random.default_rng(0)).attempt(0)
    assert B.min() >= 0
    assert np.abs(B @ B.T - kernel).max() < 1e-10
