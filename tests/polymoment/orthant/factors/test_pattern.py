"""Products on a pattern, against dense ones."""

import numpy as np
import pytest
from scipy import sparse

from polymoment.orthant.factors.pattern import DenseProducts, Equations, PairedProducts, Pattern

ATOMS = sparse.csr_array([[0.5, 0.3, 0.2, 0], [0, 0, 0.6, 0.4], [0.1, 0.7, 0, 0]])
B = ATOMS.toarray().T
EQUATIONS = Equations(B @ B.T)


@pytest.mark.parametrize("products", [DenseProducts, PairedProducts])
def test_both_derivatives_are_those_of_the_dense_product(products):
    rng = np.random.default_rng(0)
    derivative = products(EQUATIONS, ATOMS).derivative(ATOMS.data)
    change = ATOMS.copy()
    change.data = rng.random(ATOMS.nnz)
    S = change.toarray().T
    assert EQUATIONS.matrix(derivative.forward(change.data)) == pytest.approx(S @ B.T + B @ S.T)
    values = rng.random(len(EQUATIONS.wanted))
    assert derivative.backward(values) == pytest.approx((EQUATIONS.matrix(values) @ B).T[B.T > 0])


def test_gradient_steps_come_close_and_newton_steps_finish():
    pattern = Pattern(EQUATIONS, ATOMS)
    x = pattern.slide(np.full(ATOMS.nnz, 0.5), np.zeros(len(EQUATIONS.wanted)), 60)
    assert pattern.size(pattern.residual(x)) < 1e-2
    assert pattern.size(pattern.residual(pattern.finish(x))) < 1e-14
