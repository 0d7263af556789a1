"""The search for a solution of a sum-of-squares program, or for a proof that there is none.

Both are moment problems, as ``judge.derivation.duality`` explains. The multipliers of the *dual*
are a solution, and its atomic measures show how good that is. Atomic measures of the *alternative*
show that there is no solution. So the two ledgers here are those of a generalised moment problem,
with one difference: an unknown may be arbitrarily large, and so nothing counts that holds only up
to rounding.

On an unbounded set, a higher order alone need not help. So an order that finds no solution is
solved again in other *variants*:

- With the products of pairs of a set's constraints, as x y >= 0 on a quadrant needs.
- With each constraint multiplied by a *weight*, a power of 1 + |x|^2, as in the hierarchy of
  Putinar and Vasilescu. Motzkin's polynomial needs that, being no sum of squares of any degree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.bases import series_of
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import INF, below
from polymoment.algebra.region import Region
from polymoment.assembly.options import Options
from polymoment.atoms.extraction import Atoms
from polymoment.certify.duals import Dual
from polymoment.certify.evidence import evidence, in_variables
from polymoment.certify.facial_reduction import Face
from polymoment.certify.solutions import exact_solutions
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.model.atomic import AtomicMeasure
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.acceptance import Accepted
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.restoring import Feasible
from polymoment.search.hierarchy import Attempt, Remedy, solve_level
from polymoment.search.ledger import Source
from polymoment.search.moments.ledger import CLOSE_CONCESSION
from polymoment.search.moments.optimum import Optimum
from polymoment.search.moments.sampling import sample_atoms
from polymoment.search.precision import with_more_digits
from polymoment.search.strategy import Strategy, Tried
from polymoment.settings import Settings
from polymoment.solvers.outcome import SolverStatus

#: A search for atoms may take half as long as the relaxation before it did, and these seconds more.
ATOM_SECONDS = 1.0
#: A flat extension takes further solves, which fit into that time only for so many unknowns.
EXTENDED_UNKNOWNS = 60
#: A search for a refutation may take this share of the time left, up to so many seconds.
REFUTATION_SHARE = 0.25
REFUTATION_SECONDS = 15.0
#: Unless ``max_order`` asks for it, an order that can only improve a solution may take so many
#: times as long as the whole search before it,
PATIENCE = 4.0
#: and these seconds more.
PATIENCE_SECONDS = 2.0


class Variant(NamedTuple):
    """What a relaxation has besides its order."""

    #: The most constraints of a set that are multiplied with each other.
    products: int
    #: The power of 1 + |x|^2 in the weights.
    power: int = 0


class ProvedMeasures(Optimum):
    """A ledger of measures, of which only those count that the judge has proved feasible."""

    def closing(self) -> Feasible | None:
        """Return the proved measures, if their value meets the lower bound."""
        found = super().closing()
        return found if found is not None and found.evidence else None


class Alternative(ProvedMeasures):
    """Keeps the measures that show a program to have no solution."""

    @property
    def is_settled(self) -> bool:
        """Whether such measures are proved."""
        return self.proved() is not None

    def offer_dual(self, solution: Solved) -> float:
        """Prove nothing, since the alternative has no objective."""
        return -math.inf


class Solutions(ProvedMeasures):
    """Keeps the best solution of a program, as the dual's lower bound, and the dual's measures.

    Attributes
    ----------
    has_objective
        Whether one solution can be better than another.
    alternative
        The ledger of the proof that there is none.
    variant
        That of the next relaxation. The hierarchy's levels are the orders alone.
    """

    is_dual_first = True

    def __init__(
        self, dual: Model, alternative: Model, settings: Settings, options: Options, tol: float
    ) -> None:
        super().__init__(dual, settings, options, tol, rule=None)
        self.has_objective = any(form.get(CONSTANT) for form in dual.problem.equalities)
        self.alternative = Alternative(alternative, settings, options, tol, rule=None)
        self.variant = Variant(options.products)

    @property
    def has_solution(self) -> bool:
        """Whether the judge has accepted values of the unknowns."""
        return self.proof.lower > -INF

    @property
    def is_open(self) -> bool:
        """Whether it is still unknown if there is a solution."""
        return not self.has_solution and not self.alternative.is_settled

    @property
    def is_settled(self) -> bool:
        """Whether there is no solution, or one that is proved to be as good as any."""
        if not self.has_solution:
            return self.alternative.is_settled
        return not self.has_objective or self.closing() is not None

    def offer_zero(self) -> None:
        """Submit the zero measures, which are feasible if the objective is constant."""
        atoms = [Atoms.none(region.n) for region in self.model.program.regions]
        variables = [measure.set.variables for measure in self.model.measures]
        measures = [AtomicMeasure(*own, names) for own, names in zip(atoms, variables)]
        self.offer_measures(Accepted(measures, [0.0] * len(self.model.scalars)))

    # The stages of the hierarchy.

    def prepare(self, level: int) -> None:
        """Let the lower orders show where the measures lie, which chooses the frames.

        Without an objective, the dual's measures form a cone around zero, and show nothing.
        """
        if self.has_objective:
            super().prepare(level)

    def solve(self, level: int) -> Solved:
        """Multiply each constraint by its weight, and solve the relaxation of an order."""
        frames = self.framing.frames
        weights = dict(enumerate(self._weights(frames)))

        def weighted(owner: int, p: Polynomial) -> Polynomial:
            return p * frames[owner].to_user(weights[owner]) if owner in weights else p

        program = self.model.program
        if self.variant.power:
            program = program.mapped(weighted, program.regions)
        built = self.framing.assembled(program, level, self.variant.products)
        return Solved.of(self.model, frames, built, self.settings)

    def _weights(self, frames: tuple[Frame, ...]) -> Iterator[Polynomial]:
        """Yield for each measure the power of 1 + |u|^2, in the coordinates that have no bound."""
        for frame, region in zip(frames, self.model.program.regions):
            unbounded = _unbounded_variables(region)
            coordinates = [j for j, i in enumerate(frame.free) if i in unbounded]
            squares = [Polynomial.monomial((j, j)) for j in coordinates]
            yield Polynomial.sum([UNIT, *squares]) ** self.variant.power

    def offer_dual(self, solution: Solved) -> float:
        """Round the dual to ever better solutions, until one is near the solver's value."""
        outcome = solution.outcome
        if outcome.status is SolverStatus.UNBOUNDED:
            return -math.inf
        if outcome.point is not None and self.has_objective:
            self.size = _objective_size(solution)
            self.estimate = solution.value
        whole = Face.whole(solution.built, solution.frames)
        best = -math.inf
        with suppress(TimeoutError):
            for dual, aim in exact_solutions(whole, outcome, self.settings.solver):
                try:
                    best = max(best, self._offer_solution(solution, dual))
                except Invalid:
                    continue
                if not self.has_objective:
                    break
                if math.isfinite(aim):  # On a smaller face, the solver's value is more accurate.
                    self.estimate = aim
                if aim - best <= CLOSE_CONCESSION * self.gap(aim):
                    break
        return best

    def _offer_solution(self, solved: Solved, dual: Dual) -> float:
        """Submit an exact dual as a solution, and return its value. May raise ``Invalid``."""
        multipliers = evidence(solved.built, solved.frames, dual)
        weights = self._weights(solved.frames)
        inferences: list[list[st.Inference]] = []
        for [identity], weight, frame in zip(multipliers.inferences, weights, solved.frames):
            assert isinstance(identity, st.Identity)
            terms = {in_variables(frame, m): c for m, c in series_of(weight).items()}
            inferences.append([replace(identity, weight=terms)])
        proof = self.claim.proof(replace(multipliers, inferences=inferences, is_solution=True))
        self._keep_if_better(proof, Source(solved, self.claim))
        return below(proof.lower)

    def offer_atoms(self, solution: Solved) -> None:
        """Fit atoms to the moments, which bound a solution unless its constraints were weighted."""
        has_moments = solution.outcome.point is not None
        if not has_moments or not self.has_solution or self.is_settled or self.variant.power:
            return
        with clock.within(solution.seconds / 2 + ATOM_SECONDS):
            self.fit_atoms(solution, extension_order=None)
            if not self.is_settled and solution.built.sdp.variables <= EXTENDED_UNKNOWNS:
                self.fit_atoms(solution, extension_order=solution.built.options.order)

    def diagnose(self, attempt: Attempt[int, Solved]) -> Remedy[int] | None:
        """Propose other frames, if the solver has a value that no solution has come near."""
        if self.is_settled or self.estimate is None or attempt.solution.outcome.point is None:
            return None
        if abs(self.estimate - attempt.bound) <= self.gap(self.estimate):
            return None
        return self.framing.remedy(attempt.level, self._frames_to_try(attempt.solution))


