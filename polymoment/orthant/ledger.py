"""The evidence about one matrix, and the rules that read a verdict off it.

The *margin* of a matrix A, scaled to unit diagonal, is the largest t for which A - t (I + E) has a
nonnegative factor. It is positive inside the cone, zero on the boundary and negative outside.
Evidence bounds it from both sides:

- a witness X gives t <= <A, X> / <I + E, X>;
- a factor of A - s (I + E) gives t >= s. The number s is that factor's *slack*.

Rational data is decided exactly. Floats and decimals may be rounded, so a margin within the
tolerance of zero counts as "boundary". In both cases "outside" and "interior" are checked in
rationals before they are believed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, StrEnum, auto

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Bools, Floats, Ints
from polymoment.orthant.cost import PRODUCT, afford
from polymoment.orthant.factors.search import CONVERGED
from polymoment.orthant.factors.slack import Factor, least_slack, proves_interior
from polymoment.orthant.matrix import ROUNDING_ALLOWANCE, SymmetricMatrix, exact_rows
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Witness
from polymoment.reporting import Step, logger

#: For inexact data to be "interior", its margin must exceed the tolerance. The slack that is
#: searched with is so many times that, to leave room for the factor's own error.
HEADROOM = 1.01


class Verdict(StrEnum):
    """A matrix's place in the completely positive cone. All but "undecided" carry evidence."""

    OUTSIDE = "outside"
    BOUNDARY = "boundary"
    INTERIOR = "interior"
    UNDECIDED = "undecided"


class Goal(Enum):
    """What is asked about a matrix."""

    #: Outside the cone, on its boundary, or inside?
    PLACE = auto()
    #: Is there a factor? Any factor then gives the verdict "boundary", which needs no witness.
    MEMBERSHIP = auto()


class Separation(Enum):
    """How surely a witness X shows a matrix to be outside the cone."""

    #: <A, X> is not negative, or by no more than the rounding of A's entries can explain.
    NONE = auto()
    #: It is negative beyond rounding, but a matrix within the tolerance may still have a factor.
    NARROW = auto()
    #: It is negative for rational data, or for every matrix within the tolerance.
    CLEAR = auto()


