"""The circle that stands for an angle, against the sines and cosines of floats."""

import math

import pytest
from derivations import (
    HIDDEN_ZERO,
    S,
    T,
    domain,
    either,
    holds,
    minimum,
    poly,
    refusal,
    s,
    t,
    vanishes,
    x,
    y,
)
from forgeries import cases
from sympy import Rational, Symbol, pi, sqrt

from polymoment.algebra.rationals import rational, vector
from polymoment.algebra.symbolic import numeric
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.statement.domains import Absolute, Cosine, Maximum, Sine

COSINE = Cosine(poly(x))
ROUNDING = rational(1e-12)


def bounded(*conditions, rate=1, term=None):
    return domain(*conditions, terms=[Cosine(poly(rate * x)), term or Absolute(poly(x - 1))])


def is_on_arc(lifting, angle):
    point = vector([math.cos(angle), 0, math.sin(angle)])
    assert all(abs(h(point)) < ROUNDING for h in lifting.region.equalities)
    return all(numeric(g)(point) > -ROUNDING for ((g,),) in lifting.region.inequalities)


def test_each_wave_is_a_polynomial_on_the_circles():
    terms = [Cosine(poly(3 * x / 2 - sqrt(2) * y + 1)), Sine(poly(-x + 2 * sqrt(2) * y - 2))]
    lifting = lift(domain(terms=terms, defined=[S, T]))
    assert [angle.frequency for angle in lifting.angles.values()] == [Rational(1, 2), sqrt(2)]
    for a, b in [(0.3, -1.1), (5, 2)]:
        first, second = a / 2, math.sqrt(2) * b
        point = [math.cos(first), math.cos(second), math.sin(first), math.sin(second)]
        expected = [math.cos(3 * first - second + 1), math.sin(-a + 2 * second - 2)]
        assert [
            float(numeric(lifting.polynomial(poly(f)))(vector(point))) for f in (s, t)
        ] == pytest.approx(expected)


@cases(
    bounds=(2, [holds(2 * x - 1), holds(2 - x), holds(x), holds(3 - x)], 0.5, 2),
    long_arc=(1, [holds(x + 3), holds(3 - x)], -3, 3),
    from_zero=(1, [holds(x / 2), holds(1 - x)], 0, 1),
    point=(1, [vanishes(x - 1)], 1, 1),
    parabola=(1, [holds(-2 * (x + 1) * (x - 2))], -1, 2),
    even_parabola=(1, [holds(4 - x**2)], -2, 2),
    double_root=(1, [holds(-((x - 1) ** 2))], 1, 1),
    steep_root=(1, [holds(-3 * (x - 2) ** 2)], 2, 2),
    flat_root=(1, [holds(-((x - 2) ** 2) / 3)], 2, 2),
    modulus=(1, [holds(3 - 2 * t, T)], -0.5, 2.5),
    crossed=(1, [holds(x - 2), holds(1 - x)], 2, 1),
    whole_turn=(pi, [holds(x), holds(2 - x)], 0, 2),
    many_turns=(3, [holds(x), holds(3 - x)], 0, 3),
    half_line=(1, [holds(x - 1)], 1, 99),
)
def test_the_arc_is_the_image_of_the_range(case):
    rate, conditions, low, high = case
    lifting, period = lift(bounded(*conditions, rate=rate)), 2 * math.pi / float(rate)
    for value in (k / 4 for k in range(-14, 15)):
        is_reached = any(low <= value + k * period <= high for k in range(-9, 10))
        assert is_on_arc(lifting, float(rate) * value) == is_reached, value


def test_other_conditions_stay():
    conditions = [holds(y), holds(1), holds([[y, 0], [0, y]]), holds(s - y, S), holds(x)]
    assert len(lift(bounded(*conditions)).region.inequalities) == 4


def test_a_whole_turn_needs_no_chord_and_a_fixed_angle_no_integer():
    assert not lift(bounded(holds(x), holds(2 * pi - x))).region.inequalities
    assert not lift(bounded(vanishes(x - 1))).integers


OUTSIDE, NO_BOUND = "x occurs both inside and outside", "angle x alone is no plain bound"


