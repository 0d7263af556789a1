"""Both sides of a problem over the cone at once, by the method of multipliers on a factor B.

A round minimises the augmented Lagrangian of  B B' = A - lambda C  (or of the distance to A) over
B >= 0. Its gradient is X B for the next multiplier X, which is therefore copositive at a global
minimum; where X is negative, a column is missing. In the limit X is the optimal witness.

Residuals are weighted by 1 / (s_i + s_j) in the eigenbasis of B B', which makes every direction
of B equally stiff. Without that, nearly singular matrices converge far slower.
"""

from __future__ import annotations

import numpy as np

from polymoment.algebra.arrays import EPSILON, Floats, Ints
from polymoment.orthant import sphere as orthant
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors.columns import fused
from polymoment.orthant.witnesses.raised import proved, raised
from polymoment.orthant.witnesses.witness import Witness

#: The size of the multiplier's term beside the constraint's, whose stiffness is 1. A larger one
#: slows the multipliers, and a smaller one the columns.
PULL, PULL_RANGE = 0.1, (0.03, 0.5)
#: It changes by a factor whenever the error of one side is this many times that of the other.
IMBALANCE, ADJUSTMENT = 10, 1.5
#: Gradient steps in a round: at most, and per row.
STEPS, STEPS_PER_ROW = 500, 30
#: The eigenvalues in the weights are raised by an amount that halves each round, down to this.
LEAST_FLOOR = 1e-4
#: One over the step length. It doubles after a round that diverges, and recovers by this a round.
STIFFNESS, RECOVERY = 1.25, 1.3
#: A round that ends with a larger entry of B has diverged: the target is lost in its rounding.
DIVERGED = 1e6
#: Columns of the start per row, and the most that are kept.
WIDTH, MAX_WIDTH = 6, 24
#: Columns with a larger cosine are joined, and columns of a smaller squared length are dropped.
PARALLEL, NEGLIGIBLE = 0.99999, 1e-12


