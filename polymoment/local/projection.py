"""Move a point onto a set, and on to a nearby minimizer, at machine precision."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import FEASIBILITY, Constraints, PolynomialMap
from polymoment.algebra.polynomial import Polynomial
from polymoment.clock import check_time
from polymoment.local.descent import DENSE_VARIABLES, Descent
from polymoment.solvers import sparse_lu

#: Newton's method gains only a constant factor a step at a degenerate solution.
NEWTON_STEPS = 100
#: A projection ends after this many steps that each leave more than STALLED of the error.
STALLS, STALLED = 6, 0.8
#: A constraint within this distance of its bound, in the frame, is guessed to be active.
ACTIVE = 1e-5
#: Coordinates this small, in the frame, are tried as exact zeros.
ZERO = 1e-9
#: Steps this small, in the frame, are rounding.
CONVERGED = 1e-15
#: Keeps a sparse saddle-point system invertible.
REGULARIZATION = 1e-13
#: Points further out than this, in the frame, have run off to infinity.
ESCAPED = 1e12
#: Dense least squares, which cannot be interrupted, take this long times the cube of their order.
SVD_SECONDS = 2e-10


def _saddle_step(H: Any, J: Any, gradient: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Solve H d - J' m = -gradient, J d = -values for the step d and the multipliers m."""
    check_time()
    n, right = len(gradient), -np.concatenate([gradient, values])
    if sparse.issparse(J):
        signs = np.concatenate([np.ones(n), -np.ones(len(values))])
        system = sparse.block_array([[H, J.T], [J, None]]) if len(values) else H
        try:
            found = sparse_lu.factorize(
                sparse.csc_array(system + sparse.diags_array(REGULARIZATION * signs))
            )
        except RuntimeError:
            return np.zeros(n), np.zeros(len(values))
        solution = found.solve(right)
    else:
        check_time(SVD_SECONDS * len(right) ** 3)
        dense = np.zeros((len(right),) * 2)
        dense[:n, :n], dense[:n, n:], dense[n:, :n] = H, J.T, J
        if not (np.isfinite(dense).all() and np.isfinite(right).all()):
            return np.zeros(n), np.zeros(len(values))
        # Scaling lets a nearly flat direction count beside a steep one.
        norms = np.sqrt(np.abs(dense).max(axis=1))
        norms[norms == 0] = 1.0
        solution = np.linalg.lstsq(dense / np.outer(norms, norms), right / norms)[0] / norms
    return solution[:n], -solution[n:]


def project(constraints: Constraints, x: Floats) -> Floats | None:
    """Return a point of the set near x, or None if Gauss-Newton steps find none."""
    lower, upper = constraints.region.box
    dense, active = len(x) <= DENSE_VARIABLES, constraints.is_equality.copy()
    least, stalls = np.inf, 0
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS):
            if not np.abs(x).max() < ESCAPED:
                return None
            x = np.where(x < lower + CONVERGED, lower, np.where(x > upper - CONVERGED, upper, x))
            if constraints.violation(x) <= CONVERGED:
                return x
            snapped = np.where(np.abs(x) < ZERO, 0.0, x)
            if (snapped != x).any() and constraints.violation(snapped) <= CONVERGED:
                return snapped
            values = constraints(x)
            active |= values < 0
            J = constraints.jacobian(x, dense)[np.flatnonzero(active)]
            excess = np.where(constraints.is_equality, values, np.minimum(values, 0))[active]
            error = np.abs(excess).max(initial=0.0)
            least, stalls = min(least, error), stalls + (not error < STALLED * least)
            if stalls > STALLS:
                break
            if dense and np.isfinite(J).all() and np.isfinite(excess).all():
                norms = np.maximum(np.linalg.norm(J, axis=1), np.finfo(float).tiny)
                step = -np.linalg.lstsq(J / norms[:, None], excess / norms)[0]
            elif dense:
                return None
            else:
                step = _saddle_step(sparse.eye_array(len(x)), J, 0 * x, excess)[0]
            x = x + step
            if not np.abs(step).max() > CONVERGED * np.abs(x).max():
                break
    return x if constraints.violation(x) <= FEASIBILITY else None


class Lattice(NamedTuple):
    """The values origin + k step, for whole k: those of an integer variable in a frame."""

    origin: float
    step: float

    def nearest(self, value: float, lower: float = -np.inf, upper: float = np.inf) -> float:
        """Round to the lattice; between two bounds, if it has a point there."""
        first = np.ceil((lower - self.origin) / self.step - ACTIVE)
        last = np.floor((upper - self.origin) / self.step + ACTIVE)
        k = np.clip(np.round((value - self.origin) / self.step), first, last)
        return float(self.origin + k * self.step)


