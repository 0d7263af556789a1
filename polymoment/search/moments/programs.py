"""The search for a solution of a sum-of-squares program, or for a proof that there is none.

Both are moment problems, as ``judge.derivation.duality`` explains. The multipliers of the *dual*
are a solution, and its atomic measures show how good that is. Atomic measures of the *alternative*
show that there is no solution. So the two ledgers here are those of a generalised moment problem,
with one difference: an unknown may be arbitrarily large, and so nothing counts that holds only up
to rounding.

On an unbounded set, a higher order alone need not help: Motzkin's polynomial is no sum of squares
of any degree. So if an order finds no solution, it is solved again with each such constraint
multiplied by a *weight*, a power of 1 + |x|^2, as in the hierarchy of Putinar and Vasilescu.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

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
    power
        The power of 1 + |x|^2 in the weights of the next relaxation.
    """

    is_dual_first = True

    def __init__(
        self, dual: Model, alternative: Model, settings: Settings, options: Options, tol: float
    ) -> None:
        super().__init__(dual, settings, options, tol, rule=None)
        self.has_objective = any(form.get(CONSTANT) for form in dual.problem.equalities)
        self.alternative = Alternative(alternative, settings, options, tol, rule=None)
        self.power = 0

    @property
    def has_solution(self) -> bool:
        """Whether the judge has accepted values of the unknowns."""
        return self.proof.lower > -INF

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
        """Survey the lower orders, unless every multiple of a measure would be feasible too."""
        if self.has_objective:
            super().prepare(level)

    def solve(self, level: int) -> Solved:
        """Multiply each constraint by its weight, and solve the relaxation of an order."""
        frames = self.framing.frames
        weights = dict(enumerate(self._weights(frames)))

        def weighted(owner: int, p: Polynomial) -> Polynomial:
            return p * frames[owner].to_user(weights[owner]) if owner in weights else p

        program = self.model.program
        if self.power:
            program = program.mapped(weighted, program.regions)
        return Solved.of(self.model, frames, self.framing.assembled(program, level), self.settings)

    def _weights(self, frames: tuple[Frame, ...]) -> Iterator[Polynomial]:
        """Yield for each measure the power of 1 + |u|^2, in the coordinates that have no bound."""
        for frame, region in zip(frames, self.model.program.regions):
            unbounded = _unbounded_variables(region)
            coordinates = [j for j, i in enumerate(frame.free) if i in unbounded]
            squares = [Polynomial.monomial((j, j)) for j in coordinates]
            yield Polynomial.sum([UNIT, *squares]) ** self.power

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
        if not has_moments or not self.has_solution or self.is_settled or self.power:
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
    """Bound the terms of the dual's objective by its largest moment, since it may have no mass."""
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
            for power in _powers(ledger, order):
                _one_relaxation(ledger, order, power)
            has_stalled = is_optional and ledger.lower - before <= ledger.gap(before)
            if ledger.is_settled or has_stalled or clock.is_up():
                break
    return Tried.YES


def _powers(ledger: Solutions, order: int) -> Iterator[int]:
    """Yield the powers of the weights that are worth a relaxation of some order."""
    regions = ledger.model.program.regions
    spare_orders = order - ledger.options.order
    # Without a constraint to multiply, the squares of a higher degree could not cancel.
    if spare_orders == 0 or any(region.polynomials for region in regions):
        yield 0
    is_open = not ledger.has_solution and not ledger.is_settled
    if is_open and spare_orders > 0 and any(map(_unbounded_variables, regions)):
        yield spare_orders


def _unbounded_variables(region: Region) -> list[int]:
    """List the variables, other than directions, that have no known bound on some side."""
    lower, upper = region.box
    variables = (i for i in range(region.n) if i not in region.directions)
    return [i for i in variables if upper[i] - lower[i] == math.inf]


def _one_relaxation(ledger: Solutions, order: int, power: int) -> None:
    """Look for a solution; and then for the measures that bound it, or that show there is none."""
    stopwatch = clock.Stopwatch()
    ledger.power = power
    solve_level(ledger, order)
    seconds = stopwatch.seconds / 2 + ATOM_SECONDS
    if not ledger.has_solution:  # Now the status depends on atoms, and not merely a bound.
        seconds = max(seconds, min(REFUTATION_SECONDS, REFUTATION_SHARE * clock.remaining()))
    if not ledger.is_settled:
        with suppress(TimeoutError), clock.within(seconds):
            sample_atoms(ledger if ledger.has_solution else ledger.alternative)
    if not ledger.is_settled and not ledger.has_solution:
        with suppress(TimeoutError), clock.within(seconds):
            solve_level(ledger.alternative, order, retries=0)


def more_digits(ledger: Solutions) -> Tried:
    """Solve the small relaxations whose values were not reached again, in multiple precision."""
    ledger.power = 0
    return with_more_digits(ledger, lambda order: solve_level(ledger, order))


#: The schedule of a sum-of-squares program.
STRATEGIES: tuple[Strategy[Solutions], ...] = (
    Strategy("sums of squares", all_orders),
    Strategy("more digits", more_digits),
)
