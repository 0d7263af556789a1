"""A float is the decimal that it prints as."""

from fractions import Fraction

import pytest
from sympy import Float, Rational, Symbol, sqrt

from polymoment.algebra.rationals import fraction
from polymoment.model.decimals import decimal_value, decimals, is_positive_whole


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (Float(0.1 + 0.2), "0.30000000000000004"),
        (Float(0.1, precision=24), "0.1"),
        (Float("0.1234567890123456789", 19), "0.1234567890123456789"),
        (Float("1e-400"), "1e-400"),
        (Float(0), "0"),
    ],
)
def test_the_decimal_at_each_precision(number, text):
    assert fraction(decimal_value(number)) == Fraction(text)


def test_floats_are_replaced_at_any_depth():
    x = Symbol("x")
    assert decimals(sqrt(x + 0.1)) == sqrt(x + Rational(1, 10))


def test_whole_exponents():
    exponents = [Rational(2), Float(2), Float(2.5), Rational(0), Float(-1), Symbol("k")]
    assert list(map(is_positive_whole, exponents)) == [True, True, False, False, False, False]
