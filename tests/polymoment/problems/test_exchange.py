"""What exact elimination and multiple precision decide, where relaxations in floats do not."""

import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from sympy import Eq, Rational

import polymoment as pm

x, y = sympy.symbols("x y")
m, n = sympy.symbols("m n", integer=True)
Set = pm.SemialgebraicSet
with_gmp = pytest.mark.skipif("sdpa-gmp" not in pm.available_solvers(), reason="needs the extra")


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_integer_problems_agree_with_a_linear_program(seed):
    a, b, c, d = map(int, np.random.default_rng(seed).integers(1, 9, 4))
    f, mu = (m - a) * (n - b) * (m + n - c), pm.Measure(Set([m, n], [m >= 0, n >= 0, m + n <= 4]))
    known = [Eq(mu(1), 1), Eq(mu(m), Rational(a, 3)), mu(m * n) >= Rational(d, 3)]
    problem = pm.MomentProblem(maximize=mu(f), subject_to=known)
    result = problem.solve()
    M, N = np.array([p for p in itertools.product(range(5), repeat=2) if sum(p) <= 4]).T
    plain = linprog(
        -sympy.lambdify([m, n], f)(M, N), [-M * N], [-d / 3], [M * 0 + 1, M], [1, a / 3]
    )
    assert result.status == ("optimal" if plain.success else "infeasible")
    assert not plain.success or result.upper_bound == pytest.approx(-plain.fun, abs=1e-6)
    assert pm.Certificate.from_json(result.certificate.to_json()).verify(problem)


def test_integers_have_a_least_variance():
    K = Set([n], [n >= 0, n <= 20])
    moments = {1: 1, n: Rational(5, 2), n**2: Rational(32, 5)}
    result = pm.find_measure(moments, K)
    assert result.status == "no_measure" and result.certificate.verify(moments, K)
    assert min(result.separator.subs(n, k) for k in range(21)) >= 0
    assert sum(result.separator.coeff(n, k) * v for k, v in enumerate(moments.values())) < 0
    found = pm.find_measure(moments | {n**2: Rational(13, 2)}, K).measure
    assert found.points.tolist() == [[2], [3]]


def test_a_mean_beyond_a_steep_constraint():
    steep = x**2 * (x * y - 1) ** 2 + (y - 1) ** 2 <= Rational(1, 4)
    K, moments = Set([x, y], [steep, x >= 0, x <= 10**4, y >= 0, y <= 2]), {1: 1, x: 9000}
    result = pm.find_measure(moments, K, max_order=2)
    assert result.status == "no_measure" and result.certificate.verify(moments, K)


@with_gmp
def test_more_digits_take_over():
    f = ((x - 1) * (x - 2) * (x - 3) * (x - 4) * (x - 5) * (x - 6)) ** 2 + x
    options = {"method": "hierarchy", "max_order": 6}
    assert pm.minimize(f.expand(), Set([x]), solver="cvxopt", **options).status == "undecided"
    result = pm.minimize(f.expand(), Set([x]), **options)
    # Near x = 1, f is 120^2 (x - 1)^2 + x.
    assert result.status == "optimal" and abs(result.lower_bound - (1 - 1 / 240**2)) < 2e-6


@with_gmp
def test_a_long_and_narrow_valley():
    K, f = Set([x, y], [x**2 <= 10**8, y**2 <= 10**8]), 10**7 * (x - y) ** 2 - x**2 / 10**7
    result = pm.minimize(f, K, method="hierarchy", max_order=2)
    assert result.status == "optimal" and -10 - 1e-5 <= result.lower_bound <= -10


@with_gmp
def test_the_multiprecision_solver_is_stopped_in_time():
    relaxation = pm.relaxation(x * y, Set([x, y], [x**2 + y**2 <= 1]), 8, reduce=False)
    assert relaxation.solve(solver="sdpa-gmp", time_limit=0.3).status == "time_limit"
