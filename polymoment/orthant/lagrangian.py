"""A measure and a copositive form at once, by the method of multipliers.

Two problems are solved over the factors B >= 0, whose columns are the atoms of a measure:

    the margin      maximise  t            subject to  B B' + t C - T = 0,
    the distance    minimise  |D|^2 / 2    subject to  B B' - D - T = 0.

Call the left side of the constraint R, and its multiplier X. A round minimises the augmented
Lagrangian

    p (objective + <X, R>) + <R, W(R)> / 2

over B >= 0 and t or D, where the objective is -t or |D|^2 / 2, and then replaces X by
X + W(R) / p. The *pull* p weighs the objective against the penalty.

The gradient in B is 2 p X B for the new X, and a small new column x changes the value by p x'Xx.
So X is copositive at a global minimum, and wherever it is negative an atom is missing, which the
next round adds. In the limit X solves the dual problem: it is the best witness.

The map W divides entry (i, j) by s_i + s_j in the eigenbasis of B B', whose eigenvalues are s. That
makes the penalty equally stiff in every direction of B. Without it, nearly singular matrices
converge far slower.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import EPSILON, Bools, Floats
from polymoment.local.accelerated_gradient import minimise
from polymoment.orthant import sphere
from polymoment.orthant.cost import PRODUCT, afford, afford_products
from polymoment.orthant.factors.columns import fused
from polymoment.orthant.witnesses.raised import proved, raised
from polymoment.orthant.witnesses.witness import Witness

#: The first size of p X, beside the penalty's stiffness of 1.
PULL = 0.1
#: A smaller pull would slow the atoms,
LEAST_PULL = 0.03
#: and a larger one the multiplier.
MOST_PULL = 0.5
#: The pull is adjusted when the error of one side is this many times that of the other,
IMBALANCE = 10
#: and then by this factor.
ADJUSTMENT = 1.5
#: Gradient steps in a round, for each row of the matrix,
STEPS_PER_ROW = 30
#: and at most.
STEPS = 500
#: The sums s_i + s_j in W are raised by a floor, which starts at 1 and halves down to this.
LEAST_FLOOR = 1e-4
#: One over the step length: the penalty's stiffness, with a margin for its change in a round.
STIFFNESS = 1.25
#: It doubles after a round that diverges, and falls back by this factor after any other.
RECOVERY = 1.3
#: A round that ends with a larger entry of B has diverged: the target is lost in its rounding.
DIVERGED = 1e6
#: Atoms for each row of the matrix: those of the start,
WIDTH = 6
#: those that a round may add,
NEW_WIDTH = 2
#: and those that it may keep, which bounds the cost of the next.
MAX_WIDTH = 24
#: Atoms with a larger cosine are joined.
PARALLEL = 0.99999
#: Atoms of a smaller squared length are dropped.
NEGLIGIBLE = 1e-12


class Metric(NamedTuple):
    """The map W, which multiplies a matrix entry by entry in an orthonormal basis."""

    basis: Floats
    weights: Floats

    def into_basis(self, matrix: Floats) -> Floats:
        """Return a symmetric matrix in the coordinates of the basis."""
        return self.basis.T @ matrix @ self.basis

    def stiffness_at(self, points: Floats) -> Floats:
        """Return <x x', W(x x')> for each column x."""
        return sphere.values_at(self.weights, (self.basis.T @ points) ** 2)


class Subproblem:
    """The augmented Lagrangian of one round as a function of B alone.

    It is quadratic in t or D, so they are minimised out in closed form. With Y = p X + W(R), which
    is p times the next multiplier, the best t makes <C, Y> = p, and the best D is Y / p. All
    matrices are kept in the metric's basis.
    """

    def __init__(
        self, target: Floats, direction: Floats | None, metric: Metric, X: Floats, pull: float
    ) -> None:
        self._basis = metric.basis
        self._pull = pull
        self._weights = metric.weights
        self._offset = metric.into_basis(pull * X) - metric.weights * metric.into_basis(target)
        self._direction = None
        if direction is None:
            relief = 1 + metric.weights / pull
            self._weights = self._weights / relief
            self._offset = self._offset / relief
        else:
            self._direction = metric.into_basis(direction)
            self._weighted_direction = metric.weights * self._direction
            self._direction_stiffness = float(np.vdot(self._direction, self._weighted_direction))

    def descend(self, start: Floats, step_length: float, steps: int) -> Floats:
        """Take accelerated projected gradient steps on B >= 0."""
        back = step_length * self._basis

        def step(B: Floats) -> Floats:
            afford_products(B.shape, 3)
            turned = self._basis.T @ B
            Y, _ = self._eliminate(turned)
            return np.maximum(B - back @ Y @ turned, 0)

        return minimise(step, start, steps)

    def multiplier_and_margin(self, B: Floats) -> tuple[Floats, float]:
        """Return the next multiplier and the best t for a factor. The distance has t = 0."""
        Y, margin = self._eliminate(self._basis.T @ B)
        X = self._basis @ Y @ self._basis.T / self._pull
        return (X + X.T) / 2, margin

    def _eliminate(self, turned: Floats) -> tuple[Floats, float]:
        """Return Y and t, for a factor in the metric's basis."""
        Y = self._weights * (turned @ turned.T) + self._offset
        if self._direction is None:
            return Y, 0.0
        margin = float(self._pull - np.vdot(Y, self._direction)) / self._direction_stiffness
        Y += margin * self._weighted_direction
        return Y, margin


