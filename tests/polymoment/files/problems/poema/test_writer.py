"""Numbers at the edges of what is written."""

import json
import pickle
from fractions import Fraction

import pytest
from problem_files import read


def times_x(coefficient):
    return read(f"Variables x, objvar; Equations e; e.. objvar =e= {coefficient}*x;")


@pytest.mark.parametrize(
    ("written", "meant", "coeftype"),
    [
        ("(2**63 - 1)", 2**63 - 1, "Int64"),
        ("(-2**63)", -(2**63), "Float64"),
        ("1e899", 10**899, "Float64"),
        ("1e-899", Fraction(1, 10**899), "Float64"),
        ("1e-800/3", {"num": 1, "den": 3 * 10**800}, "Rational{BigInt}"),
    ],
    ids=range(5),
)
def test_another_reader_gets_the_exact_rational(written, meant, coeftype):
    file = json.loads(times_x(written).to_json(), parse_float=Fraction)
    assert file["objective"]["polynomial"] == {"coeftype": coeftype, "terms": [[meant, [1], [1]]]}


@pytest.mark.parametrize("written", ["1e-890*pi", "1e890*pi", "1/3", "sin(sin(sin(sin(sin(1)))))"])
def test_a_coefficient_survives_saving_and_pickling(written):
    problem = times_x(written)
    assert read(problem.to_json()) == problem
    assert pickle.loads(pickle.dumps(problem)).core == problem.core
