"""The ledger of a minimisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import INF, above, below, extended, nearest
from polymoment.certify.narrowing import Chain
from polymoment.certify.points import CheckedPoint, checked_point, violated
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import UNIT, Interval, Number, Poly
from polymoment.judge.polynomials.critical import critical_points
from polymoment.judge.polynomials.points import falls
from polymoment.judge.polynomials.verify import root
from polymoment.judge.rules import require
from polymoment.rewriting.objective import Objective
from polymoment.search.finite.enumeration import lowest_points, needs_bisection
from polymoment.search.ledger import Ledger, allowed_gap
from polymoment.settings import Settings


@dataclass(frozen=True)
class PointClaim:
    """The claim of the relaxation of L(w p) subject to L(w q) = 1, about the minimum of p / q."""

    blank: st.Proof
    chain: Chain
    weight: Poly

    @property
    def is_bounded(self) -> bool:
        """Whether the points that are still in question lie in a box."""
        return self.chain.is_bounded

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Ask the judge."""
        [[identity]], [level] = multipliers.steps, multipliers.equalities
        assert isinstance(identity, st.Identity)
        weight = {} if multipliers.is_ray else self.weight
        return ended(self.blank, self.chain, [replace(identity, level=level, weight=weight)])

    def constant(self, bound: Number) -> Number:
        """Return the bound itself."""
        return bound


def ended(blank: st.Proof, chain: Chain, steps: Sequence[st.Inference]) -> st.Proof:
    """Return the proof that some steps make of a chain, with the judge's bound."""
    chain = chain.copy() if steps else chain
    require(all(map(chain.add, steps)) and not chain.open, "the steps do not end the proof")
    return replace(blank, lower=chain.ceiling, steps=chain.steps)


class Minimum(Ledger):
    """Also keeps the points, a falling curve, and the list of all minimizers if there is one.

    ``size`` is about how much the objective varies, and ``unit`` how large the coordinates are.
    ``positive`` holds the steps that prove the denominator positive.
    """

    def __init__(
        self,
        goal: Objective,
        positive: Sequence[st.Inference],
        settings: Settings,
        tol: float,
        size: float,
        unit: Floats,
    ) -> None:
        self.blank = st.Proof(goal.problem, positive=list(positive))
        super().__init__(self.blank, settings)
        self.goal, self.problem, self.tol = goal, goal.problem, tol
        self.size, self.unit = size, unit
        self.chain = Chain(root(self.problem, positive))
        self.points: list[CheckedPoint] = []
        self.curve: list[tuple[Number, Number, int]] = []
        self._critical: tuple[float, Floats] | None = None

    @property
    def all_minimizers(self) -> Floats | None:
        """The best critical points, if their value meets the lower bound.

        Every minimizer is a critical point, so there are no others.
        """
        if self._critical is None or not self.meets(self._critical[0]):
            return None
        attained = self.proved is None or self._critical[0] <= above(self.proved.value)
        return self._critical[1] if attained else None

    def gap(self, value: float | None = None) -> float:
        """Return the gap that counts as closed near a value, by default the best one."""
        return allowed_gap(self.tol, self.best if value is None else value, self.size)

    @property
    def standing(self) -> list[CheckedPoint]:
        """The points, best first, less the unproved ones that the lower bound contradicts."""
        floor = self.lower - self.gap(self.lower)
        kept = (w for w in self.points if w.evidence or nearest(w.value) >= floor)
        return sorted(kept, key=lambda w: w.value)

    @property
    def best(self) -> float:
        """The least value at a point, proved or not."""
        return next((above(w.value) for w in self.standing), math.inf)

    @property
    def proved(self) -> CheckedPoint | None:
        """The best point that is proved."""
        return next((w for w in self.standing if w.evidence), None)

    def meets(self, value: float) -> bool:
        """Tell whether a value is within the allowed gap of the lower bound."""
        return value - self.lower <= self.gap(value)

    @property
    def is_closed(self) -> bool:
        """Whether a point meets the lower bound."""
        return self.meets(self.best)

    @property
    def is_decided(self) -> bool:
        """Whether there is a status, though perhaps not every minimizer."""
        return bool(self.curve) or self.proof.lower == INF or self.is_closed

    @property
    def is_settled(self) -> bool:
        """Whether the status is known, and with it all the minimizers."""
        return self.is_decided and (not self.is_closed or self.all_minimizers is not None)

    @property
    def whole_proof(self) -> st.Proof:
        """The evidence for both bounds."""
        if self.curve:
            return replace(self.blank, upper=-INF, curve=self.curve)
        if (point := self.proved) is None:
            return self.proof
        return replace(self.proof, upper=extended(above(point.value)), point=point.evidence)

    def offer_steps(self, chain: Chain, steps: Sequence[st.Inference]) -> float:
        """Submit the end of a proof, and return the bound that it gives."""
        with suppress(Invalid):
            if (proof := ended(self.blank, chain, steps)).lower > self.proof.lower:
                self.proof, self.source = proof, None
            return below(proof.lower)
        return -math.inf

    def offer_point(self, x: Floats) -> tuple[float, Floats] | None:
        """Submit a point; if it passes, return its value and its refined coordinates."""
        found = checked_point(self.problem, x, self.unit)
        found = found and self.goal.checked(found)
        if found is None or not math.isfinite(value := above(found.value)):
            return None
        self.points.append(found)
        return value, found.x

    def offer_curve(self, curve: list[tuple[Number, Number, int]]) -> bool:
        """Submit a curve along which the objective may fall for ever."""
        self.curve = curve if falls(self.problem, curve) else self.curve
        return bool(self.curve)

    def list_minimizers(self) -> None:
        """Have the judge list the critical points, and submit the best. May raise ``Invalid``."""
        problem, points = self.problem, []
        if needs_bisection(problem.set) and problem.denominator == UNIT:
            found = lowest_points(self.chain.case)
        else:
            found = critical_points(problem.set, problem.numerator, problem.denominator)
        least = min((value[1] for value, box in found if box), default=INF)
        rivals = [box for (value, _), box in found if value <= least]
        for box in filter(None, rivals):
            points.append([0.0 if low <= 0 <= high else nearest(low) for low, high in box])
        distinct = np.unique(np.array(points).reshape(-1, len(self.unit)), axis=0)
        passed = [self.offer_point(x) and violated(problem.set, x)[1] for x in distinct]
        if not (points and all(passed) and all(rivals)):  # A continuum has no box.
            return
        if _are_told_apart(list(filter(None, rivals)), self.goal.rewritten.lifting.own_places):
            self._critical = min(below(candidate.value[0]) for candidate in found), distinct


def _are_told_apart(boxes: Sequence[Sequence[Interval]], places: Sequence[int]) -> bool:
    """Whether tiny boxes that round to the same floats in some places do meet there."""
    seen: dict[tuple[float, ...], Sequence[Interval]] = {}
    for box in boxes:
        other = seen.setdefault(tuple(nearest(box[i][0]) for i in places), box)
        if any(box[i][0] > other[i][1] or other[i][0] > box[i][1] for i in places):
            return False
    return True
