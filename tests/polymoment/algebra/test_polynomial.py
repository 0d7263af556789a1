"""Arithmetic on polynomials, beside sympy's."""

import pytest
import sympy
from polynomials import polynomial, x, y

from polymoment.algebra.polynomial import NOTHING, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import numeric, tidied

P = 3 * x**2 * y - x / 2 + 1
Q = x * y**2 - y + 2


def test_arithmetic_is_sympys():
    p, q = polynomial(P), polynomial(Q)
    assert p * q - q**2 == polynomial(P * Q - Q**2)
    assert p.derivative(0) == polynomial(P.diff(x))
    assert p.substituted({0: q, 1: p}) == polynomial(P.subs({x: Q, y: P}, simultaneous=True))
    assert p.substituted({0: NOTHING}) == polynomial(1)
    assert p([Rational(1, 3), 2]) == Rational(3, 2)


def test_no_float_gets_among_the_coefficients():
    assert Polynomial.constant(1).constant_term / 3 == Rational(1, 3)
    assert isinstance(NOTHING([]), Rational)
    with pytest.raises(TypeError):
        polynomial(P).scaled(0.5)


def test_rationals_stay_exact_beside_sympys_constants():
    root = Polynomial.constant(sympy.sqrt(2))
    third = polynomial(x / 3)
    assert (third * root).terms == {(0,): sympy.sqrt(2) / 3}
    assert tidied(third * root * root) == numeric(third * root * root) == polynomial(2 * x / 3)
