"""What every search has: a ledger of the evidence that the judge accepted, and named strategies."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.rationals import below
from polymoment.errors import TooLargeError
from polymoment.judge.polynomials import statements as st
from polymoment.outward import between
from polymoment.relaxations.claims import Claim, prove
from polymoment.relaxations.solved import Solved
from polymoment.reporting import Step, logger
from polymoment.settings import Settings, limited
from polymoment.solvers.threads import single_thread

#: The default ``tol`` of the gap between the two bounds.
GAP = 1e-6
#: Without ``max_order``, a hierarchy goes this many orders past the lowest.
EXTRA_ORDERS = 5
#: Other frames, or products of constraints, tried at one order after a numerical failure.
RETRIES = 3


def allowed_gap(tol: float, value: float, size: float) -> float:
    """Return the gap between bounds that counts as closed.

    It is ``tol`` times the larger of 1 and the optimum, and less if the objective varies by less:
    a tiny objective or a large added constant must not make every point optimal.
    """
    if not math.isfinite(value):
        return 0.0
    return tol * min(size or math.inf, max(1.0, abs(value))) + 16 * math.ulp(value)


def bracket(low: float, high: float) -> str:
    """Say where an optimum is proved to lie."""
    width = (high - low) / max(abs(low), abs(high), 1.0)
    gap = f" (a relative gap of {width:.2g})" if math.isfinite(width) else ""
    return f"the optimum is {between(low, high)}{gap}"


def out_of_time(settings: Settings) -> str:
    """Explain a result whose time ran out while its input was being expanded."""
    return f"the time limit of {settings.time_limit:g} s ran out in expanding; raise time_limit"


class Ledger(ABC):
    """Keeps the best lower bound. Every status is read off a ledger, and only the judge writes one.

    Attributes
    ----------
    source
        The relaxation behind ``proof``, if there is one.
    estimate
        The last value that a solver suggested.
    tried, limit
        The strategies that have run, and the message of a limit that has stopped one.
    """

    def __init__(self, proof: st.Proof, settings: Settings) -> None:
        self.proof, self.settings = proof, settings
        self.source: tuple[Solved, Claim] | None = None
        self.estimate: float | None = None
        self.rng, self.limit = np.random.default_rng(settings.seed), ""
        self.steps: list[Step] = []
        self.tried: list[str] = []
        self.is_out_of_time = False

    @property
    def lower(self) -> float:
        """The proved lower bound."""
        return below(self.proof.lower)

    @property
    @abstractmethod
    def is_settled(self) -> bool:
        """Whether there is nothing left to search for."""

    def offer_relaxation(
        self, solved: Solved, claim: Claim, targets: Sequence[float], enough: float
    ) -> float:
        """Submit a relaxation's dual, and return the bound that it proves."""
        self.estimate = solved.value if math.isfinite(solved.value) else self.estimate
        proof = prove(solved, claim, targets, enough)
        if proof is not None and proof.lower > self.proof.lower:
            self.proof, self.source = proof, (solved, claim)
        return -math.inf if proof is None else below(proof.lower)

    def reason(self, state: str = "", remedies: Iterable[str] = ()) -> str:
        """Explain an undecided result: what is known, what was tried, and what was not."""
        orders = [step.order for step in self.steps if step.order]
        if self.is_out_of_time:
            stop, remedy = f"the time limit of {self.settings.time_limit:g} s ran out", "time_limit"
        elif self.limit:
            stop, remedy = self.limit, ""
        elif orders:
            stop, remedy = f"no order up to {max(orders)} settles it", "max_order"
            if self.steps[-1].order and (status := self.steps[-1].status) != "optimal":
                stop += f" (the solver's last status: {status})"
        else:
            stop, remedy = "the degrees need a higher order", "max_order"
        tried = ", ".join(dict.fromkeys(self.tried))
        advice = ", or ".join([*[f"raise {remedy}"] * bool(remedy), *remedies])
        return "; ".join(filter(None, [state, tried and f"tried {tried}", stop, advice]))


class Strategy(NamedTuple):
    """A named way to look for evidence. It returns False if it does not apply to the problem."""

    name: str
    apply: Callable[[Any], bool | None]


def pursue(ledger: Ledger, subject: Any, strategies: Iterable[Strategy]) -> None:
    """Apply strategies to a subject in turn, until its ledger is settled or the time is up."""
    with limited(ledger.settings):
        _apply_in_turn(ledger, subject, strategies)
        ledger.is_out_of_time = clock.is_up()


def _apply_in_turn(ledger: Ledger, subject: Any, strategies: Iterable[Strategy]) -> None:
    with suppress(TimeoutError), single_thread():
        for name, apply in strategies:
            if ledger.is_settled:
                return
            clock.check_deadline()
            logger.debug("%s", name)
            ledger.tried.append(name)
            try:
                if apply(subject) is False:
                    ledger.tried.pop()
            except TooLargeError as error:
                ledger.limit = str(error)
            except MemoryError:
                ledger.limit = f"the machine's memory ran out in {name}; lower memory_limit"
            except TimeoutError:  # It may have foreseen that, with time left for another.
                ledger.limit = f"the time limit is too short for {name}; raise time_limit"
