"""Long division by solved equalities, multiplied out again by sympy."""

import math

import sympy

from polymoment.algebra.rationals import Rational
from polymoment.relaxations.division import divided

VARIABLES = x, y, z = sympy.symbols("x y z")


def poly(expression):
    terms = sympy.Poly(expression, *VARIABLES).terms()
    return {(0,) * a + (1,) * b + (2,) * c: Rational(int(value)) for (a, b, c), value in terms}


def expression(p):
    terms = (sympy.Rational(str(c)) * math.prod(VARIABLES[i] for i in m) for m, c in p.items())
    return sum(terms)


def test_the_second_equality_may_hold_the_first_ones_variable():
    f = x**2 * y + z**3
    equalities = [2 * x + y + z - 1, x - 3 * y + 2]
    quotients, remainder = divided(poly(f), list(map(poly, equalities)), [(0, 0), (1, 1)])
    multiples = sum(expression(q) * equalities[k] for k, q in quotients.items())
    assert sympy.expand(multiples + expression(remainder)) == f
    assert expression(remainder).free_symbols == {z}
