"""Saved constants: formulas come back exactly, and what is not real or not small is refused."""

import pickle

import pytest
import sympy
from forgeries import cases
from sympy import Abs, E, Rational, besselj, cos, exp, gamma, log, pi, sqrt

from polymoment.algebra.constants import approximate
from polymoment.errors import InputError
from polymoment.judge.formats.constants import plain_constant, read_constant

HIDDEN_ZERO = ["Add", ["Pow", ["sin", "1"], "2"], ["Pow", ["cos", "1"], "2"], "-1"]
NOT_REAL = "not a finite real number"


def nested(depth):
    return ["sin", nested(depth - 1)] if depth else "1"


@cases(
    whole=(-3, "-3"),
    fraction=(Rational(3, 4), "3/4"),
    rational=(Rational(-3, 4), "-3/4"),
    long=(Rational(10**5000), "1" + "0" * 5000),
    product=(2 * sqrt(pi), ["Mul", "2", ["Pow", ["pi"], "1/2"]]),
    sum=(1 + E, ["Add", "1", ["E"]]),
    functions=(exp(cos(2)), ["exp", ["cos", "2"]]),
    logarithm=(cos(log(2)), ["cos", ["log", "2"]]),
    modulus=(Abs(cos(2), evaluate=False), ["Abs", ["cos", "2"]]),
)
def test_a_formula_comes_back(case):
    constant, plain = case
    assert plain_constant(constant) == plain
    assert sympy.sympify(read_constant(plain)).doit() == sympy.sympify(constant).doit()
    assert plain_constant(read_constant(plain)) == plain


@cases(
    bessel=besselj(0, 1),
    gamma=gamma(Rational(1, 4)),
    irrational_exponent=2 ** sqrt(2),
    high_root=2 ** Rational(617, 5000),
)
def test_any_other_constant_is_saved_by_its_digits(case):
    plain = plain_constant(case)
    loaded = pickle.loads(pickle.dumps(read_constant(plain)))
    assert plain[0] == "Decimal" and str(loaded) == str(case) and plain_constant(loaded) == plain
    assert abs(approximate(loaded, 90) - sympy.N(case, 110)) < 1e-89


def test_decimals_with_one_text_are_told_apart_by_their_values():
    assert read_constant(["Decimal", "c", "1"]) - read_constant(["Decimal", "c", "2"]) != 0


@cases(
    code=("is not a fraction", "__import__('os')"),
    pole=("is not a fraction", "1/0"),
    number=("is not a constant", 1.5),
    name=("is not a constant", ["Symbol", "1"]),
    bare_name=("is not a constant", ["I"]),
    few_arguments=("is not a constant", ["Add", "1"]),
    many_arguments=("is not a constant", ["sin", "1", "1"]),
    deep=("is not a constant", nested(51)),
    tower=("is not a constant", ["Pow", "2", ["Pow", "10", "100"]]),
    hidden_power=("is not a constant", ["exp", ["Mul", "9", ["log", "2"]]]),
    factorial=("is not a constant", ["gamma", "1000000000"]),
    long_fraction=("limit of 524,288 bits", "1/" + "9" * 160_000),
    long_power=("limit of 4,096 bits", ["Pow", "3/2", "2049"]),
    high_root=("limit of 8,192 bits", ["Pow", "12", "-1/2049"]),
    imaginary=(NOT_REAL, ["Pow", "-1", "1/2"]),
    real_by_cancelling=(NOT_REAL, ["Pow", ["Pow", "-1", "1/2"], "2"]),
    negative_sum=(NOT_REAL, ["log", ["Add", ["E"], "-11/4"]]),
    negative_product=(NOT_REAL, ["log", ["Mul", ["pi"], ["Decimal", "c", "-1/2"]]]),
    large_product=(NOT_REAL, ["acos", ["Mul", ["pi"], "1/3"]]),
    zero_divisor=(NOT_REAL, ["Pow", HIDDEN_ZERO, "-1"]),
    huge_part=(NOT_REAL, ["sin", ["exp", "2840"]]),
)
def test_a_refusal_names_its_cause(case):
    with pytest.raises(InputError, match=case[0]):
        read_constant(case[1])


@cases(
    deep=nested(50),
    long_power=["Pow", "3/2", "-2048"],
    high_root=["Pow", "12", "1/2048"],
    large_part=["sin", ["exp", "2839"]],
    zero=HIDDEN_ZERO,
    positive_sum=["log", ["Add", ["pi"], "-3"]],
    product=["acos", ["Mul", ["pi"], "3/10"]],
    modulus=["log", ["Abs", "-1/2"]],
    cancelling=["log", ["Add", ["pi"], ["Mul", "-1", ["pi"]], "1/1" + "0" * 200]],
)
def test_the_nearest_constants_within_the_limits_are_read(case):
    assert plain_constant(read_constant(case)) == case
