"""The way out: points and atoms hold in the user's variables, and not just in the lifted ones."""

import math

import pytest
from polynomials import x
from sympy import Eq, Or, Rational, cos, sqrt

import polymoment as pm

Set = pm.SemialgebraicSet
INTERVAL = Set([x], [x**2 <= 1])


@pytest.mark.parametrize(
    ("moments", "K"),
    [
        ({1: 1, x**2: 1, (1 - x**2) ** Rational(1, 8): Rational(1, 100)}, INTERVAL),
        ({1: 1, 1 / (x**2 - 2): 10**16}, Set([x], [Eq(x**2, 2)])),
    ],
)
def test_atoms_that_match_only_in_new_variables_are_no_measure(moments, K):
    assert pm.find_measure(moments, K, time_limit=1).status != "measure"


def test_a_distance_is_that_of_the_users_integrals():
    moments = {1: 1, (x**2 - 1) ** Rational(1, 4): Rational(1, 10**4)}
    assert pm.nearest_measure(moments, INTERVAL, time_limit=1).distance >= 0.99e-4


def test_a_point_is_rounded_into_the_domain_of_a_root():
    found = pm.minimize(x + sqrt(3 * x - 1), Set([x], [x <= 1]))
    [[point]] = found.minimizers
    assert found.exact and 3 * Rational(point) >= 1 and point == pytest.approx(1 / 3)
    assert found.violation == 0


def test_an_angle_is_rounded_into_the_domain_of_a_root():
    wave = cos(2 * x + Rational(1, 3))
    found = pm.minimize(sqrt(wave) + wave, Set([x], [x >= -3, x <= 1]), time_limit=20)
    assert len(found.minimizers) and all(wave.subs(x, Rational(v)) > 0 for [v] in found.minimizers)


def test_the_violation_is_that_of_the_constraint_as_it_was_typed():
    found = pm.minimize(x, Set([x], [Eq(sqrt(x), sqrt(x**2 - 1))]), time_limit=10)
    exact = Rational(found.minimizers[0, 0])
    assert exact == pytest.approx((1 + math.sqrt(5)) / 2)
    assert found.violation == pytest.approx(
        abs(float((sqrt(exact) - sqrt(exact**2 - 1)).evalf(40)))
    )


def test_points_that_floats_cannot_tell_apart_are_not_taken_for_one():
    K = Set([x], [Or(Eq(x, 1), Eq(x, 1 + Rational(1, 10**20)))])
    found = pm.real_roots(K)
    assert found.complete and found.points.tolist() == [[1], [1]]
    assert not pm.minimize(0, K, time_limit=2).complete


def test_a_point_of_two_branches_is_listed_once():
    found = pm.real_roots(Set([x], [Or(Eq(x**2, 2), Eq(x**4, 4), Eq(x, 0))]))
    assert found.complete and found.points[:, 0].tolist() == [-math.sqrt(2), 0, math.sqrt(2)]


def test_atoms_that_are_close_for_their_size_stay_apart():
    centre = 10**12
    mu = pm.Measure(Set([x], [x >= centre - 1, x <= centre + 1]))
    known = [Eq(mu(1), 1), Eq(mu(x - centre), 0)]
    found = pm.MomentProblem(maximize=mu(abs(x - centre)), subject_to=known).solve()
    assert found.measures[mu].points.tolist() == [[centre - 1], [centre + 1]]
