"""Distant wells, and the width of a near one."""

import numpy as np
import pytest

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.local.exploration import distant_turns, radii_of_rise

X = Polynomial.monomial((0,))


def test_only_the_distant_turns_of_a_double_well_are_listed():
    f = (X * (X - UNIT.scaled(100))) ** 2
    turns = distant_turns([f, UNIT], 1, np.random.default_rng(0))
    assert sorted(turns[:, 0]) == pytest.approx([50, 100])


def test_the_radius_is_where_the_function_has_risen_so_much():
    f = ((X - UNIT) ** 2).scaled(4)
    assert radii_of_rise([f, UNIT], np.array([1.0, 0.0]), 0.0, 1.0).tolist() == [0.5, np.inf]
