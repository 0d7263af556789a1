"""The ledger, which keeps the evidence that the judge has accepted during one search.

A strategy *offers* evidence to a ledger. The ledger submits it to the judge, and keeps it if it is
accepted and better than what it has. Every status is read off a ledger, so a faulty strategy can
lose an answer but cannot falsify one. Each kind of problem over points or measures has a subclass
of :class:`Ledger`. Questions about a matrix have a ledger of their own, in ``orthant/ledger.py``.

All problems are minimisations here: a maximisation has been negated before.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polymoment.algebra.rationals import below
from polymoment.judge.polynomials import statements as st
from polymoment.outward import between
from polymoment.relaxations.claims import Claim, prove
from polymoment.relaxations.solved import Solved
from polymoment.reporting import Step
from polymoment.settings import Settings, named_limit
from polymoment.solvers.outcome import SolverStatus

#: The default ``tol`` of the gap between the two bounds.
GAP = 1e-6
#: A gap is never asked to be smaller than so many units in the optimum's last place.
LEAST_ULPS = 16
#: Without ``max_order``, a hierarchy goes this many orders past the lowest.
EXTRA_ORDERS = 5


def allowed_gap(tol: float, value: float, size: float) -> float:
    """Return the gap between the bounds that counts as closed, for an optimum near a value.

    It is ``tol`` times the larger of 1 and |value|. If the objective varies by only a smaller
    ``size``, it is ``tol`` times that, since a tiny objective or a large added constant must not
    make every point optimal. A size of zero stands for an unknown one. ``LEAST_ULPS`` units in the
    value's last place are added, since floats cannot show a smaller gap.

    >>> [f"{allowed_gap(1e-6, 50.0, size):.0e}" for size in (1000.0, 0.01)]
    ['5e-05', '1e-08']
    """
    if not math.isfinite(value):
        return 0.0
    scale = max(1.0, abs(value))
    if size:
        scale = min(size, scale)
    return tol * scale + LEAST_ULPS * math.ulp(value)


def bracket(low: float, high: float) -> str:
    """Say where an optimum is proved to lie."""
    text = f"the optimum is {between(low, high)}"
    width = (high - low) / max(abs(low), abs(high), 1.0)
    if math.isfinite(width):
        text += f" (a relative gap of {width:.2g})"
    return text


def out_of_time(settings: Settings) -> str:
    """Explain a result whose time ran out while its input was being expanded into polynomials."""
    return f"{named_limit(settings)} ran out in expanding; raise time_limit"


class Source(NamedTuple):
    """The relaxation whose dual gave a proof, and the claim that turned that dual into the proof.

    A :class:`Claim` knows what the relaxation stands for in the problem that was asked.
    """

    solved: Solved
    claim: Claim


class _Stop(NamedTuple):
    """Why a search ended undecided, and what the user can do about that."""

    cause: str
    advice: Sequence[str]


class Ledger(ABC):
    """Keeps the best lower bound with its proof, and an account of the search.

    Attributes
    ----------
    proof
        The accepted evidence for the lower bound.
    source
        The relaxation behind ``proof``, if there is one.
    estimate
        The last value that a solver suggested. It is no bound.
    rng
        The source of all the search's random choices, so that a result repeats.
    steps
        The public log of the relaxations that were solved, and of branch-and-bound trees.
    tried
        The names of the strategies that have run.
    limit
        The message of a limit that has stopped a strategy; empty if none has.
    is_out_of_time
        Whether the time was up when the strategies ended.
    """

    def __init__(self, proof: st.Proof, settings: Settings) -> None:
        self.proof = proof
        self.settings = settings
        self.source: Source | None = None
        self.estimate: float | None = None
        self.rng = np.random.default_rng(settings.seed)
        self.steps: list[Step] = []
        self.tried: list[str] = []
        self.limit = ""
        self.is_out_of_time = False

    @property
    def lower(self) -> float:
        """The proved lower bound, rounded down. Infinity says that the problem is infeasible."""
        return below(self.proof.lower)

    @property
    @abstractmethod
    def is_settled(self) -> bool:
        """Whether there is nothing left to search for."""

    def offer_relaxation(
        self, solved: Solved, claim: Claim, targets: Sequence[float], enough: float
    ) -> float:
        """Submit a relaxation's dual, and return the bound that it proves, or minus infinity.

        The dual is in floats, so it is repaired in ever costlier ways until it proves a bound of at
        least ``enough``. The last resort is to solve for an exact identity with each of the
        ``targets`` as its bound; they are values of the relaxation, in falling order. The ``claim``
        takes each attempt to the judge, so ``prove`` returns only a proof that was accepted.
        """
        if math.isfinite(solved.value):
            self.estimate = solved.value
        proof = prove(solved, claim, targets, enough)
        if proof is None:
            return -math.inf
        self._keep_if_better(proof, Source(solved, claim))
        return below(proof.lower)

    def _keep_if_better(self, proof: st.Proof, source: Source | None = None) -> None:
        """Keep a proof that the judge has accepted, if it raises the lower bound."""
        if proof.lower > self.proof.lower:
            self.proof = proof
            self.source = source

    def reason(self, state: str = "", remedies: Iterable[str] = ()) -> str:
        """Explain an undecided result: what is known, what was tried, and what might help.

        The caller says what is known in ``state``, and may add advice for the user in ``remedies``.
        """
        stop = self._stop()
        parts = [state]
        if self.tried:
            parts.append("tried " + ", ".join(dict.fromkeys(self.tried)))
        parts.append(stop.cause)
        parts.append(", or ".join([*stop.advice, *remedies]))
        return "; ".join(part for part in parts if part)

    def _stop(self) -> _Stop:
        """Name the limit that ended the search."""
        if self.is_out_of_time:
            cause = f"{named_limit(self.settings)} ran out"
            return _Stop(cause, ["raise time_limit"])
        if self.limit:
            return _Stop(self.limit, [])  # The message names its own remedy.
        orders = [step.order for step in self.steps if step.order]  # A tree's step has order 0.
        if not orders:
            return _Stop("the degrees need a higher order", ["raise max_order"])
        cause = f"no order up to {max(orders)} settles it"
        last = self.steps[-1]
        if last.order and last.status != SolverStatus.OPTIMAL:
            cause += f" (the solver's last status: {last.status})"
        return _Stop(cause, ["raise max_order"])
