"""Upper bounds: points, and boxes in which Krawczyk's test finds a zero."""

import numpy as np
import pytest
from flint import fmpq
from forgeries import (
    HALF,
    TINY,
    ZERO,
    assert_alone_rejects,
    assert_proves_just,
    cases,
    e,
    minimum,
    numbers,
    region,
    x,
    y,
    z,
)

from polymoment.judge.polynomials import krawczyk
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
    solved_for_a_constant=(  # The set is empty unless the unknown constant is a half.
        "a constant is given a radius",
        at_most(0, minimum(x, region(zero=[e - HALF])), [0, 0], {-1: 1}),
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
    monkeypatch.setattr(krawczyk, "BLOCK_ROWS", rows)
    K = region(zero=[v - (2 if i == far else HALF) for i, v in enumerate((x, y, z))], n=3)
    proof = at_most(0, minimum(0, K), [0, 0, 0], {0: 1, 1: 1, 2: 1})
    assert fault(proof) == (None if far is None else NO_ZERO)


def test_a_singular_guess_contracts_nothing():
    assert not krawczyk._contracts(np.zeros((1, 1)), np.array([[krawczyk.GRID]]), [1])
