"""Diagonally dominant moments, in floats and in rationals."""

import numpy as np
import pytest

from polymoment.algebra.rationals import table, vector
from polymoment.judge.orthant.verify import multiplied_out
from polymoment.orthant.factors import dominance


def path(entry):
    """Its comparison matrix has the least eigenvalue 1 - entry sqrt(2)."""
    return np.array([[1, entry, 0], [entry, 1, entry], [0, entry, 1]])


@pytest.mark.parametrize("entry", [0.7, 0.5**0.5])
def test_a_scale_exists_up_to_a_singular_comparison_matrix(entry):
    B = dominance.dominant_factor(path(entry), dominance.dominating_scale(path(entry), 0.0))
    assert pytest.approx(path(entry), abs=1e-13) == B @ B.T


def test_beyond_that_a_scale_needs_an_allowance():
    assert dominance.dominating_scale(path(0.71), 0.0) is None
    assert dominance.dominating_scale(path(0.71), 0.01) is not None


def test_exact_terms_need_the_right_units():
    A = table([[1, 2], [2, 5]])
    assert dominance.dominant_terms(A, vector([1, 1])) is None
    assert multiplied_out(2, dominance.dominant_terms(A, vector([1, 2]))) == A
