"""The ledger of a minimisation.

A lower bound is proved by a *chain* of inferences, which narrow the set to a box, may cut or split
it, and end each case with an identity. The ledger keeps the beginning that all strategies share,
and each strategy offers an ending of its own. An upper bound is proved by a feasible point, or by a
feasible curve along which the objective falls for ever.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import INF, Extended, above, below, extended, nearest
from polymoment.certify.chain import Chain
from polymoment.certify.points import CheckedPoint, checked_point, violated
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.critical import Candidate, critical_points
from polymoment.judge.polynomials.curves import falls
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.judge.polynomials.verify import root
from polymoment.judge.rules import require
from polymoment.local.incumbents import Valued
from polymoment.rewriting.objective import Objective
from polymoment.search.finite.enumeration import lowest_points, needs_bisection
from polymoment.search.finite.tiny_boxes import are_told_apart, point_in
from polymoment.search.ledger import Ledger, allowed_gap
from polymoment.settings import Settings


class _Listing(NamedTuple):
    """The best critical points, as rows, and a lower bound on the values of all critical points."""

    value: float
    points: Floats


class Minimum(Ledger):
    """Keeps the lower bound, the feasible points, a falling curve, and the list of all minimizers.

    The gap is *closed* once a point meets the lower bound. The problem is *decided* once it has a
    status, and *settled* once all its minimizers are known as well.

    Parameters
    ----------
    positive
        The inferences that prove the denominator positive.
    tol
        The relative gap that counts as closed.
    size
        About how much the objective varies.
    unit
        About how large each coordinate is, or 1 if it is larger.

    Attributes
    ----------
    blank
        The proof that claims no bound yet, of which every other is a copy.
    chain
        The inferences with which every proof of a lower bound may begin.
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
        self.goal = goal
        self.problem = goal.problem
        self.tol = tol
        self.size = size
        self.unit = unit
        self.chain = Chain(root(self.problem, positive))
        self.points: list[CheckedPoint] = []
        self.curve: list[st.CurveCoordinate] = []
        self._listing: _Listing | None = None

    # What is known.

    @property
    def standing(self) -> list[CheckedPoint]:
        """The points, best first, less the unproved ones that the lower bound contradicts."""
        floor = self.lower - self.gap(self.lower)
        kept = (point for point in self.points if point.evidence or nearest(point.value) >= floor)
        return sorted(kept, key=lambda point: point.value)

    @property
    def best(self) -> float:
        """The least value at a point, proved or not; infinity if there is no point."""
        return next((above(point.value) for point in self.standing), math.inf)

    @property
    def proved(self) -> CheckedPoint | None:
        """The best point that is proved feasible, and not just feasible up to rounding."""
        return next((point for point in self.standing if point.evidence), None)

    def gap(self, value: float | None = None) -> float:
        """Return the gap that counts as closed near a value, by default the best one."""
        if value is None:
            value = self.best
        return allowed_gap(self.tol, value, self.size)

    def meets(self, value: float) -> bool:
        """Tell whether a value is within the allowed gap of the lower bound."""
        return value - self.lower <= self.gap(value)

    @property
    def is_closed(self) -> bool:
        """Whether a point meets the lower bound."""
        return self.meets(self.best)

    @property
    def is_decided(self) -> bool:
        """Whether the problem is unbounded, infeasible or closed."""
        return bool(self.curve) or self.proof.lower == INF or self.is_closed

    @property
    def is_settled(self) -> bool:
        """Whether the status is known, and with it all the minimizers."""
        if self.is_closed:
            return self.all_minimizers is not None
        return self.is_decided

    @property
    def all_minimizers(self) -> Floats | None:
        """The best critical points, if their value meets the lower bound.

        Every minimizer is a critical point, so there are no others.
        """
        listing = self._listing
        if listing is None or not self.meets(listing.value):
            return None
        proved = self.proved
        if proved is not None and above(proved.value) < listing.value:
            return None  # A point is better than every critical one: the infimum is not attained.
        return listing.points

    @property
    def whole_proof(self) -> st.Proof:
        """The evidence for both bounds."""
        if self.curve:
            return replace(self.blank, upper=-INF, curve=self.curve)
        point = self.proved
        if point is None:
            return self.proof
        return replace(self.proof, upper=extended(above(point.value)), point=point.evidence)

    # What a strategy can offer. The base class adds ``offer_relaxation``.

    def offer_inferences(self, chain: Chain, steps: Sequence[st.Inference]) -> float:
        """Submit the inferences that end a chain, and return the bound that they prove.

        That is minus infinity if the judge refuses them. The chain itself is not changed.
        """
        try:
            proof = ended(self.blank, chain, steps)
        except Invalid:
            return -math.inf
        self._keep_if_better(proof)
        return below(proof.lower)

    def offer_point(self, x: Floats) -> Valued | None:
        """Submit a point; if it passes, return its value and its refined coordinates."""
        point = checked_point(self.problem, x, self.unit)
        if point is not None:
            point = self.goal.checked(point)  # It must also pass as the user stated the problem.
        if point is None:
            return None
        value = above(point.value)
        if not math.isfinite(value):
            return None
        self.points.append(point)
        return Valued(value, point.x)

    def offer_curve(self, curve: Sequence[st.CurveCoordinate]) -> bool:
        """Submit a curve along which the objective may fall for ever; tell if one is known."""
        if falls(self.problem, list(curve)):
            self.curve = list(curve)
        return bool(self.curve)

    def list_minimizers(self) -> None:
        """Have the judge list the critical points, and submit the best. May raise ``Invalid``.

        The list is kept only if the best are isolated, are feasible as floats, and stay distinct.
        """
        candidates = self._candidates()
        least = min((each.value[1] for each in candidates if each.box), default=INF)
        rivals = [each for each in candidates if each.value[0] <= least]
        boxes = [rival.box for rival in rivals if rival.box]
        if not boxes:
            return
        points = np.unique(np.array([point_in(box) for box in boxes]), axis=0)
        passed = [self._passes(x) for x in points]  # A list, so that every point is offered.
        are_isolated = len(boxes) == len(rivals)  # A continuum has no box.
        own_places = self.goal.rewritten.lifting.own_places
        if all(passed) and are_isolated and are_told_apart(boxes, own_places):
            self._listing = _Listing(min(below(each.value[0]) for each in candidates), points)

    def _candidates(self) -> list[Candidate]:
        """List tiny boxes and continua, among which are all the minimizers."""
        problem = self.problem
        if needs_bisection(problem.set) and problem.denominator == UNIT:
            return lowest_points(self.chain.case)
        return critical_points(problem.set, problem.numerator, problem.denominator)

    def _passes(self, x: Floats) -> bool:
        """Submit a point, and tell whether it is feasible up to rounding even without refining."""
        return self.offer_point(x) is not None and violated(self.problem.set, x).is_allowed


