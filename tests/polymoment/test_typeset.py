"""A short formula is true as far as it goes, and says what it leaves out."""

from fractions import Fraction

import pytest
import sympy

from polymoment import typeset

x, y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.0, "0"),
        (1200.0, "1200"),
        (1e10, "10^{10}"),
        (0.5000000001, r"0.5000000{\ldots}"),
        (0.99999999, r"0.9999999{\ldots}"),
        (123456789.0, r"1.234567{\ldots} \cdot 10^{8}"),
        (Fraction(-1, 3 * 10**5000), r"-3.333333{\ldots} \cdot 10^{-5001}"),
        (-float("inf"), r"-\infty"),
    ],
    ids=range(8),
)
def test_a_number_shows_its_true_first_digits(value, shown):
    assert typeset.number(value) == shown


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        (1 - x**2 * y / 2 + x, r"-\frac{1}{2} x^{2} y + x + 1"),
        (-x * (y - 1) ** 2, r"-x \left(y - 1\right)^{2}"),
        (3 * 2**x, r"3 \cdot 2^{x}"),
        (sympy.Mul(-1, x + 1, evaluate=False), r"-\left(x + 1\right)"),
        (sympy.Mul(2, 3, x, evaluate=False), r"2 \cdot 3 x"),
        (x / y, r"\frac{x}{y}"),
        (sympy.Rational(1, 3 * 10**30) ** x, r"\left(3.333333{\ldots} \cdot 10^{-31}\right)^{x}"),
    ],
)
def test_a_small_expression_is_whole(expression, shown):
    assert typeset.short(expression) == shown


def test_the_terms_that_are_left_out_are_counted():
    v = sympy.symbols("v:1000")
    shown = typeset.short(sympy.Add(*v, typeset.Omitted(9000)) ** 2 * x <= 1)
    assert shown.count("v_") == 6 and "(9,994 more terms)" in shown
    assert shown.endswith(r"\right)^{2} \leq 1")
    assert r"_{40 \times 25}" in typeset.short(sympy.Matrix(40, 25, v))


def test_sums_inside_sums_stay_short():
    inner = sympy.Add(*sympy.symbols("v:20"))
    shown = typeset.short(sympy.Add(*((inner + k) ** 2 for k in range(20))))
    assert shown.count("v_") <= typeset.FULL_FORMULA
    assert shown.endswith(f"({20 - shown.count('^{2}')} more terms)}}")
