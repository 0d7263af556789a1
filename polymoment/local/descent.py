"""Local minimisation inside a box: by SLSQP if the problem is small, and else by Ipopt.

A descent finds its way into a well from a distant start. It need not end at a feasible point, and
its last digits are left to Newton's method.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polymoment.algebra.arrays import Bools, Floats
from polymoment.algebra.evaluation import Constraints
from polymoment.clock import check_time
from polymoment.local.ipopt import Ipopt
from polymoment.local.quotient import QuotientMap
from polymoment.local.saddle import DENSE_VARIABLES

#: SLSQP stops when the objective changes by less than ``ftol``. Near a minimizer, that change is
#: the square of the distance, so it must be close to rounding.
SLSQP_OPTIONS = {"maxiter": 100, "ftol": 1e-13}
#: A step of Ipopt takes about this long per variable and constraint,
IPOPT_SECONDS = 8e-6
#: and as long as so many of them besides.
IPOPT_OVERHEAD = 20


class Descent:
    """Minimises an objective under constraints, from any start and in any box."""

    def __init__(self, objective: QuotientMap, constraints: Constraints) -> None:
        self._objective = objective
        self._constraints = constraints
        scalars = constraints.region.scalars
        self._variables = [p.variables for p in scalars]
        # The solvers are given the box, which says all that a bound on one variable does.
        self._is_needed = np.ones(len(constraints.is_equality), dtype=bool)
        for k, p in enumerate(scalars):
            self._is_needed[k] = len(self._variables[k]) > 1 or p.degree > 1
        self._has_matrices = len(scalars) < len(constraints.is_equality)
        self._ipopt = Ipopt(objective.parts, objective.unit, constraints.scalars, self._is_needed)

    def __call__(
        self, x: Floats, lower: Floats, upper: Floats, relaxed: set[int], sparse: bool
    ) -> Floats:
        """Descend from x; it is only moved into the box if no solver suits or succeeds.

        A constraint that holds one of the ``relaxed`` variables alone is left out. With ``sparse``,
        even a small problem goes to Ipopt, which however knows no matrix inequalities.
        """
        x = np.clip(x, lower, upper)
        is_fixed = lower == upper
        if is_fixed.all():
            return x
        is_heeded = self._heeded(set(np.flatnonzero(is_fixed).tolist()), relaxed)
        equalities = (is_heeded & self._constraints.is_equality).sum()
        if equalities > (~is_fixed).sum():  # Neither solver takes more equations than unknowns.
            return x
        is_large = len(x) > DENSE_VARIABLES
        with np.errstate(all="ignore"):
            if (sparse or is_large) and not self._has_matrices:
                found = self._by_ipopt(x, lower, upper, is_heeded)
            elif not is_large:
                found = self._by_slsqp(x, lower, upper, is_heeded)
            else:
                return x
        return found if np.isfinite(found).all() else x

    def _heeded(self, fixed: set[int], relaxed: set[int]) -> Bools:
        """Tell for each constraint whether the solver is to see it."""
        is_heeded = self._is_needed.copy()
        if not fixed and not relaxed:
            return is_heeded
        for k, variables in enumerate(self._variables):
            is_constant = variables <= fixed and variables.isdisjoint(relaxed)
            is_relaxed = len(variables) == 1 and variables <= relaxed
            if is_constant or is_relaxed:
                is_heeded[k] = False
        return is_heeded

    def _by_slsqp(self, x: Floats, lower: Floats, upper: Floats, is_heeded: Bools) -> Floats:
        """Run SLSQP on the variables that are not fixed."""
        from scipy.optimize import Bounds, minimize

        objective = self._objective
        is_equality = self._constraints.is_equality
        is_free = lower < upper
        whole = x.copy()

        def point(u: Floats) -> Floats:
            check_time()
            whole[is_free] = u
            return whole

        # SLSQP asks for the equalities and for the inequalities in turn, at the same point.
        values = _remembering(lambda u: self._constraints(point(u)))
        slopes = _remembering(lambda u: self._constraints.jacobian(point(u))[:, is_free])

        def group(kind: str, rows: Bools) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda u: values(u)[rows],
                "jac": lambda u: slopes(u)[rows],
            }

        kinds = {"eq": is_heeded & is_equality, "ineq": is_heeded & ~is_equality}
        result = minimize(
            lambda u: objective.value(point(u)) / objective.unit,
            x[is_free],
            method="SLSQP",
            jac=lambda u: objective.scaled_gradient(point(u))[is_free],
            bounds=Bounds(lower[is_free], upper[is_free]),
            constraints=[group(kind, rows) for kind, rows in kinds.items() if rows.any()],
            options=SLSQP_OPTIONS,
        )
        return point(result.x)

    def _by_ipopt(self, x: Floats, lower: Floats, upper: Floats, is_heeded: Bools) -> Floats:
        """Run Ipopt. It is built once, so a constraint is left out by making its sides infinite."""
        least = np.where(is_heeded, 0.0, -np.inf)
        most = np.where(is_heeded & self._constraints.is_equality, 0.0, np.inf)
        sides = (least[self._is_needed], most[self._is_needed])
        found, steps = self._ipopt.solve(x, (lower, upper), sides)
        size = IPOPT_OVERHEAD + len(x) + len(is_heeded)
        self._objective.parts.work += steps * IPOPT_SECONDS * size
        return found


def _remembering(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Return the same function, which does not compute again at the point that it saw last."""
    last: dict[bytes, Floats] = {}

    def remembered(u: Floats) -> Floats:
        key = u.tobytes()
        if key not in last:
            last.clear()
            last[key] = function(u)
        return last[key]

    return remembered
