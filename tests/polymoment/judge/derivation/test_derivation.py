"""A proof counts only if it is about the very problem that the rules give."""

import time
from dataclasses import replace
from pathlib import Path

import pytest
from derivations import (
    S,
    at_least,
    domain,
    form,
    holds,
    least_mean,
    minimum,
    poly,
    refusal,
    s,
    x,
    y,
)
from flint import fmpq
from forgeries import cases
from sympy import sqrt

from polymoment.clock import until
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.derivation import Derivation, Part, covers, program_of
from polymoment.judge.derivation.pieces import Piece
from polymoment.judge.formats import polynomials as certificates
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.statements import Proof
from polymoment.judge.statement.domains import Absolute
from polymoment.judge.statement.measures import Equation, Summand
from polymoment.judge.statement.problems import OverMeasures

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


ROUNDED = least_mean(sqrt(2) * x + y, domain()).problem()
VALUE, ERROR = (ROUNDED.objective[0][word] for word in [(0,), (-1, 0)])


@cases(
    # The rounding is known to a hundredth of the error that is stated for it.
    farthest=({(0,): VALUE - ERROR * 99 / 100}, True),
    too_far=({(0,): VALUE - ERROR * 991 / 1000}, False),
    too_sure=({(-1, 0): ERROR / 101}, False),
    cautious=({(0,): fmpq(1), (-1, 0): fmpq(-1)}, True),
    exact_part=({(1,): 1 + ERROR / 1000}, False),
    extra_term=({(): ERROR}, False),
)
def test_a_proof_may_round_otherwise_if_it_allows_for_that(case):
    changes, is_covered = case
    proved = replace(ROUNDED, objective={0: ROUNDED.objective[0] | changes})
    assert covers(proved, ROUNDED) == is_covered


def test_an_irrational_constant_term_may_be_rounded_otherwise():
    derived = minimum(sqrt(2), domain()).problem()
    assert covers(replace(derived, numerator={(): fmpq(1), (-1,): fmpq(1)}), derived)


def test_pieces_share_their_measure_s_integrals_and_the_other_owners_move_up():
    kinked = domain(terms=[Absolute(poly(x))], defined=[S])
    objective = form({-1: 5, 0: s, 1: y, 2: 7})
    statement = OverMeasures([kinked, domain()], ["a"], objective, [], [[[form({2: 1})]]], sign=-1)
    problem = Derivation(statement, [[], [], []], by_pieces=True).problem()
    assert problem.objective == {
        -1: {(): -5},
        0: {(0,): 1},
        1: {(0,): -1},
        2: {(1,): -1},
        3: {(): -7},
    }
    assert problem.inequalities == [[[{3: {(): 1}}]]]
    assert (problem.scalars, problem.sign) == (["a"], -1)


def test_the_program_that_is_solved_has_the_same_sets_and_scalars():
    part = Part(0, Piece(HALF_LINE, {}), lift(HALF_LINE))
    program = program_of(OverMeasures([HALF_LINE], ["a"], {}), [part])
    assert (program.regions, program.scalars) == ((part.lifting.region,), 1)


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
