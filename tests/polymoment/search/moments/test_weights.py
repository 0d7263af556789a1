"""The exchange method's linear program, for a probability on the atoms 0, 1 and 2."""

import numpy as np
import pytest

from polymoment.search.moments.weights import best_weights

#: The objective x^2, and the constraints on the mass and on the mean.
VALUES = np.array([[0.0, 1, 4], [1, 1, 1], [0, 1, 2]])


def test_the_dual_is_the_chord_through_the_atoms_that_are_used():
    weights, multipliers = best_weights(VALUES, np.array([0, -1, -1.5]), equalities=2)
    assert weights == pytest.approx([0, 0.5, 0.5])
    assert multipliers.equalities == [-2, 3]
    assert not multipliers.is_ray


def test_a_mean_beyond_the_atoms_gives_a_separating_ray():
    weights, multipliers = best_weights(VALUES, np.array([0, -1, -3.0]), equalities=2)
    a, b = multipliers.equalities
    assert weights is None and multipliers.is_ray
    assert all(a + b * x <= 0 for x in (0, 1, 2))
    assert a + b * 3 > 0
