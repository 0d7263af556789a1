"""Atoms that pass only when they are read as simple fractions."""

import numpy as np
import pytest
import sympy

import polymoment as pm
from polymoment.rewriting.acceptance import Accepted

x, y = sympy.symbols("x y")
THIRD = sympy.Rational(1, 3)


def test_a_moment_of_zero_needs_coordinates_that_are_exactly_zero():
    atoms = [(THIRD, 0), (0, 2 * THIRD), (0, 1)]
    monomials = sympy.itermonomials([x, y], 4)
    moments = {m: sum(m.subs({x: a, y: b}) for a, b in atoms) for m in sorted(monomials, key=str)}
    found = pm.find_measure(moments, pm.SemialgebraicSet([x, y], []))
    assert found.measure.points.prod(axis=1).tolist() == [0, 0, 0]


def test_a_double_root_of_an_integrand_is_read_roughly():
    found = pm.find_measure({1: 1, (x - THIRD) ** 2: 0}, pm.SemialgebraicSet([x], [x**2 <= 1]))
    assert found.measure.points.tolist() == [[1 / 3]]


def test_so_are_the_atoms_of_an_optimum():
    mu = pm.Measure(pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1]))
    given = {1: 1, x**2 * y**2: 0, x: THIRD}
    constraints = [sympy.Eq(mu.integral(p), value) for p, value in given.items()]
    result = pm.MomentProblem(minimize=mu.integral(-y), subject_to=constraints).solve()
    assert result.status == "optimal"
    assert result.upper_bound == pytest.approx(-2 / 3)


def test_a_moved_atom_without_weight_is_dropped():
    found = Accepted([pm.AtomicMeasure(np.array([[1.0], [2.0]]), np.ones(2), [x])], [0.0])
    moved = found.moved_to(np.array([1.5, 0.0, 2.5, 3.0, 7.0]))
    assert moved.measures[0].points.tolist() == [[2.5]]
    assert moved.scalars == [7.0]
