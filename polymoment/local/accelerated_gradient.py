"""The one accelerated projected gradient method, for a smooth function on a simple set.

A projected gradient step maps y to the point of the set nearest to y - gradient(y) / L, where L
bounds the curvature. Nesterov's acceleration takes that step not from the last iterate x, but from

    y = x + k / (k + 3) (x - previous x),

which for a convex function improves the error after k steps from O(1/k) to O(1/k^2). Near a
minimizer the momentum overshoots. So k starts again from zero whenever the move just made goes
uphill by the gradient at y, which is the adaptive restart of O'Donoghue and Candès.

The caller supplies the step, and decides when to stop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.clock import check_time

#: A projected gradient step: from any array to a new one of the same shape, which lies in the set.
GradientStep = Callable[[Floats], Floats]
#: The inner product of a move with the gradient that the last step used.
Slope = Callable[[Floats], float]


def iterates(step: GradientStep, start: Floats, slope: Slope | None = None) -> Iterator[Floats]:
    """Yield the iterates after the start, without end. Raise ``TimeoutError`` at the cutoff.

    For the restarts, the reverse of a step stands in for the gradient. That misleads if the step
    length differs from entry to entry, and such a step should come with its ``slope``.
    """
    ahead = current = start
    run = 0  # The steps since the last restart.
    while True:
        check_time()
        following = step(ahead)
        move = following - current
        rise = np.vdot(ahead - following, move) if slope is None else slope(move)
        if rise > 0:
            run = 0
        else:
            run += 1
        current = following
        yield current
        ahead = current + run / (run + 3) * move


def minimise(step: GradientStep, start: Floats, steps: int, slope: Slope | None = None) -> Floats:
    """Return the iterate after so many steps.

    The nonnegative point nearest to (1, -1):

    >>> minimise(lambda y: np.maximum(y - (y - [1, -1]) / 2, 0), np.ones(2), 50)
    array([1., 0.])
    """
    sequence = iterates(step, start, slope)
    current = start
    for _ in range(steps):
        current = next(sequence)
    return current
