"""Each route to an exact factor, on a matrix that suits it."""

import numpy as np
import pytest

from polymoment.algebra.rationals import table, vector
from polymoment.judge.orthant.verify import multiplied_out
from polymoment.orthant.factors import reconstruction
from polymoment.orthant.matrix import SymmetricMatrix
from polymoment.orthant.scaling import Scaled


def scaled_moments(B):
    return Scaled.of(SymmetricMatrix((B @ B.T).astype(float), "rational"))


def check_terms(terms, B):
    assert multiplied_out(len(B), terms) == table(B @ B.T)
    assert all(min(term.weights) >= 0 and min(map(min, term.vectors)) >= 0 for term in terms)


@pytest.mark.parametrize(
    ("rows", "spare"),
    [([1, 1, 1], 0), ([1, 7, 3], 1), ([1, 7, 3], 0)],
    ids=["own units", "numerical scale", "kernel"],
)
def test_a_scaled_dominant_matrix(rows, spare):
    edges = np.array([[1, 0], [1, 1], [0, 1]])
    B = np.diag(rows) @ np.hstack([edges, spare * np.eye(3, dtype=int)])
    check_terms(reconstruction.by_dominance(scaled_moments(B)), B)


def test_a_matrix_inside_the_face_of_its_zeros():
    cliques = np.array([[3, 0], [3, 3], [3, 3], [0, 3]])
    pairs = np.array([[1, 1, 0, 0, 0], [1, 0, 1, 1, 0], [0, 1, 1, 0, 1], [0, 0, 0, 1, 1]])
    B = np.hstack([cliques, pairs, np.eye(4, dtype=int)])
    scaled = scaled_moments(B)
    check_terms(
        reconstruction.by_slack(scaled, B / scaled.units[:, None], np.random.default_rng(0)), B
    )


def test_atoms_are_rounded_within_the_range():
    B = np.array([[1, 0], [2, 1], [3, 5], [0, 2]])
    scaled = scaled_moments(B)
    noisy = (B + 1e-9) / scaled.units[:, None]
    X = table(np.zeros((4, 4)))
    check_terms(reconstruction.by_atoms(scaled, noisy, X, np.random.default_rng(0)), B)


def test_exact_weights_must_exist_and_be_unique():
    A = table([[5, 2], [2, 3]])
    ones, first, second = (tuple(vector(atom)) for atom in ([1, 1], [1, 0], [0, 1]))
    assert reconstruction.exact_weights(A, [ones, first], {second: 1}) == [2, 3]
    assert reconstruction.exact_weights(A, [ones, first], {}) is None
    assert reconstruction.exact_weights(A, [ones, ones, first], {second: 1}) is None
