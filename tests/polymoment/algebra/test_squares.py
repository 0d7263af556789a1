"""Each answer on semidefiniteness is checked by multiplying it out."""

from fractions import Fraction

import numpy as np

from polymoment.algebra.squares import (
    negative_direction,
    rational_negative_direction,
    rational_squares,
    weighted_squares,
)


def test_a_matrix_has_either_squares_or_a_negative_direction():
    rng = np.random.default_rng(0)
    for k in range(60):
        B = rng.integers(-1, 2, (4, 3))
        M = (B @ np.diag([1, 1, k % 3 - 1]) @ B.T).astype(object)
        squares, direction = rational_squares(M), rational_negative_direction(M)
        if direction is None:
            assert (sum(w * np.outer(v, v) for w, v in squares) == M).all()
        else:
            assert squares is None and np.array(direction) @ M @ np.array(direction) < 0


def test_the_released_functions_answer_in_fractions():
    [(weight, vector)] = weighted_squares([[Fraction(1, 2), 1], [1, 2]])
    direction = negative_direction([[0, 1], [1, 0]])
    assert {type(value) for value in [weight, *vector, *direction]} == {Fraction}