class LocalSearch:
    """Local minimisation of numerator / denominator on a set."""

    def __init__(
        self, constraints: Constraints, numerator: Polynomial, denominator: Polynomial
    ) -> None:
        self.constraints = constraints
        self._parts = PolynomialMap([numerator, denominator], constraints.region.n)
        self._unit = (numerator.varying.size or numerator.size or 1.0) / denominator.size
        self._descent = Descent(constraints, self._parts, self._unit)
        self.lattices: dict[int, Lattice] = {}
        self.values: dict[int, Floats] = {}
        for h in constraints.region.equalities:
            if len(h.variables) == 1 and h.degree > 1:
                [i] = h.variables
                roots = np.roots(
                    [float(h.terms.get((i,) * d, 0)) / h.size for d in range(h.degree, -1, -1)]
                )
                if len(real := roots.real[np.abs(roots.imag) < ACTIVE]):
                    self.values[i] = real

    def value(self, x: Floats) -> float:
        """Evaluate the objective."""
        check_time()
        with np.errstate(all="ignore"):
            p, q = self._parts(x)
            return float(p / q)

    def is_whole(self, x: Floats) -> bool:
        """Tell whether each variable that has a lattice is next to one of its points."""
        return all(
            abs(lattice.nearest(x[i]) - x[i]) <= ZERO * lattice.step + CONVERGED * abs(x[i])
            for i, lattice in self.lattices.items()
        )

    def magnitude(self, x: Floats) -> float:
        """Return the size of the objective's terms, which is the scale of its rounding."""
        with np.errstate(all="ignore"):
            return float(self._parts.magnitude(x)[0] / abs(self._parts(x)[1]))

    def _weights(self, x: Floats) -> Floats:
        """Combine the parts' derivatives into those of the objective, scaled to size one."""
        p, q = self._parts(x)
        return np.array([1.0, -p / q]) / (q * self._unit)

    def _gradient(self, x: Floats) -> Floats:
        return self._weights(x) @ self._parts.jacobian(x)

    def newton(self, x: Floats) -> Floats | None:
        """Solve the optimality conditions for the constraints that are active near x."""
        constraints, n = self.constraints, len(x)
        scalars, dense = constraints.scalars, n <= DENSE_VARIABLES
        with np.errstate(all="ignore"):
            active = np.flatnonzero(constraints.is_equality | (constraints(x) < ACTIVE))
            J = constraints.jacobian(x, dense)[active]
            multipliers = np.zeros(len(constraints.is_equality))
            identity, zeros = np.eye(n) if dense else sparse.eye_array(n), np.zeros(len(active))
            multipliers[active] = _saddle_step(identity, J, self._gradient(x), zeros)[1]
            previous = np.inf
            for count in range(NEWTON_STEPS):
                H = self._parts.hessian(x, self._weights(x), dense)
                if multipliers.any():
                    H = H - scalars.hessian(x, multipliers[: scalars.count], dense)
                J = constraints.jacobian(x, dense)[active]
                step, multipliers[active] = _saddle_step(
                    H, J, self._gradient(x), constraints(x)[active]
                )
                length = np.abs(step).max()
                if not np.isfinite(length) or (count > 2 and length >= previous):
                    break
                x, previous = x + step, length
                if length <= CONVERGED * max(1.0, np.abs(x).max()):
                    break
        return project(constraints, np.where(np.abs(x) < CONVERGED, 0.0, x))

    @property
    def work(self) -> float:
        """The effort so far, in seconds of a typical machine. Unlike a clock, it repeats."""
        return self._parts.work + self.constraints.scalars.work

    def descend(self, x: Floats, box: Floats | None = None, sparse: bool = False) -> Floats:
        """Descend from x inside a box; the result need not be feasible.

        Variables with ``values`` or ``lattices`` first move freely, and are then rounded and held.
        """
        lower, upper = (side.copy() for side in self.constraints.region.box)
        if box is not None:
            lower, upper = np.maximum(lower, box[0]), np.minimum(upper, box[1])
            upper = np.maximum(lower, upper)
        is_between = any(np.abs(own - x[i]).min() > ACTIVE for i, own in self.values.items())
        if is_between or not self.is_whole(x):
            x = self._descent(x, lower, upper, set(self.values), sparse)
        for i, values in self.values.items():
            lower[i] = upper[i] = values[np.abs(values - x[i]).argmin()]
        for i, lattice in self.lattices.items():
            lower[i] = upper[i] = lattice.nearest(x[i], lower[i], upper[i])
        return self._descent(x, lower, upper, set(), sparse)
