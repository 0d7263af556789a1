"""The squares add up to the matrix, and their numbers do not grow with its order."""

import numpy as np
from flint import fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from polymoment.algebra.rationals import table
from polymoment.certify.short_squares import short_squares


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 35))
def test_a_definite_matrix_of_any_order_has_short_squares(seed, n):
    A = np.random.default_rng(seed).integers(-5, 6, (n, 2 * n))
    S = table((A @ A.T + np.eye(n, dtype=int)).tolist())
    total = fmpq_mat(n, n)
    for weight, vector in short_squares(S):
        assert weight > 0 and max(c.q for c in [weight, *vector]) < 10**16
        total += weight * fmpq_mat([vector]).transpose() * fmpq_mat([vector])
    assert total == fmpq_mat(S)


def test_an_indefinite_matrix_has_none():
    assert short_squares(table([[10**20, 10**20 + 1], [10**20 + 1, 10**20]])) is None
