"""Scalar GAMS models."""

import pytest
from hypothesis import given, settings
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

CONVERTED = """$offlisting
*  MINLP written by a converter; Solve m using MINLP maximizing objvar;
Variables  x1,x2,b3,i4,objvar,unused;

Positive Variables x1;
Binary Variables b3;
Integer Variables i4;
Equations  e1,e2,e3;

e1..  - (0.1*sqr(x1) + POWER(x2 - 1,3)
* a comment inside an equation
     *b3) + 2*objvar =E= 1e-2;
e2..    x1 + x2^2 =L= i4;
e3..    x1*x2 =G= -1;

x1.up = 2.5; x2.lo = -inf; i4.up = 2;
$if set nostart $goto modeldef
x1.l = 1; e2.m = -1; b3.prior = 2;
$label modeldef
Model m / all /;
m.limrow=0; m.tolproj=0.0;
$if NOT '%gams.u1%' == '' $include '%gams.u1%'
$if not set MINLP $set MINLP MINLP
Solve m using %MINLP% minimizing objvar;
"""
SPARSE = """Variables x, objvar; * SparsePOP takes this for a comment
  * and this; too
Equations e1; e1.. objvar - x^4 =E= 0;
x.up = 2;"""


def model(expression="x", more="", solve="Solve m using nlp minimizing z;"):
    return (
        f"Variables x, y, z;\nEquations e;\ne.. z =e= {expression};\n{more}\n"
        f"Model m /all/;\n{solve}"
    )


def test_a_converted_model():
    problem = read(CONVERTED)
    assert list(map(str, problem.variables)) == ["x1", "x2", "b3", "i4", "objvar"]
    assert problem.sense == "minimize"
    assert stated(problem) == expected(
        "(0.1*x1**2 + (x2 - 1)**3*b3 + 0.01)/2",
        "i4 - x1 - x2**2; x1*x2 + 1; x1; 2.5 - x1; i4; 2 - i4",
        "b3**2 - b3; i4*(i4 - 1)*(i4 - 2)",
    )


def test_a_model_written_by_hand():
    text = """$title Prices; and more
$ontext
Solve nothing;
$offtext
$eolcom //
SCALAR a 'a rate; per unit' / -2 /, b;
free variable  Profit  what we earn
               x       "tons, a year"
negative variable y
equations  goal, cap  the plant's size
           spare;
goal .. profit =e= a*X + b*[y - 1];  // b is set later
cap..   x =l= 3 - y;
spare.. x =e= 100;
b = a/8; x.fx = 1; x.up = b + 5;
option optcr = 0;
model plant / goal, cap /
solve plant maximizing PROFIT using lp;
display x.l;
"""
    problem = read(text)
    assert (problem.sense, str(problem.variables)) == ("maximize", "(Profit, x, y)")
    assert stated(problem) == expected("-2*x - (y - 1)/4", "3 - x - y; x - 1; 4.75 - x; -y")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("-x**2", "-(x**2)"),
        ("x/2*y - y/2/4", "x*y/2 - y/8"),
        ("2**-1*x - -y", "x/2 + y"),
        ("x*-y**2 + 1.E1", "10 - x*y**2"),
        ("sqr(x - y)**2 + power(x, 0)", "(x - y)**4 + 1"),
        ("0.1*x + 0.2*x - .3*x + y + eps", "y"),
        ("x \u2212 y", "x - y"),
        ("poly(x, 1, 2, 3) + rPower(y, 2)", "1 + 2*x + 3*x**2 + y**2"),
        ("max(1, 3, 2)*x + abs(-2)*floor(2.5)", "3*x + 4"),
    ],
)
def test_precedence_and_exactness(written, meant):
    assert stated(read(model(written))) == expected(meant)


@pytest.mark.parametrize("solve", ["Solve m using rminlp", "$set T RMIP\nSolve m using %T%"])
def test_a_relaxed_model_type_drops_integrality(solve):
    text = model("x", "Binary Variable x;", f"{solve} min z;")
    assert stated(read(text)) == expected("x", "x; 1 - x")