def _objective_size(solved: Solved) -> float:
    """Return the size of the terms of the dual's objective, against which a gap counts as rounding.

    It goes by the largest moment. The mass can be zero where others are not, as for a derivative.
    """
    coefficients = solved.built.full.cost[1:]
    return float(np.abs(coefficients).sum() * np.abs(solved.y[1:]).max(initial=0.0))


def all_orders(ledger: Solutions) -> Tried:
    """Raise the order, until the question is settled or an order brings no better solution."""
    stopwatch = clock.Stopwatch()
    for order in ledger.pending:
        before = ledger.lower
        is_optional = ledger.has_solution and ledger.settings.max_order is None
        seconds = PATIENCE * stopwatch.seconds + PATIENCE_SECONDS if is_optional else math.inf
        with clock.budget(seconds):
            for variant in _variants(ledger, order):
                _one_relaxation(ledger, order, variant)
            has_stalled = is_optional and ledger.lower - before <= ledger.gap(before)
            if ledger.is_settled or has_stalled or clock.is_up():
                break
    return Tried.YES


def _variants(ledger: Solutions, order: int) -> Iterator[Variant]:
    """Yield the variants of an order, as far as those before leave the question open."""
    regions = ledger.model.program.regions
    unbounded = [region for region in regions if _unbounded_variables(region)]
    plain = Variant(ledger.options.products)
    spare_orders = order - ledger.options.order

    # Without a constraint to multiply, the squares of a higher degree could not cancel.
    if spare_orders == 0 or any(region.polynomials for region in regions):
        yield plain
    has_new_pairs = plain.products < 2 and any(len(own.inequalities) > 1 for own in unbounded)
    if ledger.is_open and has_new_pairs:
        yield Variant(products=2)
    if ledger.is_open and unbounded and spare_orders > 0:
        yield Variant(plain.products, power=spare_orders)