class Lagrangian:
    """Maximises lambda along a ``direction``, or without one minimises the distance to the target.

    With ``known``, only those entries count. The target has entries of size one.

    Attributes
    ----------
    columns, margin
        B and lambda.
    multiplier, lows
        X, with <C, X> = 1 or else X = B B' - A in the limit, and its local minimizers as columns.
    hints
        Columns at which an exact search found an earlier X negative.
    """

    def __init__(
        self,
        target: Floats,
        direction: Floats | None,
        rng: np.random.Generator,
        known: Ints | None = None,
    ) -> None:
        self.target, self.direction, self.rng, self.known = target, direction, rng, known
        afford(n := len(target), 3 + 2 * WIDTH * PRODUCT)
        start = rng.random((n, WIDTH * n)) ** 4
        lengths = np.sqrt(target.diagonal().clip(LEAST_FLOOR)) / np.linalg.norm(start, axis=1)
        self.columns, self.margin, self.lows = start * lengths[:, None], 0.0, np.zeros((n, 0))
        self.multiplier = 0 * target if direction is None else direction / (direction**2).sum()
        misfit = float(np.linalg.norm(self.columns @ self.columns.T - target, 2)) / n**0.5
        self._floor, self._stiffness, self._new = max(1.0, misfit), STIFFNESS, self.lows
        self.hints, self._pull = self.lows, PULL
        self.steps = min(STEPS, STEPS_PER_ROW * n)

    def advance(self) -> None:
        """Make one round. If it diverges it is undone, and later ones take shorter steps."""
        from scipy import sparse

        B = np.hstack([self.columns, self._new])
        afford(n := len(B), 3)
        if self.known is None:
            values, basis = np.linalg.eigh(B @ B.T)
            values = values.clip(0)
            weights = 1 / (values[:, None] + values + self._floor)
        else:  # No other basis keeps the unknown entries apart.
            basis, weights = np.eye(n), self.known / (2 * np.linalg.norm(B, 2) ** 2 + self._floor)
        pull = self._pull / max(float(np.linalg.norm(self.multiplier, 2)), EPSILON**0.5)
        with np.errstate(over="ignore", invalid="ignore"):
            B, X, margin = self._minimise(B, basis, weights, pull)
        if not (np.isfinite(X).all() and B.max(initial=0) < DIVERGED):
            self._stiffness *= 2
            return
        self.multiplier, self.margin = (X + X.T) / (2 * pull), margin
        if self.direction is None and (value := -np.vdot(X, self.target)) > 0:
            # X grows slowly, but its best length is known: |X|^2 = -<A, X>.
            self.multiplier *= value * pull / np.vdot(X, X)
        self._floor = max(self._floor / 2, LEAST_FLOOR)
        self._stiffness = max(self._stiffness / RECOVERY, STIFFNESS)
        kept = fused(sparse.csr_array(B.T), PARALLEL, NEGLIGIBLE)
        self.columns = kept[: MAX_WIDTH * n].toarray().T
        self.lows = orthant.local_minima(
            self.multiplier, self.rng, starts=np.hstack([self.columns, self.hints])
        )
        depth, squares = -orthant.values_at(X, self.lows), (basis.T @ self.lows) ** 2
        self._balance(depth.max() / pull * n)
        lengths = np.sqrt(depth.clip(0) / (orthant.values_at(weights, squares) + EPSILON))
        self._new = (self.lows * lengths.clip(0, 1))[:, depth > 0][:, : 2 * n]

    def _balance(self, violation: float) -> None:
        """Compare what the multiplier's negative values cost with how far it still moves."""
        X, B = self.multiplier, self.columns
        dual = float(np.vdot(X, self.target))
        change = (
            abs(dual - self.margin)
            if self.direction is not None
            else abs(np.vdot(X, X - B @ B.T + self.target))
        )
        if violation > IMBALANCE * change:
            self._pull = min(self._pull * ADJUSTMENT, PULL_RANGE[1])
        elif change > IMBALANCE * violation:
            self._pull = max(self._pull / ADJUSTMENT, PULL_RANGE[0])

    def witness(self, price: Floats, budget: float, units: Floats) -> Witness | None:
        """Prove the multiplier, raised until its product with ``price`` has grown by the budget."""
        if (form := raised(self.multiplier, self.lows, price, budget, self.known)) is None:
            return None
        if isinstance(found := proved(form, units, self.rng), np.ndarray):
            self.hints = np.column_stack([found, self.hints])[:, : len(form)]
            return None
        return found

    def _minimise(
        self, B: Floats, basis: Floats, weights: Floats, pull: float
    ) -> tuple[Floats, Floats, float]:
        """Take accelerated projected gradient steps; return B, X times pull, and lambda."""
        offset = basis.T @ (pull * self.multiplier) @ basis - weights * (
            basis.T @ self.target @ basis
        )
        if self.direction is None:  # The difference B B' - A is minimised out.
            weights, offset = weights / (1 + weights / pull), offset / (1 + weights / pull)
        else:
            C = basis.T @ self.direction @ basis
            along, norm = weights * C, float((weights * C * C).sum())
        previous, run, margin, back = B, 0, 0.0, basis / (self._stiffness + 2 * self._pull)
        for _ in range(self.steps):
            afford(len(B), 3 * PRODUCT * B.shape[1] / len(B))
            ahead = B + run / (run + 3) * (B - previous)
            turned = basis.T @ ahead
            X = weights * (turned @ turned.T) + offset
            if self.direction is not None:  # So is lambda.
                X += (margin := float(pull - np.vdot(X, C)) / norm) * along
            previous, B = B, np.maximum(ahead - back @ X @ turned, 0)
            run = 0 if np.vdot(ahead - B, B - previous) > 0 else run + 1
        return B, basis @ X @ basis.T, margin
