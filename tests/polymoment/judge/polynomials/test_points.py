"""Upper bounds: points, boxes around zeros, and curves."""

import numpy as np
import pytest
from flint import fmpq
from forgeries import (
    HALF,
    ONE,
    TINY,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    cases,
    e,
    minimum,
    numbers,
    poly,
    region,
    x,
    y,
    z,
)

from polymoment.algebra.rationals import INF
from polymoment.judge.polynomials import points
from polymoment.judge.polynomials.points import ROUNDING, evaluate, integrate, violation
from polymoment.judge.polynomials.statements import Point, Proof
from polymoment.judge.polynomials.verify import fault

ROOT, STEP = fmpq(141421356, 10**8), fmpq(1, 10**7)
NO_ZERO = "no zero of the equations is enclosed"


def at_most(level, problem, centre, radii=()):
    point = Point(numbers(centre), [(i, fmpq(r)) for i, r in dict(radii).items()])
    return Proof(problem, upper=ZERO + level, point=point)


@cases(
    on_the_edge=at_most(5, minimum(x + 2 * y, region(5 - x**2 - y**2, zero=[2 * x - y])), [1, 2]),
    matrix=at_most(1, minimum(x, region([[x, y], [y, 4]])), [1, 2]),
    whole=at_most(-3, minimum(x, region(integers=[0])), [-3, HALF]),
    root=at_most(ROOT + STEP, minimum(x, region(zero=[x**2 - 2])), [ROOT, 0], {0: STEP}),
    root_below=at_most(STEP - ROOT, minimum(-x, region(zero=[x**2 - 2])), [ROOT, 0], {0: STEP}),
    whole_beside_a_root=at_most(
        2, minimum(y, region(zero=[x**2 - y, y - 2], integers=[1])), [ROOT, 2], {0: STEP}
    ),
    system=at_most(
        1, minimum(x, region(zero=[x + 3 * y - HALF, 5 * x - y / 3])), [0, 0], {0: 1, 1: 1}
    ),
    zero_near_the_side=at_most(1, minimum(x, region(zero=[x - 1 + STEP])), [0, 0], {0: 1}),
    tiny_equation=at_most(1, minimum(x, region(zero=[TINY * (x - HALF)])), [0, 0], {0: 1}),
    unknown=at_most(4, minimum(3 * x + e, region(2 + e - x)), [1, 0]),
    positive_ratio=at_most(12, minimum(3, region(), q=HALF + e / 4), [0, 0]),
    negative_ratio=at_most(-4, minimum(-3, region(), q=HALF + e / 4), [0, 0]),
    moving_denominator=at_most(3, minimum(3, region(zero=[x - 2]), q=x), [2, 0], {0: 1}),
    no_evidence=Proof(minimum(x, region())),
)
def test_a_point_gives_its_value_and_no_less(case):
    assert_proves_just(case)


