"""LP and PIP files."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problem_files import (
    assert_problem_or_error,
    assert_refused,
    edited,
    expected,
    read,
    read_doubtful,
    short_id,
    stated,
)

QUADRATIC = r"""\ a comment
MAXIMIZE
 obj: 3x - 0.1 y + 2 - [ x ^ 2 + 3 x * y ]/2
Subject To
 c1: x + y
     + [ y^2 ] =< 4   \ another
 -2 <= x - w <= 1e1
 bounds: 2 b + k > -1
 c4: x + k = 1
 c5: x <= 1e30
Bounds
 x free
 -inf <= y <= 5
 w = 2
 3 >= k
 k >= 1
Generals
 k
Binaries
 b
semi
End
"""


def program(objective="x", rows="", rest=""):
    return f"min\n {objective}\nst\n {rows}\n{rest}\nend"


def test_a_quadratic_program():
    problem = read(QUADRATIC)
    assert (problem.sense, str(problem.variables)) == ("maximize", "(x, y, w, b, k)")
    assert stated(problem) == expected(
        "3*x - y/10 + 2 - (x**2 + 3*x*y)/2",
        "4 - x - y - y**2; x - w + 2; 10 - x + w; 2*b + k + 1; 5 - y; k - 1; 3 - k",
        "x + k - 1; w - 2; b**2 - b; (k - 1)*(k - 2)*(k - 3)",
    )


def test_pip_multiplies_with_spaces_and_stars():
    text = program("-2 x^2 y + x * y * y - 1.5e-1 x x\n y", "c: x y^3 == 1")
    assert stated(read(text, "pip")) == expected("x*y**2 - 2.15*x**2*y", "x; y", "x*y**3 - 1")


def test_the_names_that_modelling_tools_write():
    names = ["x(1_2)", "y[1,-2]", "z_(1,_'a')", "a.b#1", "e1", "\xe9t\xe9"]
    text = program(" + 2 ".join(names) + " + [x(1_2)*y[1,-2]]/2")
    assert list(map(str, read(text).variables)) == names


@pytest.mark.parametrize(
    ("rest", "inequalities", "equalities"),
    [
        ("", "x", ""),
        ("bounds\n x <= 2\n x <= 1", "x; 1 - x", ""),
        ("Bounds:\n -1 <= x <= 1", "x + 1; 1 - x", ""),
        ("Bounds :\n x free", "", ""),
        ("bounds: x >= -1", "x + 1", ""),
        ("bound: x <= 1;", "x; 1 - x", ""),
        ("bound:\n 2 x >= -1", "x; 2*x + 1", ""),
        ("Binaries: x", "", "x**2 - x"),
        ("bin: x <= 1", "x; 1 - x", ""),
        ("bin\n x\nlazy constraints\n x <= 1", "1 - x", "x**2 - x"),
        ("bounds\n -1e+20 <= x <= -1", "-1 - x", ""),
        ("bounds\n x free\nbin\n x", "", "x**2 - x"),
        ("bounds\n x >= 1\nbin\n x", "", "x - 1"),
        ("lazy constraints\n x <= 1", "x; 1 - x", ""),
    ],
)
def test_bounds(rest, inequalities, equalities):
    assert stated(read(program(rest=rest))) == expected("x", inequalities, equalities)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("max: 3x + 2y;\nc1: x <= 4;", 1, "LP format of CPLEX"),
        (program("x y"), 2, "only in a PIP file"),
        (program("[ x^2 ]"), 2, "/ 2 must follow"),
        (program("x/2"), 2, "the format has no division"),
        (program("x/y + x"), 2, "the format has no division"),
        (program("x + exp(x)"), 2, "the format has no functions"),
        (program("x // cost"), 2, "found '/'"),
        (program(rows="# c: x <= 1"), 4, "expected"),
        (program(rows="// c: x <= 1"), 4, "expected"),
        (program(rows="[ x^2 x^2 ] <= 1"), 4, "only in a PIP file"),
        (program("x + y", rest="bounds\n x,y free"), 6, "an entry of its own"),
        (program(rest="general\n x # whole"), 6, "a backslash does"),
        (program(rest="general\n x\nBinarys\n x"), 7, "is it Binaries?"),
        (program(rest="Bonds:\n -1 <= x <= 1"), 5, "is it Bounds?"),
        ("min\n gen\nst\n 2 gen >= 1\nend", 2, "both a heading and a variable"),
        (program(rest="max\n x"), 5, "a second objective"),
        ("Minimze\n x\nend", 1, "but found 'Minimze'"),
        (program("2(x+y)"), 2, "found '('"),
        (program("x\xb2"), 2, "found '\xb2'"),
        (program("1,5 x"), 2, "found ','"),
        (program("x^0.5"), 2, "not polynomial"),
        (program("x^999"), 2, "degree is above"),
        (program("x + nan"), 2, "neither a finite number"),
        (program(rows="x >= 1 - y\n + z <= 3"), 4, "only a number can stand on the right"),
        (program(rows="x >= y"), 4, "expected a number"),
        (program(rows="1 <= x >= 0"), 4, "a range must read"),
        (program(rows="b = 1 -> x <= 2"), 4, "indicator"),
        (program(rows="x >= inf"), 4, "nothing is >= inf"),
        (program(rest="bounds\n x <= -1"), 6, "state the lower bound"),
        (program(rest="sos\n s1: S1:: x:1"), 5, "'sos' is not supported"),
        (program(rest="semi-continuous\n x"), 5, "is not supported"),
        (program(rest="binary\n X"), 6, "'X' occurs in no earlier section"),
        (program("x + gen", rest="binary\n gen\n x"), 6, "both a heading and a variable"),
        (program().removesuffix("end"), 3, "may be cut short"),
        (program() + "\nmin y", 7, "nothing after End"),
    ],
    ids=short_id,
)
def test_refusals_name_the_line(text, line, message):
    assert_refused(text, "lp", line, message)


@pytest.mark.parametrize("stray", ["Subjet To", "constraints", "Genrals", "Bouns"])
def test_a_misspelt_heading_is_no_factor(stray):
    assert_refused(f"min\n x^2 - x\n{stray}\n x\nend", "pip", 3, "is no heading")


@pytest.mark.parametrize(
    "opening",
    ["Minimize:\n x\nst:\n", "MIN: x\ns.t.: ", "Problem box\nmin\n min: x\nSubject To : "],
    ids=["own lines", "shared lines", "named"],
)
def test_headings_may_have_a_colon(opening):
    assert stated(read(f"{opening} x >= 1\nEnd:")) == expected("x", "x; x - 1")


@pytest.mark.parametrize(
    "label",
    ["(1)", "2a", "min-area", "my first row", "flow[a:b, 2]", "a->b", "st", "end", "bonds", "c\n"],
)
def test_a_label_changes_nothing(label):
    assert read(program(rows=f"{label}:\n 2 x >= 1")) == read(program(rows="2 x >= 1"))


@pytest.mark.parametrize("name", ["km/h", "x[a:b]", "gen", "ship-A", "exp(1)"])
def test_a_listed_name_is_meant(name):
    text = program(f"2 {name}", f"{name} + y >= 1", f"bounds\n {name} <= 3")
    assert list(map(str, read(text).variables)) == [name, "y"]


def test_forms_that_only_some_readers_take():
    text = program("x-y + x**2", "c: [ 2 x y ] + x + y <= 1", "binaries\n x, y")
    assert stated(read(text)) == expected("x - y + x**2", "1 - 2*x*y - x - y", "x**2 - x; y**2 - y")


def test_an_integer_may_be_listed_before_its_first_use():
    text = program(rest="binaries\n b\nlazy constraints\n x + b >= 1")
    assert stated(read(text)) == expected("x", "x; x + b - 1", "b**2 - b")


@pytest.mark.parametrize(
    ("text", "line", "message", "variables"),
    [
        (program(rest="bounds\n X free"), 6, "is it 'x'?", "x X"),
        (program(rest="binaries\n spare"), 6, "in neither the objective nor a constraint", "x"),
        (program("x1", "X1 >= 1"), 2, "two variables", "x1 X1"),
        (program("x^2 - x cost"), 2, "occurs nowhere else", "x cost"),
        (program("x^2 - x #cost"), 2, "only a backslash", "x #cost"),
        (program(rows="#c: x >= 1"), 4, "only a backslash", "x"),
        (program("x + y - xy"), 2, "not as x * y", "x y xy"),
        (program("x + x(1-x)"), 2, "no formulas", "x x(1-x)"),
        (program("x + sqrt(2)"), 2, "no formulas", "x sqrt(2)"),
        (program("3 a-b + x"), 2, "Gurobi reads one name", "a b x"),
        (program("x-1 + x-2"), 2, "Gurobi reads one name", "x"),
        (program("e1 + 2e1"), 2, "is read as a number", "e1"),
        (program(rows="limits: -5 <= x <= 5"), 4, "is still at least 0", "x"),
        (program(rest="bounds\n x <= 1\n x free"), 7, "replaces an earlier", "x"),
        (program(rest="bounds\n x <= 3\nbin\n x"), 8, "its bounds are wider", "x"),
    ],
    ids=short_id,
)
def test_likely_slips_are_read_by_the_rules_with_a_warning(text, line, message, variables):
    problem = read_doubtful(text, "pip", line, message)
    assert list(map(str, problem.variables)) == variables.split()


def test_integers_are_general_though_cplex_reads_binaries():
    text = program("-x", "x <= 5", "integers\n x")
    problem = read_doubtful(text, "lp", 6, "some readers supply 1")
    assert problem == read(text, "pip") == read(text.replace("integers", "generals"))


@settings(max_examples=80)
@given(edited(QUADRATIC, ["->", "^0", "0", "1e400", "\nint\n"]), st.sampled_from(["lp", "pip"]))
def test_any_edit_gives_a_problem_or_our_error(text, format):
    assert_problem_or_error(text, format)
