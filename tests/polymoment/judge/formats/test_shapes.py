"""The saved form of records: true files come back letter for letter, and other shapes are named."""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import get_args

import pytest
from derivations import domain, holds, least_mean, minimum, poly, x, y
from flint import fmpq
from forgeries import cases

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.errors import CertificateError
from polymoment.judge.derivation import presolve
from polymoment.judge.formats import sealed, shapes
from polymoment.judge.formats.polynomials import LAYOUTS, dumps, is_same, loads
from polymoment.judge.formats.shapes import ListOf, OneOf, Place, Row
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement import domains, measures

SAVED = Path(__file__).parents[2] / "saved"


@pytest.mark.parametrize("version", LAYOUTS)
def test_saved_files_are_written_again_as_they_are(version):
    for path in (SAVED / f"certificate-{version}").glob("*.json"):
        proof, derivation, is_intact = loads(text := path.read_text())
        assert is_intact and (derivation is None) == (version == 1)
        assert dumps(proof, derivation) == text


@cases(
    bound=(shapes.BOUND, "-inf", -INF),
    other_bound=(shapes.BOUND, "inf", INF),
    number=(shapes.NUMBER, "-6/04", fmpq(-3, 2)),
    zero=(shapes.RATIONAL_CONSTANT, "0", Rational(0)),
    longest=(shapes.MONOMIAL, [0] * 1000, (0,) * 1000),
    facts=(shapes.FACTS, [2, -1], (2, BoxSide(0, Side.LOWER))),
    integer=(shapes.INTEGER, -(2**40), -(2**40)),
    polynomial=(shapes.POLYNOMIAL, [[[0], "1"], [[], "2"]], poly(x + 2)),
    nothing=(OneOf(st.Cut, otherwise=shapes.NOTHING), None, None),
)
def test_leaves(case):
    shape, value, expected = case
    assert shape.read(value, Place({})) == expected


@cases(
    infinite=(shapes.NUMBER, "inf"),
    unquoted=(shapes.NUMBER, 1),
    long_number=(shapes.NUMBER, "1" * 1_000_001),
    zero=(shapes.NONZERO, "0"),
    formula=(shapes.RATIONAL_CONSTANT, ["pi"]),
    unsorted=(shapes.MONOMIAL, [1, 0]),
    long_monomial=(shapes.MONOMIAL, [0] * 1001),
    flag_as_letter=(shapes.MONOMIAL, [True]),
    no_list=(shapes.FACTS, 1),
    zero_term=(shapes.POLYNOMIAL, [[[0], "0"]]),
    repeated_term=(shapes.POLYNOMIAL, [[[0], "1"], [[0], "1"]]),
    short_term=(shapes.POLYNOMIAL, [[[0]]]),
    constant=(shapes.POLYNOMIAL, [[[0], ["I"]]]),
    denominator=(shapes.DENOMINATOR, "cubed"),
    text=(shapes.TEXT, True),
    flag=(shapes.FLAG, "true"),
    flag_as_index=(shapes.INDEX, True),
    negative_index=(shapes.INDEX, -1),
    side=(shapes.SIDE, 2),
    kind=(OneOf(st.Cut), {"kind": "split", "level": "1"}),
    missing=(OneOf(st.Cut), None),
    in_a_choice=(OneOf(st.Cut, otherwise=shapes.INDEX), "1"),
    object_in_a_choice=(OneOf(otherwise=shapes.INDEX), {}),
    in_a_list=(ListOf(shapes.INDEX), [None]),
    kind_as_a_list=(OneOf(st.Cut), {"kind": []}),
    something=(OneOf(st.Cut, otherwise=shapes.NOTHING), 0),
    no_row=(Row(shapes.INDEX), 1),
)
def test_a_wrong_shape_is_named(case):
    with pytest.raises(CertificateError, match=r"malformed: (in )?the place\b"):
        case[0].read(case[1], Place({}, "the place"))


def test_a_field_is_named():
    with pytest.raises(CertificateError, match='"level" is missing'):
        OneOf(st.Cut).read({"kind": "cut"}, Place(LAYOUTS[1]))
    with pytest.raises(CertificateError, match='"level" cannot hold 1'):
        OneOf(st.Cut).read({"kind": "cut", "level": 1}, Place(LAYOUTS[1]))


def test_deep_unions_are_refused():
    saved = json.loads((SAVED / "certificate-2" / "union.json").read_text())
    K = saved["statement"]["domain"]
    for _ in range(200):
        K["conditions"] = [{"kind": "union", "branches": [K["conditions"]]}]
    with pytest.raises(CertificateError, match="nested too deeply"):
        loads(sealed.dumps(saved))


def test_statements_are_the_same_whatever_their_numbers_were_typed_as():
    half = minimum(x / 2, domain(holds(y))).statement
    assert is_same(half, minimum(0.5 * x, domain(holds(y))).statement)
    assert not is_same(half, minimum(x / 2, domain(holds(x))).statement)
    mean = least_mean(x, domain()).statement
    assert is_same(mean, replace(mean, objective=mean.objective | {-1: Polynomial({})}))


def test_the_latest_layout_saves_every_field_of_every_kind_of_record():
    layout = LAYOUTS[max(LAYOUTS)]
    for union in (st.Inference, domains.Term, measures.Operation, presolve.Rule):
        assert set(get_args(union)) <= set(layout)
    for record, saved in layout.items():
        assert list(saved) == [field.name for field in fields(record) if field.name != "room"]


def test_a_row_is_read_as_its_record():
    radius = Row(shapes.INDEX, shapes.NUMBER, into=st.Radius).read([3, "1/2"], Place({}))
    assert (radius.variable, radius.radius) == (3, fmpq(1, 2))
