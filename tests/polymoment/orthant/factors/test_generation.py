"""The two stages of column generation."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

from polymoment.orthant.factors.generation import best_weights, lowest_in_range


def test_an_atom_is_the_lowest_vector_of_the_range_on_its_support():
    v = np.array([1.0, -2, 0, 0]) / np.sqrt(5)
    form = np.diag([-1.0, -1, 3, -4])
    supports = np.array([[0, 1], [0, 3], [1, 2]])
    atoms = lowest_in_range(form, np.outer(v, v), supports)
    assert atoms == pytest.approx(np.array([[2 / 5**0.5, 1 / 5**0.5], [0, 1], [0, 0]]))


def test_the_weights_are_those_of_an_active_set_method():
    rng = np.random.default_rng(0)
    moments = rng.random((5, 12))
    moments[0] = 0
    wanted = rng.random(12)
    weights = best_weights(sparse.csr_array(moments), wanted, np.zeros(5))
    assert weights == pytest.approx(nnls(moments.T, wanted)[0], abs=1e-8)
