"""Forms at atomic measures."""

import numpy as np

from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.integration import FormMap


def test_a_form_adds_its_constant_its_integral_and_its_scalar():
    form = {CONSTANT: UNIT.scaled(5), 0: Polynomial.monomial((0,)), 1: UNIT.scaled(-2)}
    atoms = Atoms(np.array([[-1.0], [3.0]]), np.array([2.0, 1.0]))
    values, magnitudes = FormMap([Region(1)], [form])([atoms], np.array([4.0]))
    assert values.tolist() == [5 + (-2 + 3) - 8]
    assert magnitudes.tolist() == [2 + 3 + 8]
