"""What the strategies of a minimisation share: the ledger, and state that is no evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.assembly.options import Options, Sparsity
from polymoment.atoms.rank import RankRule
from polymoment.judge.polynomials import statements as st
from polymoment.local.incumbents import SAMPLES, Incumbents
from polymoment.local.saddle import DENSE_VARIABLES
from polymoment.rewriting.objective import Objective
from polymoment.search.minimize.ledger import Minimum
from polymoment.settings import Settings

#: A solver resolves the objective to about this share of its variation in the frame.
RESOLUTION = 1e-7


@dataclass
class Search:
    """One minimisation under way.

    Relaxations and descents work in a *frame*: variables that are shifted and scaled so that the
    part of the set that matters is about the unit box. It changes as the search learns more.

    Attributes
    ----------
    goal
        The objective and the set.
    ledger
        The evidence that has been accepted.
    options
        The lowest order, and the sparsity and products that were asked for.
    rule
        How numerical ranks are decided; None for the default.
    points
        The local search. It holds the frame that is in use, and offers its points to the ledger.
    frames
        All the frames that have been used.
    added
        The products of facts that relaxations get besides the given constraints.
    heeded
        The inequalities that relaxations get even at an order too low for their degree.
    pending
        The relaxations still to try; None until they are first asked for.
    solved
        The relaxations that have been tried.
    cliques
        A cache of the cliques of variables: of the mixed relaxation by its order, and under 0, of
        the correlative ones.
    is_plain
        Whether the user wants the hierarchy as it is defined, with no constraint added or left out.
    has_tried_critical_points
        Whether that strategy has run, which it does at most once.
    is_flat
        Whether the atoms of a relaxation suggest that no minimizer is missing.
    is_continuum
        Whether the minimizers seem to form a continuum.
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
    solved: list[Options] = field(default_factory=list)
    cliques: dict[int, list[tuple[int, ...]]] = field(default_factory=dict)
    is_plain: bool = False
    has_tried_critical_points: bool = False
    is_flat: bool = False
    is_continuum: bool = False

    @staticmethod
    def open(
        goal: Objective,
        options: Options,
        settings: Settings,
        tol: float,
        rule: RankRule | None = None,
        positive: Sequence[st.Inference] = (),
    ) -> Search:
        """Start with no evidence but the inferences that prove the denominator positive."""
        region = goal.K.core.region
        may_shift = options.sparsity != Sparsity.TERM  # A shift would fill in the missing terms.
        frame = Frame.fitting(region, goal.parts, may_shift)
        points = Incumbents(region, *goal.parts, frame, goal.rewritten.lifting.integers)
        _, scale = frame.floats
        size = variation(*points.local_parts)
        ledger = Minimum(goal, positive, settings, tol, size, unit=scale.clip(0, 1))
        points.judge = ledger.offer_point
        return Search(goal, ledger, options, rule, points, [frame])

    @property
    def region(self) -> Region:
        """The given constraints."""
        return self.goal.K.core.region

    @property
    def noise(self) -> float:
        """About how far off a solver's value is, in the frame that is in use."""
        return RESOLUTION * variation(*self.points.local_parts)

    def move_to(self, frame: Frame) -> None:
        """Go on in a new frame, after a local search of what it leaves out."""
        points = self.points
        rng = self.ledger.rng
        self.frames.append(frame)
        points.move_to(frame)
        if self.region.n > DENSE_VARIABLES:
            return
        if points.found:
            points.add_all(points.far_starts(rng))
        else:
            scattered = 2 * rng.standard_normal((SAMPLES, self.region.n))
            points.add_all([*scattered, *points.far_starts(rng)])


def variation(p: Polynomial, q: Polynomial) -> float:
    """Return about how much p / q varies on the unit box, by the sizes of the coefficients."""
    if q.degree == 0:
        return p.varying.norm / q.norm  # The constant term of p only shifts the objective.
    return p.norm / q.norm
