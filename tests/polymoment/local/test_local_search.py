"""Descents to minimizers that are known in closed form."""

import numpy as np
import pytest

from polymoment.algebra.evaluation import Constraints
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.region import Region
from polymoment.local.discrete import Lattice
from polymoment.local.local_search import LocalSearch
from polymoment.local.quotient import QuotientMap

X = Polynomial.monomial((0,))
Y = Polynomial.monomial((1,))
#: Its minimizer is (3/4, 3/4), and for a fixed x it is least at y = x.
BOWL = (X.scaled(4) - UNIT.scaled(3)) ** 2 + (Y - X) ** 2


def descended(region, integers, box=None):
    search = LocalSearch(QuotientMap(BOWL, UNIT, 2), Constraints(region), integers)
    return search.descend(np.array([0.2, -1.0]), box)


def test_a_descent_stays_in_its_box():
    box = np.array([[-1.0, -1.0], [0.5, 1.0]])
    assert descended(Region(2), {}, box) == pytest.approx([0.5, 0.5], abs=1e-5)


def test_an_integer_moves_freely_before_it_is_rounded_and_held():
    assert descended(Region(2), {0: Lattice(0.0, 1.0)}) == pytest.approx([1, 1], abs=1e-5)


def test_so_does_a_binary_variable():
    assert descended(Region(2, equalities=(X * X - X,)), {}) == pytest.approx([1, 1], abs=1e-5)
