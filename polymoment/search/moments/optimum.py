"""The hierarchy that moment problems share, and the ledger of a generalised moment problem."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from polymoment import clock
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.rationals import INF, above, extended
from polymoment.algebra.symbolic import MAX_DEGREE
from polymoment.assembly.build import assemble
from polymoment.assembly.plan import Options
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.rank import RankRule
from polymoment.atoms.recovery import Recovery
from polymoment.judge.polynomials import statements as st
from polymoment.model.atomic import AtomicMeasure, sorting
from polymoment.relaxations.claims import MomentClaim
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.acceptance import Accepted, accepted, checked_atoms
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.restoring import Feasible, checked
from polymoment.search.finite.enumeration import is_discrete
from polymoment.search.ledger import EXTRA_ORDERS, RETRIES, Ledger, Strategy, allowed_gap
from polymoment.search.moments.exchange import exchange
from polymoment.search.precision import with_more_digits
from polymoment.settings import Settings

#: A bound is sought these shares of the allowed gap below the solver's value.
CONCESSIONS = (0.4, 1000)
#: So many orders come before any other method, unless they have taken so many seconds.
FIRST_ORDERS, FIRST_SECONDS = 3, 1.0


class MomentLedger(Ledger):
    """A ledger that knows which relaxation bounds its problem, and where that keeps its atoms."""

    def __init__(
        self, problem: st.Moments, settings: Settings, options: Options, rule: RankRule | None
    ) -> None:
        super().__init__(st.Proof(problem), settings)
        self.options, self.rule, self.claim = options, rule, MomentClaim.of(problem)
        self.pending = list(settings.orders(options.order, EXTRA_ORDERS)[:MAX_DEGREE])

    @abstractmethod
    def relaxed(self) -> tuple[Model, tuple[Frame, ...]]:
        """Return the model to relax, and its frames."""

    @abstractmethod
    def offer_atoms(self, solved: Solved) -> None:
        """Submit the atoms of a relaxation's moments, and of flat extensions of them."""

    @abstractmethod
    def offer_dual(self, solved: Solved) -> float:
        """Submit a relaxation's dual, and return the bound that it proves."""

    @abstractmethod
    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Submit each measure's atoms, in the problem's own variables."""

    def offer_multipliers(self, multipliers: st.Multipliers) -> None:
        """Submit evidence that no relaxation gave."""
        if (proof := self.claim.proof(multipliers)).lower > self.proof.lower:
            self.proof, self.source = proof, None

    @abstractmethod
    def refocus(self, solved: Solved, bound: float) -> bool:
        """Move to better frames if rounding may be what stands in the way; tell if so."""


def solve_order(ledger: MomentLedger, order: int) -> None:
    """Solve one order, and repeat it whenever the frames have changed."""
    for _ in range(RETRIES + 1):
        clock.check_deadline()
        model, frames = ledger.relaxed()
        built = assemble(model.program.in_frames(frames), replace(ledger.options, order=order))
        solved = Solved.of(model, frames, built, ledger.settings)
        with suppress(TimeoutError):  # The dual is worth proving even so.
            clock.check_deadline()
            ledger.offer_atoms(solved)
        bound = ledger.offer_dual(solved)
        ledger.steps.append(solved.step(bound, ledger.rule))
        if ledger.is_settled or not ledger.refocus(solved, bound):
            return


def first_orders(ledger: MomentLedger) -> bool:
    """The lowest orders, as long as they are quick. They settle most problems, by one identity."""
    stopwatch = clock.Stopwatch()
    for _ in ledger.pending[:FIRST_ORDERS]:
        if not ledger.is_settled and stopwatch.seconds < FIRST_SECONDS:
            solve_order(ledger, ledger.pending.pop(0))
    return bool(ledger.steps)


def hierarchy(ledger: MomentLedger) -> bool:
    """Raise the order to its limit."""
    for order in ledger.pending:
        if not ledger.is_settled:
            solve_order(ledger, order)
    return bool(ledger.pending)


def on_integers(ledger: MomentLedger) -> bool:
    """Where all the variables are whole, an exchange meets every point in its first round."""
    return all(map(is_discrete, ledger.claim.problem.sets)) and exchange(ledger)


class Optimum(MomentLedger):
    """The ledger of a generalised moment problem: also keeps the measures that were accepted."""

    def __init__(
        self, model: Model, settings: Settings, options: Options, tol: float, rule: RankRule | None
    ) -> None:
        super().__init__(model.problem, settings, options, rule)
        self.model, self.tol, self.size = model, tol, 0.0
        self.frames = model.frames()
        self.found: list[Feasible] = []
        self._tried: list[tuple[int, tuple[Frame, ...]]] = []

    def gap(self, value: float) -> float:
        """Return the gap that counts as closed near a value."""
        return allowed_gap(self.tol, value, self.size)

    def closing(self) -> Feasible | None:
        """Return measures whose value meets the lower bound; proved ones if there are."""
        values = ((found, above(found.value)) for found in self.found)
        met = [found for found, value in values if abs(value - self.lower) <= self.gap(value)]
        return min(met, key=lambda found: (not found.evidence, found.value), default=None)

    def proved(self) -> Feasible | None:
        """Return the best measures that are proved feasible."""
        proved = (found for found in self.found if found.evidence)
        return min(proved, key=lambda found: found.value, default=None)

    @property
    def best(self) -> float:
        """The least value of any measures."""
        return min((above(found.value) for found in self.found), default=math.inf)

    @property
    def is_settled(self) -> bool:
        """Whether the problem is infeasible or its gap is closed."""
        return self.proof.lower == INF or self.closing() is not None

    @property
    def whole_proof(self) -> st.Proof:
        """The evidence for both bounds."""
        if (found := self.proved()) is None:
            return self.proof
        upper = extended(above(found.value))
        return replace(self.proof, upper=upper, point=found.evidence, atoms=found.counts)

    def relaxed(self) -> tuple[Model, tuple[Frame, ...]]:
        """Return the problem itself."""
        return self.model, self.frames

    def offer_atoms(self, solved: Solved) -> None:
        """Stop at the first measures that attain the relaxation's value."""
        if solved.outcome.point is None:
            return
        sizes = [*(table[()] for table in solved.tables), *solved.scalars]
        objective = solved.built.program.objective
        terms = (solved.built.basis(k).norm(p) for k, p in objective.items() if k != CONSTANT)
        self.size = max(map(abs, filter(math.isfinite, sizes)), default=0.0) * sum(terms)
        recovery = Recovery(solved.built, solved.y, self.rng)
        for order in (None, solved.built.options.order):
            for fit in recovery.fits(order, self.settings.solver, self.rule):
                found = accepted(self.model, solved.frames, fit)
                if found and self._keep(found):
                    break
            if self.is_settled or self.best - solved.value <= self.gap(solved.value) / 2:
                return

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Keep the measures if the judge accepts them."""
        pairs = zip(atoms, self.model.measures, self.frames)
        orders = ((own, sorting(frame.local_points(own.points)), mu) for own, mu, frame in pairs)
        measures = [AtomicMeasure(x[k], w[k], mu.set.variables) for (x, w), k, mu in orders]
        self._keep(Accepted(measures, []))

    def _keep(self, found: Accepted) -> bool:
        """Keep measures that the judge accepts, and that pass as the user typed the problem."""
        point = checked_atoms(self.model.problem, found.measures, found.scalars)
        if feasible := point and checked(self.model, found, point):
            self.found.append(feasible)
        return bool(feasible)

    def offer_dual(self, solved: Solved) -> float:
        """Aim at the best measures' value if the solver's is near it."""
        gap = self.gap(solved.value)
        value = self.best if abs(self.best - solved.value) <= gap else solved.value
        targets = [value - share * gap for share in CONCESSIONS]
        return self.offer_relaxation(solved, self.claim, targets, value - 0.9 * gap)

    def refocus(self, solved: Solved, bound: float) -> bool:
        """Move to the best atoms or to the relaxation's moments, or else back to the best bound."""
        order = solved.built.options.order
        self._tried.append((order, solved.frames))
        own = self.found and abs(solved.value - bound) <= self.gap(bound)
        if not own and not math.isnan(solved.value):
            seen = [frames for k, frames in self._tried if k == order]
            for frames in [*self._around_atoms(), solved.fitted_frames()] * (len(seen) <= RETRIES):
                if not any(all(map(Frame.resembles, frames, other)) for other in seen):
                    self.frames = frames
                    return True
        self.frames = self.source[0].frames if self.source else self._tried[0][1]
        return False

    def _around_atoms(self) -> Iterator[tuple[Frame, ...]]:
        for found in sorted(self.found, key=lambda found: found.value)[:1]:
            parts = zip(self.frames, found.restored.lifted, self.model.program.regions)
            yield tuple(f.narrowed(mu.points).solving(K) if len(mu) else f for f, mu, K in parts)


STRATEGIES = (
    Strategy("an exchange of atoms", on_integers),
    Strategy("the moment hierarchy", first_orders),
    Strategy("an exchange of atoms", exchange),
    Strategy("the moment hierarchy", hierarchy),
    Strategy("more digits", lambda ledger: with_more_digits(ledger, partial(solve_order, ledger))),
)
