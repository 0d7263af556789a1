"""Points in floats, with and without a proof."""

import numpy as np
from forgeries import poly, x, y

from polymoment.algebra.rationals import ONE, Rational, vector
from polymoment.certify.points import active_inequalities, checked_point
from polymoment.judge.polynomials import statements as st


def checked(equality, x):
    """Submit a point for the minimum of x where an equality holds."""
    h = {(0,) * degree: Rational(c) for degree, c in enumerate(equality) if c}
    problem = st.Minimization(st.Set(["x"], [], [h]), {(0,): ONE}, {(): ONE}, 1)
    return checked_point(problem, np.array([x]), np.ones(1))


def test_a_simple_fraction_is_recognised():
    assert checked([-1, 3], 1 / 3).evidence == st.Point([Rational(1, 3)])


def test_so_is_a_double_root_with_half_its_digits():
    assert checked([1, -6, 9], 1 / 3 + 1e-8).value == Rational(1, 3)


def test_an_irrational_point_gives_a_true_upper_bound():
    assert 2 < checked([-2, 0, 1], 2**0.5).value ** 2 < 2 + Rational(1, 10**20)


def test_an_irrational_double_root_is_feasible_only_to_rounding():
    found = checked([4, 0, -4, 0, 1], 2**0.5)
    assert found.evidence is None
    assert 0 < found.violation < 1e-28


def test_a_point_off_the_set_is_refused():
    assert checked([-2, 0, 1], 1.4) is None
    assert checked([-2, 0, 1], np.nan) is None


def test_only_the_vanishing_eigenvalue_of_a_matrix_is_active():
    one, x = {(): ONE}, {(0,): ONE}
    K = st.Set(["x"], [[[one, x], [x, one]]], [])
    [p] = active_inequalities(K, vector([1.0]), np.ones(1))
    assert p[()] == -p[(0,)] > 0


def test_a_far_point_is_refused_though_rounding_would_explain_its_violation():
    """Both sets lie in x >= 1. The first has a steep valley, and the second a cancellation."""
    valley = [x - 10**4 * (1 + (x**2 - y**2) ** 2)], [-37323854.12176164, -37323854.12176099]
    cancellation = [x + x**2 - y**2 - 1, y**2 - x**2], [-1e15, -1e15]
    for constraints, far in (valley, cancellation):
        K = st.Set(["x", "y"], [[[poly(g)]] for g in constraints], [])
        problem = st.Minimization(K, {(0,): ONE}, {(): ONE}, 1)
        assert checked_point(problem, np.array(far), np.ones(2)) is None
