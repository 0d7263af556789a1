"""Identities without a residual, expanded again by sympy."""

import pytest
import sympy

import polymoment as pm


def test_a_polynomial_with_a_zero_at_infinity_gets_an_exact_identity():
    x, y = sympy.symbols("x y")
    f = (x - 2 * y + 1) ** 2 + 3
    certificate = pm.relaxation(f, pm.SemialgebraicSet([x, y], [])).solve().certificate
    assert certificate.residual() == 0
    assert 3 - 1e-6 < certificate.bound <= 3
    squares = sum(term.expression for term in certificate.squares())
    assert float(sympy.expand(f - squares)) == pytest.approx(certificate.bound, abs=1e-14)
