"""When SCS's optimum is known to have the highest rank."""

import numpy as np

from polymoment.solvers import (
    scs_backend,
)


def test_strict_complementarity():
    M = np.diag([1.0, 0, 0])
    assert scs_backend._strictly_complementary([M], [np.diag([0, 2.0, 3.0])])
    assert not scs_backend._strictly_complementary([M], [np.diag([0, 0, 3.0])])
