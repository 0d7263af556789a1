"""The frequency and the range of an angle. ``test_angles`` follows them onto the circle."""

from derivations import T, domain, holds, poly, t, x, y
from sympy import Rational, oo, pi

from polymoment.judge.derivation.angle_ranges import find_angles
from polymoment.judge.statement.domains import Absolute, Cosine, Sine


def test_the_frequency_is_the_greatest_common_divisor_of_the_rates():
    terms = [Cosine(poly(4 * pi * y / 3)), Sine(poly(-2 * pi * y))]
    [angle] = find_angles(domain(terms=terms)).angles.values()
    assert (angle.place, angle.sine, angle.frequency) == (1, 2, 2 * pi / 3)
    assert (angle.low, angle.high) == (-oo, oo)


def test_the_tightest_bounds_make_the_range_and_leave_the_conditions():
    terms = [Cosine(poly(x)), Absolute(poly(2 * x - 1))]
    conditions = [holds(4 - t, T), holds(y), holds(4 - x**2)]
    found = find_angles(domain(*conditions, terms=terms))
    assert (found.angles[0].low, found.angles[0].high) == (Rational(-3, 2), 2)
    assert found.other_conditions == [holds(y)]
