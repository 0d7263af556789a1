"""Lower bounds: each inference proves what it should, and each rule alone stops a false proof."""

from dataclasses import replace

import pytest
from flint import fmpq
from forgeries import (
    END,
    HALF,
    HIGH,
    LOW,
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
    poly,
    region,
    squares,
    waived,
    x,
    y,
    z,
)

from polymoment.algebra.rationals import INF
from polymoment.algebra.sides import BoxSide
from polymoment.errors import Invalid
from polymoment.judge.polynomials.bounds import apply, enclosing_box
from polymoment.judge.polynomials.cases import Case, facts_of
from polymoment.judge.polynomials.identities import at_corner
from polymoment.judge.polynomials.statements import (
    Critical,
    Cut,
    Identity,
    Lift,
    Narrow,
    Roots,
    Split,
    Tighten,
    Vanish,
)
from polymoment.judge.polynomials.verify import fault

X_LOW, X_HIGH, Y_LOW, Y_HIGH = map(BoxSide.numbered, range(4))

SIDES = (1 + x, 1 - x, 1 + y, 1 - y)
PLANE, SQUARE, DISC = region(), region(*SIDES), region(1 - x**2 - y**2)
CENTRE = [fmpq(1, 7), fmpq(3, 7)]
CORNERED = Identity(ZERO, cornered=True)
T10 = 512 * x**10 - 1280 * x**8 + 1120 * x**6 - 400 * x**4 + 50 * x**2 - 1
T9 = 256 * x**9 - 576 * x**7 + 432 * x**5 - 120 * x**3 + 9 * x


def on_the_disc(sign):
    """sign x + 1 = (sign x + 1)^2 / 2 + y^2 / 2 + (1 - x^2 - y^2) / 2."""
    sigma = squares([1, x, y], [HALF, HALF], [[1, sign, 0], [0, 0, 1]])
    return Identity(-ONE, squares=[sigma], products=[(HALF, (0,))])


