"""The status that SDPA-GMP's last iterate gets. This needs no solver."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.assembly.sdp import SDP
from polymoment.solvers import multiprecision


@pytest.mark.parametrize(
    ("z", "Z", "status"),
    [
        (2.0, 1.0, "optimal"),
        (2.1, 1.0, "inaccurate"),
        (1.0, 0.5, "inaccurate"),
        (2.0, 1e20, "infeasible"),
        (-1e20, 1.0, "unbounded"),
    ],
)
def test_an_iterate_is_judged_by_its_residuals(z, Z, status):
    at_least_two = SDP(np.array([0.0, 1]), sparse.csr_array([[-2.0, 1]]), [np.array([[0]])])
    found = multiprecision._outcome(
        at_least_two, at_least_two.rows, np.array([z]), np.array([Z]), 1
    )
    assert found.status == status
