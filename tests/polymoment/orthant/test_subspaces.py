"""Rational kernels, and rounding within them."""

import numpy as np

from polymoment.algebra.rationals import Rational, table
from polymoment.orthant.subspaces import kernel, rounded_within


def test_a_kernel_vector_has_a_largest_entry_of_size_one():
    [vector] = kernel(table([[1, 2], [2, 4]]))
    assert [abs(entry) for entry in vector] == [1, Rational(1, 2)]
    assert vector[0] + 2 * vector[1] == 0
    assert kernel(table([[1, 0], [0, 1]])) == []


def test_the_small_entry_is_solved_for_and_the_others_are_rounded():
    point = np.array([3.0, 1.001, 7.0, 0.04])
    found = rounded_within(table([[0, 1, 5, -25]]), [0, 1, 3], point, 10)
    assert found == [1, Rational(1, 3), 0, Rational(1, 75)]


def test_no_equations_and_too_many():
    point = np.array([2.0, 1.0])
    assert rounded_within([], [0, 1], point, 10) == [1, Rational(1, 2)]
    assert rounded_within(table([[1, 0], [1, 1]]), [0, 1], point, 10) is None
