"""The pure stages of the way from a solution to atoms."""

import numpy as np

from polymoment.algebra.polynomial import Polynomial
from polymoment.atoms.recovery import bilinear, typical_mass


def test_a_bilinear_form_of_the_moment_matrix_integrates_a_product():
    one, x = Polynomial.monomial(()), Polynomial.monomial((0,))
    matrix = (({0: one}, {0: x}), ({0: x}, {0: x * x}))
    form = bilinear(np.array([1.0, 1.0]), matrix, np.array([1.0, -1.0]))
    assert form == {0: one - x * x}


def test_a_solvers_noise_is_not_taken_for_the_scale_of_the_masses():
    assert typical_mass(3.0, data_size=1.0) == 3.0
    assert typical_mass(1e-12, data_size=1.0) > 1e-4
    assert typical_mass(1e-12, data_size=0.0) == 1.0
