"""What the ledgers of moment problems share.

A moment problem is linear in its measures. Its relaxation of order k replaces each measure by
moments up to degree 2k whose moment and localizing matrices are positive semidefinite. The dual
combines the constraints so that each measure is left with a polynomial that is nonnegative on its
set, which proves a lower bound. Atomic measures that satisfy the constraints prove an upper one.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence

from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.symbolic import MAX_DEGREE
from polymoment.assembly.options import Options
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.rank import RankRule
from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.claims import MomentClaim
from polymoment.relaxations.solved import Solved
from polymoment.search.hierarchy import Attempt, Hierarchy
from polymoment.search.ledger import EXTRA_ORDERS, Ledger
from polymoment.settings import Settings

#: A bound is sought this share of the allowed gap below the solver's value.
CLOSE_CONCESSION = 0.4
#: If that fails, it is sought so many gaps below, where an exact identity is easier to find.
WIDE_CONCESSION = 1000


class MomentLedger(Ledger, Hierarchy[int, Solved]):
    """A ledger that is also the hierarchy of its problem, whose levels are the orders.

    A subclass says how it solves an order, and what it makes of atoms and duals.

    Attributes
    ----------
    options
        The lowest order, and how to relax at every order.
    rule
        How numerical ranks are decided; None for the default.
    claim
        The problem, with the inferences that put each of its sets in a box.
    pending
        The orders that are still to be solved.
    """

    def __init__(
        self, problem: st.Moments, settings: Settings, options: Options, rule: RankRule | None
    ) -> None:
        super().__init__(st.Proof(problem), settings)
        self.options = options
        self.rule = rule
        self.claim = MomentClaim.of(problem)
        orders = settings.orders(options.order, EXTRA_ORDERS)
        self.pending = list(orders[:MAX_DEGREE])  # A huge max_order must not fill the memory.

    @abstractmethod
    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Submit atoms that no relaxation gave: those of each measure, in its own variables."""

    def offer_multipliers(self, multipliers: st.Multipliers) -> None:
        """Submit a dual that no relaxation gave. May raise ``Invalid``."""
        self._keep_if_better(self.claim.proof(multipliers))

    def record(self, attempt: Attempt[int, Solved]) -> None:
        """Log an attempt as a step."""
        self.steps.append(attempt.solution.step(attempt.bound, self.rule))


def objective_size(solved: Solved) -> float:
    """Return the size of the objective's coefficients, times the largest mass or scalar."""
    amounts = [table[()] for table in solved.tables] + solved.scalars
    largest = max((abs(amount) for amount in amounts if math.isfinite(amount)), default=0.0)
    built = solved.built
    parts = built.program.objective.items()
    return largest * sum(built.basis(owner).norm(p) for owner, p in parts if owner != CONSTANT)
