"""Identities without a residual, expanded again by sympy."""

import pytest
import sympy

import polymoment as pm

x, y = sympy.symbols("x y")


def test_a_polynomial_with_a_zero_at_infinity_gets_an_exact_identity():
    f = (x - 2 * y + 1) ** 2 + 3
    certificate = pm.relaxation(f, pm.SemialgebraicSet([x, y], [])).solve().certificate
    assert certificate.residual() == 0
    assert 3 - 1e-6 < certificate.bound <= 3
    squares = sum(term.expression for term in certificate.squares())
    assert float(sympy.expand(f - squares)) == pytest.approx(certificate.bound, abs=1e-14)


@pytest.mark.parametrize(
    ("square", "constraints"),
    [
        (6 * x**2 / 7 - 9 * x * y - 9 * y**2, []),
        (2 * x**2 - 7 * y**2 - 4 * y / 7, [2 * x + 3 * y <= 0]),
    ],
)
def test_the_slack_is_not_taken_for_a_kernel(square, constraints):
    f = sympy.expand(100 * square**2 + 3)
    certificate = pm.relaxation(f, pm.SemialgebraicSet([x, y], constraints)).solve().certificate
    assert certificate.residual() == 0
    assert 3 - 1e-3 < certificate.bound <= 3