@pytest.mark.parametrize(
    "lines",
    [
        "$set top 1.5\nx.up = %TOP% + 0.5;",
        "$setglobal top 1\n$if not set top $set top 5\nx.up = 2*%top%;",
        "$setlocal top '1 + 1'\n$set top 5\nx.up = %top%;",
        "x.up = 2;\n$if not set a $goto on\nx.up = 1;\n$include a\n$label on",
        "x.up = 2;\n$if set a x.up = 1;",
        "x.up = 2;\n$if set a\nx.up = 1;",
        "$set a Yes\n$ifi '%a%' == 'yes' x.up = 2;\n$if %a% == yes x.up = 1;",
        "$ifthen set a\n$ifthen not set b\nx.lo = 0;\n$else\nx.lo = 1;\n$endif\n"
        "$elseif not set a\nx.up = 2;\n$else\nx.up = 1;\n$endif",
        "$onecho > a.opt\nx.lo = 1;\n$offecho\n$echo a > b.opt\nx.up = 2;",
        "$ontext\n$exit\n$offtext\n$onsymxref, offdigit\nx.up = 2;",
        "$inlinecom { } eolcom #\nx.up = {1; \n} 2; # x.up = 1;",
        "$comment !\n! x.lo = 1;\nx.up = 2;",
        "Variable x /up 2, l 1/;",
        "y.lo = -2; x.up = -y.lo;",
        "file opt /a.opt/; put opt; putclose 'a = 1'; x.up = 2;",
    ],
    ids=range(15),
)
def test_ways_to_state_a_bound(lines):
    assert stated(read(model(more=lines))) == expected("x", "2 - x")


def test_exit_ends_the_file():
    assert read(model() + "\n$exit\nSolve m using nlp maximizing z;") == read(model())


def test_without_solve_objvar_is_minimised():
    assert stated(read(SPARSE)) == expected("x**4", "2 - x")
    assert read(SPARSE + "\nSolve m using nlp minimizing objvar;") == read(SPARSE)
    assert read_doubtful(SPARSE + "\nModel m /all/;", "gams", 5, "cut short") == read(SPARSE)


def test_models_are_made_of_other_models():
    text = model(more="Equations f, g; f.. x =g= 1; g.. x =l= 5;\nModels a /f/, b /m - a/;")
    text = text.replace("Models", "Model m /all/; Models").replace("Solve m", "Solve b")
    assert stated(read(text)) == expected("x", "5 - x")


@pytest.mark.parametrize(("option", "bounds"), [(0, "x"), (1, "x; 100 - x"), (2, "x")])
def test_intvarup_settles_an_integers_default_bound(option, bounds):
    more = (
        f"Positive Variable x; Integer Variable x;\n$if gamsversion 242 option intvarup = {option};"
    )
    assert stated(read(model(more=more))) == expected("x", bounds)


@pytest.mark.parametrize(
    ("text", "line", "message", "bounds"),
    [
        (model(more="Integer Variable x;"), 1, "some readers supply 100", "x"),
        (model("x\n*y\n"), 4, "indent it if it multiplies", ""),
        (model("x\n**2\n"), 4, "indent it if it multiplies", ""),
        (model() + "\nx.up = 1;", 7, "no effect after Solve", ""),
        (model(more="Positive Variable xx;"), 4, "may be misspelt", ""),
        (model(more="Variable y Positive Variable x;"), 4, "for a comment", ""),
    ],
    ids=short_id,
)
def test_likely_slips_are_read_as_by_gams_with_a_warning(text, line, message, bounds):
    assert stated(read_doubtful(text, "gams", line, message)) == expected("x", bounds)


