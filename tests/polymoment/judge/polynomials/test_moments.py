"""Moment problems: multipliers bound them from below, and atoms from above."""

from dataclasses import replace

from forgeries import (
    END,
    HALF,
    ONE,
    TINY,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    cases,
    e,
    moments,
    numbers,
    region,
    x,
    y,
)

from polymoment.algebra.rationals import INF
from polymoment.judge.polynomials.moments import masses
from polymoment.judge.polynomials.statements import (
    Gram,
    Multipliers,
    Point,
    Proof,
)

#: The owners of a form: the number one, a measure, and a second measure or a scalar.
CONSTANT, MU, NU = -1, 0, 1
SEGMENT, LINE = region(x - 1, 3 - x, n=1), region(n=1)
EMPTY = region(x - 1, -x, n=1)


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
    short_solution=(
        "a polynomial of the solution is not proved nonnegative",
        replace(dual(0, moments({MU: -x})), multipliers=Multipliers([], [], [[END]], False, True)),
    ),
    ray_as_a_solution=(
        "a ray is no solution",
        replace(
            dual(INF, moments({MU: -9}, zero=[{MU: x, CONSTANT: HALF}])),
            multipliers=Multipliers([-ONE], [], [[END]], is_ray=True, is_solution=True),
        ),
    ),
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
