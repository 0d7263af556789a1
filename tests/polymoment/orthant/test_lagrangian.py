"""The method of multipliers at order 2, where semidefinite and nonnegative is enough."""

import numpy as np
import pytest

from polymoment.orthant.lagrangian import Lagrangian, Metric, Subproblem

INDEFINITE = np.array([[1.0, 2.0], [2.0, 1.0]])
LOWEST = np.array([[0.5, -0.5], [-0.5, 0.5]])  # v v' for the eigenvalue -1.


def solved(direction):
    path = Lagrangian(INDEFINITE, direction, np.random.default_rng(0))
    for _ in range(15):
        path.advance()
    return path


def test_the_margin_along_the_identity_is_the_least_eigenvalue():
    path = solved(np.eye(2))
    assert path.margin == pytest.approx(-1, abs=1e-5)
    assert path.multiplier == pytest.approx(LOWEST, abs=1e-5)


def test_the_nearest_moments_drop_the_negative_eigenvalue():
    path = solved(None)
    assert path.columns @ path.columns.T == pytest.approx(INDEFINITE + LOWEST, abs=1e-4)
    assert path.multiplier == pytest.approx(LOWEST, abs=1e-4)


def test_the_next_multiplier_is_the_old_one_plus_the_weighted_residual():
    rng = np.random.default_rng(0)
    B = rng.random((2, 3))
    basis = np.linalg.qr(rng.random((2, 2))).Q
    metric = Metric(basis, np.array([[1.0, 2.0], [2.0, 5.0]]))
    C = np.eye(2) + 1
    pull = 0.3

    def weighted(R):
        return basis @ (metric.weights * (basis.T @ R @ basis)) @ basis.T

    X, t = Subproblem(INDEFINITE, C, metric, LOWEST, pull).multiplier_and_margin(B)
    assert np.allclose(X, LOWEST + weighted(B @ B.T + t * C - INDEFINITE) / pull)
    assert np.vdot(C, X) == pytest.approx(1)
    X, _ = Subproblem(INDEFINITE, None, metric, LOWEST, pull).multiplier_and_margin(B)
    assert np.allclose(X, LOWEST + weighted(B @ B.T - X - INDEFINITE) / pull)