def _unbounded_variables(region: Region) -> list[int]:
    """List the variables, other than directions, that have no known bound on some side."""
    lower, upper = region.box
    variables = (i for i in range(region.n) if i not in region.directions)
    return [i for i in variables if upper[i] - lower[i] == math.inf]


def _one_relaxation(ledger: Solutions, order: int, variant: Variant) -> None:
    """Look for a solution; and then for the measures that bound it, or that show there is none."""
    stopwatch = clock.Stopwatch()
    ledger.variant = variant
    solve_level(ledger, order)
    seconds = stopwatch.seconds / 2 + ATOM_SECONDS
    if not ledger.has_solution:  # Now the status depends on atoms, and not merely a bound.
        seconds = max(seconds, min(REFUTATION_SECONDS, REFUTATION_SHARE * clock.remaining()))
    if not ledger.is_settled:
        with suppress(TimeoutError), clock.within(seconds):
            sample_atoms(ledger if ledger.has_solution else ledger.alternative)
    if ledger.is_open:
        with suppress(TimeoutError), clock.within(seconds):
            solve_level(ledger.alternative, order, retries=0)


def more_digits(ledger: Solutions) -> Tried:
    """Solve the small relaxations whose values were not reached again, in multiple precision."""
    ledger.variant = Variant(ledger.options.products)
    return with_more_digits(ledger, lambda order: solve_level(ledger, order))


#: The schedule of a sum-of-squares program.
STRATEGIES: tuple[Strategy[Solutions], ...] = (
    Strategy("sums of squares", all_orders),
    Strategy("more digits", more_digits),
)
