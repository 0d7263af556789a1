"""A table of moments, against sums over the atoms of its measure."""

import numpy as np
import pytest
from atomic_moments import table_of

from polymoment.algebra.polynomial import Polynomial

POINTS = np.array([[1.0, 2.0], [-1.0, 0.5], [0.0, 3.0]])
WEIGHTS = np.array([1.0, 2.0, 3.0])
TABLE = table_of(POINTS, WEIGHTS, degree=3)


def test_a_localizing_matrix_is_a_weighted_sum_of_squares():
    V = np.column_stack([np.ones(3), POINTS])
    expected = V.T @ np.diag(WEIGHTS * POINTS[:, 1]) @ V
    assert TABLE.matrix([(), (0,), (1,)], Polynomial.monomial((1,))) == pytest.approx(expected)


def test_the_mean_and_the_covariance_are_numpys():
    mean, covariance = TABLE.mean_and_covariance([0, 1])
    assert mean == pytest.approx(np.average(POINTS, axis=0, weights=WEIGHTS))
    assert covariance == pytest.approx(np.cov(POINTS.T, aweights=WEIGHTS, bias=True))


def test_an_integral_past_the_degree_is_unknown():
    assert np.isnan(TABLE.integral(Polynomial.monomial((0, 0, 1, 1))))
