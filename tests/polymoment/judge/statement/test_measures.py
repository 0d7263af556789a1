"""Known moments against their densities, and the operations against examples done by hand."""

from dataclasses import replace

from derivations import form, poly, x, y
from forgeries import cases
from sympy import Rational, pi

from polymoment.judge.statement.measures import Density, Derivative, Equation, Image, Known, Summand

SQUARE, TRIANGLE = Known("cube", 2, Rational(1)), Known("simplex", 2, Rational(1, 2))
NORMAL = Known("gaussian", 2, Rational(1), [[2, 1], [1, 3]])
#: The half-axes are 2 and 1.
ELLIPSE = Known("ellipsoid", 2, 2 * pi, [[4, 0], [0, 1]])
F = 5 * x**3 * y**2 - x * y + 7


def integral(f, top):
    """Integrate over 0 <= y <= top and 0 <= x <= 1."""
    inner = f.as_poly(y).integrate().as_expr().subs(y, top)
    return inner.as_poly(x).integrate().eval(1)


@cases(
    square=(SQUARE, F, integral(F, 1)),
    triangle=(TRIANGLE, F, integral(F, 1 - x)),
    normal_odd=(NORMAL, x**2 * y + x + 3, 3),
    # x + y has the variance 7, so its sixth moment is 15 times 7^3.
    normal_sum=(NORMAL, (x + y) ** 6, 15 * 7**3),
    # On the unit disc, 1, x^2 and x^2 y^2 have the integrals pi, pi / 4 and pi / 24.
    ellipse=(ELLIPSE, 1 + x**2 + x**2 * y**2 + x * y, 2 * pi * (1 + 1 + Rational(4, 24))),
)
def test_known_moments(case):
    known, f, value = case
    assert replace(known).integral(poly(f)) == value  # A copy has no moments cached.


def test_operations_act_in_order():
    operations = [Density(poly(y)), Derivative(0), Image([poly(x * y + 1), poly(x)])]
    equation = Equation(2, [Summand(0, operations)])
    assert equation.tested(poly(x**2)) == form({-1: 0, 0: -2 * (x * y + 1) * y * y})


def test_a_marginal_keeps_the_test_and_a_swap_does_not():
    assert Image([poly(x)]).adjoint(poly(x**2)) == poly(x**2)
    assert Image([poly(y), poly(x)]).adjoint(poly(3 * x**2 * y)) == poly(3 * y**2 * x)


def test_doubling_is_no_identity():
    assert Image([poly(2 * x)]).adjoint(poly(x**2)) == poly(4 * x**2)


def test_summands_add_up_and_a_mass_may_be_negative():
    less = Summand(Known("cube", 2, Rational(-6)), [Density(poly(x))])
    equation = Equation(2, [Summand(1), less, Summand(SQUARE), Summand(1), Summand(0)])
    assert equation.tested(poly(4 * x + 2)) == form({-1: -14 + 4, 0: 4 * x + 2, 1: 8 * x + 4})


def test_the_dimension_of_a_simplex_costs_nothing():
    assert Known("simplex", 10**9, Rational(1)).mean(poly(x)) == Rational(1, 10**9 + 1)
