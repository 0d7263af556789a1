"""The linear program of the exchange method: the best weights for some given atoms.

With the atoms fixed, a moment problem is linear in their nonnegative weights. Its rows are the
problem's constraints, so its dual has a multiplier for each of those. If no weights are feasible,
the dual of the program that minimises the violation is a ray, which shows that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import ONE, ZERO, simplest
from polymoment.judge.polynomials import statements as st

#: The accuracy of the linear program, whose rows have size one; HiGHS takes none finer.
ACCURACY = 1e-10
#: A multiplier is the simplest fraction within this share, since short numbers keep algebra quick.
SHORTENING = 1e-12


class Weighting(NamedTuple):
    """The best weights and the dual; or, if no weights are feasible, None and a ray."""

    weights: Floats | None
    multipliers: st.Multipliers


def best_weights(values: Floats, constants: Floats, equalities: int) -> Weighting | None:
    """Solve the linear program; None if it has no constraint, is not finite, or has no optimum.

    The forms ``values @ weights + constants`` are the objective, then so many that must vanish, and
    then those that must be nonnegative.
    """
    from polymoment.solvers.highs import minimize_nonnegative  # Most searches never load HiGHS.

    constraints = len(constants) - 1
    if not constraints or not np.isfinite(values).all() or not np.isfinite(constants).all():
        return None
    sizes = _sizes(values, constants)
    scaled = values / sizes[:, None]
    right = -constants[1:] / sizes[1:]
    eye = sparse.eye_array(constraints, format="csc")
    slacks = -eye[:, equalities:]
    rows = sparse.hstack([sparse.csc_array(scaled[1:]), slacks], format="csc")

    # First minimise the violation, with an excess and a deficit for each row.
    violation = np.append(np.zeros(rows.shape[1]), np.ones(2 * constraints))
    loose_rows = sparse.hstack([rows, eye, -eye], format="csc")
    nearest = minimize_nonnegative(violation, loose_rows, right, ACCURACY)
    if nearest is None:
        return None
    atoms = values.shape[1]
    if nearest.value > ACCURACY or atoms == 0:
        return Weighting(None, _multipliers(nearest.duals / sizes[1:], equalities, is_ray=True))

    cost = np.append(scaled[0], np.zeros(slacks.shape[1]))
    best = minimize_nonnegative(cost, rows, right, ACCURACY)
    if best is None:
        return None
    duals = best.duals / sizes[1:] * sizes[0]
    return Weighting(best.point[:atoms], _multipliers(duals, equalities, is_ray=False))


def _sizes(values: Floats, constants: Floats) -> Floats:
    """Return the size of each form: that of its constant, or else of its largest value, or 1."""
    sizes = np.where(constants != 0, np.abs(constants), np.abs(values).max(axis=1, initial=0.0))
    return np.where(sizes == 0, 1.0, sizes)


def _multipliers(duals: Floats, equalities: int, is_ray: bool) -> st.Multipliers:
    """Round a dual to short fractions. An inequality's multiplier is a Gram matrix of order 1."""
    short = [simplest(dual, SHORTENING * abs(dual)) for dual in duals.tolist()]
    grams = [st.Gram([max(c, ZERO)], [[ONE]]) for c in short[equalities:]]
    return st.Multipliers(short[:equalities], grams, [], is_ray)
