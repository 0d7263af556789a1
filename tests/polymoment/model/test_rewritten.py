"""The way back from the polynomial set to the user's variables."""

import numpy as np
import pytest
from sympy import Abs, Or, Rational, Symbol, cos, sin, sqrt, symbols

import polymoment as pm
from polymoment.model.rewritten import RewrittenSet

x, t = symbols("x t")


def rewritten(variables, constraints):
    return RewrittenSet.of(pm.SemialgebraicSet(variables, constraints))


def test_what_the_new_variables_mean():
    found = rewritten([x, t], [Or(Abs(x) <= 1, cos(2 * t) >= 0)])
    meanings = list(found.meanings.values())
    assert meanings[:2] == [cos(2 * t), sin(2 * t)] and Abs(x) in meanings
    guard = found.set.variables[3]
    assert found.expression(guard).subs({x: 0, t: 0}) == 1
    assert found.expression(guard).subs({x: 2, t: 1}) == 0


def test_a_point_is_nudged_into_the_domain_of_a_root():
    """The float nearest to 1/3 lies below it."""
    found = rewritten([x], [sqrt(x - Rational(1, 3)) <= 1])
    assert found.point(np.array([1 / 3, 0])) == [np.nextafter(1 / 3, 1)]


def test_near_points_are_one_but_large_integers_are_not():
    points = np.array([[1e13 + 1], [1e13]])
    assert rewritten([x], []).distinct(points) == pytest.approx(np.array([[1e13]]))
    assert len(rewritten([Symbol("n", integer=True)], []).distinct(points)) == 2
