"""Separators that are sums of squares only after a multiplication (after Reznick).

On an unbounded set, a higher order may add nothing: on the plane, every order looks for a separator
s that is a sum of squares. But a positive form becomes one when it is multiplied by a high enough
power of |u|^2. So these relaxations look for an s with

    (1 + |u|^2)^r s = a sum of squares,    or on a set, Putinar's sum of them,

where u holds the frame's coordinates that have no bounds. On the side of moments, they ask for a
measure nu such that (1 + |u|^2)^r nu has the given integrals. The power r is the level.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from polymoment import clock
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import rational
from polymoment.assembly.build import assemble
from polymoment.errors import TooLargeError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.stating import for_judge
from polymoment.relaxations.solved import Solved
from polymoment.search.hierarchy import Attempt, Hierarchy, climb
from polymoment.search.moments.existence import Existence
from polymoment.search.moments.given import MEASURE
from polymoment.search.moments.separation import Refutation
from polymoment.search.strategy import Tried

#: The highest power that is tried. The classical examples need the first.
MAX_POWER = 3
#: The share of the time left that these relaxations may take, since they look for no atoms.
TIME_SHARE = 0.3


def denominators(ledger: Existence) -> Tried:
    """Raise the denominator's power, if the set is unbounded in a space of several dimensions."""
    data = ledger.data
    # In one variable, a nonnegative polynomial needs no denominator.
    if ledger.claim.is_bounded or data.region.n < 2:
        return Tried.NO
    orders = ledger.settings.orders(data.min_order, MAX_POWER)
    powers = range(1, len(orders[: MAX_POWER + 1]))
    with suppress(TimeoutError, TooLargeError), clock.budget(TIME_SHARE * clock.remaining()):
        climb(_Powers(ledger), powers)
    return Tried.YES if powers else Tried.NO


class _Powers(Hierarchy[int, Solved]):
    """The relaxations with ever higher powers of the denominator, which report to a ledger."""

    def __init__(self, ledger: Existence) -> None:
        self._ledger = ledger
        self._data = ledger.data
        frame = ledger.data.frame
        unbounded = np.flatnonzero(~np.isfinite(ledger.data.region.box).all(axis=0)).tolist()
        self._in_user_variables = frame.to_user(_one_plus_squares(unbounded))
        # The judge numbers each coordinate by the variable that it stands for.
        self._in_identity = _one_plus_squares([frame.free[j] for j in unbounded])

    @property
    def is_settled(self) -> bool:
        """Whether the ledger has its answer."""
        return self._ledger.is_settled

    def solve(self, level: int) -> Solved:
        """Multiply each given polynomial by a power, and minimise the distance from the data."""
        model, frames, options = self._ledger.relaxed()
        factor = self._in_user_variables**level
        program = model.symbolic.mapped(
            lambda owner, p: p * factor if owner == MEASURE else p, model.symbolic.regions
        )
        model = replace(model, symbolic=program)
        options = replace(options, order=self._data.min_order + level)
        built = assemble(model.program.in_frames(frames), options)
        return Solved.of(model, frames, built, self._ledger.settings)

    def offer_atoms(self, solution: Solved) -> None:
        """Do nothing, since the plain relaxations find the atoms."""

    def offer_dual(self, solution: Solved) -> float:
        """Seek a separator if the distance is positive. Return infinity for one, and else zero."""
        ledger = self._ledger
        target = ledger.target(solution)
        if target is not None:
            power = solution.built.options.order - self._data.min_order
            claim = _WeightedRefutation(
                ledger.claim,
                self._data,
                solution.model.problem,
                rational(target),
                weight=for_judge(self._in_identity**power),
                denominator=self._in_user_variables**power,
            )
            ledger.offer_relaxation(solution, claim, [target], enough=math.inf)
        return max(ledger.lower, 0.0)

    def record(self, attempt: Attempt[int, Solved]) -> None:
        """Log an attempt among the ledger's steps."""
        self._ledger.steps.append(attempt.solution.step(attempt.bound, self._ledger.rule))


@dataclass(frozen=True)
class _WeightedRefutation(Refutation):
    """A refutation whose identity is for the separator times a ``weight``, the denominator."""

    weight: st.Poly

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Give the identity its weight, and have the refutation judged. May raise ``Invalid``."""
        [[identity]] = multipliers.inferences
        assert isinstance(identity, st.Identity)
        weighted = replace(identity, weight=self.weight)
        return super().proof(replace(multipliers, inferences=[[weighted]]))


def _one_plus_squares(letters: list[int]) -> Polynomial:
    """Return 1 plus the sum of the squares of some variables."""
    return Polynomial.sum([UNIT, *(Polynomial.monomial((i, i)) for i in letters)])
