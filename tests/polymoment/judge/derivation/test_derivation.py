"""A proof counts only if it is about the very problem that the rules give."""

import time
from dataclasses import replace
from pathlib import Path

import pytest
from derivations import (
    S,
    at_least,
    domain,
    holds,
    least_mean,
    minimum,
    poly,
    refusal,
    s,
    x,
)
from forgeries import cases

from polymoment.clock import until
from polymoment.judge.formats import polynomials as certificates
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.statements import Proof
from polymoment.judge.statement.domains import Absolute
from polymoment.judge.statement.measures import Equation, Summand

SAVED = sorted((Path(__file__).parents[2] / "saved" / "certificate-2").glob("*.json"))
ANOTHER = "the rules give another problem"
HALF_LINE = domain(holds(2 * x - 1))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_the_rules_still_give_the_problem_of_a_saved_proof(path):
    proof, derivation, _ = certificates.loads(path.read_text())
    assert derivation.fault(proof) is None


@cases(
    objective=minimum(2 * x, HALF_LINE),
    constant=minimum(x + 1, HALF_LINE),
    constraint=minimum(x, domain(holds(2 * x - 2))),
    one_more=minimum(x, domain(holds(2 * x - 1), holds(x - 1))),
    integer=minimum(x, domain(holds(2 * x - 1), integers=[0])),
)
def test_a_true_proof_of_another_problem(case):
    """The minimum of x is 1/2."""
    proof = Proof(case.problem(), **at_least(1))
    assert verify.fault(proof) is None
    assert minimum(x, HALF_LINE).fault(proof) == ANOTHER


def test_another_kind_or_sense():
    points, measures = minimum(x, HALF_LINE), least_mean(x, HALF_LINE)
    assert measures.fault(Proof(points.problem())) == ANOTHER
    assert points.fault(Proof(replace(points.problem(), sign=-1))) == ANOTHER


@cases(
    no_rules=replace(least_mean(x, HALF_LINE), presolves=[]),
    more_rules=replace(least_mean(x, HALF_LINE), presolves=[[], []]),
    more_tests=least_mean(x, HALF_LINE, tests=[[]]),
    no_such_measure=least_mean(x, HALF_LINE, equations=[Equation(2, [Summand(1)])], tests=[[]]),
)
def test_choices_that_do_not_fit(case):
    assert refusal(case) == "its parts do not fit together"


def test_running_out_of_time_is_no_verdict():
    derivation = minimum(s, domain(terms=[Absolute(poly(x))], defined=[S]))
    proof = Proof(derivation.problem())
    with pytest.raises(TimeoutError), until(time.monotonic() - 1):
        derivation.fault(proof)
