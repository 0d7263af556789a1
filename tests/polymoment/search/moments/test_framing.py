"""Moment problems on unbounded sets, in units far from one."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, Rational

import polymoment as pm

x, y, z = sympy.symbols("x y z")
BIRTH = 6 * x * (x - 1) + 50
DEATH = x * (x - 1) * (x - 2) / 3 + 3 * x


def lorenz(integrand, unit=1):
    """Maximise a mean over the invariant measures, with each variable counted in some unit."""
    mu = pm.Measure(pm.SemialgebraicSet([x, y, z]))
    field = {x: 10 * (y - x), y: x * (28 - unit * z) - y, z: unit * x * y - Rational(8, 3) * z}
    first, second, third = [(speed * mu).diff(v) for v, speed in field.items()]
    invariant = Eq(first + second + third, 0)
    problem = pm.MomentProblem(maximize=mu(integrand), subject_to=[invariant, Eq(mu.mass, 1)])
    return problem, invariant, field


def schloegl_mean():
    """Return the stationary mean from detailed balance."""
    birth, death = sympy.lambdify(x, BIRTH), sympy.lambdify(x, DEATH)
    n = np.arange(1.0, 200.0)
    weights = np.cumprod(birth(n - 1) / death(n))
    return n @ weights / (1 + weights.sum())


@pytest.mark.parametrize("unit", [1000, Rational(1, 1000)])
def test_an_optimum_at_one_point_does_not_shrink_the_frame(unit):
    problem, _, _ = lorenz(z, unit)  # The equilibria at the height 27 attain it.
    result = problem.solve(order=3)
    assert 27 <= result.upper_bound * unit <= 27.001
    assert [step.order for step in result.steps] == [3]


def test_tests_whose_top_degrees_cancel_give_an_auxiliary_function():
    problem, invariant, field = lorenz(z**4)
    result = problem.solve(order=2)
    assert 27**4 < result.upper_bound < 635_909
    assert pm.Certificate.from_json(result.certificate.to_json()).verify(problem)
    v = result.dual(invariant)
    assert sympy.expand(v - result.dual(invariant, expand=False).doit()) == 0
    rate = sum(speed * v.diff(variable) for variable, speed in field.items())
    total = sympy.lambdify([x, y, z], z**4 + rate)
    assert total(*np.random.default_rng(0).normal(0, 30, (3, 5000))).max() <= result.upper_bound


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_master_equation_at_a_high_order(by_hand):
    mu = pm.Measure(pm.SemialgebraicSet([x], [x >= 0]))
    arrivals = (BIRTH * mu).pushforward({x: x + 1}) + (DEATH * mu).pushforward({x: x - 1})
    departures = (BIRTH + DEATH) * mu
    balance = [Eq(arrivals, departures)]
    if by_hand:
        jumps = [
            BIRTH * ((x + 1) ** k - x**k) + DEATH * ((x - 1) ** k - x**k) for k in range(1, 15)
        ]
        balance = [Eq(mu(sympy.expand(jump)), 0) for jump in jumps]
    problem = pm.MomentProblem(maximize=mu(x), subject_to=[*balance, Eq(mu.mass, 1)])
    assert 0 <= problem.solve(order=8).upper_bound - schloegl_mean() < 0.002


@pytest.mark.parametrize(("centre", "unit"), [(500, 1), (Rational(1, 1000), Rational(1, 10**5))])
def test_a_measure_that_only_its_top_moment_confines(centre, unit):
    mu = pm.Measure(pm.SemialgebraicSet([x]))
    u = (x - centre) / unit
    result = pm.MomentProblem(
        maximize=mu(u**2), subject_to=[Eq(mu.mass, 1), mu(u**4) <= 16]
    ).solve()
    assert result.status == "optimal" and 4 <= result.upper_bound <= 4.0001  # By Jensen.


@settings(max_examples=6)
@given(st.integers(-99, 99), st.integers(1, 30), st.integers(-4, 4))
def test_a_diffusion_has_the_moments_of_its_gaussian(centre, width, exponent):
    unit = Rational(10) ** exponent
    mean, deviation = centre * unit, width * unit
    mu = pm.Measure(pm.SemialgebraicSet([x]))
    stationary = Eq(((mean - x) * mu).diff(x), (deviation**2 * mu).diff(x).diff(x))
    problem = pm.MomentProblem(
        minimize=mu((x - mean) ** 6), subject_to=[stationary, Eq(mu.mass, 1)]
    )
    assert 14.99 <= problem.solve(order=4).lower_bound / deviation**6 <= 15
