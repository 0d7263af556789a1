"""The points of a finite set: all of them, and no other."""

from dataclasses import replace

import pytest
from forgeries import HALF, ONE, cases, e, poly, region, waived, x, y

from polymoment.errors import Invalid
from polymoment.judge.polynomials.finite import NOT_FINITE, _coincide, _meet, real_points
from polymoment.judge.polynomials.groebner import Ring

THIRDS = [(3 * x - 1) * (3 * x + 2), y - 2 * x]


def tripled(K):
    return sorted(tuple((3 * low + HALF).floor() for low, _ in box) for box in real_points(K))


@cases(
    all=(region(zero=THIRDS), [(-2, -4), (1, 2)]),
    inequality=(region(x, zero=THIRDS), [(1, 2)]),
    tight=(region(3 * x - 1, zero=THIRDS), [(1, 2)]),
    tight_at_both=(region(2 * x - y, zero=THIRDS), [(-2, -4), (1, 2)]),
    exactly_tight=(region(x, zero=[x, y]), [(0, 0)]),
    one_coordinate_shared=(region(1 - 3 * y, zero=[3 * x - 1, 9 * y**2 - 1]), [(1, -1), (1, 1)]),
    matrix=(region([[1, y], [y, 1]], zero=THIRDS), [(1, 2)]),
    complex=(region(zero=[x**2 + 1, y]), []),
    contradiction=(region(zero=[x, x - 1]), []),
)
def test_the_points_are_listed(case):
    K, expected = case
    assert tripled(K) == expected


@cases(
    curve=(NOT_FINITE, region(zero=[x * y - 1])),
    line=(NOT_FINITE, region(zero=[x])),
    inexact=("elimination needs rational coefficients", region(zero=[x - e, y])),
)
def test_other_sets_are_refused(case):
    rule, K = case
    with pytest.raises(Invalid, match=rule):
        real_points(K)


def test_a_point_just_outside_is_not_listed():
    K, rule = region(3 * x - 1 - HALF**5000, zero=THIRDS), "a sign at a zero is not decided"
    with pytest.raises(Invalid, match=rule):
        real_points(K)
    with waived(rule):
        assert tripled(K) == [(1, 2)]


def test_an_integer_needs_an_equality_that_keeps_it_whole():
    K, rule = (
        replace(region(zero=[2 * x - 1, y]), integers=[0]),
        "no equality keeps an integer whole",
    )
    with pytest.raises(Invalid, match=rule):
        real_points(K)
    with waived(rule):
        assert len(real_points(K)) == 1
    assert len(real_points(replace(region(zero=[x * x - 1, y]), integers=[0]))) == 2


@cases(
    equal=([x * x - 2, y * y - 1], [0], 2),
    second_place=([x * x - 2, y - 1], [1], 1),
    both_places=([x * x - 2, y * y - 1], [0, 1], 4),
    falling=([(x * x - 2) * (x - 5), y * y - 3], [0], 3),
    repeated=([(3 * x - 1) ** 2, y * y - 1], [0], 1),
    near=([y * y - y, 3 * x - 1 - y * HALF**100], [0], 2),
)
def test_points_that_agree_in_some_places_are_one(case):
    equalities, places, count = case
    assert len(real_points(region(zero=equalities), places)) == count


def test_points_that_only_seem_to_agree_are_not_merged():
    K, rule = region(zero=[y * y - y, 3 * x - 1 - y * HALF**5000]), "two zeros are too close"
    with pytest.raises(Invalid, match=rule):
        real_points(K, [0])
    with waived(rule):
        assert len(real_points(K, [0])) == 1


@cases(touching=((2, 5), True), overlapping=((1, 5), True), apart=((3, 5), False))
def test_boxes_meet_if_they_share_a_point(case):
    side, expected = case
    assert _meet([(0, 2), (0, 1)], [side, (0, 1)]) is expected


@pytest.mark.parametrize("order", [1, -1])
def test_a_wide_box_that_meets_another_may_hold_another_zero(order):
    ring, boxes = Ring(1), ([(-ONE, HALF)], [(HALF, ONE)])
    with pytest.raises(Invalid, match="two zeros are too close"):
        _coincide(ring, [ring.element(poly(x * x - 1))], *boxes[::order], [0])
