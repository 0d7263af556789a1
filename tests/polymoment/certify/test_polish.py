"""Polishing the dual of  min y_2 - 2 y_1,  whose identity is  x^2 - 2 x + 1 = (x - 1)^2."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.assembly.sdp import SDP
from polymoment.certify.polish import factors_of, polish

HANKEL = SDP(np.array([0.0, -2.0, 1.0]), sparse.csr_array(np.eye(3)), [np.array([[0, 1], [1, 2]])])
ROUGH = [np.array([[1.01, -0.999], [-0.999, 1.002]])]


def test_the_residual_falls_to_rounding():
    [L] = polish(HANKEL, HANKEL.cost, factors_of(ROUGH), None)
    assert (L @ L.T)[1] == pytest.approx([-1, 1], abs=1e-14)


def test_a_target_becomes_the_bound():
    [L] = polish(HANKEL, HANKEL.cost, factors_of(ROUGH), -1.02)
    assert pytest.approx(np.array([[1.02, -1], [-1, 1]]), abs=1e-14) == L @ L.T


def test_a_negative_eigenvalue_is_dropped():
    [L] = factors_of([np.diag([4.0, -1.0])])
    assert pytest.approx(np.diag([4.0, 0.0])) == L @ L.T
