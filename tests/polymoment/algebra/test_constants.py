"""Irrational constants, beside sympy's value where nothing cancels."""

import pytest
import sympy

from polymoment.algebra.constants import approximate, sign_of
from polymoment.algebra.rationals import rational


@pytest.mark.parametrize("text", ["pi**2 - exp(sqrt(2))", "besselj(0, sqrt(2))", "EulerGamma"])
def test_each_way_to_enclose_a_constant_gives_its_digits(text):
    constant = sympy.sympify(text)
    expected = rational(sympy.Rational(constant.evalf(60)))
    assert abs(approximate(constant) / expected - 1) * 10**39 < 1


def test_a_sign_survives_cancellation():
    assert sign_of(10**150 - sympy.sqrt(10**300 + 1)) == -1
