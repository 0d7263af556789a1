"""The bounds that linear constraints imply for integers."""

from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.files.problems.integers import with_integer_bounds
from polymoment.files.problems.statements import Constraint, Variable

nonzero = st.integers(-5, 5).filter(bool)


@given(nonzero, nonzero, nonzero, st.booleans())
def test_implied_bounds_lose_no_feasible_point(a, b, c, is_equality):
    row = Polynomial({(0,): Rational(a), (1,): Rational(b), (): Rational(c)})
    k = Variable("k", "line 1", is_integer=True)
    y = Variable("y", "line 1", Rational(-2), Rational(3))
    bounded, same = with_integer_bounds([k, y], [Constraint(row, is_equality)], [])
    assert same == y
    assert (bounded.lower is not None) == (is_equality or a > 0)
    assert (bounded.upper is not None) == (is_equality or a < 0)
    for whole, real in product(range(-25, 26), range(-2, 4)):
        value = a * whole + b * real + c
        if value == 0 or (value > 0 and not is_equality):
            assert bounded.lower is None or bounded.lower <= whole
            assert bounded.upper is None or whole <= bounded.upper
