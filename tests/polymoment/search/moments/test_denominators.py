"""Moments that only a polynomial which is no sum of squares refutes."""

import numpy as np
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import polymoment as pm

x, y, z = sympy.symbols("x y z")


def assert_is_refuted(values, variables, scale=1):
    """Check that the separator combines the given monomials, and has the two signs it must."""
    result = pm.find_measure(values, pm.SemialgebraicSet(variables))
    assert result.status == "no_measure"
    assert pm.Certificate.from_json(result.certificate.to_json()).verify()
    terms = sympy.expand(result.separator).as_coefficients_dict()
    assert sum(c * values[monomial] for monomial, c in terms.items()) < 0
    points = np.random.default_rng(0).normal(0, float(scale), (len(variables), 10_000))
    assert sympy.lambdify(variables, result.separator)(*points).min() >= 0


@settings(max_examples=2)
@given(st.integers(102, 130), st.sampled_from([sympy.Rational(1, 3), 1, 7]))
def test_motzkins_polynomial_separates(percent, unit):
    excess = sympy.Rational(percent, 100)
    values = {1: 1, x**4 * y**2: unit**6, x**2 * y**4: unit**6, x**2 * y**2: excess * unit**4}
    assert_is_refuted(values, [x, y], unit)


def test_choi_and_lams_polynomial_separates():
    values = {1: 1, (x * y) ** 2: 1, (y * z) ** 2: 1, (x * z) ** 2: 1, x * y * z: 1.05}
    assert_is_refuted(values, [x, y, z])


def test_the_exact_identity_with_a_denominator_is_short():
    values = {1: 1, x**4 * y**2: 1, x**2 * y**4: 1, x**2 * y**2: 2}
    identity = pm.find_measure(values, pm.SemialgebraicSet([x, y])).certificate.exact().identity()
    assert sympy.expand(identity.lhs - identity.rhs) == 0
    separator = sympy.expand(sympy.cancel(identity.lhs / (1 + x**2 + y**2)))
    assert sum(c * values[m] for m, c in separator.as_coefficients_dict().items()) == -1
    assert max(number.q for number in identity.rhs.atoms(sympy.Rational)) < 10**6
