"""Bracket the distance from a matrix A to the cone, in the Frobenius norm.

Any factor B bounds it from above by |B B' - A|. Any witness X bounds it from below by
-<A, X> / |X|, since |P - A| |X| >= <P - A, X> >= -<A, X> for each P of the cone. The search starts
from A's own place in the cone, and goes on by the method of multipliers.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.rationals import ONE, rational
from polymoment.judge.orthant.statements import Claim, Columns, MatrixProof
from polymoment.orthant.factors.columns import within_bound
from polymoment.orthant.lagrangian import Lagrangian
from polymoment.orthant.ledger import Goal, MatrixLedger
from polymoment.orthant.matrix import SymmetricMatrix, exact_entries
from polymoment.orthant.proofs import Finding
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.schedule import pursue
from polymoment.orthant.strategies import STRATEGIES, Strategy
from polymoment.orthant.witnesses.witness import Witness

#: The rounds of the method of multipliers. Slow cases close within a few hundred.
ROUNDS = 2000
#: The share of the time left that finding A's place, or one proof, may take.
SHARE = 0.4


class DistanceBracket:
    """Bounds on the distance from A to the cone. Make one, and call :meth:`narrow`.

    The search runs on A over a power of four near its largest entry. That keeps all numbers in
    range, and changes no digit of A or of a factor.

    Parameters
    ----------
    tol
        The gap at which the bounds have met, relative to the largest entry of A.

    Attributes
    ----------
    is_out_of_rounds
        Whether the search ended by itself, with time left.
    """

    def __init__(self, A: SymmetricMatrix, tol: float, seed: int = 0) -> None:
        largest = float(np.abs(A.values).max())
        self._A = A
        self._tol = tol
        self._seed = seed
        self._root = float(rationals.power_of_two(np.array(largest**0.5 or 1.0)))
        self._size = self._root**2
        self._target = A.values / self._size
        self._gap = tol * (largest / self._size)
        self.is_out_of_rounds = False

        self._lower = 0.0
        self._witness: Witness | None = None
        self._columns: Floats = np.zeros((len(A), 0))
        self._upper = self._distance(self._columns)

    @property
    def lower(self) -> float:
        """The distance is at least this."""
        return rationals.below(rational(self._lower) * rational(self._size))

    @property
    def upper(self) -> float:
        """The distance is at most this."""
        return rationals.above(rational(self._upper) * rational(self._size))

    @property
    def is_closed(self) -> bool:
        """Whether the bounds have met."""
        return self._upper - self._lower <= self._gap

    @property
    def factor(self) -> Floats:
        """The factor that gives the upper bound."""
        return self._columns * self._root

    @property
    def matrix(self) -> Floats:
        """That factor's product."""
        return self._columns @ self._columns.T * self._size

    def witness_matrix(self) -> Floats | None:
        """Return the witness of the lower bound, with norm 1; None if that bound is zero."""
        if self._witness is None:
            return None
        X = self._witness.normalised(len(self._A)).entries
        return X / np.linalg.norm(X)

    def conclude(self) -> Finding:
        """Return both bounds with their proof."""
        proof = partial(_proof, self._A, self.factor, self._witness, self.lower, self.upper)
        return Finding(Claim.DISTANCE, 0.0, proof)

    def narrow(self, strategies: Sequence[Strategy] = STRATEGIES) -> None:
        """Search until the bounds meet or the time is up. May raise ``TimeoutError`` after that."""
        with suppress(TimeoutError), clock.within(clock.remaining()):
            self._start_from_place(strategies)
            self._follow_multipliers()
        shorter = within_bound(self._columns)
        self._upper = self._distance(shorter)
        self._columns = shorter

    def _start_from_place(self, strategies: Sequence[Strategy]) -> None:
        """Ask whether A is in the cone. A factor within the gap of it settles the distance."""
        entry_tolerance = self._tol / len(self._A)
        ledger = MatrixLedger(Scaled.of(self._A), entry_tolerance, self._seed, Goal.MEMBERSHIP)
        with clock.within(SHARE * clock.remaining()):
            pursue(ledger, strategies)
        self._offer_witness(ledger.witness)
        if ledger.factor is not None:
            self._offer_factor(ledger.factor.whole() * (ledger.scaled.units / self._root)[:, None])

    def _follow_multipliers(self) -> None:
        """Minimise the distance over B. The multiplier tends to B B' - A, the best witness."""
        if self.is_closed:
            return
        path = Lagrangian(self._target, None, np.random.default_rng(self._seed))
        for number in range(ROUNDS):
            path.advance()
            self._offer_factor(path.columns)
            self._offer_multiplier(path, number)
            if self.is_closed:
                return
        self.is_out_of_rounds = True

    def _offer_multiplier(self, path: Lagrangian, number: int) -> None:
        """Raise the multiplier to a proved witness, by a room that closes the gap.

        Whenever the rounds have doubled, a rough bound is proved too, in case the time runs out.
        """
        norm = float(np.linalg.norm(path.multiplier))
        dual_value = -float(np.vdot(path.multiplier, self._target)) / (norm or 1.0)
        gain = dual_value - self._lower
        rooms = [self._gap - abs(self._upper - dual_value)]
        if number > 1 and number.bit_count() == 1:
            rooms.append(gain / 16)
        units = np.full(len(self._A), self._root)
        for room in rooms:
            if not self._gap / 2 <= room < gain:
                continue
            # Room costs its product with the nearest matrix, and at second order its norm.
            price = self._columns @ self._columns.T + (room * self._upper) ** 0.5
            with suppress(TimeoutError), clock.within(SHARE * clock.remaining()):
                if self._offer_witness(path.witness(price, room * norm, units)):
                    return

    def _distance(self, B: Floats) -> float:
        """Bound |B B' - target| from above, with the rounding of the product and the norm."""
        product = B @ B.T
        rounding = (B.shape[1] + 4) * EPSILON * np.linalg.norm(product + np.abs(self._target))
        computed = np.linalg.norm(product - self._target)
        return float(computed * (1 + product.size * EPSILON) + rounding)

    def _offer_factor(self, B: Floats) -> None:
        distance = self._distance(B)
        if distance < self._upper:
            self._upper = distance
            self._columns = B

    def _offer_witness(self, witness: Witness | None) -> bool:
        """Keep a witness if -<A, X> / |X| is a better bound, and tell whether it is."""
        if witness is None:
            return False
        value = witness.pairing(self._A.values).high
        if value >= 0:
            return False
        X, unit = witness.normalised(len(self._A))
        norm = np.linalg.norm(X) * (1 + (X.size + 8) * EPSILON)  # Rounded up.
        bound = rationals.below(rational(-value) / (rational(norm) * unit * rational(self._size)))
        if bound <= self._lower:
            return False
        self._lower = bound
        self._witness = witness
        return True


def _proof(
    A: SymmetricMatrix, B: Floats, witness: Witness | None, lower: float, upper: float
) -> MatrixProof:
    n, width = B.shape
    terms = [Columns(range(n), [ONE] * width, rationals.table(B.T))] if width else []
    X = None if witness is None else witness.proof()
    bounds = rationals.vector([lower, upper])
    return MatrixProof(Claim.DISTANCE, exact_entries(A), terms, X, bounds=bounds)
