"""What a relaxation's dual proves about the problem that was asked, as the judge rules.

A relaxation may stand for its own moment problem, or for something else, such as one case of a
minimisation. A *claim* knows which. It completes the relaxation's evidence to a proof about that
problem, and asks the judge what bound this gives.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

from polymoment.algebra.rationals import INF, Extended, below, rational
from polymoment.certify.chain import Chain
from polymoment.certify.narrowing import narrow
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.moments import masses, moment_bound
from polymoment.relaxations.proposals import proposals
from polymoment.relaxations.solved import Solved


class Claim(Protocol):
    """Turns the evidence for a relaxation into a proof about a problem."""

    @property
    def is_bounded(self) -> bool:
        """Whether the judge can bound a residual."""

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Return the proof with the lower bound that the judge finds. May raise ``Invalid``."""

    def constant(self, bound: Extended) -> Extended:
        """Return the value of the relaxation that stands for a bound of the problem."""


@dataclass(frozen=True)
class MomentClaim:
    """The claim of a relaxation about its own moment problem.

    For each measure, a chain holds the inferences that put its set into a box.
    """

    problem: st.Moments
    chains: list[Chain]

    @classmethod
    def of(cls, problem: st.Moments) -> MomentClaim:
        """Put each set into a box, as far as its constraints give one."""
        return cls(problem, [narrow(Chain(Case.of(K, {}))) for K in problem.sets])

    @property
    def is_bounded(self) -> bool:
        """Whether every set lies in a box."""
        return all(chain.is_bounded for chain in self.chains)

    @property
    def heavy(self) -> list[int]:
        """The measures whose mass the judge cannot bound."""
        owners = range(len(self.chains))
        return [owner for owner in owners if masses(self.problem, owner).heaviest == INF]

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Put the proof of each box before that measure's identity, and have the whole judged."""
        inferences = [
            chain.inferences + last for chain, last in zip(self.chains, multipliers.inferences)
        ]
        whole = replace(multipliers, inferences=inferences)
        return st.Proof(self.problem, moment_bound(self.problem, whole), multipliers=whole)

    def constant(self, bound: Extended) -> Extended:
        """Return the bound itself, since the relaxation has the problem's own objective."""
        return bound


def prove(solved: Solved, claim: Claim, targets: Sequence[float], enough: float) -> st.Proof | None:
    """Submit a relaxation's evidence until a bound is ``enough``; return the best proof, if any.

    The ``targets`` are values of the relaxation, in falling order, for which an identity is sought
    if the solver's own dual will not do. Evidence that the time no longer allows is done without.
    """
    best: st.Proof | None = None

    def is_wanted(target: float) -> bool:
        return best is None or claim.constant(best.lower) < rational(target)

    if solved.is_ray:  # Only a proof of infeasibility is enough.
        enough = math.inf
    targets = [target for target in targets if math.isfinite(target)]
    heavy = claim.heavy if isinstance(claim, MomentClaim) else []
    with suppress(TimeoutError):
        for multipliers in proposals(solved, targets, claim.is_bounded, is_wanted, heavy):
            try:
                proof = claim.proof(multipliers)
            except Invalid:
                continue
            to_beat = -INF if best is None else best.lower
            if proof.lower > to_beat:
                best = proof
                if below(proof.lower) >= enough:
                    break
    return best