@cases(
    outside=(
        "the point breaks an inequality",
        at_most(-TINY, minimum(x, region(y, x)), [-TINY, 0]),
    ),
    indefinite=(
        "the point breaks an inequality",
        at_most(0, minimum(x, region([[x, 1], [1, 1]])), [0, 0]),
    ),
    only_the_centre_is_inside=(  # The set is empty, as the root is above ROOT.
        "the point breaks an inequality",
        at_most(2, minimum(x, region(ROOT - x, x, zero=[x**2 - 2])), [ROOT, 0], {0: STEP}),
    ),
    near_a_root=(NO_ZERO, at_most(ROOT, minimum(x, region(x, zero=[x**2 - 2])), [ROOT, 0])),
    beside_the_box=(NO_ZERO, at_most(1, minimum(x, region(zero=[x - 1 - TINY])), [0, 0], {0: 1})),
    beside_the_other_side=(
        NO_ZERO,
        at_most(1, minimum(-x, region(zero=[x + 1 + TINY])), [0, 0], {0: 1}),
    ),
    second_coordinate=(
        NO_ZERO,
        at_most(1, minimum(y, region(zero=[x, y - 1 - TINY])), [0, 0], {0: 1, 1: 1}),
    ),
    errors_add_up=(  # The zero is (6/5, 0).
        NO_ZERO,
        at_most(
            1, minimum(x, region(zero=[5 * (x + y) - 6, 5 * (y - x) + 6])), [0, 0], {0: 1, 1: 1}
        ),
    ),
    complex_zeros=(NO_ZERO, at_most(0, minimum(0, region(zero=[x**2 + x + HALF])), [0, 0], {0: 1})),
    flat=(NO_ZERO, at_most(0, minimum(0, region(zero=[x**2 + TINY])), [0, 0], {0: 1})),
    wrong_variable=(NO_ZERO, at_most(0, minimum(x, region(zero=[x - 1])), [0, 0], {1: 1})),
    parallel=(
        NO_ZERO,
        at_most(0, minimum(0, region(zero=[x + y, x + y - TINY])), [0, 0], {0: 1, 1: 1}),
    ),
    nearly_parallel=(  # The zero is (-2, 2), and floats cannot invert the Jacobian well.
        NO_ZERO,
        at_most(
            1,
            minimum(y, region(zero=[x + y, x + (1 + HALF**51) * y - HALF**50])),
            [0, 0],
            {0: 1, 1: 1},
        ),
    ),
    too_many_radii=(
        NO_ZERO,
        at_most(0, minimum(0, region(zero=[y**2 + y + 3])), [0, 0], {0: 1, 1: 1}),
    ),
    too_many_equations=(
        NO_ZERO,
        at_most(0, minimum(0, region(zero=[x, x - TINY])), [0, 0], {0: 1}),
    ),
    fraction=(
        "an integer coordinate is not whole",
        at_most(HALF, minimum(y, region(2 * y - 1, integers=[0, 1])), [0, HALF]),
    ),
    moving_integer=(
        "an integer coordinate is not whole",
        at_most(0, minimum(0, region(zero=[2 * x - 1], integers=[0])), [0, 0], {0: 1}),
    ),
    negative_denominator=(  # The bound that is claimed holds only where x is negative.
        "the denominator is not positive at the point",
        at_most(-1, minimum(1, region(), q=x), [-1, 0]),
    ),
)
def test_a_rule_alone_stops_a_false_point(case):
    assert_alone_rejects(*case)


def test_a_point_needs_each_coordinate_and_a_value():
    assert fault(at_most(0, minimum(x, region()), [0])) == "the point has the wrong dimension"
    assert "denominator" in fault(at_most(0, minimum(x, region(), q=y), [0, 0]))


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("far", [None, 0, 1, 2])
def test_every_block_of_krawczyks_test_counts(rows, far, monkeypatch):
    monkeypatch.setattr(points, "BLOCK_ROWS", rows)
    K = region(zero=[v - (2 if i == far else HALF) for i, v in enumerate((x, y, z))], n=3)
    proof = at_most(0, minimum(0, K), [0, 0, 0], {0: 1, 1: 1, 2: 1})
    assert fault(proof) == (None if far is None else NO_ZERO)


def test_a_singular_guess_contracts_nothing():
    assert not points._contracts(np.zeros((1, 1)), np.array([[points.GRID]]), [1])


def unbounded(problem, *curve):
    return Proof(problem, upper=-INF, curve=[(fmpq(a), fmpq(b), k) for a, b, k in curve])


T, STILL = (0, 1, 1), (0, 0, 0)


@cases(
    line=unbounded(minimum(-x / 2, region(x / 2, 0), q=HALF), T, STILL),
    parabola=unbounded(minimum(x, region(y - x**2)), (0, -1, 1), (0, 1, 2)),
    hyperbola=unbounded(minimum(-x, region(y, zero=[x * y - 1])), (0, 1, 2), (0, 1, -2)),
    hyperbola_off_centre=unbounded(minimum(-x, region(zero=[x * (y - 3) - 2])), T, (3, 2, -1)),
    cancelling_powers=unbounded(minimum(-x, region(x * y - 1 + y)), T, (0, 1, -1)),
    pole=unbounded(minimum(-1, region(), q=x), (0, 1, -1), STILL),
    matrix=unbounded(minimum(-x, region([[x, 1], [1, y]])), T, (1, 0, 0)),
    unknown=unbounded(minimum((e - 2) * x, region((2 + e) * x - 5)), T, STILL),
    whole=unbounded(minimum(-x, region(integers=[0, 1])), (-3, 2, 1), (1, 1, 0)),
    whole_and_still=unbounded(minimum(-x, region(integers=[1])), (HALF, HALF, 1), (1, 0, -1)),
)
def test_a_curve_shows_a_problem_unbounded(case):
    assert_proves_just(case)


