"""The saved form of records: true files come back letter for letter, and other shapes are named."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from derivations import domain, holds, least_mean, minimum, poly, x, y
from flint import fmpq
from forgeries import cases

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.errors import CertificateError
from polymoment.judge.formats import sealed
from polymoment.judge.formats.polynomials import dumps, is_same, loads
from polymoment.judge.formats.shapes import read
from polymoment.judge.polynomials import statements as st

SAVED = Path(__file__).parents[2] / "saved"


@pytest.mark.parametrize("version", [1, 2])
def test_saved_files_are_written_again_as_they_are(version):
    for path in (SAVED / f"certificate-{version}").glob("*.json"):
        proof, derivation, is_intact = loads(text := path.read_text())
        assert is_intact and (derivation is None) == (version == 1)
        assert dumps(proof, derivation) == text


@cases(
    bound=("bound", "-inf", -INF),
    other_bound=("bound", "inf", INF),
    number=("number", "-6/04", fmpq(-3, 2)),
    zero=("fraction", "0", Rational(0)),
    longest=("monomial", [0] * 1000, (0,) * 1000),
    facts=("facts", [2, -1], (2, BoxSide(0, Side.LOWER))),
    integer=("integer", -(2**40), -(2**40)),
    polynomial=("polynomial", [[[0], "1"], [[], "2"]], poly(x + 2)),
    nothing=({st.Cut, None}, None, None),
)
def test_leaves(case):
    shape, value, expected = case
    assert read(value, shape, {}) == expected


@cases(
    infinite=("number", "inf"),
    unquoted=("number", 1),
    long_number=("number", "1" * 1_000_001),
    zero=("nonzero", "0"),
    formula=("fraction", ["pi"]),
    unsorted=("monomial", [1, 0]),
    long_monomial=("monomial", [0] * 1001),
    flag_as_letter=("monomial", [True]),
    no_list=("facts", 1),
    zero_term=("polynomial", [[[0], "0"]]),
    repeated_term=("polynomial", [[[0], "1"], [[0], "1"]]),
    short_term=("polynomial", [[[0]]]),
    constant=("polynomial", [[[0], ["I"]]]),
    denominator=("denominator", "cubed"),
    text=("text", True),
    flag=("flag", "true"),
    flag_as_index=("index", True),
    negative_index=("index", -1),
    side=("side", 2),
    kind=(st.Cut, {"kind": "split", "level": "1"}),
    missing=({st.Cut}, None),
    in_a_choice=({"index", st.Cut}, "1"),
    object_in_a_choice=({"index"}, {}),
    in_a_list=(["index"], [None]),
    no_row=(("index",), 1),
)
def test_a_wrong_shape_is_named(case):
    with pytest.raises(CertificateError, match=r"malformed: (in )?the place\b"):
        read(case[1], case[0], {}, "the place")


def test_a_field_is_named():
    with pytest.raises(CertificateError, match='"level" is missing'):
        read({"kind": "cut"}, st.Cut, {st.Cut: ("number",)})
    with pytest.raises(CertificateError, match='"level" cannot hold 1'):
        read({"kind": "cut", "level": 1}, st.Cut, {st.Cut: ("number",)})


def test_deep_unions_are_refused():
    fields = json.loads((SAVED / "certificate-2" / "union.json").read_text())
    K = fields["statement"]["domain"]
    for _ in range(200):
        K["conditions"] = [{"kind": "union", "branches": [K["conditions"]]}]
    with pytest.raises(CertificateError, match="nested too deeply"):
        loads(sealed.dumps(fields))


def test_statements_are_the_same_whatever_their_numbers_were_typed_as():
    half = minimum(x / 2, domain(holds(y))).statement
    assert is_same(half, minimum(0.5 * x, domain(holds(y))).statement)
    assert not is_same(half, minimum(x / 2, domain(holds(x))).statement)
    mean = least_mean(x, domain()).statement
    assert is_same(mean, replace(mean, objective=mean.objective | {-1: Polynomial({})}))
