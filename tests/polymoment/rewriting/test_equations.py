"""Equations between measures, known measures and volumes."""

import math
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, Rational, integrate, pi

import polymoment as pm

x, y, u = sympy.symbols("x y u")
Set = pm.SemialgebraicSet
INTERVAL, HALF = Set([x], [x**2 <= 1]), Set([x], [x * (1 - 2 * x) >= 0])
SQUARE = [(-1, 1)] * 2


@settings(max_examples=6)
@given(st.integers(0, 4), st.integers(0, 3), st.fractions(1, 3, max_denominator=5))
def test_known_moments_agree_with_integration(i, j, a):
    p, a = x**i * y**j, Rational(a)
    box = Set([x, y], [x >= -1, x <= a, x <= 9, (y - 1) * (y - 4) <= 0])
    assert pm.lebesgue(box)(p) == integrate(p, (x, -1, a), (y, 1, 4))
    triangle = Set([x, y], [x >= 1, y >= x - 1, y <= a])
    assert pm.lebesgue(triangle)(p) == integrate(p, (y, x - 1, a), (x, 1, a + 1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    s, t = np.meshgrid(nodes, nodes)
    mean = weights @ ((1 + 2 * s) ** i * (float(a) * s + t) ** j) @ weights / (2 * math.pi)
    normal = pm.gaussian([x, y], [1, 0], [[4, 2 * a], [2 * a, a**2 + 1]])
    assert float(normal(p)) == pytest.approx(mean, abs=1e-9)


def test_balls_and_operations():
    ellipse = pm.lebesgue(Set([x, y], [(x - 1) ** 2 + 4 * y**2 <= 4]))
    assert (ellipse.mass, ellipse(x**2), ellipse(y**4)) == (2 * pi, 4 * pi, pi / 4)
    assert pm.lebesgue(Set([x, y, u], [x**2 + y**2 + u**2 <= 1]))(u**2) == 4 * pi / 15
    point = pm.dirac({x: 2, y: 0.5})
    assert (y * point / 2 - point).pushforward({u: x * y + 2})(u**2) == Rational(-27, 4)
    assert point.diff(x).marginal(x)(x**3) == -12
    assert (point + pm.dirac({y: 1, x: 0}))(y) == Rational(3, 2)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda mu: Eq(mu, pm.dirac({y: 0})), "take a marginal"),
        (lambda mu: Eq(mu, 1), "not a measure"),
        (lambda mu: mu * mu, "not linear"),
        (lambda mu: sympy.exp(x) * mu, "not a polynomial"),
        (lambda mu: mu.diff(y), "not among"),
        (lambda mu: pm.MomentProblem(minimize=mu), "can only be equated"),
        (lambda mu: pm.lebesgue(Set([x], [x**2 >= 1])), "not a box"),
        (lambda mu: pm.lebesgue(Set([x, y], [x >= 0, y >= 0, x + y >= 1])), "not a box"),
        (lambda mu: pm.gaussian([x], covariance=-1), "semidefinite"),
        (lambda mu: pm.volume(Set([x], [x >= 0])), "give box="),
        (lambda mu: pm.volume(HALF, [(1, 0)]), "low < high"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(pm.InputError, match=message):
        build(pm.Measure(INTERVAL))


def test_the_length_of_an_interval_and_its_indicator():
    found = pm.volume(HALF, [(-1, 1)], order=20)
    assert found.status == "bound" and found.upper_bound == pytest.approx(0.62760, abs=1e-5)
    assert 0.37 < found.lower_bound <= 0.5
    v = sympy.Poly(found.indicator, x)
    assert float(v.integrate().eval(1) - v.integrate().eval(-1)) == pytest.approx(0.62760, abs=1e-5)
    assert all(v.eval(Rational(k, 40)) >= (0 <= k <= 20) - 1e-6 for k in range(-40, 41))


def test_the_disc_with_stokes_constraints():
    found = pm.volume(Set([x, y], [x**2 + y**2 <= 1]), order=8, stokes=True)
    assert 3.1 < found.lower_bound <= math.pi <= found.upper_bound < math.pi + 1e-5


@pytest.mark.parametrize(
    ("constraints", "area"),
    [
        ([y >= x**2 - Rational(1, 2), x >= 0], 7 / 6),
        ([pm.PSD([[1 + 2 * x, y], [y, 1 - 2 * x]])], math.pi / 2),
        ([sympy.Abs(x) <= sympy.Min(y, Rational(1, 2))], 3 / 4),
        ([x <= 5], 4),
        ([Eq(x, y)], 0),
    ],
)
def test_a_volume_lies_between_its_bounds(constraints, area):
    found = pm.volume(Set([x, y], constraints), SQUARE, order=4, stokes=True)
    assert area - 0.8 < found.lower_bound <= area <= found.upper_bound < area + 0.8


def test_minimum_time_of_the_double_integrator():
    mu = pm.Measure(Set([x, y, u], [x >= 0, x <= 2, y >= -1, y <= 1, u**2 <= 1]))
    flow = ((y * mu).diff(x) + (u * mu).diff(y)).marginal(x, y)
    liouville = Eq(flow, pm.dirac({x: 1, y: 1}) - pm.dirac({x: 0, y: 0}))
    problem = pm.MomentProblem(minimize=mu.mass, subject_to=[liouville])
    result = problem.solve(order=3, max_order=4)
    assert result.status == "bound" and 3.49 < result.lower_bound <= 3.5
    assert list(result.bounds) == [3, 4] and result.upper_bound == math.inf
    v = result.dual(liouville)
    assert float(v.subs({x: 1, y: 1}) - v.subs({x: 0, y: 0})) == pytest.approx(result.lower_bound)
    rate = sympy.lambdify([x, y, u], 1 + y * v.diff(x) + u * v.diff(y))
    assert rate(*np.random.default_rng(0).uniform([0, -1, -1], [2, 1, 1], (500, 3)).T).min() > 0
    assert float((v - result.dual(liouville, expand=False)).subs({x: 1, y: Rational(1, 3)})) == 0
    loaded = pm.Certificate.from_json(result.certificate.to_json())
    assert loaded.verify(pickle.loads(pickle.dumps(problem)))
    other = pm.MomentProblem(minimize=mu.mass, subject_to=[Eq(2 * flow, liouville.rhs)])
    assert not loaded.verify(other)


def test_transport_between_gaussians():
    plan = pm.Measure(Set([x, y]))
    margins = [Eq(plan.marginal(x), pm.gaussian([x])), Eq(plan.marginal(y), pm.gaussian([y], 1, 4))]
    result = pm.MomentProblem(minimize=plan((x - y) ** 2), subject_to=margins).solve(max_order=2)
    assert result.status == "bound" and 2 - 1e-4 < result.lower_bound <= 2
    assert result.moments()[x * y] == pytest.approx(2, abs=1e-4)


def test_an_equation_without_a_solution():
    mu = pm.Measure(HALF)
    problem = pm.MomentProblem(subject_to=[Eq(mu, pm.lebesgue(INTERVAL))])
    result = problem.solve()
    assert result.status == "infeasible" and result.certificate.verify(problem)
    assert len(problem.relaxation(2).equalities) == 5
