"""Move a point onto a nearby part of a set, to machine precision.

Each Gauss-Newton step is the shortest that satisfies the linearised *active* constraints. These
are the equalities, and each inequality that has been violated on the way. An inequality stays
active once it is, or the point would bounce between two of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Bools, Floats
from polymoment.algebra.evaluation import FEASIBILITY, Constraints
from polymoment.local.damped_newton import UNDAMPED, DampedNewton, SlowSteps
from polymoment.local.saddle import DENSE_VARIABLES, Matrix, saddle_point

#: Newton's method gains only a constant factor a step at a degenerate solution.
NEWTON_STEPS = 100
#: A step may raise the error by activating an inequality, so every step is kept.
METHOD = DampedNewton(
    UNDAMPED,
    SlowSteps(steps=7, share=0.8),
    max_trials=NEWTON_STEPS,
    keeps_every_step=True,
    stops_at_deadline=False,
)
#: Distances and relative errors this small, in the frame, are rounding.
ROUNDING = 1e-15
#: Coordinates this small, in the frame, are tried as exact zeros.
NEARLY_ZERO = 1e-9
#: Points further out than this, in the frame, have run off to infinity.
ESCAPED = 1e12


def project(constraints: Constraints, x: Floats) -> Floats | None:
    """Return a point of the set near x, or None if Gauss-Newton steps find none."""
    problem = _Projection(constraints)
    with np.errstate(all="ignore"):
        best = METHOD.solve(problem, problem.settled(x))
    return best.x if best.violation <= FEASIBILITY else None


class _Iterate(NamedTuple):
    """A point, its largest relative violation, and whether the step to it was mere rounding."""

    x: Floats
    violation: float
    is_last: bool = False


class _Projection:
    """The active constraints of a set, as equations for the damped Newton loop."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        self._is_active: Bools = constraints.is_equality.copy()

    def settled(self, x: Floats) -> _Iterate:
        """Put a point into the set's box, and make tiny coordinates zero if that lands in the set.

        Newton's method would approach a singular point, such as the tip of a cusp, only slowly.
        """
        if not np.abs(x).max() < ESCAPED:
            return _Iterate(x, math.inf)
        lower, upper = self._constraints.region.box
        below_upper = np.where(x > upper - ROUNDING, upper, x)
        x = np.where(x < lower + ROUNDING, lower, below_upper)
        violation = self._constraints.violation(x)
        if violation > ROUNDING:
            snapped = np.where(np.abs(x) < NEARLY_ZERO, 0.0, x)
            if (snapped != x).any() and self._constraints.violation(snapped) <= ROUNDING:
                return _Iterate(snapped, 0.0)
        return _Iterate(x, violation)

    def residual(self, point: _Iterate) -> Floats:
        """Return the error of each constraint. A point that is in the set to rounding has none."""
        is_equality = self._constraints.is_equality
        if point.violation <= ROUNDING:
            return np.zeros(len(is_equality))
        if point.violation == math.inf:
            return np.array([math.inf])
        values = self._constraints(point.x)
        return np.where(is_equality, values, np.minimum(values, 0))

    def size(self, errors: Floats) -> float:
        """Return the largest error."""
        return float(np.abs(errors).max(initial=0.0))

    def linearise(self, point: _Iterate, errors: Floats) -> Callable[[float], _Iterate] | None:
        """Activate the violated inequalities, and take the full step onto all that are active."""
        if point.is_last or not np.isfinite(errors).all():
            return None
        self._is_active |= errors < 0
        active = np.flatnonzero(self._is_active)
        J = self._constraints.jacobian(point.x, len(point.x) <= DENSE_VARIABLES)[active]
        step = shortest_step(J, errors[active])
        if step is None:
            return None
        x = point.x + step
        is_last = np.abs(step).max() <= ROUNDING * np.abs(x).max()
        return lambda _: self.settled(x)._replace(is_last=is_last)


def shortest_step(J: Matrix, errors: Floats) -> Floats | None:
    """Return the shortest d with errors + J d = 0, by least squares; None if J has overflowed."""
    if sparse.issparse(J):
        n = J.shape[1]
        return saddle_point(sparse.eye_array(n), J, np.zeros(n), errors).step
    if not np.isfinite(J).all():
        return None
    # With rows of one length, a constraint with a small gradient is not taken for rounding.
    norms = np.maximum(np.linalg.norm(J, axis=1), np.finfo(float).tiny)
    return -np.linalg.lstsq(J / norms[:, None], errors / norms)[0]
