"""A case may end with a copositive form in products of its facts, and with no other form."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from evidence import square, tree, witness
from flint import fmpq
from forgeries import (
    HALF,
    HIGH,
    LOW,
    ONE,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    at_least,
    cases,
    is_refuted,
    minimum,
    poly,
    region,
    x,
    y,
)
from samples import SINCE_VERSION_3

import polymoment as pm
from polymoment.algebra.rationals import INF
from polymoment.algebra.sides import BoxSide
from polymoment.clock import within
from polymoment.judge.formats import sealed
from polymoment.judge.formats.polynomials import dumps, loads
from polymoment.judge.orthant.statements import Part
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.statements import UNIT
from polymoment.judge.polynomials.verify import fault

SAMPLE = Path(__file__).parents[2] / "saved" / "certificate-3" / "horn.json"
X_LOW, X_HIGH, Y_LOW = BoxSide(0, LOW), BoxSide(0, HIGH), BoxSide(1, LOW)
ORTHANT = region(x, y)
TWO_COLOURS = tree(2, ((), "colours", [0], [1]))
DIFFERENCE = witness([[1, -1], [-1, 1]], TWO_COLOURS)


def ending(matrix, *facts, level=ZERO, **terms):
    return st.CopositiveIdentity(st.Identity(level, **terms), list(facts), matrix)


@cases(
    sides=at_least(0, minimum((x - y) ** 2, ORTHANT), ending(DIFFERENCE, (X_LOW,), (Y_LOW,))),
    empty_product=at_least(
        -1, minimum(x**2 - 2 * x, ORTHANT), ending(DIFFERENCE, (), (0,), level=-ONE)
    ),
    products=at_least(0, minimum((x * y - x) ** 2, ORTHANT), ending(DIFFERENCE, (0, 1), (0,))),
    scale_and_rows=at_least(
        0,
        minimum((2 * y - 3 * x) ** 2, ORTHANT),
        ending(replace(DIFFERENCE, rows=[2, 0], scale=[2 * ONE, 3 * ONE]), (0,), (), (1,)),
    ),
    nonnegative=at_least(
        0, minimum(2 * x * (1 - x), region(x, 1 - x)), ending(witness([[0, 1], [1, 0]]), (0,), (1,))
    ),
    other_terms=at_least(
        1,
        minimum((x - y) ** 2 + x + y, region(x, y, zero=[x + y - 1])),
        ending(DIFFERENCE, (0,), (1,), multiples=[st.Multiple(0, poly(1))]),
    ),
    frame=at_least(
        0,
        minimum((x - y) ** 2, ORTHANT),
        ending(DIFFERENCE, (X_LOW,), (1,), frame=[(0, ONE, HALF)]),
    ),
    solved=at_least(
        0,
        minimum((2 * x - 1) ** 2, region(x, y, zero=[x + y - 1])),
        ending(DIFFERENCE, (0,), (1,), solved=[(0, 1)]),
    ),
    zero_scale=at_least(
        0, minimum(x, ORTHANT), ending(replace(DIFFERENCE, scale=[ZERO, ZERO]), (0,), (1,))
    ),
)
def test_a_true_proof_gives_its_bound_and_no_more(case):
    assert_proves_just(case)


@cases(
    not_copositive=(
        "a case has too many colours",
        minimum(x**2 - 4 * x * y + y**2, ORTHANT),
        witness([[1, -2], [-2, 1]], TWO_COLOURS),
    ),
    negative_scale=(
        "the witness has a negative scale",
        minimum(-2 * x * y, ORTHANT),
        witness([[0, 1], [1, 0]], scale=[1, -1]),
    ),
    asymmetric=(
        "the witness is not symmetric",
        minimum(x**2 - 6 * x * y + y**2, ORTHANT),
        witness([[1, 0], [-3, 1]], tree(2, eliminated=[0, 1])),
    ),
    another_matrix=("the lower bound is not proved", minimum(-x * y, ORTHANT), DIFFERENCE),
)
def test_a_rule_alone_stops_a_false_bound(case):
    rule, problem, matrix = case
    proof = at_least(0, problem, ending(matrix, (0,), (1,)))
    assert is_refuted(proof)
    assert_alone_rejects(rule, proof)


@cases(
    infinite_side=("an infinite side of the box is used", [(0,), (X_HIGH,)]),
    missing_factor=("its parts do not fit together", [(0,)]),
    unknown_fact=("its parts do not fit together", [(0,), (2,)]),
)
def test_only_facts_can_be_factors(case):
    rule, facts = case
    assert fault(at_least(-INF, minimum(x, ORTHANT), ending(DIFFERENCE, *facts))) == rule


def on_the_orthant(p, matrix):
    n = len(matrix.rows)
    K = st.Set([""] * n, [[[{(i,): ONE}]] for i in range(n)], [])
    sides = [(BoxSide(i, LOW),) for i in range(n)]
    return at_least(0, st.Minimization(K, p, UNIT, 1), ending(matrix, *sides))


def test_two_hundred_sides_are_checked_quickly():
    n = 200
    form = [[fmpq(1 + i + j, 7) for j in range(n)] for i in range(n)]
    p = {(i, j): form[i][j] * (1 if i == j else 2) for i in range(n) for j in range(i, n)}
    with within(10):
        assert (
            fault(on_the_orthant(p, witness(form, tree(n, ((), "colours", *zip(range(n)))))))
            is None
        )


def test_a_small_proof_that_asks_for_much_memory_is_refused():
    proof = on_the_orthant({}, witness([[1] * 9] * 9, Part(range(9), 40, [square([1] * 9)])))
    assert "would pass the limit of 128 MiB" in fault(proof)


def test_the_saved_sample_proves_horns_form_nonnegative():
    certificate = pm.load_certificate(SAMPLE)
    assert certificate.verify(*SINCE_VERSION_3["horn"]) and certificate.lower == 0
    assert certificate.to_json() == SAMPLE.read_text()
    assert json.loads(SAMPLE.read_text())["version"] == 3


def test_version_3_is_written_just_where_the_inference_stands():
    proof, derivation, _ = loads(SAMPLE.read_text())
    without = replace(proof, inferences=[])
    for_denominator = replace(without, positive=proof.inferences)
    for_measure = replace(without, multipliers=st.Multipliers([], [], [[], proof.inferences]))
    for version, written in [(2, without), (3, for_denominator), (3, for_measure)]:
        text = dumps(written, derivation)
        assert json.loads(text)["version"] == version
        assert loads(text).proof == written


@cases(
    earlier_version=('"steps" cannot hold', {"version": 2}, {}),
    too_few_factors=("indices below 1", {}, {"facts": [[-1]]}),
    no_matrix=('"rows" is missing', {}, {"matrix": None}),
    wrong_fact=('"facts" cannot hold', {}, {"facts": [["x"]]}),
)
def test_a_shape_that_does_not_fit_is_named(case):
    message, of_file, of_inference = case
    fields = json.loads(SAMPLE.read_text()) | of_file
    fields["steps"][-1] |= of_inference
    with pytest.raises(pm.CertificateError, match=message):
        pm.Certificate.from_json(sealed.dumps(fields))
