"""Both ways to solve the Newton system, beside CVXOPT's own."""

import cvxopt
import cvxopt.misc
import numpy as np
import pytest
from scipy import sparse

from polymoment.assembly.sdp import SDP
from polymoment.solvers import kkt
from polymoment.solvers.kkt import KKT, view

HANKEL = np.add.outer(np.arange(3), np.arange(3))


@pytest.mark.parametrize("least_pivot", [0, np.inf], ids=["Cholesky", "QR"])
def test_the_newton_system_has_cvxopts_solution(monkeypatch, least_pivot):
    monkeypatch.setattr(kkt, "QR_PIVOT", least_pivot)
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((6, 4))
    system = KKT(SDP(np.zeros(4), sparse.csr_array(rows), [HANKEL, np.zeros((1, 1), dtype=int)]))
    G = cvxopt.matrix(-rows[[5, *HANKEL.ravel()], 1:])  # The block of size one comes first.

    def inside_the_cone():
        return cvxopt.matrix([rng.random(), *np.cov(rng.standard_normal((3, 9))).ravel()])

    eigenvalues = cvxopt.matrix(0.0, (4, 1))
    W = cvxopt.misc.compute_scaling(inside_the_cone(), inside_the_cone(), eigenvalues, system.dims)
    no_equations = cvxopt.matrix(0.0, (0, 3))
    bx, bz = cvxopt.matrix(rng.standard_normal(3)), inside_the_cone()
    ours, theirs = ([+bx, cvxopt.matrix(0.0, (0, 1)), +bz] for _ in range(2))
    system.factor(W)(*ours)
    cvxopt.misc.kkt_ldl(G, system.dims, no_equations)(W)(*theirs)

    assert np.allclose(view(ours[0]), view(theirs[0]))
    for found, expected in zip(system.matrices(view(ours[2])), system.matrices(view(theirs[2]))):
        assert np.allclose(found, expected)
