"""Local minimisation inside a box: by SLSQP if the problem is small, and else by Ipopt."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import Constraints, PolynomialMap
from polymoment.clock import check_time
from polymoment.local.ipopt import ACCURACY, Ipopt

#: Up to this many variables, linear algebra is dense and SLSQP is affordable.
DENSE_VARIABLES = 80
#: Steps of SLSQP. Newton's method does the last digits.
STEPS = 100
#: A step of Ipopt takes about this long per variable and constraint.
STEP_SECONDS = 8e-6


class Descent:
    """Minimises ``parts[0] / (parts[1] unit)``. The result need not be feasible."""

    def __init__(self, constraints: Constraints, parts: PolynomialMap, unit: float) -> None:
        self._constraints, self._parts, self._unit = constraints, parts, unit
        scalars = constraints.region.scalars
        letters = [p.variables for p in scalars]
        # A box says all that these constraints do.
        sides = [len(own) < 2 and p.degree < 2 for own, p in zip(letters, scalars)]
        self._needed = np.append(
            np.logical_not(sides), np.ones(len(constraints.is_equality) - len(sides))
        ).astype(bool)
        self._letters = letters
        self._ipopt = Ipopt(parts, unit, constraints.scalars, self._needed)

    def __call__(
        self, x: Floats, lower: Floats, upper: Floats, skipped: set[int], sparse: bool
    ) -> Floats:
        """Descend from x, without the equalities of the ``skipped`` variables alone."""
        fixed = skipped.union(np.flatnonzero(lower == upper).tolist())
        rows = self._needed.copy()
        for k, own in enumerate(self._letters) if fixed else ():
            rows[k] &= not (own <= fixed and (len(own) == 1 or not own & skipped))
        x, scalar = np.clip(x, lower, upper), self._constraints.scalars.count == len(rows)
        if (lower == upper).all():
            return x
        with np.errstate(all="ignore"):
            if scalar and (sparse or len(x) > DENSE_VARIABLES):
                found = self._by_ipopt(x, lower, upper, rows)
            else:
                found = self._by_slsqp(x, lower, upper, rows) if len(x) <= DENSE_VARIABLES else x
        return found if np.isfinite(found).all() else x

    def _by_slsqp(self, x: Floats, lower: Floats, upper: Floats, rows: Any) -> Floats:
        from scipy.optimize import Bounds, minimize

        constraints, free, whole = self._constraints, lower < upper, x.copy()
        kept: dict[str, tuple[bytes, Floats]] = {}

        def at(u: Floats) -> Floats:
            check_time()
            whole[free] = u
            return whole

        def cached(name: str, u: Floats) -> Floats:
            if kept.get(name, (b"",))[0] != u.tobytes():
                found = (
                    constraints(at(u)) if name == "values" else constraints.jacobian(at(u))[:, free]
                )
                kept[name] = u.tobytes(), found
            return kept[name][1]

        def value(u: Floats) -> float:
            p, q = self._parts(at(u))
            return float(p / q / self._unit)

        def gradient(u: Floats) -> Floats:
            p, q = self._parts(at(u))
            return (np.array([1.0, -p / q]) / (q * self._unit) @ self._parts.jacobian(whole))[free]

        kinds = {"eq": rows & constraints.is_equality, "ineq": rows & ~constraints.is_equality}
        if kinds["eq"].sum() > free.sum():
            return x
        groups = [
            {
                "type": kind,
                "fun": lambda u, own=own: cached("values", u)[own],
                "jac": lambda u, own=own: cached("slopes", u)[own],
            }
            for kind, own in kinds.items()
            if own.any()
        ]
        box, options = Bounds(lower[free], upper[free]), {"maxiter": STEPS, "ftol": ACCURACY**1.3}
        return at(
            minimize(
                value,
                x[free],
                method="SLSQP",
                jac=gradient,
                bounds=box,
                constraints=groups,
                options=options,
            ).x
        )

    def _by_ipopt(self, x: Floats, lower: Floats, upper: Floats, rows: Any) -> Floats:
        equal = self._constraints.is_equality
        if (rows & equal).sum() + (lower == upper).sum() > len(x):  # CasADi would print a warning.
            return x
        least = np.where(rows, 0.0, -np.inf)[self._needed]
        most = np.where(rows & equal, 0.0, np.inf)[self._needed]
        found, steps = self._ipopt.solve(x, (lower, upper), (least, most))
        self._parts.work += steps * STEP_SECONDS * (20 + len(x) + len(rows))
        return found
