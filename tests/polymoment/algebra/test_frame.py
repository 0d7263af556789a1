"""Frames: how they are chosen, and that they lose nothing."""

import numpy as np
import pytest
from polynomials import polynomial, region, x, y, z

from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import NOTHING


def test_a_box_becomes_the_unit_box_and_the_rest_is_balanced():
    frame = Frame.fitting(region(2, [x - 10, 14 - x]), [polynomial(y**2 - 1024 * y)])
    assert (frame.centre, frame.scale) == ((12, 0), (2, 1024))


def test_without_a_shift_the_box_still_fits():
    frame = Frame.fitting(region(1, [x - 10, 14 - x]), [], shift=False)
    assert (frame.centre, frame.scale) == ((0,), (14,))


@pytest.mark.parametrize("degree", [2, 9])  # The second is moved one variable at a time.
def test_the_change_is_the_substitution(degree):
    frame = Frame.around([12, 0], [2, 4])
    f = x**degree * y - y**2
    local = frame.to_local(polynomial(f))
    assert local == polynomial(f.subs({x: 12 + 2 * x, y: 4 * y}))
    assert frame.to_user(local) == polynomial(f)


def test_linear_equalities_hold_for_every_coordinate():
    K = region(3, zero=[x + y + z - 1, x - 2 * y, 2 * x - y + z - 1])
    frame = Frame.around([1, 2, 3], [1, 2, 4]).solving(K)
    assert frame.local_region(K).equalities == (NOTHING,) * 3
    [[a, b, c]] = frame.user_points(np.array([[0.7]]))
    assert (a + b + c, a) == pytest.approx((1, 2 * b))


def test_one_coordinate_stays_with_its_equality():
    K = region(2, zero=[x - 1, y - 2])
    assert Frame.identity(2).solving(K).local_region(K) == region(1, zero=[0, x - 2])
