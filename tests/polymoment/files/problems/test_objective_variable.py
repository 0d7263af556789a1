"""When an inequality defines the objective variable."""

from itertools import product

import pytest

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.objective_variable import find_definition
from polymoment.files.problems.statements import Constraint, Declared, Variable

T = Polynomial.monomial((0,))
X_SQUARED = Polynomial.monomial((1, 1))


@pytest.mark.parametrize(("cost", "side", "maximize"), list(product([1, -1], [1, -1], [0, 1])))
def test_it_does_exactly_if_the_optimum_makes_it_tight(cost, side, maximize):
    """At x = 1, search a range of t for the optimum of cost t subject to side (t - x^2) >= 0."""
    variables = [Variable("t", "line 1"), Variable("x", "line 1")]
    row = Constraint((T - X_SQUARED).scaled(Rational(side)), is_equality=False)
    problem = Declared(variables, T.scaled(Rational(cost)), bool(maximize), [row])
    feasible = [t for t in range(-5, 6) if side * (t - 1) >= 0]
    best = (max if maximize else min)(feasible, key=lambda t: cost * t)
    assert find_definition(problem, Arithmetic()) == ((0, X_SQUARED) if best == 1 else None)
