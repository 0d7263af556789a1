"""Putinar identities, multiplied out with sympy."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from polynomials import CAMEL, CIRCLE, DISC, LINE, PLANE, THREE_MINIMIZERS, x, y

import polymoment as pm

PROBLEMS = [
    (x**4 - 3 * x**2 + x, LINE),
    (x * y + x, DISC),
    (x**3 + y, CIRCLE),
    (CAMEL, PLANE),
    THREE_MINIMIZERS,
    ((x - 50) ** 3, pm.SemialgebraicSet([x], [(x - 49) * (52 - x) >= 0])),
]


@pytest.mark.parametrize(("f", "K"), PROBLEMS)
def test_the_numerical_identity_holds_with_its_residual(f, K):
    certificate = pm.minimize(f, K).certificate
    identity = certificate.identity()
    difference = sympy.Poly(sympy.expand(identity.lhs - identity.rhs), *K.variables)
    size = max(map(abs, sympy.Poly(f, *K.variables).coeffs()))
    assert max(map(abs, difference.coeffs())) <= 1e-6 * size
    assert float(sympy.expand(f - certificate.polynomial())) >= certificate.bound - 1e-9
    assert not certificate.is_exact and certificate.verify(f, K)


@pytest.mark.parametrize(("f", "K"), PROBLEMS)
def test_the_exact_identity_proves_a_slightly_weaker_bound(f, K):
    result = pm.minimize(f, K)
    exact = result.certificate.exact()
    assert exact.verify() and exact.bound.is_Rational
    assert result.upper_bound - 1e-3 <= exact.bound <= result.upper_bound
    rest = sympy.nsimplify(f, rational=True) - exact.bound
    for term in exact.squares():
        assert term.multiplier in [1, *K.inequalities]
        assert all(w > 0 for w, _ in term.squares)
        rest -= term.multiplier * sum(w * q**2 for w, q in term.squares)
    for term in exact.equalities():
        assert term.multiplier in K.equalities
        rest -= term.expression
    assert sympy.expand(rest) == sympy.expand(exact.residual()) == 0


def test_a_chosen_bound_is_proved_and_a_false_one_is_not():
    certificate = pm.minimize(x, DISC).certificate
    assert certificate.exact(sympy.Rational(-3, 2)).bound == sympy.Rational(-3, 2)
    with pytest.raises(pm.CertificateError, match="no rational identity"):
        certificate.exact(sympy.Rational(-999_999, 10**6))


def test_irrational_data_has_no_exact_identity():
    with pytest.raises(pm.CertificateError, match="irrational"):
        pm.minimize(sympy.pi * x, DISC).certificate.exact()


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(-1, 1))
def test_a_rational_matrix_has_squares_or_a_negative_direction(seed, rank, shift):
    B = np.random.default_rng(seed).integers(-3, 4, (4, rank))
    gram = (B @ B.T + shift * np.eye(4, dtype=int)).astype(object)
    squares, v = pm.weighted_squares(gram), pm.negative_direction(gram)
    if squares is None:
        assert np.array(v) @ gram @ np.array(v) < 0
    else:
        assert v is None and all(w > 0 for w, _ in squares)
        assert (sum(w * np.outer(u, u) for w, u in squares) == gram).all()


@pytest.mark.parametrize("bound", [-sympy.sqrt(2), -math.inf, "low"])
def test_an_exact_identity_needs_a_rational_bound(bound):
    certificate = pm.minimize(x, pm.SemialgebraicSet([x], [x**2 <= 2])).certificate
    with pytest.raises(pm.InputError, match="finite rational bound"):
        certificate.exact(bound)


def test_an_equation_that_subs_has_changed_goes_by_its_number():
    a = sympy.Symbol("a")
    mu = pm.Measure(pm.SemialgebraicSet([x]))

    def stationary(rate):
        return sympy.Eq((-rate * x * mu).diff(x), mu.diff(x).diff(x))

    def problem(rate):
        return pm.MomentProblem(
            maximize=mu(x**2), subject_to=[stationary(rate), sympy.Eq(mu(1), 1)]
        )

    result = problem(a).subs({a: 2}).solve(order=1)
    assert result.dual(0) == problem(2).solve(order=1).dual(stationary(2))
    with pytest.raises(pm.InputError, match="by its number"):
        result.dual(stationary(a))
