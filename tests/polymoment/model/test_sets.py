"""Input as people write it: each form works, or gets an error that names it."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from polynomials import DISC, LINE, check_points, x, y
from sympy import Eq, Rational

import polymoment as pm


def test_relations_become_inequalities_and_equalities():
    K = pm.SemialgebraicSet([x, y], [x**2 + y**2 <= 1, Eq(x * y, 2), (x >= 0) & (y >= x)])
    assert set(K.inequalities) == {1 - x**2 - y**2, x, y - x}
    assert K.equalities == [x * y - 2]


@pytest.mark.parametrize(
    ("constraints", "shift"), [([], 1), ([x >= 0], 1), ([x**3 >= 0], 2), ([Eq(x**6, 1)], 3)]
)
def test_the_shift_is_half_the_degree(constraints, shift):
    assert pm.SemialgebraicSet([x], constraints).shift == shift


@pytest.mark.parametrize(
    "f",
    [
        (x - 0.25) ** 2,
        (x - Rational(1, 4)) ** 2,
        (x - Fraction(1, 4)) ** 2,
        (x - np.float64(0.25)) ** 2,
        sympy.Poly((4 * x - 1) ** 2, x),
        sympy.sqrt(2) * (x - Rational(1, 4)) ** 2,
        {(2,): 16, (1,): -8, (0,): 1},
    ],
)
def test_every_way_to_write_a_polynomial(f):
    check_points(pm.minimize(f, LINE).minimizers, [[0.25]])


def test_constant_constraints():
    assert pm.minimize(x**2, pm.SemialgebraicSet([x], [sympy.S(1) >= 0])).status == "optimal"
    assert pm.minimize(x**2, pm.SemialgebraicSet([x], [sympy.S(-1) >= 0])).status == "infeasible"


def test_a_variable_may_occur_in_the_constraints_alone():
    check_points(pm.minimize(x, DISC).minimizers, [[-1, 0]])


def test_points_follow_the_order_of_the_variables():
    check_points(pm.minimize((x - 1) ** 2 + y**2, pm.SemialgebraicSet([y, x])).minimizers, [[0, 1]])


@pytest.mark.parametrize(("assumption", "shift"), [("nonnegative", 1), ("nonpositive", -1)])
def test_a_sign_assumption_is_a_constraint(assumption, shift):
    t = sympy.Symbol("t", **{assumption: True})
    check_points(pm.minimize((t + shift) ** 2, pm.SemialgebraicSet([t])).minimizers, [[0]])


@pytest.mark.parametrize("assumption", ["positive", "even", "imaginary"])
def test_other_assumptions_are_refused(assumption):
    with pytest.raises(pm.InputError, match=f"t is declared {assumption}"):
        pm.SemialgebraicSet([sympy.Symbol("t", **{assumption: True})])


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (x > 0, "x > 0 is strict"),
        (x**2 == 1, r"Python bool.*sympy\.Eq"),
        (sympy.sin(x) >= x, "x occurs both inside and outside"),
        (sympy.sin(x**2) >= 0, "is not linear"),
        (sympy.sin(x) >= sympy.cos(sympy.pi * x), "no common period"),
        (2**x >= 1, r"2\*\*x is not a polynomial"),
        (sympy.Or(x > 1, x <= 0), "x > 1 is strict"),
        (sympy.Ne(x, 0), "is not a constraint"),
        (x - 1, "x - 1 is not a constraint"),
        ("x >= 0", "is not a constraint"),
        (sympy.Symbol("x", real=True) >= x, "two different symbols are named x"),
    ],
)
def test_a_bad_constraint_is_named(constraint, message):
    with pytest.raises(pm.InputError, match=message):
        pm.SemialgebraicSet([x], [constraint])


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (x + y, "y .*not among the set's variables"),
        (sympy.exp(x), r"exp\(x\)"),
        (sympy.I * x, "not a finite real"),
        (x * float("nan"), "not a finite real"),
        ("x**2", "not a number or a sympy expression"),
    ],
)
def test_a_bad_objective_is_named(f, message):
    with pytest.raises(pm.InputError, match=message):
        pm.minimize(f, LINE)


@pytest.mark.parametrize("variables", [[], [x, x], {x, y}, [x + 1], "xy"])
def test_bad_variables_are_refused(variables):
    with pytest.raises(pm.InputError, match="variable"):
        pm.SemialgebraicSet(variables)


def test_a_matrix_inequality_must_be_symmetric():
    with pytest.raises(pm.InputError, match="symmetric"):
        pm.PSD([[1, x], [y, 1]])


@pytest.mark.parametrize("variables", [5, None, "x"])
def test_variables_must_come_in_a_list(variables):
    with pytest.raises(pm.InputError, match="ordered list"):
        pm.SemialgebraicSet(variables, [])
