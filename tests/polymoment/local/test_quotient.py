"""The derivatives of (1 + x^2) / x = 1 / x + x."""

import numpy as np
import pytest

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.local.quotient import QuotientMap

X = Polynomial.monomial((0,))
F = QuotientMap((UNIT + X * X).scaled(5), X, 1)


def test_the_gradient_is_in_units_of_the_variation():
    assert F.value(np.array([2.0])) == 12.5
    assert F.scaled_gradient(np.array([2.0])) == pytest.approx([1 - 1 / 4])


def test_the_hessian_is_exact_at_a_stationary_point():
    assert F.scaled_hessian(np.ones(1), dense=True).item() == pytest.approx(2)