@cases(
    box=at_least(-5, minimum(2 * x - 3 * y, SQUARE), END),
    level=at_least(-1, minimum(x, SQUARE), Identity(fmpq(7))),
    surplus=at_least(2, minimum(x + 3, SQUARE), END),
    residual_without_bound=at_least(
        -INF, minimum(x**2 + TINY * x, PLANE), Identity(ZERO, squares=[squares([x], [1], [[1]])])
    ),
    squares=at_least(-1, minimum(x, DISC), on_the_disc(1)),
    product=at_least(
        0, minimum(3 - 3 * x**2, SQUARE), Identity(ZERO, products=[(3 * ONE, (0, 1))])
    ),
    zero_product=at_least(-1, minimum(x, SQUARE), Identity(ZERO, products=[(ZERO, (0,))])),
    product_of_sides=at_least(
        0,
        minimum((x - 1) * (5 - y), region(x - 1, 2 - x, y - 3, 5 - y)),
        Identity(ZERO, products=[(ONE, (X_LOW, Y_HIGH))]),
    ),
    other_sides=at_least(
        0,
        minimum((2 - x) * (y - 3), region(x - 1, 2 - x, y - 3, 5 - y)),
        Identity(ZERO, products=[(ONE, (X_HIGH, Y_LOW))]),
    ),
    square_times_a_side=at_least(
        0,
        minimum(y**2 * (x - 1), region(x - 1)),
        Identity(ZERO, squares=[squares([y], [1], [[1]], facts=(X_LOW,))]),
    ),
    square_times_two_facts=at_least(
        0,
        minimum(y**2 * (1 - x**2), region(1 + x, 1 - x)),
        Identity(ZERO, squares=[squares([y], [1], [[1]], facts=(0, 1))]),
    ),
    matrix_fact=at_least(
        -2,
        minimum(2 * x, region([[1, x], [x, 1]])),
        Identity(-2 * ONE, squares=[squares([1, 1], [1], [[1, 1]], facts=(0,), entries=[0, 1])]),
    ),
    multiple=at_least(
        2,
        minimum(x * y - y**2 + 2, region(zero=[x - y])),
        Identity(ZERO, multiples=[(0, poly(y))]),
    ),
    solved=at_least(
        -2,
        minimum(x, region(1 + z, zero=[2 * x - 4 * y, y - z], n=3)),
        Identity(ZERO, solved=[(0, 0), (1, 1)]),
    ),
    solved_from_the_end=at_least(
        -2,
        minimum(x, region(1 + z, zero=[2 * x - 4 * y, y - z], n=3)),
        Identity(ZERO, solved=[(1, 1), (0, 0)]),
    ),
    solved_in_a_frame=at_least(
        -6,
        minimum(x, region(3 + y, zero=[x - 2 * y])),
        Identity(ZERO, solved=[(0, 0)], frame=[(1, 5 * ONE, HALF)]),
    ),
    frame_low=at_least(2, minimum(x, region(x - 2)), Identity(ZERO, frame=[(0, ONE, 4 * ONE)])),
    frame_high=at_least(-3, minimum(-x, region(3 - x)), Identity(ZERO, frame=[(0, ONE, 4 * ONE)])),
    cornered=at_least(0, minimum((x - 1) * (y - 2), region(x - 1, y - 2)), CORNERED),
    not_cornered=at_least(-INF, minimum((x - 1) * (y - 2), region(x - 1, y - 2)), END),
    cosines=at_least(-1, minimum(T9, SQUARE), END),
    cosines_are_worse=at_least(0, minimum(x**10, SQUARE), END),
    small_weight=at_least(-1, minimum(x, SQUARE), Identity(ZERO, weight=poly(HALF))),
    varying_weight=at_least(-4, minimum(-1, region(x - 1, 4 - x)), Identity(ZERO, weight=poly(x))),
    weighted_surplus=at_least(
        2, minimum(3, region(x - HALF)), Identity(2 * ONE, weight=poly(x / 4))
    ),
    empty=at_least(
        INF, minimum(x, region(-TINY - x**2)), Identity(ZERO, {}, products=[(ONE, (0,))])
    ),
    empty_box=at_least(INF, minimum(y, region(x - 1, -x)), Narrow(1, LOW, ONE, 0), END),
    one_point=at_least(1, minimum(x, region(x - 1, 1 - x)), END),
    narrow_low=at_least(-1, minimum(x, DISC), Narrow(0, LOW, -ONE, 0), END),
    narrow_high=at_least(-1, minimum(-y, DISC), Narrow(1, HIGH, ONE, 0), END),
    narrow_by_the_box=at_least(
        HALF, minimum(x, region(2 * x - y, y - 1)), Narrow(0, LOW, HALF, 0), END
    ),
    narrow_by_a_small_slope=at_least(
        1, minimum(x, region((x - y) / 2, y - 1)), Narrow(0, LOW, ONE, 0), END
    ),
    tighten_low=at_least(-1, minimum(x, DISC), Tighten(0, LOW, -ONE, on_the_disc(1)), END),
    tighten_high=at_least(-1, minimum(-x, DISC), Tighten(0, HIGH, ONE, on_the_disc(-1)), END),
    tighten_by_a_surplus=at_least(
        3,
        minimum(x, region(x - y, y - 3)),
        Tighten(0, LOW, 3 * ONE, Identity(ZERO, products=[(ONE, (0,))])),
        END,
    ),
    roots=at_least(
        -2, minimum(x, region(zero=[3 * (x + 2) * (x - 1)])), Roots(0, [ONE, -2 * ONE], 0), END
    ),
    cut=at_least(-3, minimum(x, SQUARE), Cut(-3 * ONE), END),
    cut_is_a_fact=at_least(
        2, minimum(x, region(x - 3)), Cut(2 * ONE), Identity(ZERO, {}, products=[(ONE, (1,))])
    ),
    lift=at_least(0, minimum(x**3 * y, region(x, 1 - x, y, 1 - y)), Lift([(0, 0), (0, 1)]), END),
    split=at_least(-1, minimum(x * y + x, region(x, 1 - x, 1 + y)), Split(0, ZERO), END, END),
    worse_case_first=at_least(-1, minimum(x, SQUARE), Split(0, ZERO), END, END),
    worse_case_last=at_least(-1, minimum(-x, SQUARE), Split(0, ZERO), END, END),
    cases_in_order=at_least(
        0,
        minimum(x**2, region()),
        Split(0, ZERO),
        Identity(ZERO, products=[(ONE, (X_HIGH, X_HIGH))]),
        Identity(ZERO, products=[(ONE, (X_LOW, X_LOW))]),
    ),
    vanish=at_least(-3, minimum(2 * x + 3 * y, region(*SIDES, zero=[x * y])), Vanish(0), END, END),
    vanish_a_constant=at_least(INF, minimum(x, region(zero=[2])), Vanish(0)),
    critical=at_least(-1 - TINY, minimum(x, DISC), Cut(-1 - TINY), Critical([0, 1], CENTRE)),
    critical_alone=at_least(INF, minimum(x, region(zero=[x**2 + 1, y])), Critical([], CENTRE)),
    whole_box=at_least(1, minimum(x, region(2 * x - 1, integers=[0])), END),
    whole_split=at_least(
        0, minimum(x**2 - x, region(integers=[0])), Split(0, HALF), CORNERED, CORNERED
    ),
    real_split=at_least(
        -HALF / 2, minimum(x**2 - x, region(integers=[1])), Split(0, HALF), END, END
    ),
    no_whole_value=at_least(INF, minimum(y, region(3 * x - 1, 2 - 3 * x, integers=[0])), END),
)
def test_a_true_proof_gives_its_bound_and_no_more(case):
    assert_proves_just(case)


