"""The search for a bound on a problem with equations between measures.

Such an equation, Liouville's for example, holds for every test polynomial. A relaxation tests it up
to the degree that its order allows, so each order proves a bound. Finitely many atoms that pass the
tests of one order need not pass those of the next, so none are sought, and the gap is never closed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from polymoment import clock
from polymoment.algebra.rationals import INF
from polymoment.assembly.options import Options
from polymoment.assembly.plan import plan
from polymoment.atoms.rank import RankRule
from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.claims import MomentClaim
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.search.hierarchy import Attempt, Hierarchy, Remedy, climb, solve_level
from polymoment.search.ledger import EXTRA_ORDERS, Ledger, allowed_gap
from polymoment.search.moments.framing import Framing
from polymoment.search.moments.ledger import CLOSE_CONCESSION, WIDE_CONCESSION, objective_size
from polymoment.search.precision import with_more_digits
from polymoment.search.strategy import Strategy, Tried
from polymoment.settings import Settings

#: The share of the time left that a solver may take; the rest is for proving its bound.
SOLVING_SHARE = 0.8
#: At a high order the solver's value is often wrong by more than a gap, but by fewer than so many.
MIDDLE_CONCESSION = 30


class Bounds(Ledger, Hierarchy[int, Solved]):
    """Keeps the best bound of any order, with the relaxation that gave it."""

    def __init__(
        self, model: Model, settings: Settings, options: Options, tol: float, rule: RankRule | None
    ) -> None:
        super().__init__(st.Proof(model.problem), settings)
        self.model = model
        self.options = options
        self.tol = tol
        self.rule = rule
        self.claim = MomentClaim.of(model.problem)
        self.framing = Framing(model, options)

    @property
    def is_settled(self) -> bool:
        """Whether the problem is infeasible."""
        return self.proof.lower == INF

    def prepare(self, level: int) -> None:
        """Survey the lower orders, unless the sets give the scale."""
        if not self.claim.is_bounded:
            self.framing.survey_below(level, self.settings)

    def solve(self, level: int) -> Solved:
        """Test the equations at one order, and solve that relaxation."""
        options = replace(self.options, order=level)
        # A plan refuses what is too large, before the tests of the equations are multiplied out.
        plan(self.model.program, replace(options, reduce=False))
        frames = self.framing.frames
        model = self.model.at(level, frames)
        regions = model.program.regions
        # The product of a variable's two bounds also bounds its moments of the top degree.
        program = replace(model.program, regions=tuple(K.with_intervals() for K in regions))
        facts = [K.intervals() for K in regions]
        built = self.framing.assembled(program, level)
        with clock.budget(SOLVING_SHARE * clock.remaining()):
            return Solved.of(model, frames, built, self.settings, facts)

    def offer_atoms(self, solution: Solved) -> None:
        """Do nothing, since no atoms could be shown to satisfy the equations."""

    def offer_dual(self, solution: Solved) -> float:
        """Prove a bound on the problem with the equations as this order has tested them."""
        value = solution.value
        gap = self._gap(solution)
        concessions = [CLOSE_CONCESSION, MIDDLE_CONCESSION, WIDE_CONCESSION]
        # On a box the dual may keep a residual, so an exact identity is only needed as a rescue.
        if self.claim.is_bounded:
            concessions = [WIDE_CONCESSION]
        targets = [value - concession * gap for concession in concessions]
        claim = replace(self.claim, problem=solution.model.problem)
        return self.offer_relaxation(solution, claim, targets, value - gap)

    def record(self, attempt: Attempt[int, Solved]) -> None:
        """Log an attempt, and note its frames so that they are not tried again."""
        self.steps.append(attempt.solution.step(attempt.bound, self.rule))
        self.framing.note(attempt.level, attempt.solution.frames)

    def diagnose(self, attempt: Attempt[int, Solved]) -> Remedy[int] | None:
        """Propose other frames on unbounded sets, unless the relaxation's value is proved."""
        solved = attempt.solution
        is_proved = solved.value - attempt.bound <= self._gap(solved)
        if self.is_settled or self.claim.is_bounded or is_proved:
            return None
        return self.framing.remedy(attempt.level, self.framing.fallbacks(solved))

    def conclude(self, attempts: Sequence[Attempt[int, Solved]]) -> None:
        """Go back to the frames that gave the best bound, if there is one."""
        self.framing.settle(self.source)

    def _gap(self, solved: Solved) -> float:
        """Return how far below a relaxation's value its bound may be, and still count as that."""
        size = 0.0 if solved.outcome.point is None else objective_size(solved)
        return allowed_gap(self.tol, solved.value, size)


def all_orders(ledger: Bounds) -> Tried:
    """Raise the order, and with it the degree of the test polynomials."""
    climb(ledger, ledger.settings.orders(ledger.options.order, EXTRA_ORDERS))
    return Tried.YES


def more_digits(ledger: Bounds) -> Tried:
    """Solve the small relaxations whose values were not proved again, in multiple precision."""
    return with_more_digits(ledger, lambda order: solve_level(ledger, order))


#: The schedule of a problem with equations between measures.
STRATEGIES: tuple[Strategy[Bounds], ...] = (
    Strategy("the moment hierarchy", all_orders),
    Strategy("more digits", more_digits),
)
