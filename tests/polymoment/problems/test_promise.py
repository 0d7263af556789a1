"""No wrong answer: on planted problems in general position, and under a solver that lies."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import FAMILIES, at, check_minimum, planted, quadric
from polynomials import PLANE, x, y
from sympy import Eq, Rational

import polymoment as pm
from polymoment.search.minimize.branching.simplex import Simplex
from polymoment.solvers import cvxopt_backend

SEEDS = st.integers(0, 10**6)
every_family = pytest.mark.parametrize("family", FAMILIES)


def solve(problem, **options):
    return pm.minimize(problem.f, pm.SemialgebraicSet([x, y], problem.constraints), **options)


@every_family
@settings(max_examples=3)
@given(seed=SEEDS)
def test_planted_minima(family, seed):
    problem = planted(family, seed)
    result = solve(problem, time_limit=20)
    check_minimum(problem, result)
    assert result.status != "undecided"


@pytest.fixture(params=[1e-4, 1.0], ids=["perturbed", "arbitrary"])
def liar(request, monkeypatch):
    """Both solvers return numbers that are off by this share, and then claim anything."""
    honest, linear, rng = cvxopt_backend.solve, Simplex.minimize, np.random.default_rng(0)

    def shake(a):
        return a * (1 + request.param * rng.standard_normal(np.shape(a)))

    def semidefinite(sdp, *arguments):
        found = honest(sdp, *arguments)
        duals = found.duals or [np.eye(len(table)) for table in sdp.labels]
        point = np.ones(len(sdp.cost)) if found.point is None else found.point
        claim = pm.SolverStatus("infeasible" if rng.random() < request.param / 2 else "optimal")
        point = None if claim == "infeasible" else np.append(1, shake(point[1:]))
        return replace(found, status=claim, point=point, duals=list(map(shake, duals)))

    def simplex(self, *arguments, **options):
        dual = linear(self, *arguments, **options)
        return dual and replace(dual, bound=dual.bound + request.param, values=shake(dual.values))

    monkeypatch.setattr(cvxopt_backend, "solve", semidefinite)
    monkeypatch.setattr(Simplex, "minimize", simplex)


@every_family
@pytest.mark.parametrize("method", ["auto", "hierarchy"])
def test_a_lying_solver_makes_no_minimum_false(family, method, liar):
    problem = planted(family, 1)
    check_minimum(problem, solve(problem, method=method, solver="cvxopt", time_limit=0.4))


def test_a_lying_solver_makes_no_tree_false(liar):
    v = sympy.symbols("v:6")
    K = pm.SemialgebraicSet(
        v, [*(t >= 0 for t in v), *(t <= 1 for t in v), sum(v) <= Rational(5, 2)]
    )
    result = pm.minimize(-sum(t**2 for t in v), K, solver="cvxopt", time_limit=1)
    assert result.lower_bound <= -2.25 <= result.upper_bound
    assert result.certificate is None or result.certificate.verify()


def check_moment_problems(seed, **options):
    """On a tilted ellipse, f has the minimum -5: so a mean of -4 has a measure, and -6 has none."""
    problem = planted(quadric, seed)
    f, K = problem.f, pm.SemialgebraicSet([x, y], problem.constraints)
    inside, outside = (pm.find_measure({1: 1, f: v}, K, **options) for v in (-4, -6))
    assert inside.status != "no_measure" and outside.status != "measure"
    if inside.status == "measure":
        atoms = list(zip(inside.measure.points.tolist(), inside.measure.weights))
        assert abs(sum(w * at(f, point) for point, w in atoms) + 4) <= 1e-8
    nearest = pm.nearest_measure({1: 1, f: -6}, K, **options)
    assert nearest.lower_bound <= 26**-0.5 <= nearest.distance + 1e-9
    mu = pm.Measure(K)
    jensen = pm.MomentProblem(minimize=mu(f**2), subject_to=[Eq(mu(1), 1), Eq(mu(f), -4)])
    general = jensen.solve(**options)
    assert general.status != "infeasible"
    assert general.lower_bound <= 16 <= general.upper_bound + 1e-9
    assert pm.relaxation(f, K).solve().bound <= -5
    for result, asked in (
        (outside, ({1: 1, f: -6}, K)),
        (nearest, ({1: 1, f: -6}, K)),
        (general, (jensen,)),
    ):
        assert result.certificate is None or result.certificate.verify(*asked)
    return [str(result.status) for result in (inside, outside, nearest, general)]


@settings(max_examples=4)
@given(SEEDS)
def test_planted_moment_problems(seed):
    assert check_moment_problems(seed) == ["measure", "no_measure", "optimal", "optimal"]


def test_a_lying_solver_makes_no_moment_problem_false(liar):
    check_moment_problems(0, solver="cvxopt", time_limit=0.5)


def test_a_denominator_that_changes_sign_far_away():
    q = 1 + (x - Rational(314159, 100000) * y) ** 2 - x**2 / 10**15
    try:
        assert pm.minimize(x**2 / q, PLANE, time_limit=3).status == "undecided"
    except pm.InputError as error:
        assert "changes sign" in str(error)


def test_the_residual_is_free_of_cancellation():
    u = x - 10**4
    result = pm.find_measure(
        {1: 1.0, x: 1e4, u**2: 1.0, u**3: 0.0, u**4: 3.0, u**5: 0.0}, pm.SemialgebraicSet([x])
    )
    assert result.status == "measure" and result.residual < 1e-9


def test_dense_linear_equalities_are_solved_away():
    v = sympy.symbols("x1:6")
    rows = [
        [0.58, -0.97, 0.52, 0.59, -0.05, 0.33],
        [0.23, -0.59, 0.28, -0.52, 0.10, -0.25],
        [-0.52, -0.51, 0.20, 0.57, 0.77, 0.25],
    ]
    equalities = [Eq(sum(a * t for a, t in zip(row, v)), row[-1]) for row in rows]
    K = pm.SemialgebraicSet(v, [*(t * (1 - t) >= 0 for t in v), *equalities])
    third, fourth = (pm.relaxation(v[0], K, order) for order in (3, 4))
    assert third.size.variables == 27
    assert [third.solve().bound, fourth.solve().bound] == pytest.approx([0, 0], abs=1e-6)
    identity = third.solve().certificate.exact().identity()
    assert sympy.expand(identity.lhs - identity.rhs) == 0


def test_irrational_coefficients_are_not_taken_for_their_digits():
    K = pm.SemialgebraicSet([x], [Eq(x, sympy.sqrt(2)), Eq(x**2, 2)])
    assert pm.minimize(x, K).status != "infeasible"
    square = sympy.expand((sympy.sqrt(2) * x - y) ** 2)
    result = pm.minimize(square, PLANE, time_limit=1)
    assert result.status != "unbounded" and result.lower_bound <= 0
    assert pm.minimize(x**2 - sympy.pi * x, pm.SemialgebraicSet([x])).exact


def test_an_unproved_point_is_flagged():
    """The two discs touch in one irrational point, which no box can be shown to hold."""
    K = pm.SemialgebraicSet([x, y], [Eq(x, y), x**2 + y**2 <= 1, (x + y) ** 2 >= 2])
    result = pm.minimize(x, K)
    assert (result.status, result.exact) == ("optimal", False)
    assert 0 < result.violation < 1e-15 and result.certificate.upper == np.inf


C, S, E = sympy.cos(1), sympy.sin(1), Rational(1, 10**150)


@pytest.mark.parametrize(
    ("f", "constraint", "minimum"),
    [
        (x, Eq((C * x + S) ** 2 + (C - S * x) ** 2, x**2 + 1), 1),
        ((sympy.sqrt(3 + 2 * sympy.sqrt(2)) - 1 - sympy.sqrt(2)) * x, x >= 0, 0),
        (x, Eq((sympy.log(6) - sympy.log(2) - sympy.log(3)) * x, 0, evaluate=False), 1),
        ((sympy.sqrt(10**300 + 1) - 10**150) * 10**150 * x, x >= 0, 0.5),
        (sympy.acos(1 - Rational(1, 10**70)) * 10**35 * x, x >= 0, 2**0.5),
        (sympy.besselj(0, 1) * x, x >= 0, 0.7651976865579666),
        (sympy.atan(sympy.acos(1 - E**2) / E + 1) * x, x >= 0, 3 * np.pi / 8),
        (sympy.besselj(0, sympy.log(sympy.cosh(E)) / E**2) * x, x >= 0, 0.938469807240813),
    ],
)
def test_constants_whose_parts_cancel(f, constraint, minimum):
    result = pm.minimize(f, pm.SemialgebraicSet([x], [constraint, x >= 1, x <= 2]))
    assert result.status == "optimal" and result.upper_bound == pytest.approx(minimum)


def test_a_constant_too_large_to_write_down_is_refused():
    huge = sympy.Ge(x, sympy.exp(sympy.exp(sympy.exp(10))), evaluate=False)
    with pytest.raises(pm.InputError, match="usable size"):
        pm.minimize(x, pm.SemialgebraicSet([x], [huge]))


def test_long_and_tiny_floats_count_as_they_print():
    long = sympy.Float("1.00000000000000000001", 30)
    assert pm.minimize(x, pm.SemialgebraicSet([x], [x >= long, x <= 1])).status == "infeasible"
    assert pm.minimize(long * x - y, pm.SemialgebraicSet([x, y], [Eq(x, y)])).status == "unbounded"
    assert pm.minimize(sympy.Float("1e-400") * x, PLANE).status == "unbounded"


def test_large_roots_along_a_line_of_critical_points():
    K = pm.SemialgebraicSet([x, y], [(x - 3 * 10**9) * (x - 4 * 10**9) <= 0])
    assert pm.minimize(x**2, K).upper_bound == pytest.approx(9e18)


def test_a_small_denominator_is_not_taken_for_zero():
    sides = [c for v in (x, y) for c in (v >= Rational(1, 10**4), v <= 1)]
    assert pm.minimize(1 / (x * y), pm.SemialgebraicSet([x, y], sides)).upper_bound == 1


def test_an_infimum_that_is_not_attained_has_no_complete_list():
    f = ((x - 1) ** 2 + Rational(1, 10**8)) / (1 + x**4)
    assert not pm.minimize(f, pm.SemialgebraicSet([x])).complete
