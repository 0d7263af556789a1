"""Boxes around sets whose extent is known."""

import math

import pytest
from polynomials import polynomial, region, x, y

from polymoment.algebra.box import ellipsoid


def test_a_tilted_ellipse():
    # With s = x - 1, the set s^2 + s y + y^2 <= 3 reaches to s = +-2 and to y = +-2.
    extents = ellipsoid(polynomial(3 - (x - 1) ** 2 - (x - 1) * y - y**2).terms)
    assert extents == {0: pytest.approx((1, 2), abs=1e-5), 1: pytest.approx((0, 2), abs=1e-5)}
    assert not ellipsoid(polynomial(3 - x**2 - 3 * x * y - y**2).terms)


@pytest.mark.parametrize(
    ("nonnegative", "low", "high"),
    [
        ([16 - x**4], -2, 2),
        ([-(x + 1) * (x + 3)], -3, -1),
        ([-(x + 2) * (x + 3) * (x + 4)], -math.inf, -2),
        ([x * y - 2, y, 4 - y], 0.5, math.inf),
        ([x - 2, 1 - x], 2, math.inf),  # A box is never empty.
    ],
)
def test_the_range_of_x(nonnegative, low, high):
    box = region(2, nonnegative).box
    assert (box.lower[0], box.upper[0]) == pytest.approx((low, high))
