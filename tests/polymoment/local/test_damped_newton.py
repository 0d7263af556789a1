"""The damped Newton loop, on equations in one unknown whose Newton iterates are known."""

import math
from dataclasses import replace

import pytest

from polymoment import clock
from polymoment.local.damped_newton import (
    UNDAMPED,
    DampedNewton,
    Damping,
    SlowSteps,
    SlowWindow,
    Trial,
    halving,
)

LINE_SEARCH = DampedNewton(halving(12), SlowSteps(5, 0.99), max_trials=100, tolerance=1e-14)
PURE = replace(LINE_SEARCH, damping=UNDAMPED, keeps_every_step=True)


class Scalar:
    """f(x) = 0 with steps divided by the damping. It records what the loop asks."""

    def __init__(self, f, derivative):
        self.f = f
        self.derivative = derivative
        self.points = []
        self.dampings = []

    def residual(self, x):
        return self.f(x)

    def size(self, residual):
        return abs(residual)

    def linearise(self, x, residual):
        self.points.append(x)
        if not self.derivative(x):
            return None

        def trial(damping):
            self.dampings.append(damping)
            return x - residual / self.derivative(x) / damping

        return trial


def arctangent():
    """Newton's method diverges on it from any |x| > 1.392."""
    return Scalar(math.atan, lambda x: 1 / (1 + x * x))


def test_halving_converges_where_the_pure_method_diverges():
    problem = arctangent()
    assert LINE_SEARCH.solve(problem, 3.0) == pytest.approx(0, abs=1e-14)
    assert problem.dampings[:4] == [1, 2, 4, 1]
    assert len(set(problem.points)) == len(problem.points)
    assert PURE.solve(arctangent(), 3.0) == 3.0


def test_the_pure_method_passes_through_a_larger_residual():
    problem = Scalar(lambda x: x * x - 4, lambda x: 2 * x)
    assert PURE.solve(problem, 0.5) == pytest.approx(2)
    assert problem.points[:2] == [0.5, 4.25]


def test_the_damping_eases_to_its_floor_and_stiffens_to_its_ceiling():
    method = replace(LINE_SEARCH, damping=Damping(18, 3, 5, least=1.5, most=500), max_trials=5)
    downhill = Scalar(lambda x: x, lambda x: 1)
    method.solve(downhill, 1.0)
    assert downhill.dampings == [18, 6, 2, 1.5, 1.5]
    uphill = Scalar(lambda x: x, lambda x: -1)
    assert method.solve(uphill, 1.0) == 1.0
    assert uphill.dampings == [18, 90, 450]


@pytest.mark.parametrize("method", [LINE_SEARCH, PURE])
def test_a_residual_that_is_no_number_is_never_kept(method):
    problem = Scalar(lambda x: 1.0 if x == 1 else math.nan, lambda x: 1)
    assert method.solve(problem, 1.0) == 1.0
    assert problem.points == [1.0]


def test_a_problem_without_a_step_ends_the_loop():
    assert LINE_SEARCH.solve(Scalar(lambda x: x * x + 1, lambda x: 2 * x), 0.0) == 0.0


def test_the_deadline_ends_the_loop_unless_it_finishes_an_answer():
    with clock.budget(0):
        assert LINE_SEARCH.solve(arctangent(), 1.0) == 1.0
        assert abs(replace(LINE_SEARCH, stops_at_deadline=False).solve(arctangent(), 1.0)) < 1e-14


def test_a_window_counts_rejected_trials_and_slow_steps_do_not():
    history = [Trial(8, True), Trial(7, True), Trial(1, True), Trial(1, False), Trial(1, False)]
    assert SlowWindow(2, 0.5).has_stalled(history)
    assert not SlowWindow(3, 0.5).has_stalled(history)
    assert not SlowWindow(5, 0.0).has_stalled(history)
    assert SlowSteps(1, 0.5).has_stalled(history)
    assert not SlowSteps(2, 0.5).has_stalled(history)
