"""Newton steps on a factor, against the equations that define them."""

import numpy as np
import pytest

from polymoment.orthant.factors.descent import NormalEquations, descend, nonnegative_trial


@pytest.mark.parametrize(
    ("method", "accuracy"), [("solve_directly", 1e-12), ("solve_iteratively", 1e-2)]
)
def test_the_normal_equations_hold_at_the_counted_entries(method, accuracy):
    rng = np.random.default_rng(0)
    B = rng.random((4, 6))
    free = rng.random(B.shape) < 0.7
    counted = 1 - np.eye(4)[::-1]
    right = np.add.outer(B[:, 0], B[:, 0])
    Y = getattr(NormalEquations(B, free, counted, 0.1), method)(right)
    S = free * (Y @ B)
    error = counted * (S @ B.T + B @ S.T - right) + 0.1 * Y
    assert np.linalg.norm(error) <= accuracy * np.linalg.norm(right)


def test_a_trial_is_solved_again_without_its_negative_entries():
    def spread_one(free):
        """Shift the free entries of (2, 1, -6) equally, until their sum is 1."""
        wanted = np.array([2.0, 1.0, -6.0])
        return free * (wanted + (1 - wanted[free].sum()) / free.sum())

    assert nonnegative_trial(spread_one, np.ones(3, dtype=bool), 2) == pytest.approx([1, 0, 0])


def test_a_descent_reaches_rounding_and_keeps_the_zeros():
    B = np.array([[1.0, 0, 0.5], [0.5, 1, 0], [0, 0.5, 0]])
    found = descend(B @ B.T, 1.3 * B, window=6)
    assert found.min() >= 0
    assert np.abs(found @ found.T - B @ B.T).max() < 1e-14
