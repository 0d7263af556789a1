"""The prediction of SuperLU's work."""

import time

import numpy as np
import pytest
from scipy import sparse

from polymoment import clock
from polymoment.solvers import sparse_lu


def test_superlu_is_refused_by_its_fill_and_not_by_its_size(monkeypatch):
    n, rng = 8000, np.random.default_rng(0)
    chain = sparse.diags_array([1.0, 9.0, 1.0], offsets=[-1, 0, 1], shape=(n, n), format="csc")
    links = sparse.csc_array((np.ones(3 * n), rng.integers(n, size=(2, 3 * n))), shape=(n, n))
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    with clock.until(1.0):
        assert sparse_lu.multiplications(chain) == n - 1
        assert sparse_lu.factorize(chain).solve(chain @ np.ones(n)) == pytest.approx(1)
        with pytest.raises(TimeoutError):
            sparse_lu.factorize(sparse.csc_array(chain + links))
