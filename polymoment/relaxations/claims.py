"""What a relaxation's dual proves about the problem that was asked, as the judge rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

from polymoment.algebra.rationals import INF, below, rational
from polymoment.certify.narrowing import Chain, narrow
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.judge.polynomials.bounds import Case
from polymoment.judge.polynomials.verify import masses, moment_bound
from polymoment.relaxations.solved import Solved


class Claim(Protocol):
    """Turns the evidence for a relaxation into a proof about a problem."""

    @property
    def is_bounded(self) -> bool:
        """Whether the judge can bound a residual."""

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Return the proof with the lower bound that the judge finds. May raise ``Invalid``."""

    def constant(self, bound: Number) -> Number:
        """Return the value of the relaxation that stands for a bound of the problem."""


@dataclass(frozen=True)
class MomentClaim:
    """The claim of a relaxation about its own moment problem."""

    problem: st.Moments
    chains: list[Chain]

    @classmethod
    def of(cls, problem: st.Moments) -> MomentClaim:
        """Put each set in a box, if there is one."""
        return cls(problem, [narrow(Chain(Case.of(K, {}))) for K in problem.sets])

    @property
    def is_bounded(self) -> bool:
        """Whether every set lies in a box."""
        return all(chain.is_bounded for chain in self.chains)

    @property
    def heavy(self) -> list[int]:
        """The measures whose mass the judge cannot bound."""
        return [k for k in range(len(self.chains)) if masses(self.problem, k)[1] == INF]

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Ask the judge."""
        steps = [chain.steps + last for chain, last in zip(self.chains, multipliers.steps)]
        whole = replace(multipliers, steps=steps)
        return st.Proof(self.problem, moment_bound(self.problem, whole), multipliers=whole)

    def constant(self, bound: Number) -> Number:
        """Return the bound itself."""
        return bound


def prove(solved: Solved, claim: Claim, targets: Sequence[float], enough: float) -> st.Proof | None:
    """Submit a relaxation's evidence until a bound is ``enough``; return the best proof, if any.

    Evidence that the time no longer allows is done without.
    """
    best, targets = None, list(filter(math.isfinite, targets))

    def wanted(target: float) -> bool:
        return best is None or claim.constant(best.lower) < rational(target)

    heavy = claim.heavy if isinstance(claim, MomentClaim) else ()
    with suppress(TimeoutError):
        for multipliers in solved.proposals(targets, claim.is_bounded, wanted, heavy):
            with suppress(Invalid):
                proof = claim.proof(multipliers)
                best = proof if proof.lower > (best.lower if best else -INF) else best
            if best and below(best.lower) >= (math.inf if solved.is_ray else enough):
                break
    return best
