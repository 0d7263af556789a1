"""Tell a relaxation that is too weak from one that rounding has spoilt.

Both leave the gap open. The first needs a higher order. The second may close the gap when it is
solved again in better terms, which costs far less. The verdict is read off a few numbers, and needs
no solver.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from polymoment.local.incumbents import TIE
from polymoment.solvers.outcome import SolverStatus

#: A bound is still worth proving this many allowed gaps below the solver's value.
WIDE_CONCESSION = 1000


@dataclass(frozen=True)
class Symptoms:
    """What is known after one attempt at a relaxation.

    Attributes
    ----------
    status, value
        What the solver claims.
    bound
        What was proved from its dual.
    best
        The least value at a feasible point; infinity if none is known.
    gap_at_best, gap_at_value
        The gap that counts as closed, near each of the two.
    noise
        About how far off the solver's value is in this frame.
    is_closed
        Whether a point meets the best proved bound.
    has_rejected_point
        Whether the judge has refused a point that looked feasible in this frame.
    may_mend_unbounded
        Whether an unbounded relaxation may become bounded in other terms.
    """

    status: SolverStatus
    value: float
    bound: float
    best: float
    gap_at_best: float
    gap_at_value: float
    noise: float
    is_closed: bool = False
    has_rejected_point: bool = False
    may_mend_unbounded: bool = False

    @property
    def is_spoilt(self) -> bool:
        """Whether the same order, in better terms, may do better."""
        if self.bound == math.inf:
            return False  # The set is proved empty.
        if self.is_closed and self.is_resolved:
            return False
        if self.status is SolverStatus.UNBOUNDED and not self.may_mend_unbounded:
            return False
        return not self._is_too_weak

    @property
    def is_resolved(self) -> bool:
        """Whether the solver's value is so near the best point's that its atoms can be trusted."""
        return abs(self.value - self.best) <= self.gap_at_best / TIE

    @property
    def _is_too_weak(self) -> bool:
        """Whether the relaxation was solved well, and its value is truly below the best point's."""
        if self.status is not SolverStatus.OPTIMAL or self.has_rejected_point:
            return False
        shortfall = self.best - self.value
        harmless_loss = max(self.noise, WIDE_CONCESSION * self.gap_at_value)
        if self.best < math.inf:
            # The proof of a bound that cannot close the gap was not pushed further than this.
            harmless_loss = max(harmless_loss, 2 * TIE * shortfall)
        is_proved = self.value - self.bound <= harmless_loss
        return is_proved and shortfall > self.noise
