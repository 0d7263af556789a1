"""What the strategies of a minimisation share besides its ledger. None of it is evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.assembly.plan import Options
from polymoment.atoms.rank import RankRule
from polymoment.judge.polynomials import statements as st
from polymoment.local.incumbents import Incumbents
from polymoment.rewriting.objective import Objective
from polymoment.search.minimize.ledger import Minimum
from polymoment.settings import Settings


@dataclass
class Search:
    """One minimisation under way.

    Attributes
    ----------
    options
        The lowest order, and the sparsity and products that were asked for.
    points
        The local search, in the frame that is in use; ``frames`` are all that have been.
    added, heeded
        The products of facts that relaxations get besides the given constraints, and those
        constraints that they get even at an order too low for them.
    pending
        The relaxations still to try; None until they are scheduled.
    cliques
        The cliques of variables: of the mixed relaxation by order, and under 0, the correlative.
    is_plain
        Whether the user wants the hierarchy as it is defined.
    is_flat
        Whether the atoms of a relaxation suggest that no minimizer is missing.
    """

    goal: Objective
    ledger: Minimum
    options: Options
    rule: RankRule | None
    points: Incumbents
    frames: list[Frame]
    added: list[st.Facts] = field(default_factory=list)
    heeded: set[int] = field(default_factory=set)
    pending: list[Options] | None = None
    cliques: dict[int, list[tuple[int, ...]]] = field(default_factory=dict)
    is_plain: bool = False
    is_eliminated: bool = False
    is_flat: bool = False
    is_continuum: bool = False
    solved: list[Options] = field(default_factory=list)

    @staticmethod
    def open(
        goal: Objective,
        options: Options,
        settings: Settings,
        tol: float,
        rule: RankRule | None = None,
        positive: Sequence[st.Inference] = (),
    ) -> Search:
        """Start with no evidence but the steps that prove the denominator positive."""
        region = goal.K.core.region
        frame = Frame.fitting(region, goal.parts, options.sparsity != "term")
        points = Incumbents(region, *goal.parts, frame, goal.rewritten.lifting.integers)
        size, unit = variation(*points.local_parts), frame.floats[1].clip(0, 1)
        ledger = Minimum(goal, positive, settings, tol, size, unit)
        points.judge = ledger.offer_point
        return Search(goal, ledger, options, rule, points, [frame])

    @property
    def region(self) -> Region:
        """The given constraints."""
        return self.goal.K.core.region


def variation(p: Polynomial, q: Polynomial) -> float:
    """Return about how much p / q varies on the unit box."""
    return p.norm / q.norm if q.degree else p.varying.norm / q.norm
