"""A curve proves a problem unbounded only if it stays in the set while the objective falls."""

from flint import fmpq
from forgeries import (
    HALF,
    assert_alone_rejects,
    assert_proves_just,
    cases,
    e,
    minimum,
    region,
    x,
    y,
)

from polymoment.algebra.rationals import INF
from polymoment.judge.polynomials.statements import Proof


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