@cases(
    rising=unbounded(minimum(x, region(x)), T, STILL),
    levelling_off=unbounded(minimum(-x, region(x), q=x + 1), T, STILL),
    falling_to_a_limit=unbounded(minimum(x, region(x)), (0, 1, -1), STILL),
    negative_denominator=unbounded(minimum(-(x**2), region(x - 1), q=-x), T, STILL),
    zero_denominator=unbounded(minimum(-x, region(), q=y), T, STILL),
    denominator_may_vanish=unbounded(minimum(-x, region(), q=1 + e), T, STILL),
    objective_may_vanish=unbounded(minimum((e - 1) * x, region(x)), T, STILL),
    leaving=unbounded(minimum(-x, region(x, 1 - x)), T, STILL),
    just_outside=unbounded(minimum(-x, region(-y, x * y - 1)), T, (0, 1, -1)),
    slope_may_vanish=unbounded(minimum(-x, region((1 + e) * x - 1)), T, STILL),
    off_an_equality=unbounded(minimum(-x, region(zero=[y, x * y - 1])), T, (0, 1, -1)),
    indefinite=unbounded(minimum(-x, region([[1, x], [x, 1]])), T, STILL),
    half_offset=unbounded(minimum(-y, region(zero=[2 * x - 1], integers=[0])), (HALF, 0, 0), T),
    half_slope=unbounded(minimum(-y, region(zero=[2 * x - 1], integers=[0])), (0, HALF, 0), T),
    reciprocal=unbounded(minimum(-y, region(zero=[x * y - 1], integers=[0])), (0, 1, -1), T),
)
def test_a_false_curve_proves_nothing(case):
    assert_alone_rejects("the upper bound is not proved", case)


def test_a_curve_needs_each_coordinate():
    """A missing y would be read as 1 / t."""
    proof = unbounded(minimum(-x, region(zero=[x * y - 1])), T)
    assert_alone_rejects("the curve has the wrong dimension", proof)


def test_rounding_explains_what_the_slopes_do():
    f, point = poly(x**3 - 2 * x * y + 7), numbers([2, 5])
    assert evaluate(f, point) == (-5, ROUNDING * (abs(3 * 8 - 20) + 20))
    assert evaluate(poly(e * x - 3 * e * y + 1), point) == (1, 17)


def test_an_integral_allows_a_share_of_each_term():
    form = {-1: poly(-4), 0: poly(x), 1: poly(3)}
    atoms = {0: [([2 * ONE], HALF), ([-6 * ONE], 3 * ONE)], 1: [((), -5 * ONE)]}
    assert integrate(form, atoms, TINY) == (-36, TINY * (4 + 1 + 18 + 15) + ROUNDING * 19)


@cases(
    nothing=([], [], 0, True),
    allowed=([(-2, 2), (1, 5)], [], 2, True),
    equality=([(-2, 1), (1, 5)], [], 2, False),
    satisfied=([], [[[(0, 0)]], [[(3, 1)]]], 0, True),
    short=([(1, 1)], [[[(-2, 2)]]], 2, True),
    too_short=([], [[[(-3, 2)]], [[(-1, 2)]]], 3, False),
    equality_before=([(5, 1)], [[[(-2, 2)]]], 5, False),
    matrix=([], [[[(1, 1), (3, 1)], [(3, 1), (1, 2)]]], 3, True),
    matrix_at_the_limit=([], [[[(1, 1), (3, 1)], [(3, 1), (1, 1)]]], 2, True),
    indefinite=([], [[[(1, 1), (4, 1)], [(4, 1), (1, 1)]]], 2, False),
)
def test_a_violation_is_measured_and_judged(case):
    equalities, inequalities, *expected = case
    assert violation(equalities, inequalities, numbers) == tuple(expected)
