"""Polynomials and their derivatives in floats."""

import numpy as np
import pytest
import sympy

from polymoment.algebra.evaluation import Constraints, PolynomialMap
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.model.reader import Reader


def test_the_hessian_is_sympys():
    x, y, z = variables = sympy.symbols("x y z")
    polynomials = [x**5 * y**3 * z - 2 * x * y * z + z**2 + y, 3 * x**2 * z**7 + x * y + 4]
    values = PolynomialMap(list(map(Reader(variables).read, polynomials)), 3)
    for point in ([0.5, -1.5, 2.0], [0.0, 1.0, -1.0]):
        exact = sympy.hessian(polynomials[0] - 2 * polynomials[1], variables)
        expected = np.array(exact.subs(dict(zip(variables, point))), dtype=float)
        assert values.hessian(np.array(point), np.array([1.0, -2.0])) == pytest.approx(expected)


def test_a_constraint_whose_coefficients_underflow_divides_by_no_zero():
    tiny = Polynomial({(0,): Rational(1, 10**400)})
    constraints = Constraints(Region(1, (((tiny,),), ((tiny, tiny), (tiny, tiny)))))
    assert constraints(np.ones(1)).tolist() == [0, 0, 0]
