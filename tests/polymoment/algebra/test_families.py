"""Families of polynomials, beside numpy's."""

import pickle

import numpy as np

from polymoment.algebra.families import POWERS, chebyshev, suited
from polymoment.algebra.rationals import Rational


def test_chebyshevs_values_and_slopes_are_numpys():
    T = np.polynomial.Chebyshev.basis(7, domain=[1, 4])
    points = np.linspace(1, 4, 5)
    values, slopes = chebyshev(Rational(1), Rational(4)).values(points, 7)
    assert np.allclose(values[7], T(points)) and np.allclose(slopes[7], T.deriv()(points))


def test_a_few_atoms_get_chebyshevs_polynomials_around_them():
    assert suited([1 + 2**k + 5**k for k in range(12)]) == chebyshev(1, 5)


def test_a_family_that_has_been_used_can_be_pickled():
    family = chebyshev(0, 1)
    family.polynomial(3)
    assert pickle.loads(pickle.dumps(family)) == family
    assert pickle.loads(pickle.dumps(POWERS)) is POWERS