NARROW = "a fact does not give the bound on a variable"
TIGHTEN = "an identity does not give the bound on a variable"
UNPROVED = "the lower bound is not proved"


@cases(
    open_case=(
        "the cases do not cover the set",
        at_least(0, minimum(-x, SQUARE), Split(0, ZERO), END),
    ),
    open_factor=(
        "the cases do not cover the set",
        at_least(0, minimum(x, region(*SIDES, zero=[x * y])), Vanish(0), END),
    ),
    narrow_too_far=(NARROW, at_least(TINY - 1, minimum(x, DISC), Narrow(0, LOW, TINY - 1, 0), END)),
    narrow_the_other_side=(
        NARROW,
        at_least(-1, minimum(-x, region(x - 1)), Narrow(0, HIGH, ONE, 0), END),
    ),
    narrow_by_a_fact_that_may_vanish=(
        NARROW,
        at_least(0, minimum(-x, region(-x * y, y)), Narrow(0, HIGH, ZERO, 0), END),
    ),
    narrow_by_zero=(NARROW, at_least(0, minimum(x, region(0)), Narrow(0, LOW, ZERO, 0), END)),
    tighten_low=(
        TIGHTEN,
        at_least(TINY - 1, minimum(x, DISC), Tighten(0, LOW, TINY - 1, on_the_disc(1)), END),
    ),
    tighten_high=(
        TIGHTEN,
        at_least(TINY - 1, minimum(-x, DISC), Tighten(0, HIGH, 1 - TINY, on_the_disc(-1)), END),
    ),
    tighten_by_the_objective=(
        TIGHTEN,
        at_least(1, minimum(x + 1, SQUARE), Tighten(0, LOW, ZERO, END), END),
    ),
    tighten_by_the_denominator=(
        TIGHTEN,
        at_least(
            2,
            minimum(x, region(x - HALF), q=HALF),
            Tighten(0, LOW, ONE, Identity(ONE)),
            Identity(2 * ONE),
            positive=[END],
        ),
    ),
    tighten_by_the_denominators_floor=(
        TIGHTEN,
        at_least(
            4,
            minimum(x, region(x - 1), q=HALF),
            Tighten(0, LOW, 2 * ONE, END),
            Identity(4 * ONE),
            positive=[END],
        ),
    ),
    missing_root=(
        "a root is wrong",
        at_least(1, minimum(x, region(zero=[x**2 - 1])), Roots(0, [ONE], 0), END),
    ),
    wrong_root=(
        "a root is wrong",
        at_least(1, minimum(x, region(zero=[x**2 - 1])), Roots(0, [ONE, ONE], 0), END),
    ),
    roots_of_zero=(
        "a root is wrong",
        at_least(1, minimum(x, region(zero=[0])), Roots(0, [ONE], 0), END),
    ),
    roots_of_another_variable=(
        "a root is wrong",
        at_least(1, minimum(x, region(zero=[y - 1])), Roots(0, [ONE], 0), END),
    ),
    vanishing_constant=(
        "a constant stands where a variable must",
        at_least(0, minimum(x * y, region(*SIDES, zero=[e * x])), Vanish(0), END, END),
    ),
    point_left=(
        "a case is not empty",
        at_least(INF, minimum(x, DISC), Critical([0], CENTRE)),
    ),
    distance_to_a_line=(  # No point of a hyperbola is nearest to its asymptote.
        "a centre has the wrong dimension",
        at_least(INF, minimum(x, region(zero=[x * y - 1])), Critical([], [ZERO])),
    ),
    mirrored_frame=(
        "a scale is not positive",
        at_least(1, minimum(x, SQUARE), Identity(ZERO, frame=[(0, ZERO, -ONE)])),
    ),
    constant_as_a_variable=(
        "a constant stands where a variable must",
        at_least(-1, minimum(y, region()), Tighten(-1, LOW, -ONE, Identity(-ONE)), Identity(-ONE)),
    ),
    negative_weight=(
        "the weight of an identity is not positive",
        at_least(1, minimum(x, SQUARE), Identity(ZERO, weight=poly(-1))),
    ),
    negative_product=(
        "a product of facts has a negative coefficient",
        at_least(1, minimum(x, SQUARE), Identity(ONE, products=[(-ONE, (1,))])),
    ),
    remainder_of_zero=(
        UNPROVED,
        at_least(INF, minimum(x, region(-(x**2))), Identity(ZERO, {}, products=[(ONE, (0,))])),
    ),
    whole_split_skips_nothing=(
        UNPROVED,
        at_least(TINY, minimum((x - 1) ** 2, region(integers=[0])), Split(0, ZERO), END, END),
    ),
)
def test_a_rule_alone_stops_a_false_bound(case):
    rule, proof = case
    assert is_refuted(proof)
    assert_alone_rejects(rule, proof)


