"""Objective variables and integer variables."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from problem_files import expected, read, read_anyway, stated

from polymoment.algebra.rationals import Rational


@pytest.mark.parametrize(
    ("sense", "rows", "bounds", "meant"),
    [
        ("min", "3 t - x^2 = 1", "t free", ("(x**2 + 1)/3", "x")),
        ("min", "t - x^2 = 0", "1 <= t <= 2", ("x**2", "x; x**2 - 1; 2 - x**2")),
        ("min", "t + x <= 4\n t - x^2 = 0", "t free", ("x**2", "x; 4 - x - x**2")),
        ("min", "t - x^2 >= 0", "-inf <= t <= 2", ("x**2", "x; 2 - x**2")),
        ("max", "t + x^2 <= 0", "t >= -1", ("-x**2", "x; 1 - x**2")),
        # In each of the rest, t need not equal the polynomial.
        ("min", "t - x^2 >= 0", "t >= 1", ("t", "x; t - 1; t - x**2")),
        ("max", "t - x^2 >= 0", "t free", ("t", "x; t - x**2")),
        ("min", "t - x^2 >= 0\n t + x >= 1", "t free", ("t", "x; t - x**2; t + x - 1")),
        ("min", "t + t x = 1", "t free", ("t", "x", "t + t*x - 1")),
        ("min", "t - x = 0", "t free\nbin\n t", ("t", "x", "t - x; t**2 - t")),
    ],
)
def test_the_objective_variable_goes_only_where_that_is_exact(sense, rows, bounds, meant):
    problem = read_anyway(f"{sense}\n t\nst\n {rows}\nbounds\n {bounds}\nend", "pip")
    assert stated(problem) == expected(*meant)
    assert str(problem.variables) == "(t, x)"


@given(st.integers(-80, 80), st.integers(-3, 50), st.sampled_from([0, 10**9]))
def test_exactly_the_whole_numbers_between_the_bounds_are_feasible(start, width, shift):
    lower, upper = shift + start / 2, shift + (start + width) / 2
    core = read(f"min\n k\nbounds\n {lower} <= k <= {upper}\ngeneral\n k\nend").core
    assert [name for name, _ in core.reported] == ["k"]

    def is_feasible(k):
        return (
            (k.denominator == 1 or not core.integers)
            and all(h([k]) == 0 for h in core.region.equalities)
            and all(g([k]) >= 0 for ((g,),) in core.region.inequalities)
        )

    halves = [shift + Rational(k, 2) for k in range(start - 2, start + width + 3)]
    whole = [k for k in halves if k.denominator == 1 and lower <= float(k) <= upper]
    assert list(filter(is_feasible, halves)) == whole


def test_linear_constraints_supply_an_integers_missing_bounds():
    text = "max\n k + y\nst\n 3 k - y <= 1\n 3 y + z = 24\ngeneral\n k\nend"
    assert expected("k*(k - 1)*(k - 2)*(k - 3)")[0] in stated(read(text))[2]
    assert read(text.replace("+ z", "- z")).solve().status == "unbounded"
