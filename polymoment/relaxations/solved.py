"""A solved relaxation from the inside: its numbers, and the evidence that can be made of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import rational
from polymoment.assembly.build import Assembled
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.rank import Flatness, RankRule
from polymoment.atoms.table import MomentTable, tables
from polymoment.certify.duals import Dual, FactsByInequality, evidence, rounded
from polymoment.certify.identities import exact_duals, inner_point
from polymoment.certify.polish import factors_of, gram_sums, polish
from polymoment.errors import InputError
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.model.sequences import MomentSequence, added, computed
from polymoment.model.unknowns import Measure
from polymoment.reporting import Step, logger, sense_of
from polymoment.rewriting.modelling import Model
from polymoment.settings import Settings
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.outcome import Outcome, SolverStatus

#: The least and the largest factor by which one solution's moments change a frame's scale.
ZOOMS = (5e-2, 400.0)
#: Polishing holds the cube of each block's size in memory.
MAX_POLISHED_ENTRIES = 3e7
#: The constants that are left to a measure of unbounded mass, in multiples of the first residual:
#: by polishing that dual, and by solving again. The least is well above the objective's rounding.
MARGINS, LEAST_MARGIN = (1, 10, 1000), 1e-10


@dataclass(frozen=True, eq=False)
class Solved:
    """What a solver returned for a model in some frames. Values are those of the minimisation.

    ``facts`` names the model's inequalities for the judge, where they are not its first facts.
    """

    model: Model
    frames: tuple[Frame, ...]
    built: Assembled
    outcome: Outcome
    settings: Settings
    seconds: float
    facts: FactsByInequality | None = None

    @staticmethod
    def of(
        model: Model,
        frames: tuple[Frame, ...],
        built: Assembled,
        settings: Settings,
        facts: FactsByInequality | None = None,
    ) -> Solved:
        """Solve a relaxation."""
        logger.debug("solving order %d: %d moments", built.options.order, len(built.columns) - 1)
        stopwatch, outcome = clock.Stopwatch(), Outcome(SolverStatus.INFEASIBLE)
        if built.echelon.conflict is None:
            outcome = solve_sdp(built.sdp, built.solver_needed or settings.solver)
        return Solved(model, frames, built, outcome, settings, stopwatch.seconds, facts)

    @property
    def value(self) -> float:
        """The solver's objective value; NaN if it returned no point."""
        point = self.outcome.point
        return math.nan if point is None else float(self.built.sdp.cost @ point)

    @property
    def is_ray(self) -> bool:
        """Whether the solver claims that the relaxation is infeasible."""
        return self.outcome.status is SolverStatus.INFEASIBLE

    @cached_property
    def y(self) -> Floats:
        """The constant 1, the moments and the scalars."""
        if self.outcome.point is None:
            raise InputError(
                f"there are no moments: the solver's status is '{self.outcome.status}'"
            )
        return self.built.lift @ self.outcome.point

    @cached_property
    def tables(self) -> list[MomentTable]:
        """The moments of each measure, in its frame."""
        return tables(self.built, self.y)

    @property
    def scalars(self) -> list[float]:
        """The values of the scalar unknowns."""
        first, count = len(self.frames), self.built.program.scalars
        places = (self.built.place.get((owner, ())) for owner in range(first, first + count))
        return [0.0 if j is None else float(self.y[j]) for j in places]

    def moments(self, measure: Measure | None) -> MomentSequence:
        """Return a measure's moments, in its own variables; those of its pieces are added up."""
        owners = self.model.owners(measure)
        sequences = [
            computed(self.tables[k], self.frames[k], self.model.measures[k].set.variables)
            for k in owners
        ]
        if len(owners) == 1:
            return sequences[0]
        return added(sequences, self.model.parts[owners[0]].lifting.own_places)

    def flatness(self, owner: int, rule: RankRule | None) -> Flatness:
        """Apply the flat-extension test to a measure's first clique of variables."""
        matrices = MomentMatrices(self.tables[owner], self.built.plan.cliques[owner][0])
        return matrices.flatness(self.built.program.regions[owner].shift, rule)

    def fitted_frames(self) -> tuple[Frame, ...]:
        """For each measure, the frame that its mean and variance suggest."""
        frames = []
        for table, frame, region in zip(self.tables, self.frames, self.model.program.regions):
            moments = [table.mean_and_covariance([i]) for i in range(table.n)]
            mean, radius = np.array([m[0] for m, _ in moments]), frame.floats[1].copy()
            radius[frame.free] *= np.clip(
                2 * np.sqrt(np.abs([c[0, 0] for _, c in moments])), *ZOOMS
            )
            centre = np.nan_to_num(frame.user_points(mean), posinf=0.0, neginf=0.0)
            frames.append(Frame.around(centre, np.nan_to_num(radius)).solving(region))
        return tuple(frames)

    def step(self, bound: float, rule: RankRule | None) -> Step:
        """Record and log this solve as a step of a hierarchy, with the bound that it proved."""
        built, sign, flatness = self.built, self.model.sign, None
        with suppress(TimeoutError):  # The bound is worth recording even so.
            flatness = None if self.outcome.point is None else self.flatness(0, rule)
        step = Step(
            built.options.order,
            built.options.sparsity,
            len(built.columns) - 1,
            max(map(len, built.sdp.labels), default=0),
            str(self.outcome.status),
            sign * self.value,
            sign * bound,
            flatness,
            self.seconds,
            sense=sense_of(sign),
        )
        logger.info("%s", step)
        return step

    def as_it_is(self) -> st.Multipliers | None:
        """Return the solver's own dual."""
        if self.built.echelon.conflict is not None:
            return next(self.exact(None, self.settings), None)
        if self.outcome.duals is None:
            return None
        return self._written(rounded(self.built, factors_of(self.outcome.duals), self.is_ray))

    def proposals(
        self,
        targets: Sequence[float],
        bounded: bool,
        wanted: Callable[[float], bool],
        heavy: Sequence[int] = (),
    ) -> Iterator[st.Multipliers]:
        """Yield ever costlier evidence, for bounds from the solver's value down to the targets.

        Only where the sets are ``bounded`` may an identity have a residual. A target is solved
        for only if it is still ``wanted``. The mass of the ``heavy`` measures has no known bound.
        """
        built, duals, settings = self.built, self.outcome.duals, self.settings
        if built.echelon.conflict is None and (duals is None or not (self.is_ray or targets)):
            return
        if duals is not None and bounded and heavy:
            for multipliers in filter(None, self._with_margins(duals, heavy)):
                yield multipliers
                if targets and not wanted(targets[-1]):  # A wider margin would only cost more.
                    break
        elif duals is not None and bounded:
            yield from filter(None, [self.as_it_is()])
            if sum(len(Z) ** 3 for Z in duals) <= MAX_POLISHED_ENTRIES:
                cost = (not self.is_ray) * built.sdp.cost
                for target in [None] if self.is_ray else [None, targets[0]]:
                    with np.errstate(all="ignore"):
                        factors = polish(built.sdp, cost, factors_of(duals), target)
                    yield from filter(None, [self._written(rounded(built, factors, self.is_ray))])
        for target in [None] if self.is_ray else filter(wanted, targets):
            yield from self.exact(None if target is None else rational(target), settings)

    def _with_margins(
        self, duals: list[Floats], heavy: Sequence[int]
    ) -> Iterator[st.Multipliers | None]:
        """Yield duals that leave some measures a positive constant, which covers their residual.

        They are those of the objective less a little of these masses.
        """
        built, settings, factors = self.built, self.settings, factors_of(duals)
        masses, cost = np.zeros(len(built.columns)), (not self.is_ray) * built.full.cost
        masses[[built.place[k, ()] for k in heavy if (k, ()) in built.place]] = 1.0
        residual = cost @ built.lift - gram_sums(built.sdp, factors)[0] @ built.sdp.rows
        margin = np.abs(residual[1:]).sum() + LEAST_MARGIN * np.abs(cost).max()
        for share in MARGINS:
            tilted = cost - share * margin * masses
            sdp = replace(built.sdp, cost=tilted @ built.lift)
            if share > MARGINS[0] and not self.is_ray:
                if (again := solve_sdp(sdp, settings.solver).duals) is None:
                    return
                factors = factors_of(again)
            elif sum(len(Z) ** 3 for Z in duals) <= MAX_POLISHED_ENTRIES:
                with np.errstate(all="ignore"):
                    factors = polish(sdp, sdp.cost, factors, None)
            yield self._written(rounded(built, factors, self.is_ray, tilted))

    def exact(self, constant: Number | None, settings: Settings) -> Iterator[st.Multipliers]:
        """Yield identities without a residual for a bound, or for None, for infeasibility."""
        grams = inner_point(self.built, constant, self.built.solver_needed or settings.solver)
        for dual in () if grams is None else exact_duals(self.built, constant, grams):
            yield evidence(self.built, self.frames, dual, self.facts)

    def _written(self, dual: Dual | None) -> st.Multipliers | None:
        return None if dual is None else evidence(self.built, self.frames, dual, self.facts)
