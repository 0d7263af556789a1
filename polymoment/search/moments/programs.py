"""The search for a solution of a sum-of-squares program, or for a proof that there is none.

Both are moment problems, as ``judge.derivation.duality`` explains. The multipliers of the *dual*
are a solution, and its atomic measures show how good that is. Atomic measures of the *alternative*
show that there is no solution. So the two ledgers here are those of a generalised moment problem,
with one difference: an unknown may be arbitrarily large, and so nothing counts that holds only up
to rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from polymoment import clock
from polymoment.algebra.rationals import INF, below
from polymoment.assembly.options import Options
from polymoment.certify.evidence import evidence
from polymoment.certify.facial_reduction import Face
from polymoment.certify.solutions import exact_solutions
from polymoment.errors import Invalid
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.restoring import Feasible
from polymoment.search.hierarchy import Attempt, Remedy, solve_level
from polymoment.search.ledger import Source
from polymoment.search.moments.optimum import ENOUGH_SHARE, Optimum
from polymoment.search.strategy import Strategy, Tried
from polymoment.settings import Settings
from polymoment.solvers.outcome import SolverStatus

#: Atoms get as long as the solve before them took, and these seconds more.
ATOM_SECONDS = 1.0


class Alternative(Optimum):
    """Keeps the measures that show a program to have no solution."""

    @property
    def is_settled(self) -> bool:
        """Whether such measures are proved."""
        return self.proved() is not None

    def offer_dual(self, solution: Solved) -> float:
        """Prove nothing, since the alternative has no objective."""
        return -math.inf

    def diagnose(self, attempt: Attempt[int, Solved]) -> Remedy[int] | None:
        return None


class Program(Optimum):
    """Keeps the best solution of a program, and the measures that bound or refute it."""

    is_dual_first = True

    def __init__(
        self,
        dual: Model,
        alternative: Model,
        settings: Settings,
        options: Options,
        tol: float,
        has_objective: bool,
    ) -> None:
        super().__init__(dual, settings, options, tol, rule=None)
        self.has_objective = has_objective
        self.alternative = Alternative(alternative, settings, options, tol, rule=None)

    @property
    def has_solution(self) -> bool:
        return self.proof.lower > -INF

    def closing(self) -> Feasible | None:
        """Return the proved measures, if their value meets the solution's."""
        found = super().closing()
        return found if found is not None and found.evidence else None

    @property
    def is_settled(self) -> bool:
        if not self.has_solution:
            return self.alternative.is_settled
        return not self.has_objective or self.closing() is not None

    def offer_dual(self, solution: Solved) -> float:
        """Round the dual to ever better solutions, until one is near the solver's value."""
        outcome = solution.outcome
        if outcome.status is SolverStatus.UNBOUNDED:
            return -math.inf
        optimum = None if outcome.point is None else outcome.duals
        enough = solution.value - ENOUGH_SHARE * self.gap(solution.value) / 2
        best = -math.inf
        whole = Face.whole(solution.built, solution.frames)
        with suppress(TimeoutError):
            for dual in exact_solutions(whole, optimum, self.settings.solver, self.rng):
                multipliers = evidence(solution.built, solution.frames, dual)
                try:
                    proof = self.claim.proof(replace(multipliers, is_solution=True))
                except Invalid as e:
                    print("INVALID", e)
                    continue
                self._keep_if_better(proof, Source(solution, self.claim))
                best = max(best, below(proof.lower))
                if best >= enough or not self.has_objective:
                    break
        return best

    def offer_atoms(self, solution: Solved) -> None:
        with clock.within(solution.seconds + ATOM_SECONDS):
            if not self.has_solution:
                solve_level(self.alternative, solution.built.options.order)
            elif self.has_objective:
                super().offer_atoms(solution)

    def diagnose(self, attempt: Attempt[int, Solved]) -> Remedy[int] | None:
        return None


def all_orders(ledger: Program) -> Tried:
    """Raise the order, until the question is settled or an order has brought no better solution."""
    for order in ledger.pending:
        before = ledger.lower
        solve_level(ledger, order)
        if ledger.is_settled or (before > -math.inf and ledger.lower - before <= ledger.gap(before)):
            break
    return Tried.YES


STRATEGIES: tuple[Strategy[Program], ...] = (Strategy("sums of squares", all_orders),)
