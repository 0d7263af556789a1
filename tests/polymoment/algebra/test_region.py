"""Products of a region's inequalities, and its box."""

import numpy as np
import pytest
from polynomials import polynomial, region, x, y

from polymoment.algebra.region import Region


def test_only_linear_inequalities_of_one_group_are_multiplied():
    K = region(2, [x, 1 - x, y, 1 - x**2])
    assert K.products(2, [{0}, {1}]) == [(0, 1)]
    assert K.products(3, [{0, 1}]) == [(0, 1), (0, 1, 2), (0, 2), (1, 2)]


def test_two_bounds_are_paired_only_around_an_interval():
    K = region(2, [3 - x, y, 2 * x + 2, -y])
    assert K.intervals() == [(1,), (2, 0), (3,)]
    assert K.with_intervals() == region(2, [y, (2 * x + 2) * (3 - x), -y])


def test_a_matrix_inequality_is_bounded_by_its_minors():
    g = ((polynomial(1), polynomial(x)), (polynomial(x), polynomial(4)))
    assert np.ravel(Region(1, (g,)).box) == pytest.approx([-2, 2])
