"""Atoms from moments: planted ones, and the nodes of Gauss's rule."""

import numpy as np
import pytest
from atomic_moments import table_of

from polymoment.atoms.extraction import MomentMatrices, joint_eigenvectors
from polymoment.atoms.table import MomentTable


def test_planted_atoms_that_share_coordinates_are_found():
    points = np.array([[-1.0, 0.5], [1.0, -1.0], [1.0, 0.5]])
    matrices = MomentMatrices(table_of(points, np.array([1.0, 2.0, 3.0]), degree=4))
    assert matrices.flatness(1).ranks == (1, 3, 3)
    found = next(matrices.candidates(np.random.default_rng(0)))
    order = np.argsort(found.weights)
    assert found.points[order] == pytest.approx(points)
    assert found.weights[order] == pytest.approx([1, 2, 3])


def test_the_moments_of_an_interval_give_gauss_legendre():
    moments = {(0,) * k: 2 / (k + 1) if k % 2 == 0 else 0.0 for k in range(8)}
    found = MomentMatrices(MomentTable(1, 7, moments)).atoms(4, 4, np.random.default_rng(0))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    order = np.argsort(found.points[:, 0])
    assert found.points[order, 0] == pytest.approx(nodes)
    assert found.weights[order] == pytest.approx(weights)


@pytest.mark.parametrize(("order", "rank"), [(0, 1), (3, 1), (1, 2)])
def test_an_order_or_a_rank_that_the_moments_do_not_allow_gives_nothing(order, rank):
    matrices = MomentMatrices(table_of(np.array([[1.0], [2.0]]), np.ones(2), degree=4))
    assert matrices.atoms(order, rank, np.random.default_rng(0)) is None


def test_matrices_with_repeated_eigenvalues_are_diagonalised_together():
    rng = np.random.default_rng(0)
    U, _ = np.linalg.qr(rng.standard_normal((3, 3)))
    matrices = np.array([U @ np.diag(d) @ U.T for d in ([1, 1, 2], [3, 4, 4])])
    Q = joint_eigenvectors(matrices, rng)
    for N in Q.T @ matrices @ Q:
        assert pytest.approx(np.diag(N.diagonal()), abs=1e-12) == N
