"""Factorizations of matrices that rounding has made singular."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.solvers import (
    cholesky,
)


@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array])
def test_cholesky_survives_a_singular_matrix(wrap):
    H = np.ones((3, 3))
    solve, pivot = cholesky.factorize(lambda: wrap(H))
    assert np.allclose(H @ solve(np.ones(3)), 1) and pivot < 1e-9
    with pytest.raises(ArithmeticError):
        cholesky.factorize(lambda: wrap(H - 2 * np.diag([0, 0, 0.25])))
