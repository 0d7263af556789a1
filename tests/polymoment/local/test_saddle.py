"""The saddle-point system, dense and sparse."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.local.saddle import saddle_point


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_a_repeated_constraint_does_no_harm(kind):
    H = np.diag([2.0, 4.0])
    J = np.ones((2, 2))
    gradient = np.array([1.0, 0.0])
    step, multipliers = saddle_point(kind(H), kind(J), gradient, np.array([-3.0, -3.0]))
    assert step == pytest.approx([11 / 6, 7 / 6])
    assert J.T @ multipliers == pytest.approx(H @ step + gradient)


def test_an_overflow_gives_no_step():
    found = saddle_point(np.array([[np.inf]]), np.zeros((0, 1)), np.ones(1), np.zeros(0))
    assert found.step.tolist() == [0]