def test_all_means_the_equations_declared_so_far():
    later = "Equation f; f.. x =g= 1;\nSolve m using nlp min z;"
    assert stated(read_doubtful(model(solve=later), "gams", 6, "'f' is left out")) == expected("x")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (model("x +\n exp(y)"), 4, "'exp(...)' is not a scalar polynomial"),
        (model("x/y"), 3, "a divisor depends on a variable"),
        (model("x**0.5"), 3, "the power 1/2 is not polynomial"),
        (model("power(x, -1)"), 3, "the power -1 is not polynomial"),
        (model("2**x"), 3, "an exponent depends on a variable"),
        (model("x**2**3"), 3, "needs parentheses"),
        (model("x/(1 - 1)"), 3, "division by zero"),
        (model("1,5*x"), 3, "found ','"),
        (model("2 x"), 3, "found 'x'"),
        (model("w"), 3, "'w' is not declared"),
        (model("x").replace("=e=", "=c="), 3, "=C= are not supported"),
        (model(more="$include bounds.inc"), 4, "$include is not followed"),
        (model(more="$if exist a $batinclude a"), 4, "$include is not followed"),
        (model(more="$offlisting include a"), 4, "is not supported"),
        (model(more="$call make"), 4, "'$call make' is not supported"),
        (model(more="$ontext"), 4, "has no $offtext"),
        (model(more="$maxcol 8"), 5, "would cut this line"),
        (model(more="Set i /1*3/;"), 4, "only scalar models"),
        (model(more="Variable v(i);"), 4, "has an index"),
        (model(more="SOS1 Variables x;"), 4, "sos1 variables are not supported"),
        (model(more="Positive Variables x y;"), 4, "add commas"),
        (model(more="Positive Variable x; Negative Variable x;"), 4, "positive and negative"),
        (model(more="Positive Variable x\nx.up = 1;"), 5, "';' is missing"),
        (model(more="x.l = 1\nx.up = 1;"), 5, "expected ';'"),
        (model(more="option limrow = 0\nx.up = 1;"), 5, "expected ';'"),
        (model(more="x.lo = inf;"), 4, "infinite bound"),
        (model(more="Binary Variable x; x.up = 2;"), 4, "outside [0, 1]"),
        (model(more="Binary Variable x; x.prior = inf;"), 4, "infinite priority"),
        (model(more="$label back\n$goto back"), 5, "no $label 'back' follows"),
        (model(more="$if exist a $set b 1"), 4, "is not supported"),
        (model(more="$if %system.filesys% == UNIX x.up = 1;"), 4, "how GAMS is run"),
        (model(more="$ifthen set a"), 4, "has no $endif"),
        (model(more="$if set a\n\nx.up = 1;"), 5, "no statement to govern"),
        (model(more="$set a=1"), 4, "is not supported"),
        (model(more="$else"), 4, "has no $ifthen"),
        (model(more="$oninline\n/* open"), 5, "never closed"),
        (model(more="$set a 1\n" + "$set a %a%%a%\n" * 40), 29, "beyond the limit of size"),
        (model(more="x.up = x.l;"), 4, "is not known"),
        (model(more="Scalar a;\noption limrow = 0\na = 1;"), 6, "';' is missing"),
        (model("sqr(x, 2)"), 3, "wrong number of arguments"),
        (model("max(x, 2)"), 3, "depends on a variable"),
        (SPARSE.removesuffix(";"), 4, "may be cut short"),
        ("* Solve m using NLP maximizing objvar;\n" + SPARSE, 5, "is a comment"),
        (model(more="e.. z =e= y;"), 4, "defined twice"),
        (model(more="Equation f;"), 4, "'f' is never defined"),
        (model(solve=""), 5, "may be cut short"),
        (model(solve="Solve m using mcp;"), 6, "found 'mcp'"),
        (model() + "\nSolve m using nlp maximizing z;", 7, "a second Solve"),
        (model("(" * 200 + "x" + ")" * 200), 3, "nested past the limit"),
        (model("power(power(x + 1, 20) + 1, 20)"), 3, "degree is above the limit"),
        (model("((9**200)**200)**200"), 3, "900 digits"),
        (model("1e99999*x"), 3, "exponent beyond the limit"),
    ],
    ids=short_id,
)
def test_refusals_name_the_line(text, line, message):
    assert_refused(text, "gams", line, message)


def test_an_expansion_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr("polymoment.files.limits.MAX_TERMS", 1000)
    assert_refused(model("power(x + y + 1, 100)"), "gams", 3, "limit of 1,000 terms")


@settings(max_examples=80)
@given(edited(CONVERTED, ["**", "inf", "$", "'", "Scalar a;", "/", "0", "1e400", "\n*"]))
def test_any_edit_gives_a_problem_or_our_error(text):
    assert_problem_or_error(text, "gams")