class Lagrangian:
    """Finds the margin of a target along a ``direction`` C, or without one its distance.

    The target has entries of size one. With ``known``, only those entries are constrained.

    Attributes
    ----------
    columns, margin
        B and t.
    multiplier
        X. For the margin <C, X> = 1, and for the distance X = B B' - T in the limit.
    lows
        The local minimizers of X on the nonnegative part of the unit sphere, as columns.
    steps
        The gradient steps in each round.
    """

    def __init__(
        self,
        target: Floats,
        direction: Floats | None,
        rng: np.random.Generator,
        known: Bools | None = None,
    ) -> None:
        n = len(target)
        afford(n, 3 + 2 * WIDTH * PRODUCT)
        self.target = target
        self.direction = direction
        self.rng = rng
        self.known = known
        self.steps = min(STEPS, STEPS_PER_ROW * n)

        self.columns = _random_start(target, rng)
        self.margin = 0.0
        self.multiplier = np.zeros((n, n))
        if direction is not None:
            self.multiplier = direction / np.vdot(direction, direction)
        self.lows: Floats = np.zeros((n, 0))

        self._missing: Floats = np.zeros((n, 0))
        self._floor = 1.0
        self._stiffness = STIFFNESS
        self._pull = PULL

    def advance(self) -> None:
        """Make one round. If it diverges it is undone, and later ones take shorter steps."""
        start = np.hstack([self.columns, self._missing])
        metric = self._metric(start)
        pull = self._pull / max(float(np.linalg.norm(self.multiplier, 2)), EPSILON**0.5)
        step_length = 1 / (self._stiffness + 2 * self._pull)
        with np.errstate(over="ignore", invalid="ignore"):
            subproblem = Subproblem(self.target, self.direction, metric, self.multiplier, pull)
            B = subproblem.descend(start, step_length, self.steps)
            X, margin = subproblem.multiplier_and_margin(B)
        has_diverged = not (np.isfinite(X).all() and B.max(initial=0) < DIVERGED)
        if has_diverged:
            self._stiffness *= 2
            return

        self._stiffness = max(self._stiffness / RECOVERY, STIFFNESS)
        self._floor = max(self._floor / 2, LEAST_FLOOR)
        self.margin = margin
        self.multiplier = self._at_best_length(X)
        self.columns = _tidied(B)
        self.lows = sphere.local_minima(self.multiplier, self.rng, starts=self.columns)

        depths = -sphere.values_at(X, self.lows)
        self._missing = _missing_atoms(self.lows, pull * depths, metric)
        # The measure's mass is about n, so X's negative values may cost the dual bound this much.
        self._balance_pull(violation=len(X) * depths.max())

    def witness(self, price: Floats, budget: float, units: Floats) -> Witness | None:
        """Prove the multiplier, raised until its product with ``price`` has grown by the budget."""
        form = raised(self.multiplier, self.lows, price, budget, self.known)
        if form is None:
            return None
        return proved(form, units, self.rng)

    def _metric(self, B: Floats) -> Metric:
        """Return the map W for a round that starts from a factor."""
        afford(len(B), 3)
        if self.known is not None:
            # No other basis keeps the unknown entries apart, so the largest sum stands for all.
            largest = np.linalg.norm(B, 2) ** 2
            return Metric(np.eye(len(B)), self.known / (2 * largest + self._floor))
        values, basis = np.linalg.eigh(B @ B.T)
        values = values.clip(0)
        return Metric(basis, 1 / (np.add.outer(values, values) + self._floor))

    def _at_best_length(self, X: Floats) -> Floats:
        """Scale a multiplier of the distance to the best of its ray, which saves many rounds.

        The dual maximises -<T, X> - |X|^2 / 2, and on a ray that is largest at |X|^2 = -<T, X>.
        """
        separation = -np.vdot(X, self.target)
        if self.direction is not None or separation <= 0:
            return X
        return X * (separation / np.vdot(X, X))

    def _balance_pull(self, violation: float) -> None:
        """Shift the effort to the side that lags: X's copositivity, or the gap between the two."""
        X = self.multiplier
        if self.direction is None:
            difference = self.columns @ self.columns.T - self.target
            gap = abs(np.vdot(X, X - difference))
        else:
            gap = abs(np.vdot(X, self.target) - self.margin)
        if violation > IMBALANCE * gap:
            self._pull = min(self._pull * ADJUSTMENT, MOST_PULL)
        elif gap > IMBALANCE * violation:
            self._pull = max(self._pull / ADJUSTMENT, LEAST_PULL)


def _random_start(target: Floats, rng: np.random.Generator) -> Floats:
    """Return a random factor with the target's diagonal. The power keeps its atoms far apart."""
    n = len(target)
    start = rng.random((n, WIDTH * n)) ** 4
    wanted = np.sqrt(target.diagonal().clip(LEAST_FLOOR))
    return start * (wanted / np.linalg.norm(start, axis=1))[:, None]


def _tidied(B: Floats) -> Floats:
    """Join the atoms that have met, and keep the heaviest."""
    from scipy import sparse

    atoms = fused(sparse.csr_array(B.T), PARALLEL, NEGLIGIBLE)
    return atoms[: MAX_WIDTH * len(B)].toarray().T


def _missing_atoms(points: Floats, depths: Floats, metric: Metric) -> Floats:
    """Return the unit columns x that have a positive depth -x'Yx, each at its best length.

    A weight w on x changes the Lagrangian by  -w depth + w^2 <x x', W(x x')> / 2.
    """
    weights = depths / (metric.stiffness_at(points) + EPSILON)
    atoms = points * np.sqrt(weights.clip(0, 1))
    return atoms[:, depths > 0][:, : NEW_WIDTH * len(points)]
