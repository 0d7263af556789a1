"""An exact identity is checked as its reader would: by sympy, term by term."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from polynomials import DISC, LINE, x, y
from sympy import Eq, Rational

import polymoment as pm
from polymoment.relaxations import short_identities, unknown_identities

S = pm.SemialgebraicSet
PLANE = S([x, y])
QUARTIC = x**4 - 3 * x**2 + x + 4


def digits(identity):
    return max(len(str(max(abs(c.p), c.q))) for c in identity.atoms(Rational))


def is_plainly_nonnegative(term, K):
    """A multiple of an equality, or a product of positive numbers, squares and constraints."""
    if term in K.inequalities:
        return True
    factors = sympy.Mul.make_args(term)
    if any(factor in K.equalities for factor in factors):
        return True
    return all(
        factor in K.inequalities
        or (factor.is_Rational and factor > 0)
        or (factor.is_Pow and factor.exp.is_even)
        for factor in factors
    )


def checked(exact, K):
    identity = exact.identity()
    assert sympy.expand(identity.lhs - identity.rhs) == 0
    assert all(is_plainly_nonnegative(term, K) for term in sympy.Add.make_args(identity.rhs))
    assert pm.Certificate.from_json(exact.to_json()).verify()
    return identity


@pytest.mark.parametrize(
    ("f", "K", "bound", "most_digits"),
    [
        (QUARTIC, LINE, 0, 3),
        (x**3 + y, DISC, -2, 3),
        (x**3 + y, S([x, y], [Eq(x**2 + y**2, 1)]), -2, 3),
        (x**2 + y**2, S([x, y], [Eq(x + 2 * y, 1), x >= 0]), 0, 3),
        ((x - 50) ** 3, S([x], [(x - 49) * (52 - x) >= 0]), -2, 7),
        (x * y - x, S([x, y], [x >= 1, x <= 2, y >= -1, y <= 3]), -5, 3),
        (x**4 - 10**6 * x**2 + x, S([x], [x**2 <= 4 * 10**6]), -250_000_200_000, 14),
    ],
)
def test_a_bound_with_room_gets_short_squares(f, K, bound, most_digits):
    identity = checked(pm.minimize(f, K).certificate.exact(bound), K)
    assert sympy.expand(identity.lhs - f + bound) == 0
    assert digits(identity) <= most_digits


@pytest.mark.parametrize(
    ("f", "K", "minimum"),
    [
        (x * y, DISC, Rational(-1, 2)),
        (100 * (y - x**2) ** 2 + (1 - x) ** 2, PLANE, 0),
        # The search infers x <= 1 and y <= 1, which the identity must do without.
        (x * y - x**2, S([x, y], [x >= 0, y >= 0, x + y <= 1]), -1),
    ],
)
def test_a_simple_minimum_is_proved_itself(f, K, minimum):
    exact = pm.minimize(f, K).certificate.exact()
    assert exact.bound == minimum
    assert digits(checked(exact, K)) <= 3


@pytest.mark.parametrize(
    "constraints",
    [
        [x**2 + y**2 <= 1, x * y >= 1],
        [x >= 3, x <= 2],
        [x >= y**2, Eq(x, -1)],
        [Eq(x**2, 1), Eq(x**2, 2)],
    ],
)
def test_an_empty_set_makes_minus_one_nonnegative(constraints):
    K = S([x, y], constraints)
    identity = checked(pm.minimize(x, K).certificate.exact(), K)
    assert identity.lhs == -1 and digits(identity) <= 3


def test_a_separator_is_short():
    K = S([x], [x**2 <= 1])
    moments = {1: 1, x: Rational(1, 2), x**2: Rational(1, 5)}
    exact = pm.find_measure(moments, K).certificate.exact()
    identity = checked(exact, K)
    assert pm.MomentSequence(moments, [x]).riesz(identity.lhs) == -1
    assert digits(identity) <= 3 and exact.verify(moments, K)


def test_the_multipliers_of_a_moment_problem_are_short():
    mu = pm.Measure(S([x], [x * (1 - x) >= 0]))
    constraints = [Eq(mu(1), 1), Eq(mu(x), 0.25), mu(x**2) <= 0.1]
    problem = pm.MomentProblem(maximize=mu(x**4), subject_to=constraints)
    exact = problem.solve().certificate.exact(0.1)
    assert digits(checked(exact, mu.set)) <= 5 and exact.verify(problem)


def test_a_matrix_inequality_keeps_its_identity():
    K = S([x, y], [pm.PSD([[1 + x, y], [y, 1 - x]])])
    identity = pm.minimize(x * y + x, K).certificate.exact(-2).identity()
    assert sympy.expand(identity.lhs - identity.rhs) == 0 and digits(identity) <= 7


def test_a_loaded_certificate_gets_an_identity_and_no_false_one():
    loaded = pm.Certificate.from_json(pm.minimize(QUARTIC, LINE).certificate.to_json())
    assert checked(loaded.exact(0), LINE).lhs == QUARTIC
    with pytest.raises(pm.CertificateError, match="no rational identity"):
        loaded.exact(Rational(1, 2))


def test_without_time_the_identity_is_long_and_true(monkeypatch):
    monkeypatch.setattr(short_identities, "SECONDS", 0.0)
    assert digits(checked(pm.minimize(QUARTIC, LINE).certificate.exact(0), LINE)) > 10


def test_a_long_sum_is_split(monkeypatch):
    monkeypatch.setattr(unknown_identities, "MOST_SQUARES", 2)
    exact = pm.minimize(QUARTIC, LINE).certificate.exact(0)
    assert [len(term.squares) for term in exact.squares()] == [2, 1]
    checked(exact, LINE)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_random_quartics_on_the_disc(seed):
    coefficients = np.random.default_rng(seed).integers(-9, 10, (5, 5)).tolist()
    f = sum(coefficients[i][j] * x**i * y**j for i in range(5) for j in range(5 - i))
    certificate = pm.relaxation(f, DISC, 2).solve().certificate
    bound = int(np.floor(certificate.bound)) - 1
    identity = checked(certificate.exact(bound), DISC)
    assert sympy.expand(identity.lhs - f + bound) == 0
    assert digits(identity) <= 12
