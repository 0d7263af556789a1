"""The round trip through PICOS: the user's constraints go in, and moments and atoms come back."""

import numpy as np
import picos
import pytest
import sympy
from polynomials import CIRCLE, DISC, UNIT_INTERVAL, check_points, x, y
from sympy import Eq

import polymoment as pm

z = sympy.Symbol("z")
S = pm.SemialgebraicSet


def exported(relaxation, *measure):
    problem = relaxation.to_picos()
    return problem, relaxation.picos_moments(problem, *measure)


def test_constraints_and_atoms_are_in_the_users_units():
    K = S([x, y], [(x - 10) ** 2 + y**2 <= 25])
    problem, moments = exported(pm.relaxation(x + y, K, 2))
    problem.add_constraint(moments[y] == 3)
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(9, abs=1e-5)
    assert moments.value().flatness(K).ranks == (1, 1, 1)
    check_points(moments.find_measure().measure.points.round(3), [[6, 3]])


def test_a_constraint_may_break_the_symmetry_that_was_used():
    """On the circle x y is at least -1/2, but the mean of x can then be at most sqrt(1/2)."""
    problem, moments = exported(pm.relaxation(x * y, CIRCLE, 2))
    problem.add_constraint(moments[x**2] <= 0.64)
    problem.solve(solver="cvxopt")
    assert moments[x].value == pytest.approx(0)
    problem.add_constraint(moments[x] == 0.8)
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(-0.48, abs=1e-3)
    assert moments.value()[y] == pytest.approx(-0.6, abs=1e-3)


def test_a_moment_that_the_newton_polytope_dropped_comes_back():
    problem, moments = exported(pm.relaxation((x - 3) ** 2, S([x]), 2))
    problem.add_constraint(moments[x**4] <= 16)
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(1, abs=1e-5)


def test_sparsity_holds_only_some_moments():
    K = S([x, y, z], [x**2 + y**2 <= 1, y**2 + z**2 <= 1])
    problem, moments = exported(pm.relaxation(x + z, K, sparsity="correlative"))
    with pytest.raises(pm.InputError, match=r"does not hold the integral of x\*z"):
        moments[x * z]
    problem.add_constraint(moments[y] == 0.6)
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(-1.6, abs=1e-5)


def test_own_rows_hold_only_their_products():
    p = x + x**2
    problem, moments = exported(pm.relaxation((p - 1) ** 2, S([x]), basis=[1, p]))
    with pytest.raises(pm.InputError, match="larger basis"):
        moments[x]
    problem.add_constraint(moments[p] == 3)
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(4, abs=1e-5)
    points = moments.find_measure().measure.points
    assert points + points**2 == pytest.approx(3, abs=1e-3)


def test_several_measures():
    mu, nu = pm.Measure(UNIT_INTERVAL), pm.Measure(S([y], [y**2 <= 100]))
    known = [Eq(mu(1) + nu(1), 1)]
    relaxation = pm.MomentProblem(maximize=mu(x) + nu(y**2), subject_to=known).relaxation()
    problem, of_nu = exported(relaxation, nu)
    of_mu = relaxation.picos_moments(problem, mu)
    problem.add_list_of_constraints([of_mu[1] >= 0.5, of_nu[y] == 5 * of_mu[x]])
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(50.5, abs=1e-4)
    assert np.allclose(of_nu.value().moment_matrix(1), [[0.5, 2.5], [2.5, 50]], atol=1e-4)
    with pytest.raises(pm.InputError, match="name one of the problem's measures"):
        relaxation.picos_moments(problem)


def test_another_problem_is_refused():
    relaxation = pm.relaxation(x, DISC)
    for other in (picos.Problem(), pm.relaxation(y, DISC).to_picos(), relaxation.to_picos().copy()):
        with pytest.raises(pm.InputError, match="this relaxation's to_picos"):
            relaxation.picos_moments(other)
