"""A program is read into its statement, or refused with the cause."""

import numpy as np
import pytest
import sympy
from forgeries import cases
from programs import INTERVAL, LINE, PLANE, Set, r, t, x, y
from sympy import Abs, Eq, I, Rational, Symbol, sin, sqrt

import polymoment as pm
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import rational

V = pm.unknown_polynomial([x, y], 1, "v")
w = Symbol("w", complex=True)


def statement(*constraints, **objective):
    return pm.SOSProgram(subject_to=constraints, **objective).posed.statement


def terms(form):
    return {owner: dict(p.terms) for owner, p in form.items() if p.terms}


def test_floats_are_their_decimals_before_any_arithmetic():
    [stated] = statement(pm.nonnegative((0.1 * t + 0.2) * (3 * x + 1), LINE)).nonnegativities
    tenth = rational(Rational(1, 10))
    assert terms(stated.form) == {
        0: {(0,): 3 * tenth, (): tenth},
        CONSTANT: {(0,): 6 * tenth, (): 2 * tenth},
    }


def test_a_matrix_is_its_quadratic_form_in_new_variables():
    v1 = Symbol("v1")
    [stated] = statement(pm.nonnegative([[t, v1], [v1, 1]], [v1])).nonnegativities
    assert stated.domain.variables == ["v1", "v2", "v3"]
    assert terms(stated.form) == {0: {(1, 1): 1}, CONSTANT: {(0, 1, 2): 2, (2, 2): 1}}


def test_an_equation_between_polynomials_is_one_for_each_monomial():
    found = statement(t >= 0, Eq(r * x * y + t, 2 * x * y + V.subs(y, 0).diff(x) * x))
    assert found.unknowns == ["r", "t", "v_0_0", "v_0_1", "v_1_0"]
    assert list(map(terms, found.equalities)) == [
        {1: {(): 1}},
        {4: {(): -1}},
        {0: {(): 1}, CONSTANT: {(): -2}},
    ]


def test_indexed_symbols_are_unknowns_as_a_whole():
    c = sympy.IndexedBase("c")
    assert statement(pm.nonnegative(c[0] + c[1] * x, INTERVAL)).unknowns == ["c[0]", "c[1]"]


def test_coefficients_of_one_name_stay_apart():
    p, q = pm.unknown_polynomial([x], 0), pm.unknown_polynomial([x], 0)
    assert statement(p >= q + 1).unknowns == ["c_0", "c_0'"]


@cases(
    product=(r"r \* t is a product of unknowns", lambda: pm.nonnegative(r * (t + x), LINE)),
    square=(r"t \* t is a product of unknowns", lambda: t**2 <= 1),
    in_a_matrix=("product of unknowns", lambda: pm.PSD([[r * t, 0], [0, 1]])),
    in_an_equation=("product of unknowns", lambda: Eq(t * V, x)),
    in_a_set=("r stands in the constraints", lambda: pm.nonnegative(t, Set([x], [x**2 <= r]))),
    root=("not linear in the unknown t", lambda: pm.nonnegative(sqrt(t) * x, LINE)),
    quotient=("not linear in the unknown t", lambda: pm.nonnegative(x / t, LINE)),
    kink=("not linear in the unknown t", lambda: pm.nonnegative(Abs(x - t), LINE)),
    wave=("not linear in the unknown t", lambda: pm.nonnegative(sin(t * x), LINE)),
    modulus=("not linear in the unknown t", lambda: pm.nonnegative(Abs(w + t) ** 3, [w])),
    no_set=("write nonnegative", lambda: V >= 0),
    small_set=("y is a variable of the program", lambda: pm.nonnegative(V, LINE)),
    namesake=("two different symbols", lambda: pm.nonnegative(Symbol("x", real=True), LINE)),
    complex_unknown=("unknown w is complex", lambda: pm.nonnegative(w * x, LINE)),
    complex_value=("not a finite real", lambda: pm.nonnegative(t + I * x, LINE)),
    whole_unknown=("declared integer", lambda: Symbol("k", integer=True) >= 2),
    strict=("is strict", lambda: t > 0),
    bool=("Python bool", lambda: t == 0),
    no_inequality=("no inequality", lambda: Eq(t, 1)),
    measure=("needs a MomentProblem", lambda: pm.Measure(LINE)(x) >= t),
    no_polynomials=("not an equation between polynomials", lambda: Eq(V, Abs(x))),
    skew=("symmetric", lambda: pm.nonnegative([[t, x], [0, t]], LINE)),
    relation=("the polynomial p of p >= 0", lambda: pm.nonnegative(V >= 0, PLANE)),
    text=("not a number", lambda: pm.nonnegative("t + x", LINE)),
    constraints_for_a_set=("not a sympy Symbol", lambda: pm.nonnegative(t, [x >= 0])),
    negative_degree=("degree must be", lambda: pm.unknown_polynomial([x], -1)),
    fractional_degree=("degree must be", lambda: pm.unknown_polynomial([x], [1.5])),
    no_variable=("needs a variable", lambda: pm.unknown_polynomial([], 2)),
)
def test_a_faulty_constraint_is_refused_with_its_cause(case):
    message, constraint = case
    with pytest.raises(pm.InputError, match=message):
        statement(constraint())


def test_two_unknowns_that_look_alike_are_refused():
    twin = Symbol("t", real=True)
    with pytest.raises(pm.InputError, match="two different symbols are named t"):
        pm.SOSProgram(subject_to=[t >= 1, twin >= 5])


def test_a_faulty_objective_is_refused():
    with pytest.raises(pm.InputError, match="substitute a point for it"):
        statement(t >= 0, minimize=V)
    with pytest.raises(pm.InputError, match="not both"):
        statement(t >= 0, minimize=t, maximize=t)


def test_an_unknown_polynomial_has_the_monomials_of_its_degrees():
    assert len(pm.unknown_polynomial([x, y], np.int64(3)).args) == 10
    degrees = {sum(m) for m in pm.unknown_polynomial([x, y], (2, 4)).as_poly(x, y).monoms()}
    assert degrees == {2, 4}
    with pytest.raises(pm.TooLargeError):
        pm.unknown_polynomial(sympy.symbols("x:100"), 6)
