"""The ledger of a generalised moment problem: the best measures, and a bound on their value."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from polymoment.algebra.rationals import INF, above, extended
from polymoment.assembly.options import Options
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.rank import RankRule
from polymoment.atoms.recovery import Recovery
from polymoment.judge.polynomials import statements as st
from polymoment.model.atomic import AtomicMeasure, sorting
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.acceptance import Accepted, accepted, checked_atoms
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.restoring import Feasible, checked
from polymoment.search.hierarchy import Attempt, Remedy
from polymoment.search.ledger import allowed_gap
from polymoment.search.moments.framing import Frames, Framing
from polymoment.search.moments.ledger import (
    CLOSE_CONCESSION,
    WIDE_CONCESSION,
    MomentLedger,
    objective_size,
)
from polymoment.settings import Settings

#: A bound is good enough once it is within this share of the allowed gap.
ENOUGH_SHARE = 0.9


class Optimum(MomentLedger):
    """Keeps the lower bound, and the atomic measures that were accepted as feasible.

    Attributes
    ----------
    size
        About how large the objective's terms are at the last solution; zero before there is one.
    framing
        Chooses the frames in which the next relaxation is stated.
    found
        The accepted measures.
    """

    def __init__(
        self, model: Model, settings: Settings, options: Options, tol: float, rule: RankRule | None
    ) -> None:
        super().__init__(model.problem, settings, options, rule)
        self.model = model
        self.tol = tol
        self.size = 0.0
        self.framing = Framing(model, options)
        self.found: list[Feasible] = []

    # What is known.

    def gap(self, value: float) -> float:
        """Return the gap that counts as closed near a value."""
        return allowed_gap(self.tol, value, self.size)

    def closing(self) -> Feasible | None:
        """Return the best measures whose value meets the lower bound; proved ones if there are."""
        meeting = [found for found in self.found if self._meets(above(found.value))]
        proved = [found for found in meeting if found.evidence]
        return _best_of(proved or meeting)

    def unproved_closing(self) -> Feasible | None:
        """Return the best measures that meet the lower bound, but hold only up to rounding."""
        unproved = [found for found in self.found if not found.evidence]
        return _best_of([found for found in unproved if self._meets(above(found.value))])

    def _meets(self, value: float) -> bool:
        """Tell whether a value is near the lower bound. An unproved one may lie far below it."""
        return abs(value - self.lower) <= self.gap(value)

    def proved(self) -> Feasible | None:
        """Return the best measures that are proved feasible, and not just up to rounding."""
        return _best_of([found for found in self.found if found.evidence])

    @property
    def best(self) -> float:
        """The least value of any measures; infinity if there are none."""
        return min((above(found.value) for found in self.found), default=math.inf)

    @property
    def is_settled(self) -> bool:
        """Whether the problem is infeasible or its gap is closed."""
        return self.proof.lower == INF or self.closing() is not None

    @property
    def whole_proof(self) -> st.Proof:
        """The evidence for both bounds."""
        found = self.proved()
        if found is None:
            return self.proof
        upper = extended(above(found.value))
        return replace(self.proof, upper=upper, point=found.evidence, atoms=found.counts)

    # What can be offered.

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Keep the measures with these atoms, if the judge accepts them."""
        measures = []
        for own, measure, frame in zip(atoms, self.model.measures, self.framing.frames):
            order = sorting(frame.local_points(own.points))
            variables = measure.set.variables
            measures.append(AtomicMeasure(own.points[order], own.weights[order], variables))
        self.offer_measures(Accepted(measures, []))

    def offer_measures(self, candidate: Accepted) -> bool:
        """Keep measures that the judge accepts, and that pass as the user stated the problem."""
        point = checked_atoms(self.model.problem, candidate.measures, candidate.scalars)
        if point is None:
            return False
        feasible = checked(self.model, candidate, point)
        if feasible is None:
            return False
        self.found.append(feasible)
        return True

    # The stages of the hierarchy.

    def prepare(self, level: int) -> None:
        """Survey the lower orders, if neither the sets nor a proved bound have given the scale."""
        if self.source is None and not self.claim.is_bounded:
            self.framing.survey_below(level, self.settings)

    def solve(self, level: int) -> Solved:
        """Build the relaxation of an order in the present frames, and solve it."""
        built = self.framing.assembled(self.model.program, level)
        return Solved.of(self.model, self.framing.frames, built, self.settings)

    def offer_atoms(self, solution: Solved) -> None:
        """Fit atoms to the moments, and to flat extensions of them if those miss the value."""
        if solution.outcome.point is None:
            return
        self.size = objective_size(solution)
        self.fit_atoms(solution, extension_order=None)
        attains_value = self.best - solution.value <= self.gap(solution.value) / 2
        if not self.is_settled and not attains_value:
            self.fit_atoms(solution, extension_order=solution.built.options.order)

    def fit_atoms(self, solution: Solved, extension_order: int | None) -> None:
        """Keep the first fit that passes: to the moments, or to a flat extension of some order."""
        recovery = Recovery(solution.built, solution.y, self.rng)
        for fit in recovery.fits(extension_order, self.settings.solver, self.rule):
            candidate = accepted(self.model, solution.frames, fit)
            if candidate is not None and self.offer_measures(candidate):
                return

    def offer_dual(self, solution: Solved) -> float:
        """Prove a bound just below the solver's value, or the best measures' if that is near it."""
        value = solution.value
        gap = self.gap(value)
        if abs(self.best - value) <= gap:
            value = self.best
        targets = [value - CLOSE_CONCESSION * gap, value - WIDE_CONCESSION * gap]
        return self.offer_relaxation(solution, self.claim, targets, value - ENOUGH_SHARE * gap)

    def record(self, attempt: Attempt[int, Solved]) -> None:
        """Log an attempt, and note its frames so that they are not tried again."""
        super().record(attempt)
        self.framing.note(attempt.level, attempt.solution.frames)

    def diagnose(self, attempt: Attempt[int, Solved]) -> Remedy[int] | None:
        """Propose new frames, unless there are measures and the relaxation's value is proved.

        In that case the gap is the relaxation's own, and only a higher order can close it.
        """
        value = attempt.solution.value
        if self.is_settled:
            return None
        if self.found and abs(value - attempt.bound) <= self.gap(attempt.bound):
            return None
        return self.framing.remedy(attempt.level, self._frames_to_try(attempt.solution))

    def conclude(self, attempts: Sequence[Attempt[int, Solved]]) -> None:
        """Go back to the frames that gave the best bound, if there is one."""
        self.framing.settle(self.source)

    def _frames_to_try(self, solved: Solved) -> Iterator[Frames]:
        """Yield frames around the best atoms, and then those that the relaxation's moments fit."""
        best = _best_of(self.found)
        if best is not None and solved.outcome.point is not None:
            parts = zip(self.framing.frames, best.restored.lifted, self.model.program.regions)
            yield tuple(
                frame.narrowed(measure.points).solving(region)
                if len(measure) and not region.directions
                else frame
                for frame, measure, region in parts
            )
        yield from self.framing.fallbacks(solved)


def _best_of(found: Sequence[Feasible]) -> Feasible | None:
    """Return the measures of the least value, if there are any."""
    return min(found, key=lambda feasible: feasible.value, default=None)
