"""The best points so far, with a judge that accepts whatever it is shown."""

import numpy as np
import pytest

from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import vector
from polymoment.algebra.region import Region
from polymoment.local.incumbents import Incumbents

X = Polynomial.monomial((0,))
Y = Polynomial.monomial((1,))
GAP = 1e-6
TWO_WELLS = (X * X - UNIT) ** 2 + Y * Y


def incumbents(f, starts):
    points = Incumbents(Region(2), f, UNIT, Frame.identity(2))
    points.judge = lambda x: (float(f(vector(x))), x)
    points.add_all(np.array(starts))
    return points


def test_each_minimizer_is_listed_once():
    points = incumbents(TWO_WELLS, [[0.9, 0.1], [1.1, -0.1], [-0.9, 0.1]])
    assert sorted(points.optimal(GAP)[:, 0]) == pytest.approx([-1, 1])
    assert not points.lie_on_a_continuum(GAP, np.random.default_rng(0))


def test_a_circle_of_minimizers_is_a_continuum():
    points = incumbents((X * X + Y * Y - UNIT) ** 2, [[0.9, 0.1]])
    assert points.lie_on_a_continuum(GAP, np.random.default_rng(0))


def test_a_refused_point_is_remembered_as_such():
    points = Incumbents(Region(2), TWO_WELLS, UNIT, Frame.identity(2))
    assert points.add(np.array([0.9, 0.1])) is None
    assert points.rejected == pytest.approx([1, 0])
    assert points.upper == np.inf
