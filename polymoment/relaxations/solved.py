"""A solved relaxation, as the searches see it: the solver's numbers, and what follows from them.

Nothing here is checked. The moments lead to atoms, and to better frames for another solve. The dual
leads to evidence, which ``proposals`` makes of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq_mat

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Block, BlockRow, Column
from polymoment.algebra.monomials import graded
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.assembly.build import Assembled
from polymoment.assembly.own_rows import FoldedBlock
from polymoment.atoms.extraction import MomentMatrices
from polymoment.atoms.flatness import Flatness
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable, scalar_values, tables
from polymoment.certify.duals import Dual
from polymoment.certify.evidence import FactsByInequality, evidence
from polymoment.certify.identities import exact_duals
from polymoment.errors import InputError
from polymoment.judge.polynomials import statements as st
from polymoment.model.sequences import MomentSequence, added
from polymoment.model.unknowns import Measure
from polymoment.relaxations.solved_moments import solved_moments
from polymoment.reporting import Step, logger, sense_of
from polymoment.rewriting.modelling import Model
from polymoment.settings import Settings
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.outcome import Outcome, SolverStatus

#: One solution's moments may shrink a frame by this factor at most, since a variance of zero says
#: nothing of the scale,
LEAST_ZOOM = 5e-2
#: and may widen it by this one, since the moments of a failed solve can be huge.
MOST_ZOOM = 400.0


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
        stopwatch = clock.Stopwatch()
        if built.echelon.conflict is None:
            outcome = solve_sdp(built.sdp, built.solver_needed or settings.solver)
        else:  # The equations contradict each other, so no solver is needed.
            outcome = Outcome(SolverStatus.INFEASIBLE)
        if outcome.message:
            logger.warning("%s", outcome.message)
        return Solved(model, frames, built, outcome, settings, stopwatch.seconds, facts)

    @property
    def value(self) -> float:
        """The solver's objective value; NaN if it returned no point."""
        if self.outcome.point is None:
            return math.nan
        return float(self.built.sdp.cost @ self.outcome.point)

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
        return scalar_values(self.built, self.y).tolist()

    def at(self, unknown: Column, y: Floats) -> float:
        """Return a scalar, or the moment of a monomial in the user's variables, from a vector y.

        What has no place in y counts as zero: either symmetry says so, or nothing restricts it.
        """
        owner, monomial = unknown
        p = Polynomial.monomial(monomial)
        if 0 <= owner < len(self.frames):
            p = self.frames[owner].to_local(p)
        value = 0.0
        for word, c in self.built.basis(owner).expand(p).items():
            place = self.built.place.get(Column(owner, word))
            if place is not None:
                value += float(c) * float(y[place])
        return value

    def moments(self, measure: Measure | None) -> MomentSequence:
        """Return a measure's moments, in its own variables; those of its pieces are added up."""
        owners = self.model.owners(measure)
        sequences = [
            solved_moments(
                self.built, self.y, k, self.frames[k], self.model.measures[k].set.variables
            )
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
        measures = zip(self.tables, self.frames, self.model.program.regions)
        return tuple(
            fitted_frame(table, frame).solving(region) for table, frame, region in measures
        )

    def step(self, bound: float, rule: RankRule | None) -> Step:
        """Record and log this solve as a step of a hierarchy, with the bound that it proved."""
        flatness = None
        if self.outcome.point is not None:
            with suppress(TimeoutError):  # The bound is worth recording even so.
                flatness = self.flatness(0, rule)
        built = self.built
        sign = self.model.sign
        step = Step(
            order=built.options.order,
            sparsity=built.options.sparsity,
            moments=len(built.columns) - 1,
            largest_block=max(map(len, built.sdp.labels), default=0),
            status=str(self.outcome.status),
            value=sign * self.value,
            bound=sign * bound,
            flatness=flatness,
            seconds=self.seconds,
            sense=sense_of(sign),
        )
        logger.info("%s", step)
        return step

    def exact(self, constant: Rational | None, settings: Settings) -> Iterator[st.Multipliers]:
        """Yield identities without a residual for a bound, or for None, for infeasibility.

        This takes another solve, with the solver of these settings.
        """
        for dual in exact_duals(self.built, self.frames, constant, settings.solver):
            yield self.evidence(dual)

    def evidence(self, dual: Dual) -> st.Multipliers:
        """Write a rational dual of the relaxation in the judge's terms."""
        built = self.built
        blocks = list(built.blocks)
        grams = list(dual.grams)
        for k, block in enumerate(built.blocks):
            if isinstance(block, FoldedBlock):
                blocks[k], grams[k] = _on_words(block, grams[k], built.bases[block.owner])
        unfolded = replace(built, blocks=blocks)
        return evidence(unfolded, self.frames, replace(dual, grams=grams), self.facts)


def _on_words(folded: FoldedBlock, gram: st.Gram, basis: Basis) -> tuple[Block, st.Gram]:
    """Write a Gram matrix on the user's own rows as one on the words that make those up."""
    block = folded.unfolded()
    expansions = []
    for a, word in block.rows:
        terms = basis.expand(folded.listed.element(word))
        expansions.append({BlockRow(a, m): c for m, c in terms.items()})
    rows = sorted(set().union(*expansions), key=lambda row: (graded(row.word), row.component))
    change = [[expansion.get(row, ZERO) for row in rows] for expansion in expansions]
    if gram.change:
        change = (fmpq_mat(gram.change) * fmpq_mat(change)).tolist()
    return replace(block, rows=tuple(rows)), replace(gram, change=change)


def fitted_frame(table: MomentTable, frame: Frame) -> Frame:
    """Return the frame that reaches two standard deviations from a measure's mean.

    The table holds the measure's moments in another ``frame``, which stays if it has no mass.
    """
    if math.isnan(table[()]):
        return frame
    mean = np.zeros(table.n)
    deviation = np.zeros(table.n)
    for i in range(table.n):
        own_mean, variance = table.mean_and_covariance([i])
        mean[i] = own_mean.item()
        deviation[i] = math.sqrt(abs(variance.item()))
    radius = frame.floats.scale.copy()
    radius[frame.free] *= np.clip(2 * deviation, LEAST_ZOOM, MOST_ZOOM)
    centre = np.nan_to_num(frame.user_points(mean), posinf=0.0, neginf=0.0)
    return Frame.around(centre, np.nan_to_num(radius))
