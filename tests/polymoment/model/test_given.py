"""The moments that some integrals determine."""

import numpy as np
from derivations import poly, x, y

from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.model.given import Functional, Ideal, orthonormal_table


def test_an_equality_determines_more_moments():
    circle = Ideal(Region(2, (), (poly(x**2 + y**2 - 1),)))
    L = Functional(circle, [(poly(1), Rational(4)), (poly(x**2 - y**2), Rational(2))])
    assert [L((0, 0)), L((1, 1)), L((0, 1))] == [3, 1, None]
    assert L.marginal(0, degree=2) == [4]


def test_hilberts_matrix_becomes_a_multiple_of_the_identity():
    """In monomials, its condition number is beyond 1e20."""
    table = orthonormal_table({(0,) * k: Rational(1, k + 1) for k in range(33)}, n=1)
    M = table.matrix(table.rows([0], 16))
    assert np.allclose(M / M[0, 0], np.eye(17), atol=1e-6)
