"""The range of a nearly singular matrix, in rationals."""

import numpy as np

from polymoment.algebra.rationals import Rational
from polymoment.certify.faces import faces


def test_a_noisy_matrix_of_rank_one_gives_its_line_after_the_whole_space():
    Z = np.outer([3.0, 1.0], [3.0, 1.0]) + 1e-12 * np.array([[1.0, 0.3], [0.3, 2.0]])
    assert list(faces([Z], np.ones(1))) == [[None], [[[1, Rational(1, 3)]]]]


def test_zero_matrices_have_an_empty_range():
    assert list(faces([np.zeros((2, 2))], np.ones(1))) == [[[]]]
