"""The values of discrete variables."""

import pytest

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.local.discrete import Lattice, finite_values


def test_only_real_roots_of_an_equality_in_one_variable_count():
    x, y = Polynomial.monomial((0,)), Polynomial.monomial((1,))
    values = finite_values(Region(2, equalities=(x**4 - UNIT, x * y - UNIT)))
    assert list(values) == [0]
    assert sorted(values[0]) == pytest.approx([-1, 1])


def test_a_lattice_holds_its_points_to_rounding():
    assert Lattice(0.0, 0.1).holds(0.3)
    assert not Lattice(0.0, 0.1).holds(0.3001)