class MatrixLedger:
    """Keeps the best witness and the best factors that strategies offer for one matrix.

    Parameters
    ----------
    known
        If given, the other entries are free: a factor need not match them, and a witness must
        vanish there.

    Attributes
    ----------
    values
        The matrix at unit diagonal. All factors here are factors of it.
    witness, upper
        The witness with the least bound on the margin, and that bound.
    orthogonal
        A witness whose inner product with the matrix is exactly zero.
    factor, inner
        The best factor without slack, and one with enough slack to prove the matrix interior.
    witness_by, factor_by
        The names of the strategies that offered them.
    steps, limit
        The relaxations that were solved, and the message of a limit that has stopped a strategy.
    rank, misfit
        Hints for the strategies, and no evidence: the numerical rank once it is known, and how far
        each row was off in the last attempt at a factor that failed.
    """

    def __init__(
        self,
        scaled: Scaled,
        tol: float,
        seed: int = 0,
        goal: Goal = Goal.PLACE,
        known: Bools | None = None,
    ) -> None:
        self.scaled = scaled
        self.values = scaled.values
        self.tol = tol
        self.seed = seed
        self.goal = goal
        self.known = known
        self.rng = np.random.default_rng(seed)

        self.witness: Witness | None = None
        self.upper = math.inf
        self.separation = Separation.NONE
        self.orthogonal: Witness | None = None
        self.factor: Factor | None = None
        self.inner: Factor | None = None

        self.strategy = ""
        self.witness_by = ""
        self.factor_by = ""
        self.steps: list[Step] = []
        self.limit = ""

        self.rank = len(scaled)
        self.misfit: Floats | None = None

    @staticmethod
    def of(matrix: SymmetricMatrix, tol: float, seed: int = 0) -> MatrixLedger:
        """Start with no evidence about a matrix's place in the cone."""
        return MatrixLedger(Scaled.of(matrix), tol, seed)

    def principal(self, rows: Ints, known: Bools | None = None) -> MatrixLedger:
        """Start a ledger that asks whether a principal submatrix has a factor."""
        scaled = self.scaled.principal(rows)
        return MatrixLedger(scaled, self.tol, self.seed, Goal.MEMBERSHIP, known)

    # What the evidence shows.

    @property
    def is_rational(self) -> bool:
        """Whether the entries are exact, so that no tolerance excuses a witness."""
        return self.scaled.matrix.kind == "rational"

    @property
    def verdict(self) -> Verdict:
        """What the evidence shows so far; the first rule that applies decides."""
        if self.separation is Separation.CLEAR:
            return Verdict.OUTSIDE
        if self.inner is not None:
            return Verdict.INTERIOR
        if self._factor_error <= self.tol and self.is_near_boundary:
            return Verdict.BOUNDARY
        if self.separation is Separation.NARROW and self.upper < -self.tol:
            return Verdict.OUTSIDE
        return Verdict.UNDECIDED

    @property
    def is_firm(self) -> bool:
        """Whether no further evidence is likely to overrule the verdict.

        A factor within the tolerance would overrule a narrow "outside" on inexact data, and an
        exact witness would overrule a rough "boundary" on rational data.
        """
        if self.verdict is Verdict.BOUNDARY:
            return self.has_factor
        return self.separation is Separation.CLEAR or self.inner is not None

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing more to gain, or no more time."""
        return self.is_firm or clock.is_up()

    @property
    def has_factor(self) -> bool:
        """Whether a factor matches to the tolerance; for rational data, as well as floats can."""
        allowed = self.tol
        if self.is_rational:
            allowed = min(allowed, CONVERGED + least_slack(1))
        return self.inner is not None or self._factor_error <= allowed

    @property
    def has_converged_factor(self) -> bool:
        """Whether the factor without slack is too accurate to be worth improving."""
        return self._factor_error <= CONVERGED

    @property
    def best_factor(self) -> Factor | None:
        """The factor that proves the interior if there is one, and else the one without slack."""
        return self.inner or self.factor

    @property
    def is_near_boundary(self) -> bool:
        """Whether a factor without slack would be enough for "boundary"."""
        return self.goal is Goal.MEMBERSHIP or self.upper <= self.tol

    @property
    def _factor_error(self) -> float:
        return math.inf if self.factor is None else self.factor.error

    def useful_slacks(self) -> list[float]:
        """List the slacks for which a factor would decide, given the witnesses so far."""
        if self.goal is Goal.MEMBERSHIP:
            return [0.0]
        least = least_slack(len(self.values))
        if self.is_rational:  # Any positive margin will do, so half of the bound is tried.
            slack = max(min(self.tol, self.upper / 2), least)
        else:
            slack = HEADROOM * self.tol + least
        if slack >= self.upper:  # A witness shows that there is no factor with that slack.
            return [0.0]
        return [slack, 0.0] if self.is_near_boundary else [slack]

    # Offers.

    def offer_witness(self, witness: Witness) -> None:
        """Keep a witness if it separates the matrix from the cone, or bounds the margin better."""
        if self.separation is Separation.CLEAR:
            return
        clock.check_time()
        with np.errstate(over="ignore", invalid="ignore"):  # Such a witness is dropped below.
            X = witness.matrix(self.scaled.units)
            size = float(np.abs(X).sum())
            weight = float(X.trace() + X.sum())  # This is <I + E, X>.
        if not 0 < weight < math.inf:
            return
        if self.known is not None and X[~self.known].any():
            return
        value, is_negative = self._pairing(witness)
        separation = self._separation(value, is_negative, size)
        if separation is not Separation.CLEAR and value / weight >= self.upper:
            return
        # A separation can make the verdict "outside", which floats alone must not do.
        if separation is not Separation.NONE and witness.exact_pairing(self.scaled.matrix) >= 0:
            return
        self.witness = witness
        self.upper = value / weight
        self.separation = separation
        self.witness_by = self.strategy

    def _pairing(self, witness: Witness) -> tuple[float, bool]:
        """Bound <A, X> from above, and tell whether it is negative. Note X if it is exactly 0."""
        matrix = self.scaled.matrix
        low, high = witness.pairing(matrix.values)
        if matrix.kind == "float" or not low <= 0 <= high:
            return high, high < 0
        exact = witness.exact_pairing(matrix)
        if exact == 0 and self.orthogonal is None:
            self.orthogonal = witness
        return rationals.above(exact), exact < 0

    def _separation(self, value: float, is_negative: bool, size: float) -> Separation:
        """Judge <A, X> <= value. Moving each entry of A by e moves it by at most e times size."""
        if self.is_rational:
            return Separation.CLEAR if is_negative else Separation.NONE
        if value < -self.tol * size:
            return Separation.CLEAR
        rounding = max(self.scaled.matrix.rounding, len(self.values) * EPSILON)
        if value < -ROUNDING_ALLOWANCE * rounding * size:
            return Separation.NARROW
        return Separation.NONE

    def offer_factor(self, columns: Floats, slack: float = 0.0) -> Factor:
        """Keep a factor of ``values`` less slack (I + E) if it is better; return it, judged."""
        n, width = columns.shape
        afford(n, PRODUCT * width / n)
        columns = np.maximum(columns, 0) * self._rows_in_use()[:, None]
        target = self.values
        if self.known is not None:
            target = np.where(self.known, target, columns @ columns.T)
        factor = Factor.of(target, columns, slack)
        if self._proves_interior(factor):
            self.inner = factor
            self.factor_by = self.strategy
        elif slack == 0 and factor.error < self._factor_error:
            self.factor = factor
            self.factor_by = self.strategy
        return factor

    def _rows_in_use(self) -> Bools:
        """Mark the rows in which a factor may be nonzero. A_ii = 0 forces a row to vanish."""
        is_used = self.values.diagonal() > 0
        if self.known is not None:
            is_used |= ~self.known.diagonal() & self.values.any(axis=1)
        return is_used

    def _proves_interior(self, factor: Factor) -> bool:
        """Ask the judge, if the factor's margin is one that counts for this kind of data."""
        if not self.is_rational and factor.lower <= self.tol:
            return False
        return proves_interior(exact_rows(self.scaled.matrix), self.scaled.units, factor)

    @contextmanager
    def crediting(self, strategy: str) -> Iterator[None]:
        """Credit the evidence inside a block to a strategy, and note it if its time runs out."""
        self.strategy = strategy
        logger.debug("order %d matrix: %s", len(self.values), strategy)
        try:
            yield
        except TimeoutError:
            if not self.limit:
                self.limit = (
                    f"the argument '{self.strategy}' needs more time than was left, so raise "
                    "time_limit"
                )