MISFIT = "its parts do not fit together"


@cases(
    extra_step=("there are more steps than cases", SQUARE, [END, END]),
    matrix_as_a_factor=(
        "a matrix stands where a polynomial must",
        region([[1, x], [x, 1]]),
        [Identity(ZERO, products=[(ONE, (0,))])],
    ),
    no_low_side=("an infinite side of the box is used", PLANE, [Narrow(0, LOW, ZERO, X_LOW)]),
    no_high_side=("an infinite side of the box is used", PLANE, [Narrow(0, LOW, ZERO, X_HIGH)]),
    lift_of_itself=("a product is unknown", SQUARE, [Lift([(0, 2)]), END]),
    lift_out_of_order=("a product is unknown", SQUARE, [Lift([(1, 0)]), END]),
    lift_of_nothing=("a product is unknown", region(x - 1, -x), [Lift([(0, 1)]), END]),
    solved_for_a_square=(
        "an equality is not solved",
        region(zero=[x + x**2]),
        [Identity(ZERO, solved=[(0, 0)])],
    ),
    solved_for_nothing=(
        "an equality is not solved",
        region(zero=[y]),
        [Identity(ZERO, solved=[(0, 0)])],
    ),
    no_scale=("a scale is not positive", SQUARE, [Identity(ZERO, frame=[(0, ZERO, ZERO)])]),
    vanishing_weight=(
        "the weight of an identity is not positive",
        SQUARE,
        [Identity(ZERO, weight=poly(x**2))],
    ),
    vanishing_sum=(MISFIT, region(zero=[x + y]), [Vanish(0), END]),
    unknown_variable=(MISFIT, SQUARE, [Split(2, ZERO), END, END]),
    unknown_fact=(MISFIT, SQUARE, [Narrow(0, LOW, ZERO, 4), END]),
)
def test_a_step_without_a_meaning_is_named(case):
    rule, K, steps = case
    assert fault(at_least(-INF, minimum(x, K), *steps)) == rule


def test_facts_are_numbered_as_the_format_says():
    g = [[1, x, 0], [x, y, 0], [0, 0, 2]]
    listed = [x, g, y - 3, 3 - y, 1, y, 2, y - x**2, 2, 2 * y]
    assert facts_of(region(x, g, zero=[y - 3])) == list(map(matrix, listed))
    assert facts_of(region([[x, 1], [1, y]]))[1:] == list(map(matrix, [x, y, x * y - 1]))


@cases(
    tightest=(region(2 * x - 1, x, 9 - 3 * x, 4 - x), (HALF, 3)),
    small_slopes=(region(x / 2, 1 - x / 2), (0, 2)),
    equality=(region(zero=[2 * x - 1]), (HALF, HALF)),
    whole=(region(2 * x + 3, 7 - 2 * x, integers=[0]), (-1, 3)),
    whole_line=(region(integers=[0]), (-INF, INF)),
    no_sides=(region(x + y, x**2 - 1, x * y - 1, e - HALF, x - e, 1), (-INF, INF)),
)
def test_a_set_starts_in_the_box_that_it_states(case):
    K, side = case
    assert Case.of(K, {}).box == [side, (-INF, INF)]


