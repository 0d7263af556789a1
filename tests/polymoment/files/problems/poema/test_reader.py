"""The JSON format of the POEMA database."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problem_files import (
    SAMPLES,
    assert_problem_or_error,
    assert_refused,
    edited,
    expected,
    read,
    read_doubtful,
    short_id,
    stated,
)

from polymoment import Problem
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.files.problems.statements import (
    Constraint,
    MomentStatement,
    PolynomialStatement,
    Reported,
    region_of,
)

POLYNOMIAL = """{"type": "polynomial", "variables": ["x", "y"], "nvar": 2,
"constraints": [
  {"set": "<=0", "polynomial": {"coeftype": "Float64", "terms": [[0.1, [2], [2]], [-2.0]]}},
  {"set": " = 0", "polynomial": {"terms": [[1, [1, 2]], [{"num": 1, "den": 3}, [1], [1]]]}},
  {"set": [-1, 2.5], "polynomial": {"terms": [[1, [1], [1]], [1, [1], [1]]]}}],
"objective": {"set": "sup", "polynomial": {"terms": [[1e-1, [3, 1], [2, 1]]]}},
"doc": "Text", "version": "0.0.1"}"""
MOMENT = (SAMPLES / "variance.json").read_text()
#: A problem as version 1 of our own key writes it: its results show t = 2 x, and hide y.
WRITTEN_1 = """{"type": "polynomial", "variables": ["x", "y"], "nvar": 2,
"objective": {"set": "inf", "polynomial": {"terms": [[1, [2]], [-2, [1]], [1, [2], [2]]]}},
"polymoment": {"version": 1, "reported": [{"name": "t", "polynomial": {"terms": [[2, [1], [1]]]}}]}}
"""
#: As version 2 writes it: x is whole, and the second term's coefficient is the root of 2.
WRITTEN_2 = """{"type": "polynomial", "variables": ["x"], "nvar": 1, "objective": {"set": "inf",
"polynomial": {"terms": [[1, [2]], [1.41421356237309504880168872421e+0, [1]]]}},
"polymoment": {"version": 2, "reported": [{"name": "x", "polynomial": {"terms": [[1, [1]]]}}],
"integers": [1], "constants": [{"term": 2, "value": ["Pow", "2", "1/2"]}]}}
"""


def test_a_polynomial_problem():
    problem = read(POLYNOMIAL)
    assert problem.sense == "maximize"
    assert stated(problem) == expected(
        "x*y**3/10", "2 - y**2/10; 2*x + 1; 2.5 - 2*x", "x*y**2 + x/3"
    )


def test_a_moment_problem_with_its_objective_among_the_constraints():
    text = """{"type": "moment", "nvar": 1, "nms": 2, "constraints": [
    {"set": " inf ", "moments": {"terms": [[1, 1, [1]], [1, 2, [1]], [10, 3]]}},
    {"set": " >= 0 ", "moments": {"terms": [[1, 1], [-1, 1, [2]]]}},
    {"set": "=0", "moments": {"terms": [[1, 2, [1]], [-3, 2]]}},
    {"set": "<= 0 *", "moments": {"terms": [[1, 1], [-0.25, 3]]}},
    {"set": " =0 *", "moments": {"terms": [[1, 1], [1, 2], [-1, 3]]}}]}"""
    problem = read(text)
    result = problem.solve()
    assert result.status == "optimal" and result.lower_bound == pytest.approx(12, abs=1e-4)
    assert tuple(result.measures) == problem.measures
    atoms = result.measures.values()
    assert [a.integral(problem.variables[0]) for a in atoms] == pytest.approx([-0.25, 2.25], 1e-4)


def test_version_2_keeps_a_variable_whole():
    text = WRITTEN_1.replace('"version": 1', '"version": 2, "integers": [1]').replace(
        "-2,", "-61.2,"
    )
    problem = read(text)
    assert problem.solve().minimizers.tolist() == [[62]]
    assert read(problem.to_json()).core == problem.core


def test_version_2_keeps_a_constant_exact():
    assert stated(read(WRITTEN_2)) == expected("x**2 + sqrt(2)*x")


def test_notes_and_consistent_keys_change_nothing():
    more = '"Float64", "nvar": 2, "nterm": 2, "variables": ["x", "y"], "comment": "a disc"'
    text = POLYNOMIAL.replace('"Float64"', more).replace('"doc"', '"vartypes": "real", "author"')
    assert read(text) == read(POLYNOMIAL)


def test_another_key_is_ignored_with_a_warning():
    text = POLYNOMIAL.replace('"doc": "Text"', '"best_known": 3')
    assert read_doubtful(text, "poema", 7, "'best_known' is ignored") == read(POLYNOMIAL)


@pytest.mark.parametrize("end", ["null", "Infinity"])
def test_an_interval_may_have_an_open_end(end):
    assert (
        stated(read(POLYNOMIAL.replace("2.5", end)))[1] == expected("0", "2 - y**2/10; 2*x + 1")[1]
    )


def test_measure_0_marks_a_constant():
    assert read(MOMENT.replace(", 2]]", ", 0]]")) == read(MOMENT)


@pytest.mark.parametrize(
    ("old", "new"), [('"nvar"', '"npms": 2, "nvar"'), ('"terms"', '"nseq": 2, "terms"')]
)
def test_other_keys_count_the_measures(old, new):
    text = MOMENT.replace('"nms": 1,', "").replace(old, new)
    assert read(text) == read(MOMENT.replace('"nms": 1', '"nms": 2'))


def test_version_1_of_the_reported_variables():
    result = read(WRITTEN_1).solve()
    assert str(result.variables) == "(t,)"
    assert result.minimizers.tolist() == [[pytest.approx(2)]]


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "message"),
    [
        (POLYNOMIAL, '"polynomial", "v', '"sdp", "v', 1, "the type 'sdp'"),
        (POLYNOMIAL, '"nvar": 2', '"nvar": 3', 1, "2 variables are named"),
        (POLYNOMIAL, '"y"', '"x"', 1, "two variables are named 'x'"),
        (POLYNOMIAL, '"constraints"', '"Constraint"', 1, 'is it "constraints"?'),
        (POLYNOMIAL, '"doc"', '"objective"', 1, "occurs twice"),
        (POLYNOMIAL, "<=0", "<0", 3, "the set is not one of"),
        (POLYNOMIAL, "<=0", "<=0 *", 3, "the set is not one of"),
        (POLYNOMIAL, "<=0", "inf", 3, "a second objective"),
        (POLYNOMIAL, "[-2.0]", "[NaN]", 3, "not a finite number"),
        (POLYNOMIAL, "[-2.0]", "[true]", 3, "expected a real number"),
        (POLYNOMIAL, "[-2.0]", "[-2,5]", 3, "expected an array"),
        (POLYNOMIAL, "[-2.0]", "[-2.0,]", 3, "not valid JSON"),
        (POLYNOMIAL, "[1, 2]]", "[1, 2, 1]]", 4, "3 exponents for 2 variables"),
        (POLYNOMIAL, '"den": 3', '"den": 0', 4, "division by zero"),
        (POLYNOMIAL, "[2, 1]]", "[2, 0]]", 6, "from 1 to 2, not '0'"),
        (POLYNOMIAL, "[3, 1]", "[0.5, 1]", 6, "an exponent must be a whole number"),
        (POLYNOMIAL, "[3, 1]", "[200, 1]", 6, "degree is above"),
        (POLYNOMIAL, '"sup"', '">=0"', 6, '"inf" or "sup"'),
        (POLYNOMIAL, '"doc": "Text"', '"sense": "min"', 7, "no key of the format"),
        (POLYNOMIAL, '"doc": "Text"', '"lower_bounds": [0, 0]', 7, "no key of the format"),
        (POLYNOMIAL, '"doc": "Text"', '"more": [{"set": "=0"}]', 7, "no key of the format"),
        (POLYNOMIAL, '"doc": "Text"', '"vartypes": ["real", "binary"]', 7, "'binary' are not"),
        (POLYNOMIAL, '"<=0",', '"<=0", "rhs": 1,', 3, "'rhs' is no key"),
        (POLYNOMIAL, '"Float64"', '"Float64", "scale": 2', 3, "'scale' is no key"),
        (POLYNOMIAL, '"Float64"', "2", 3, "modulo a prime"),
        (POLYNOMIAL, '"Float64"', '"Mod{7}"', 3, "modulo a prime"),
        (POLYNOMIAL, '"Float64"', '"Float64", "nterm": 3', 3, "there are 2 terms"),
        (POLYNOMIAL, '"Float64"', '"Float64", "variables": ["y", "x"]', 3, "in their order"),
        (MOMENT, '"nms": 1', '"nms": 1, "npms": 2', 6, "2 measures here, but 1"),
        (MOMENT, "[-1, 2]", "[-1, 3]", 10, "from 0 to 2, not '3'"),
        (MOMENT, "[-1, 2]", "[-1, 0]", 11, "both 0 and 2"),
        (WRITTEN_2, "1.41421356", "1.5", 2, "was it edited?"),
        (WRITTEN_2, '"term": 2', '"term": 9', 4, "belongs to no term"),
        (WRITTEN_2, '"Pow"', '"eval"', 4, "is not a constant"),
        (MOMENT, "[-1, 2]", "[-1, 2, [1]]", 10, "only 1 measures"),
        (MOMENT, "=0 *", "=0", 10, 'add "*"'),
        (WRITTEN_1, '"version": 1', '"version": 3', 3, "upgrade polymoment"),
    ],
    ids=short_id,
)
def test_refusals_name_the_line(text, old, new, line, message):
    assert_refused(text.replace(old, new), "poema", line, message)


WORDS = ["null", "[]", "{}", "0", "-1", "1e400", '"inf"', "[[]]"]


@settings(max_examples=80)
@given(edited(POLYNOMIAL, WORDS) | edited(MOMENT, WORDS) | edited(WRITTEN_2, WORDS))
def test_any_edit_gives_a_problem_or_our_error(text):
    assert_problem_or_error(text, "poema")


scales = st.sampled_from([1, 10**30, Rational(1, 10**30), Rational(1, 2**2000)])
coefficients = st.builds(Rational.__mul__, st.fractions().filter(bool).map(rational), scales)
words = st.lists(st.integers(0, 1), max_size=4).map(sorted).map(tuple)
polynomials = st.dictionaries(words, coefficients, min_size=1, max_size=3).map(Polynomial)
regions = st.lists(st.builds(Constraint, polynomials, st.booleans()), max_size=3).map(
    lambda constraints: region_of(2, constraints)
)
integrals = st.fixed_dictionaries(
    {0: polynomials}, optional={1: polynomials, 2: coefficients.map(Polynomial.constant)}
)
lists = st.lists(integrals, max_size=2).map(tuple)
names = st.just(("x", 'y["\xe9"]'))
reported = st.tuples(st.builds(Reported, st.just("x"), polynomials))


@given(
    st.builds(PolynomialStatement, names, polynomials, st.booleans(), regions, reported)
    | st.builds(
        MomentStatement, names, integrals, st.booleans(), st.tuples(regions, regions), lists, lists
    )
)
def test_writing_then_reading_changes_nothing(statement):
    assert read(Problem(statement).to_json()).core == statement
