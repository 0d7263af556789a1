"""What passes as a point of a statement, and what its value there is."""

import math

import numpy as np
import pytest
from sympy import Abs, Eq, Max, Min, Or, Rational, Symbol, cos, exp, pi, sin, sqrt, symbols, tan

import polymoment as pm
from polymoment.judge.statement.checking import Checker

x, y = symbols("x y")
n = Symbol("n", integer=True)
ROOT = math.sqrt(2)


def place(constraints, point, f=0, variables=(x,)):
    domain, [(p, _)] = pm.SemialgebraicSet(variables, constraints).read([f])
    return Checker(domain).at(np.array(point, dtype=float)), p


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (Abs(x - 1) * Max(x, 0.1) - Min(x, 0.1), 0.75 * 0.25 - 0.1),
        (sqrt(x) + x ** Rational(-3, 2) + 1 / (x - 1), 0.5 + 8 - 4 / 3),
        (sin(1 - 2 * x) * cos(pi * x), math.sin(0.5) * math.cos(math.pi / 4)),
        (sin(10**30 * x) ** 2 + cos(10**30 * x) ** 2, 1),
    ],
)
def test_values(f, expected):
    at, p = place([], [0.25], f)
    assert float(at.value(p).value) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("constraints", "f", "point", "passes"),
    [
        ([Eq(x**2, 2)], x, ROOT, True),
        ([Eq(x**2, 2)], x, ROOT * (1 + 1e-12), False),
        ([Abs(3 * x - 1) <= 0], x, 1 / 3, True),
        ([Eq(sqrt(x), 3**0.5)], x, 3, True),
        ([Eq(x**2, 2)], sqrt(x), ROOT, True),
        # Rounding alone keeps these from their pole, and from zero.
        ([Eq(x**2, 2)], 1 / (x**2 - 2), ROOT, False),
        ([Eq(x**2, 2)], (x**2 - 2) ** Rational(1, 4), ROOT, False),
        ([Eq(x, 1 + Rational(1, 10**20))], (x - 1) ** Rational(1, 8), 1, False),
        # The same root is fine at a point that is in the set exactly.
        ([x**2 >= 2], (x**2 - 2) ** Rational(1, 4), ROOT, True),
        ([(1 - x**2) ** Rational(1, 8) >= 0.01], x, 1, False),
        ([(1 - x**2) ** Rational(1, 8) >= 0.012], x, 1 - 2**-53, False),
        ([], sqrt(x), -1e-300, False),
        # No number of digits shows that these bases are zero.
        ([], 1 / (sqrt(x) - sqrt(2)), 2, False),
        ([], sqrt(sqrt(x) - sqrt(2)) + sqrt(sqrt(2) - sqrt(x)), 2, True),
        ([], tan(pi * x), 0.5, False),
        ([], (1 / x + 1) ** 2 - (1 / x - 1) ** 2 - 4 / x, 0, False),
        ([Or(sqrt(x) >= 2, x <= -1)], x, -2, True),
        ([Or(sqrt(x) >= 0, x <= -1)], x, -0.5, False),
    ],
)
def test_what_passes(constraints, f, point, passes):
    assert place(constraints, [point], f)[0].passes() == passes


def test_an_integer_is_whole_and_has_no_rounding_error():
    tight = [0.3333333333333334 * n <= 1]
    assert [place(tight, [v], variables=[n])[0].passes() for v in (2, 2.5, 3)] == [
        True,
        False,
        False,
    ]
    assert place([0.3333333333333334 * x <= 1], [3])[0].passes()
    assert not place([0.3333333333333334 * x <= 1, Eq(x**2, 9)], [3])[0].passes()


def test_the_violation_is_that_of_the_best_branch():
    at, _ = place([Or(x <= -1, Abs(x - 3) <= 2), y >= 0], [0.5, -0.25], variables=[x, y])
    holds, violation = at.ruling()
    assert not holds and Rational(str(violation)) == Rational(1, 2)


def test_the_digits_of_an_irrational_coefficient_excuse_nothing():
    tiny = exp(-200)
    for constraint in (n >= 1 + tiny, Eq(n, 1 + tiny), pm.PSD([[n, 1 + tiny], [1 + tiny, 1]])):
        assert not place([constraint], [1], variables=[n])[0].passes()
    assert place([n >= 1 - tiny, Eq(sqrt(2 * n), sqrt(n + 1))], [1], variables=[n])[0].passes()
