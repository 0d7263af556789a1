"""Whole proofs: ratios, moment problems, and the form of a problem."""

import ast
from dataclasses import replace
from pathlib import Path

import pytest
from forgeries import (
    END,
    HALF,
    ONE,
    TINY,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    at_least,
    cases,
    e,
    is_refuted,
    matrix,
    minimum,
    numbers,
    poly,
    region,
    x,
    y,
    z,
)

from polymoment.algebra.rationals import INF
from polymoment.judge.polynomials import verify
from polymoment.judge.polynomials.moments import masses
from polymoment.judge.polynomials.statements import (
    Cut,
    Gram,
    Identity,
    Lift,
    Moments,
    Multipliers,
    Point,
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


def form(parts):
    return {owner: poly(p) for owner, p in parts.items()}


def moments(objective, *inequalities, zero=(), sets=(SEGMENT,), scalars=()):
    matrices = [matrix(g, form) for g in inequalities]
    return Moments(list(sets), list(scalars), form(objective), list(map(form, zero)), matrices, 1)


def dual(level, problem, equalities=(), vectors=(), steps=None, is_ray=False):
    grams = [Gram([ONE], [numbers(v)]) for v in vectors]
    steps = [[END]] * len(problem.sets) if steps is None else steps
    return Proof(
        problem, ZERO + level, multipliers=Multipliers(numbers(equalities), grams, steps, is_ray)
    )


def primal(level, problem, counts, point):
    return Proof(problem, upper=ZERO + level, atoms=counts, point=Point(numbers(point)))


MASS_2 = {MU: 1, CONSTANT: -2}
LIGHT, HEAVY = {MU: 1, CONSTANT: -2}, {MU: -1, CONSTANT: 5}
BETWEEN = [[{CONSTANT: 1}, {MU: x}], [{MU: x}, {CONSTANT: 1}]]


@cases(
    multiplier=dual(6, moments({MU: 3 * x}, zero=[MASS_2]), [3]),
    shortfall=dual(-15, moments({MU: -x}, LIGHT, HEAVY)),
    small_shortfall=dual(-5 * HALF, moments({MU: -HALF}, LIGHT, HEAVY)),
    surplus=dual(1, moments({MU: x / 2}, LIGHT, HEAVY)),
    no_mass=dual(-INF, moments({MU: -TINY})),
    constant=dual(7, moments({CONSTANT: 8 + e})),
    two_measures=dual(
        -13, moments({MU: -x, NU: 1}, HEAVY, {NU: 1, CONSTANT: -2}, sets=[SEGMENT, LINE])
    ),
    empty_set=dual(0, moments({MU: -1}, sets=[EMPTY])),
    matrix=dual(-2, moments({MU: -2 * x}, BETWEEN), vectors=[[1, -1]]),
    scalar=dual(3, moments({NU: 1}, zero=[{NU: 1, CONSTANT: -3}], scalars="s"), [1]),
    ray=dual(INF, moments({MU: -9}, zero=[{MU: x, CONSTANT: HALF}]), [-1], is_ray=True),
    ray_of_zero=dual(-INF, moments({CONSTANT: 1}, zero=[{MU: x}]), [-1], is_ray=True),
    no_evidence=Proof(moments({MU: x})),
    atoms=primal(4, moments({MU: x}, zero=[MASS_2]), [2], [1, 1, 3, 1]),
    atoms_of_two_measures=primal(
        2 * 5 + 3 * 7 * 11 + 1,
        moments(
            {MU: x, NU: x * y, CONSTANT: 1}, sets=[SEGMENT, region(zero=[x - 3], integers=[1])]
        ),
        [1, 1],
        [2, 5, 3, 7, 11],
    ),
    no_atoms=primal(0, moments({MU: x}), [0], []),
    scalars=primal(2 - 15, moments({MU: x, 1: 3, 2: 0}, {2: 1}, scalars="st"), [1], [2, 1, -5, 4]),
    atoms_in_a_matrix=primal(1, moments({MU: x}, BETWEEN), [1], [2, HALF]),
)
def test_a_moment_problem_gets_its_bound_and_no_more(case):
    assert_proves_just(case)


OUTSIDE, NO_ZERO = "the point breaks an inequality", "no zero of the equations is enclosed"
WHOLE = region(2 * x - 1, integers=[0], n=1)


@cases(
    measure_left=("a measure has no steps", dual(0, moments({MU: -x}), steps=[])),
    scalar_left=("a scalar is left", dual(0, moments({NU: 1}, scalars="s"))),
    negative_multiplier=(
        "a square has a negative weight",
        replace(
            dual(5, moments({MU: 1}, HEAVY)),
            multipliers=Multipliers([], [Gram([-ONE], [[ONE]])], [[END]]),
        ),
    ),
    negative_weight=(OUTSIDE, primal(-1, moments({MU: x}), [1], [1, -1])),
    atom_outside=(OUTSIDE, primal(1, moments({MU: x}, LIGHT), [2], [1, 1, 0, 1])),
    atom_off_an_equality=(
        NO_ZERO,
        primal(0, moments({MU: x}, LIGHT, sets=[region(zero=[x - 1], n=1)]), [1], [0, 2]),
    ),
    first_atom_outside=(OUTSIDE, primal(1, moments({MU: x}, LIGHT), [2], [0, 1, 1, 1])),
    first_atom_off_an_equality=(
        NO_ZERO,
        primal(1, moments({MU: x}, LIGHT, sets=[region(zero=[x - 1], n=1)]), [2], [0, 1, 1, 1]),
    ),
    fractional_first_atom=(
        "an integer coordinate is not whole",
        primal(
            3 * HALF,
            moments({MU: y}, LIGHT, sets=[region(2 * y - 1, integers=[1])]),
            [2],
            [0, HALF, 1, 0, 1, 1],
        ),
    ),
    too_light=(OUTSIDE, primal(1, moments({MU: x}, LIGHT), [1], [1, 1])),
    wrong_mass=(NO_ZERO, primal(1, moments({MU: x}, zero=[MASS_2]), [1], [1, 1])),
    fractional_atom=(
        "an integer coordinate is not whole",
        primal(3 * HALF, moments({MU: x}, LIGHT, sets=[WHOLE]), [2], [1, 1, HALF, 1]),
    ),
    scalar_as_a_mass=(  # The scalar would take the place of the measure that is not counted.
        "a measure's atoms are not counted",
        primal(-1, moments({MU: 1}, scalars="s"), [], [-1]),
    ),
)
def test_a_rule_alone_stops_a_false_claim_about_measures(case):
    assert_alone_rejects(*case)


@cases(
    none=([], [], (0, INF)),
    equality=([], [{MU: 4, CONSTANT: -2}], (HALF, HALF)),
    tightest=([LIGHT, {MU: 1, CONSTANT: -1}, HEAVY, {MU: -1, CONSTANT: 9}], [], (2, 5)),
    small_slopes=([{MU: HALF, CONSTANT: -1}, {MU: -HALF, CONSTANT: 3}], [], (2, 6)),
    no_constant=([{MU: -1}], [], (0, 0)),
    shared=([], [{MU: 1, NU: 1, CONSTANT: -3}], (0, 3)),
    other_may_vanish=([{MU: -1, NU: e - 1, CONSTANT: 3}], [], (0, 3)),
    other_helps=([{MU: -1, NU: HALF, CONSTANT: 3}], [], (0, INF)),
    other_alone=([{NU: -1, CONSTANT: 3}], [], (0, INF)),
    scalar=([{MU: -1, 2: -1, CONSTANT: 3}], [], (0, INF)),
    absent_scalar=([{MU: -1, 2: 0, CONSTANT: 3}], [], (0, 3)),
    moment_first=([{MU: x - 1, CONSTANT: 3}, HEAVY], [], (0, 5)),
    unknown=([{MU: e - 3, CONSTANT: 5 + e}, {MU: 3 + e, CONSTANT: e - 5}], [], (1, 3)),
)
def test_masses_are_bounded_by_constraints_on_masses_alone(case):
    inequalities, zero, expected = case
    problem = moments({}, *inequalities, zero=zero, sets=[LINE, LINE], scalars="s")
    assert masses(problem, MU) == expected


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
