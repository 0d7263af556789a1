"""Irrational constants in problem files."""

import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from problem_files import assert_refused, expected, read, stated

import polymoment as pm
from polymoment.algebra.rationals import Rational
from polymoment.files.problems import reals


def model(objective, more=""):
    return (
        f"Variables x, z; Equations e;\ne.. z =e= {objective};\n{more}\n"
        "Model m /all/; Solve m using minlp minimizing z;"
    )


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("pi*x + exp(1)", "pi*x + E"),
        ("sqr(x - sqrt(2))", "x**2 - 2*sqrt(2)*x + 2"),
        ("(2**0.5 - sqrt(8)/2)*x**2 + x", "x"),
        ("x/sqrt(2) + 27**(2/3)", "sqrt(2)*x/2 + 9"),
        ("cos(pi/3)*x + log(6) - log(2) - log(3)", "x/2"),
        ("log10(1000)*x + exp(log(5)) + arctan(1)", "3*x + 5 + pi/4"),
        ("ceil(pi)*x + min(sqrt(2), 1.5) + abs(1 - pi)", "4*x + sqrt(2) + pi - 1"),
        ("log2(exp(1))*x + log10(exp(-3)) + log2(1)", "x/log(2) - 3/(log(2) + log(5))"),
        ("12**0.3333333333*12**0.6666666667*x", "12*x"),
    ],
)
def test_constants_stay_exact_through_saving(written, meant):
    problem = read(model(written))
    assert stated(problem) == stated(read(problem.to_json())) == expected(meant)
    assert read(problem.to_json()) == problem


@pytest.mark.parametrize("name", reals.FUNCTIONS)
def test_each_function_agrees_with_floats(name):
    """The arguments give both rational and irrational values, which take different paths."""
    function = abs if name == "abs" else getattr(math, name)
    for argument in (Rational(0), Rational(1), Rational(1, 4), Rational(-8), sympy.E, 1 / sympy.pi):
        try:
            meant = function(float(argument))
        except ValueError:
            with pytest.raises(pm.InputError):
                reals.apply(name, argument)
        else:
            assert float(reals.near(reals.apply(name, argument))) == pytest.approx(meant)


def test_a_root_satisfies_its_equation():
    text = model("x", "Equations f, g; f.. x*x =e= 2; g.. x =e= sqrt(2);")
    result = read(text).solve()
    assert result.status == "optimal" and result.upper_bound == pytest.approx(2**0.5)
    assert result.certificate.verify(read(read(text).to_json()))


def test_a_constant_is_not_its_decimals():
    digits = sympy.pi.evalf(30)
    assert read(model("pi*x")) != read(model(f"{digits}*x"))


def test_an_integers_irrational_bounds_round_inward():
    text = model("x", "Integer Variable x; x.lo = sqrt(2); x.up = 3 - exp(-50);")
    assert stated(read(text)) == expected("x", "", "x - 2")


def test_the_objective_variable_may_have_an_irrational_coefficient():
    text = model("x").replace("z =e=", "(1 - pi)*z =l=")
    assert sympy.simplify(stated(read(text))[0] - expected("x/(1 - pi)")[0]) == 0


def test_a_long_formula_is_kept_by_its_digits():
    problem = read(model(" + ".join(f"exp(-{k}/100)*x" for k in range(120))))
    [value] = problem.core.objective.terms.values()
    meant = sum(sympy.exp(-sympy.Rational(k, 100)) for k in range(120))
    assert abs(value.evalf(95) - meant.evalf(95)) < 1e-90
    assert read(problem.to_json()) == problem


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("sqrt(-1)", "not a finite real number"),
        ("log(0)", "not a finite real number"),
        ("tan(pi/2)", "not a finite real number"),
        ("arcsin(2)", "not a finite real number"),
        ("x**pi", "is not polynomial"),
        ("exp(exp(exp(100)))", "limit of 900 digits"),
        ("2**(1e100 + 0.5)", "limit of 900 digits"),
        ("1e100*log(2)*(sqr(sin(1)) + sqr(cos(1)) - 1)", "cannot be told from zero"),
        ("power(x + pi + exp(1) + sqrt(2) + sin(1), 100)", "for a file of this length"),
    ],
)
def test_what_is_not_real_or_would_be_slow_is_refused(written, message):
    assert_refused(model(written), "gams", 2, message)


def _formulas(parts):
    calls = st.sampled_from(["sqrt", "exp", "log", "sin", "abs", "floor", "arctan", "log2"])
    operators = st.sampled_from(["+", "-", "*", "/", "**"])
    return st.builds("{}({})".format, calls, parts) | st.builds(
        "({}{}{})".format, parts, operators, parts
    )


NUMBERS = st.sampled_from(["0", "1", "2", "12", "0.3333333333", "1e30", "pi"])


@settings(max_examples=60)
@given(st.recursive(NUMBERS, _formulas, max_leaves=6))
def test_any_formula_is_refused_or_survives_saving(formula):
    try:
        problem = read(model(f"x*x + {formula}*x"))
    except pm.InputError as error:
        assert "line 2" in str(error)
    else:
        assert read(problem.to_json()) == problem
