"""Newton's method on the optimality conditions, which gives a minimizer its last digits.

The constraints that are nearly tight at the start are taken as equalities c(x) = 0. The conditions
of Karush, Kuhn and Tucker then say that the gradient of the objective is J' m, for the Jacobian J
of c and some multipliers m. The method finds the nearest solution, whether or not it is a
minimizer, so it must start close to one.

This is not the loop of ``damped_newton``. Its first steps mend the multipliers, and may well raise
the residual; and progress is read off the steps, since the objective may be very flat.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.evaluation import Constraints
from polymoment.local.projection import NEWTON_STEPS, ROUNDING, project
from polymoment.local.quotient import QuotientMap
from polymoment.local.saddle import DENSE_VARIABLES, SaddlePoint, saddle_point

#: A constraint within this distance of its bound, in the frame, is guessed to be active.
ACTIVE = 1e-5
#: After so many steps, each must be shorter than the one before.
FREE_STEPS = 3


def stationary_point(objective: QuotientMap, constraints: Constraints, x: Floats) -> Floats | None:
    """Solve the optimality conditions near x; None if that ends away from the set."""
    with np.errstate(all="ignore"):
        active = np.flatnonzero(constraints.is_equality | (constraints(x) < ACTIVE))
        multipliers = np.zeros(len(constraints.is_equality))
        multipliers[active] = _first_multipliers(objective, constraints, active, x)
        previous = math.inf
        for count in range(NEWTON_STEPS):
            step, multipliers[active] = _newton_step(objective, constraints, active, x, multipliers)
            length = np.abs(step).max()
            has_stalled = count >= FREE_STEPS and length >= previous
            if has_stalled or not np.isfinite(length):
                break
            x = x + step
            if length <= ROUNDING * max(1.0, np.abs(x).max()):
                break
            previous = length
    return project(constraints, np.where(np.abs(x) < ROUNDING, 0.0, x))


def _first_multipliers(
    objective: QuotientMap, constraints: Constraints, active: Ints, x: Floats
) -> Floats:
    """Return the m for which J' m is nearest to the objective's gradient."""
    dense = len(x) <= DENSE_VARIABLES
    J = constraints.jacobian(x, dense)[active]
    identity = np.eye(len(x)) if dense else sparse.eye_array(len(x))
    gradient = objective.scaled_gradient(x)
    return saddle_point(identity, J, gradient, np.zeros(len(active))).multipliers


def _newton_step(
    objective: QuotientMap, constraints: Constraints, active: Ints, x: Floats, multipliers: Floats
) -> SaddlePoint:
    """Return the step from x, and the next multipliers of the active constraints.

    The Hessian of the Lagrangian leaves out the curvature of a matrix inequality's eigenvalues.
    """
    dense = len(x) <= DENSE_VARIABLES
    H = objective.scaled_hessian(x, dense)
    if multipliers.any():
        scalars = constraints.scalars
        H = H - scalars.hessian(x, multipliers[: scalars.count], dense)
    J = constraints.jacobian(x, dense)[active]
    return saddle_point(H, J, objective.scaled_gradient(x), constraints(x)[active])
