"""Rounding the boxes that enclose algebraic points."""

from polymoment.algebra.rationals import ONE, Rational
from polymoment.search.finite.tiny_boxes import are_told_apart, point_in

TINY = Rational(1, 10**40)


def test_a_coordinate_that_may_vanish_is_zero():
    assert point_in([(-TINY, TINY), (ONE, ONE + TINY)]) == (0.0, 1.0)


def test_disjoint_boxes_that_round_alike_are_not_told_apart():
    first = [(ONE, ONE + TINY), (ONE, ONE)]
    second = [(ONE + 2 * TINY, ONE + 3 * TINY), (2 * ONE, 2 * ONE)]
    assert not are_told_apart([first, second], places=[0])
    assert are_told_apart([first, second], places=[0, 1])
    assert are_told_apart([first, first], places=[0])
