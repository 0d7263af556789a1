"""The accelerated gradient method, on a separable quadratic whose minimizer is known."""

import numpy as np
import pytest

from polymoment import clock
from polymoment.local.accelerated_gradient import minimise

CURVATURES = np.array([1.0, 0.5, 1e-3])
CENTRE = np.array([1.0, -1.0, 2.0])


def step(y):
    return np.maximum(y - CURVATURES * (y - CENTRE), 0)


def test_restarts_make_the_convergence_linear():
    # After 1,000 steps the plain method is still 2 (1 - 0.001)^1000 = 0.7 away.
    assert minimise(step, np.zeros(3), 1000) == pytest.approx([1, 0, 2], abs=1e-8)


def test_the_first_step_has_no_momentum():
    start = np.full(3, 5.0)
    assert minimise(step, start, 0) is start
    assert (minimise(step, start, 1) == step(start)).all()


def test_the_cutoff_interrupts():
    with clock.within(-1), pytest.raises(TimeoutError):
        minimise(step, np.zeros(3), 1)


def test_a_slope_that_is_always_uphill_leaves_the_plain_method():
    found = minimise(step, np.zeros(3), 100, slope=lambda move: 1.0)
    assert found[2] == pytest.approx(2 * (1 - 0.999**100))
