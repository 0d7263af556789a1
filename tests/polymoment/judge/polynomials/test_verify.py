"""Whole proofs: ratios, and the form of a problem."""

import ast
from dataclasses import replace
from pathlib import Path

import pytest
from forgeries import (
    END,
    HALF,
    ONE,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    at_least,
    cases,
    is_refuted,
    minimum,
    moments,
    region,
    x,
    y,
    z,
)

from polymoment.algebra.rationals import INF
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.statements import (
    Cut,
    Identity,
    Lift,
    Proof,
)
from polymoment.judge.polynomials.verify import fault

#: The owners of a form: the number one, a measure, and a second measure or a scalar.
CONSTANT, MU, NU = -1, 0, 1
SEGMENT, LINE = region(x - 1, 3 - x, n=1), region(n=1)
EMPTY = region(x - 1, -x, n=1)


@cases(
    small_denominator=at_least(-4, minimum(-1, SEGMENT, q=x / 4), END, positive=[END]),
    constant_denominator=at_least(-2, minimum(-1, SEGMENT, q=HALF), END, positive=[END]),
    large_denominator=at_least(-1, minimum(-1, SEGMENT, q=5 * x), END, positive=[END]),
    level=at_least(2, minimum(6, SEGMENT, q=x), Identity(2 * ONE), positive=[END]),
    surplus=at_least(1, minimum(6, SEGMENT, q=x), Identity(ONE), positive=[END]),
    cut=at_least(
        1,
        minimum(6, SEGMENT, q=x),
        Cut(ONE),
        Identity(ZERO, {}, products=[(ONE, (2,))]),
        positive=[END],
    ),
    empty=at_least(INF, minimum(1, EMPTY, q=x), END, positive=[END]),
    maximum=at_least(1, replace(minimum(x, SEGMENT), sign=-1), END),
)
def test_a_ratio_is_bounded_through_its_denominator(case):
    assert_proves_just(case)


def test_the_denominator_must_be_positive():
    proof = at_least(0, minimum(1, region(1 + x, n=1), q=x), END, positive=[END])
    assert is_refuted(proof)
    assert_alone_rejects("the denominator is not proved positive", proof)
    proof = at_least(0, minimum(1, region(x, n=1), q=x), END, positive=[END])
    assert_alone_rejects("the denominator is not proved positive", proof)


def test_a_lifted_variable_cannot_stand_in_for_one_that_the_problem_lacks():
    proof = at_least(0, minimum(z, region()), Lift([(0, 0)]), END)
    assert_alone_rejects("the problem is malformed", proof)


@cases(
    sign=replace(minimum(x, LINE), sign=2),
    numerator=minimum(y, LINE),
    denominator=minimum(1, LINE, q=y),
    inequality=minimum(x, region(y, n=1)),
    equality=minimum(x, region(zero=[y], n=1)),
    integer=minimum(x, region(integers=[1], n=1)),
    negative_integer=minimum(x, region(integers=[-1], n=1)),
    asymmetric=minimum(x, region([[1, x], [0, 1]])),
    oblong=minimum(x, region([[1, 1]])),
    no_rows=minimum(x, region([])),
    objective=moments({MU: y}),
    variable_of_a_constant=moments({CONSTANT: x}),
    variable_of_a_scalar=moments({NU: x}, scalars="s"),
    owner=moments({}, zero=[{NU: 1}]),
    second_set=moments({}, sets=[region(), region(y, n=1)]),
    entry=moments({}, {MU: y}),
    asymmetric_forms=moments({}, [[{}, {MU: 1}], [{}, {}]], {}, sets=[region(1)]),
)
def test_a_malformed_problem_has_no_proof(case):
    assert_alone_rejects("the problem is malformed", Proof(case))


@pytest.mark.parametrize("error", [MemoryError, RecursionError, KeyError, TypeError, OverflowError])
def test_a_failure_is_a_fault_and_no_exception(error, monkeypatch):
    def failing(proof):
        raise error

    monkeypatch.setattr(verify, "lower_bound", failing)
    assert fault(Proof(minimum(x, LINE)))


def test_every_rule_is_named_in_a_test():
    tests = "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("*.py"))
    source = "".join(path.read_text("utf-8") for path in Path(verify.__file__).parent.glob("*.py"))
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Name("require"), [_, ast.Constant(str(rule))]):
                assert rule in tests
