"""What the tests of problem files share."""

import io
import re
import warnings
from pathlib import Path

import pytest
import sympy
from hypothesis import strategies as st

import polymoment as pm

SAMPLES = Path(__file__).parent.parent / "examples" / "problems"


def read(text, format=None):
    """The problem of a text that must raise no warning."""
    with warnings.catch_warnings(action="error", category=pm.InputWarning):
        return pm.load_problem(io.StringIO(text), format=format)


def read_anyway(text, format=None):
    """The problem of a text, whatever warnings it raises."""
    with warnings.catch_warnings(action="ignore", category=pm.InputWarning):
        return pm.load_problem(io.StringIO(text), format=format)


def read_doubtful(text, format, line, message):
    """The problem of a text that must raise a certain warning."""
    with pytest.warns(pm.InputWarning) as caught:
        problem = pm.load_problem(io.StringIO(text), format=format)
    pattern = rf"the input: line {line}\b.*{re.escape(message)}"
    said = [str(warning.message) for warning in caught]
    assert any(re.match(pattern, words) for words in said), said
    return problem


def short_id(value):
    """Name a test by its one-line arguments."""
    return value if isinstance(value, str) and "\n" not in value else ""


def stated(problem):
    """The objective, the inequalities g >= 0 and the equalities h = 0 that are solved."""
    f, K = problem.arguments()
    return K.core.reader.write(f), set(K.inequalities), set(K.equalities)


def expected(objective, inequalities="", equalities=""):
    """What ``stated`` should give, from sympy's reading of formulas with ";" between them."""

    def parse(text):
        return sympy.expand(sympy.sympify(text, rational=True))

    def parse_all(texts):
        return {parse(text) for text in texts.split(";") if text}

    return parse(objective), parse_all(inequalities), parse_all(equalities)


def assert_refused(text, format, line, message):
    """Require an error that names the line and holds the message."""
    with pytest.raises(pm.InputError, match=rf"^the input: line {line}\b.*{re.escape(message)}"):
        read(text, format)


@st.composite
def edited(draw, text, words):
    """A text with a few of its words deleted, replaced or added."""
    pieces = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(pieces)))
        new = draw(st.sampled_from(["", *words, *sorted(set(pieces))]) | st.text(max_size=2))
        pieces[start : start + draw(st.integers(0, 2))] = [new]
    return "".join(pieces)


def assert_problem_or_error(text, format):
    """Require either an error of ours with a place, or a problem that survives saving."""
    try:
        problem = read_anyway(text, format)
    except pm.InputError as error:
        assert re.search(r"line \d|no variable|is empty", str(error))
    else:
        assert problem.arguments() and read(problem.to_json()).core == problem.core