@cases(
    objective=(OUTSIDE, minimum(x, bounded())),
    two_variables=(OUTSIDE, minimum(0, bounded(holds(x - y)))),
    union=(OUTSIDE, minimum(0, bounded(either([holds(x)], [holds(-x - 1)])))),
    matrix=(OUTSIDE, minimum(0, bounded(holds([[x, 1], [1, x]])))),
    parameter=(OUTSIDE, minimum(0, bounded(holds(x - Symbol("a"))))),
    large_modulus=(OUTSIDE, minimum(0, bounded(holds(t - 1, T)))),
    fixed_modulus=(OUTSIDE, minimum(0, bounded(vanishes(1 - t, T)))),
    curved_modulus=(OUTSIDE, minimum(0, bounded(holds(1 - t + t**2, T)))),
    no_modulus=(OUTSIDE, minimum(0, bounded(holds(1 + HIDDEN_ZERO * t, T)))),
    two_terms=(OUTSIDE, minimum(0, bounded(holds(1 - t, S, T)))),
    maximum=(OUTSIDE, minimum(0, bounded(holds(1 - t, T), term=Maximum(poly(x), poly(0))))),
    convex=(NO_BOUND, minimum(0, bounded(holds(x**2 - 1)))),
    cubic=(NO_BOUND, minimum(0, bounded(holds(x**3 - x**2 + 1)))),
    no_root=(NO_BOUND, minimum(0, bounded(holds(-(x**2) + 3 * x - Rational(5, 2))))),
    # This holds everywhere, and must not be read as x <= 0.
    hidden_slope=(NO_BOUND, minimum(0, bounded(holds(HIDDEN_ZERO * x)))),
    hidden_square=(NO_BOUND, minimum(0, bounded(holds(HIDDEN_ZERO * x**2 + x)))),
    hidden_rate=("of x have no common period", minimum(0, bounded(rate=HIDDEN_ZERO))),
    rates=("[1, pi] of x have no common period", minimum(0, bounded(term=Sine(poly(pi * x))))),
    integer=("the integer x", minimum(0, domain(terms=[COSINE], integers=[0]))),
    degree=("exceeds 200", minimum(0, bounded(holds(t, T), term=Sine(poly(-201 * x))))),
)
def test_what_no_arc_can_express_is_refused(case):
    assert case[0] in refusal(case[1])


def test_the_highest_rate():
    lifting = lift(bounded(holds(t, T), term=Cosine(poly(200 * x))))
    assert lifting.region.inequalities[0][0][0].degree == 200


@cases(
    turns=(-2, 7, 1, [1, 1 + math.pi]),
    negative=(-7, 0, 1, [1 - 2 * math.pi, 1 - math.pi]),
    both_ends=(0, pi, 0, [0, math.pi]),
    below=(7, 8, 6.9, [7]),
    above=(7, 8, 8.1, [8]),
    many_turns=(-1000, 1000, 1, [1]),
    far_above=(1000, 2000, 1, [1 + 318 * math.pi]),
    far_below=(-2000, -1000, 1, [1 - 319 * math.pi]),
    most_turns=(0, 100 * pi, 1, [1 + k * math.pi for k in range(100)]),
)
def test_the_way_back(case):
    low, high, value, expected = case
    lifting = lift(bounded(holds(x - low), holds(high - x), rate=2))
    points = lifting.points([math.cos(2 * value), 5, math.sin(2 * value)])
    assert points == [pytest.approx((own, 5)) for own in expected]


def test_turns_are_counted_far_from_zero():
    """The range starts 10^30 turns from zero, and only its lower end is near the point."""
    start = 2 * 10**30 * pi / 3
    angle = lift(bounded(holds(x - start), holds(start + 3 - x), rate=3)).angles[0]
    assert [len(angle.values(math.cos(a), math.sin(a))) for a in (0.1, 2.6, 2.8, 6)] == [2, 2, 1, 1]


def test_several_angles_of_many_turns_are_listed_once():
    bounds = [holds(g) for v in (x, y) for g in (v, 70 - v)]
    lifting = lift(domain(*bounds, terms=[Cosine(poly(x + y))]))
    assert lifting.points([1, 1, 0, 0]) == [(0, 0)]


def test_an_end_is_in_doubt_only_on_more_than_half_a_turn():
    long, short = (lift(bounded(holds(x), holds(end - x))).angles[0] for end in (4, pi))
    assert [long.end_at(v) for v in (1e-15, 1e-14, 2, 4 + 3e-15)] == [0, None, None, 4]
    assert short.end_at(0) is None


def test_rounding_is_measured_in_radians():
    """At this rate a turn is shorter than 1e-8, and an end's rounding is about 1e-24."""
    rate = 10**9
    angle = lift(bounded(holds(x), holds(7 - rate * x), rate=rate)).angles[0]
    assert angle.values(math.cos(2), math.sin(2)) == [pytest.approx(2 / rate, abs=1e-20)]
    assert [angle.end_at(v) for v in (1e-24, 1e-23)] == [0, None]