@dataclass(frozen=True)
class PointClaim:
    """Reads a relaxation's dual as the end of a chain, which bounds the minimum of p / q.

    The relaxation minimises L(w p) subject to L(w q) = 1, for a positive ``weight`` w. Its dual is
    an identity that writes w (p - level q) as a sum of terms that are nonnegative on the set, where
    the level is the multiplier of that one equation.
    """

    blank: st.Proof
    chain: Chain
    weight: Poly

    @property
    def is_bounded(self) -> bool:
        """Whether the points that are still in question lie in a box."""
        return self.chain.is_bounded

    def proof(self, multipliers: st.Multipliers) -> st.Proof:
        """Return the proof that ends with the dual's identity. May raise ``Invalid``."""
        [[identity]] = multipliers.inferences
        [level] = multipliers.equalities
        assert isinstance(identity, st.Identity)
        # A ray leaves the objective out, and so shows that the set is empty.
        weight = {} if multipliers.is_ray else self.weight
        return ended(self.blank, self.chain, [replace(identity, level=level, weight=weight)])

    def constant(self, bound: Extended) -> Extended:
        """Return the relaxation's value that stands for a bound, which is the bound itself."""
        return bound


def ended(blank: st.Proof, chain: Chain, inferences: Sequence[st.Inference]) -> st.Proof:
    """Return the proof that some inferences make of a chain. May raise ``Invalid``."""
    if inferences:
        chain = chain.copy()
    are_accepted = all(chain.add(inference) for inference in inferences)
    require(are_accepted and not chain.open, "the steps do not end the proof")
    return replace(blank, lower=chain.ceiling, inferences=chain.inferences)
