"""The one accelerated projected gradient method, for a smooth function on a simple set.

A projected gradient step maps y to the point of the set nearest to y - gradient(y) / L, where L
bounds the curvature. Nesterov's acceleration takes that step not from the last iterate x, but from

    y = x + k / (k + 3) (x - previous x),

which for a convex function improves the error after k steps from O(1/k) to O(1/k^2). Near a
minimizer the momentum overshoots. So k starts again from zero whenever the step from y points
against the move just made, which is the adaptive restart of O'Donoghue and Candès.

The caller supplies the step, and decides when to stop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.clock import check_time

#: A projected gradient step: from any array to a new one of the same shape, which lies in the set.
GradientStep = Callable[[Floats], Floats]


def iterates(step: GradientStep, start: Floats) -> Iterator[Floats]:
    """Yield the iterates after the start, without end. Raise ``TimeoutError`` at the cutoff."""
    ahead = current = start
    run = 0  # The steps since the last restart.
    while True:
        check_time()
        following = step(ahead)
        move = following - current
        has_overshot = np.vdot(ahead - following, move) > 0
        run = 0 if has_overshot else run + 1
        current = following
        yield current
        ahead = current + run / (run + 3) * move


def minimise(step: GradientStep, start: Floats, steps: int) -> Floats:
    """Return the iterate after so many steps.

    The nonnegative point nearest to (1, -1):

    >>> minimise(lambda y: np.maximum(y - (y - [1, -1]) / 2, 0), np.ones(2), 50)
    array([1., 0.])
    """
    sequence = iterates(step, start)
    current = start
    for _ in range(steps):
        current = next(sequence)
    return current