def sides_after(K, *steps):
    case = Case.of(K, {})
    for step in steps[:-1]:
        [case] = apply(case, step).cases
    return [None if part.is_empty else part.box[0] for part in apply(case, steps[-1]).cases]


@pytest.mark.parametrize(
    ("value", "last"), [(fmpq(5, 2), 2), (fmpq(2), 2), (fmpq(-5, 2), -3), (-TINY, -1)]
)
def test_a_split_of_an_integer_leaves_out_no_integer(value, last):
    assert sides_after(region(integers=[0]), Split(0, value)) == [(-INF, last), (last + 1, INF)]
    assert sides_after(region(integers=[1]), Split(0, value)) == [(-INF, value), (value, INF)]


def test_a_split_never_widens_the_box():
    assert sides_after(SQUARE, Split(0, 2 * ONE)) == [(-1, 1), None]
    assert sides_after(SQUARE, Split(0, -2 * ONE)) == [None, (-1, 1)]


def test_sides_move_to_the_roots_that_are_left():
    K = region(zero=[(x + 1) * (x - 2) * (x - 5), y])
    roots = Roots(0, [2 * ONE, -ONE, 5 * ONE], 0), Roots(1, [ZERO], 1)
    assert sides_after(K, *roots, Split(0, ZERO)) == [(-1, -1), (2, 5)]
    assert sides_after(K, *roots, Split(0, 2 * ONE)) == [(-1, 2), (2, 5)]
    assert sides_after(K, *roots, Split(0, 6 * ONE)) == [(-1, 5), None]


def test_a_factor_vanishes_in_each_case():
    _, parts = apply(Case.of(region(*SIDES, zero=[x**2 * y]), {}), Vanish(0))
    assert [part.box for part in parts] == [[(0, 0), (-1, 1)], [(-1, 1), (0, 0)]]


def test_a_lift_names_products_everywhere_and_defines_them():
    K = region(x - 1, 2 - x, y + 3, 5 - y, x**2 * y, zero=[x**3 - x * y])
    _, [case] = apply(Case.of(K, poly(x**4 * y + y**3 + x**2), poly(x**3)), Lift([(0, 0)]))
    assert (case.p, case.q) == (poly(y * z**2 + y**3 + x**2), poly(x * z))
    assert case.equalities == [poly(x * z - x * y), poly(x**2 - z)]
    assert case.facts[4:] == list(
        map(matrix, [y * z, x * z - x * y, x * y - x * z, x**2 - z, z - x**2])
    )
    assert case.box == [(1, 2), (-3, 5), (1, 4)]
    _, [case] = apply(Case.of(K, poly(x * y**2)), Lift([(0, 0), (0, 1)]))
    assert (case.p, case.equalities[-1]) == ({(1, 3): 1}, {(0, 1): 1, (3,): -1})
    assert case.box[2:] == [(1, 4), (-6, 10)]


def test_the_corner_is_low_where_it_can_be():
    box = [(ONE, 3 * ONE), (-INF, 2 * ONE), (-INF, INF)]
    moved, shifted = at_corner(poly(e * x**2 * y + z), box)
    assert moved == poly(e * (x + 1) ** 2 * (y + 2) + z)
    assert shifted == [(0, 2), (-INF, 0), (-INF, INF)]


def test_an_enclosing_box_is_narrowed_and_rounded_inward():
    K = region(1 - x**2 - y**2, zero=[y], integers=[0])
    steps = [
        Narrow(0, HIGH, 3 * HALF, 0),
        Tighten(0, LOW, -ONE, on_the_disc(1)),
        Roots(1, [ZERO], 0),
    ]
    assert enclosing_box(K, steps) == [(-1, 1), (0, 0)]


def test_an_enclosing_box_holds_the_points_above_a_cut_too():
    steps = [Cut(-ONE), Narrow(0, LOW, ONE, 4)]
    with pytest.raises(Invalid, match="a step does not narrow"):
        enclosing_box(SQUARE, steps)
    with waived("a step does not narrow"):
        assert enclosing_box(SQUARE, steps)[0] == (1, 1)


def test_a_stored_zero_coefficient_would_prove_a_false_bound():
    """The equality 0 x = 0 holds everywhere, and does not make x vanish."""
    K = replace(region(), equalities=[{(0,): ZERO}])
    assert_alone_rejects("the problem is malformed", at_least(0, minimum(x, K), Vanish(0), END))
