"""Scaling a program, and its solution back."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.assembly.sdp import SDP
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.scaling import Scaling

#: Minimise 5 + 3000 z while [[2e6, 7 z], [7 z, 2e6]] is PSD, so that z = -2e6 / 7.
BADLY_SCALED = SDP(
    np.array([5.0, 3000]), sparse.csr_array([[2e6, 0], [0, 7]]), [np.array([[0, 1], [1, 0]])]
)


def test_the_scaled_data_have_size_one():
    scaled = Scaling(BADLY_SCALED).sdp
    assert np.allclose(scaled.cost, [0, 1]) and np.allclose(scaled.rows.toarray(), np.eye(2))


def test_powers_of_two_change_no_digit():
    scaled = Scaling(BADLY_SCALED, by_powers_of_two=True).sdp
    assert np.frexp(scaled.rows.diagonal())[0].tolist() == np.frexp([2e6, 7])[0].tolist()


def test_the_point_and_the_dual_are_those_of_the_original():
    outcome = solve_sdp(BADLY_SCALED, "cvxopt")
    assert outcome.point == pytest.approx([1, -2e6 / 7])
    assert outcome.duals[0] == pytest.approx(np.full((2, 2), 3000 / 14), rel=1e-4)
