"""The ledger of a problem with equations between measures: a proved bound for each order.

Finitely many atoms that pass the tests of one order need not pass the others, so none are sought.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from polymoment import clock
from polymoment.algebra.rationals import INF
from polymoment.assembly.build import assemble
from polymoment.assembly.plan import Options, plan
from polymoment.atoms.rank import RankRule
from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.claims import MomentClaim
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.search.ledger import EXTRA_ORDERS, Ledger, Strategy, allowed_gap
from polymoment.search.moments.optimum import CONCESSIONS
from polymoment.search.precision import with_more_digits
from polymoment.settings import Settings

#: The share of the time left that a solver may take; the rest is for proving its bound.
SOLVING_SHARE = 0.8


class Bounds(Ledger):
    """Keeps the best bound of any order, with the relaxation that gave it."""

    def __init__(
        self, model: Model, settings: Settings, options: Options, tol: float, rule: RankRule | None
    ) -> None:
        super().__init__(st.Proof(model.problem), settings)
        self.model, self.options, self.tol, self.rule = model, options, tol, rule
        self.claim, self.frames = MomentClaim.of(model.problem), model.frames()

    @property
    def is_settled(self) -> bool:
        """Whether the problem is infeasible."""
        return self.proof.lower == INF


def solve_order(ledger: Bounds, order: int) -> None:
    """Test the equations at one order, and prove its bound."""
    settings = ledger.settings
    clock.check_deadline()
    options = replace(ledger.options, order=order)
    plan(ledger.model.program, replace(options, reduce=False))  # Refuses what is too large.
    model = ledger.model.at(order)
    regions = model.program.regions
    program = replace(model.program, regions=tuple(K.with_intervals() for K in regions))
    built, facts = (
        assemble(program.in_frames(ledger.frames), options),
        [K.intervals() for K in regions],
    )
    with clock.budget(SOLVING_SHARE * clock.remaining()):
        solved = Solved.of(model, ledger.frames, built, settings, facts)
    gap = allowed_gap(ledger.tol, solved.value, 0.0)
    # Where a residual is allowed, an identity without one is worth its cost only as a rescue.
    parts = CONCESSIONS[-1:] if ledger.claim.is_bounded else CONCESSIONS
    targets = [solved.value - part * gap for part in parts]
    claim = replace(ledger.claim, problem=model.problem)
    bound = ledger.offer_relaxation(solved, claim, targets, solved.value - gap)
    ledger.steps.append(solved.step(bound, ledger.rule))


def hierarchy(ledger: Bounds) -> None:
    """Raise the order, and with it the degree of the test polynomials."""
    for order in ledger.settings.orders(ledger.options.order, EXTRA_ORDERS):
        if not ledger.is_settled:
            solve_order(ledger, order)


STRATEGIES = (
    Strategy("the moment hierarchy", hierarchy),
    Strategy("more digits", lambda ledger: with_more_digits(ledger, partial(solve_order, ledger))),
)
