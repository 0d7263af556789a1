"""A proof of version 1 knows no integers, so it counts only if equalities keep them whole."""

from dataclasses import replace
from pathlib import Path

import pytest
from derivations import at_most, poly, waived, x, y
from flint import fmpq
from forgeries import cases
from samples import BOTH, n

import polymoment as pm
from polymoment.algebra.region import Region
from polymoment.judge.derivation.derivation import Derivation
from polymoment.judge.formats.polynomials import loads
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.statements import Proof
from polymoment.judge.statement.stating import Stater
from polymoment.model.sets import described
from polymoment.rewriting.questions import questions
from polymoment.rewriting.version_1 import is_about

SAVED = Path(__file__).parent.parent / "saved" / "certificate-1"


def matches(proof, *problem):
    return any(is_about(proof, asked) for asked in questions(*problem))


def saved(name):
    return loads((SAVED / f"{name}.json").read_text()).proof


def of_file(*inequalities, zero=(), integers=(0,)):
    """A set as a file gives it, in which x is an integer."""
    rows = (g if isinstance(g, list) else [[g]] for g in inequalities)
    matrices = tuple(tuple(tuple(map(poly, row)) for row in g) for g in rows)
    return described([x, y], Region(2, matrices, tuple(map(poly, zero))), integers)


def continuous(f, K):
    """The minimum of f if the integers are forgotten."""
    problem = Derivation(next(questions(f, K)).statement, [[]]).problem()
    return replace(problem, set=replace(problem.set, integers=[]))


@pytest.mark.parametrize("name", BOTH)
def test_a_saved_proof_is_matched_and_one_of_the_other_sense_is_not(name):
    proof = saved(name)
    assert matches(proof, *BOTH[name])
    other = replace(proof.problem, sign=-proof.problem.sign)
    assert not matches(replace(proof, problem=other), *BOTH[name])


@cases(
    unbounded=of_file(2 * x - y, y - 1),
    in_a_matrix=of_file([[2 * x, 1], [1, 1]]),
    fixed_at_a_half=of_file(zero=[x - 0.5]),
)
def test_a_point_between_integers_proves_nothing(case):
    proof = Proof(continuous(x, case), **at_most(fmpq(1, 2), [fmpq(1, 2), 1]))
    assert verify.fault(proof) is None and not matches(proof, x, case)
    with waived("nothing keeps an integer whole"):
        assert matches(proof, x, case)


@cases(binary=x**2 - x, large=x - 10**9, zero=x, double=x**2)
def test_an_equality_may_keep_an_integer_whole(case):
    K = of_file(zero=[x - y, case])
    assert matches(Proof(continuous(x, K)), x, K)


@cases(
    slopes=("an integer is unbounded", of_file(x, 100 + x)),
    halves=("an integer's bound is not whole", of_file(x + 0.5, 100.5 - x)),
    upper_half=("an integer's bound is not whole", of_file(x, 100.5 - x)),
)
def test_digits_need_two_whole_bounds(case):
    rule, K = case
    proof = in_digits(K, 0, 7)
    assert not matches(proof, x, K)
    with waived(rule):
        assert matches(proof, x, K)


def in_digits(K, first, count):
    """A proof about x = first + z_0 + 2 z_1 + ... on a set."""
    problem, places = continuous(x, K), range(2, 2 + count)
    digits = {(i,): fmpq(-(2**k)) for k, i in enumerate(places)}
    binary = [{(i, i): fmpq(1), (i,): fmpq(-1)} for i in places]
    equalities = [Stater().polynomial(poly(x - first)) | digits, *binary]
    lifted = replace(problem.set, variables=["x", "y", *"z" * count], equalities=equalities)
    return Proof(replace(problem, set=lifted))


@cases(positive=(100, 130), negative=(-31, 0))
def test_the_digits_count_from_the_lower_bound(case):
    first, last = case
    K = of_file(x + 500, x - first, last - x)
    assert matches(in_digits(K, first, 5), x, K)
    assert not matches(in_digits(K, first, 4), x, K)


def test_a_symbol_with_one_value_gets_no_further_inequality():
    K = pm.SemialgebraicSet([n], [n >= 0, n <= 0])
    problem = continuous(n, K)
    listed = replace(problem.set, equalities=[{(0,): fmpq(1)}])
    assert matches(Proof(replace(problem, set=listed)), n, K)


@cases(above=[n >= 0], below=[n <= 0])
def test_an_unbounded_symbol_matches_nothing(case):
    K = pm.SemialgebraicSet([n], case)
    assert not matches(Proof(continuous(n, K)), n, K)


def test_the_equalities_and_the_variables_names_must_agree():
    K = of_file(zero=[x - y], integers=())
    problem = continuous(x, K)
    for change in ({"equalities": []}, {"variables": ["y", "x"]}):
        assert not matches(Proof(replace(problem, set=replace(problem.set, **change))), x, K)


def test_more_tests_than_any_order_gives_match_nothing(monkeypatch):
    monkeypatch.setattr("polymoment.rewriting.equations.MAX_TESTS", 1)
    assert not matches(saved("marginal"), *BOTH["marginal"])


def test_atoms_prove_no_equation_between_measures():
    assert not matches(replace(saved("marginal"), upper=fmpq(9)), *BOTH["marginal"])
