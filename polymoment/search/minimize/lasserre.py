"""The stages of Lasserre's hierarchy for a minimisation.

At order k, the relaxation minimises L(p) subject to L(q) = 1 over the linear functionals L on the
polynomials of degree 2k whose moment and localizing matrices are positive semidefinite. Its moments
suggest points (harvest.py), and its dual is a sum-of-squares identity that proves a lower bound.

The loop over these stages is that of search/hierarchy.py. Which relaxation comes next is the matter
of levels.py, and when it is solved, of relaxing.py.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from polymoment.algebra.frame import Frame
from polymoment.algebra.inequalities import scalars
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.symbolic import numeric
from polymoment.assembly.build import assemble
from polymoment.assembly.options import Options, Sparsity
from polymoment.errors import InputError
from polymoment.judge.statement.stating import for_judge
from polymoment.local.incumbents import TIE
from polymoment.relaxations.solved import Solved
from polymoment.search.hierarchy import Attempt, Hierarchy, Remedy
from polymoment.search.minimize import costs, tightening
from polymoment.search.minimize.diagnosis import WIDE_CONCESSION, Symptoms
from polymoment.search.minimize.harvest import harvest
from polymoment.search.minimize.ledger import PointClaim
from polymoment.search.minimize.state import Search

#: A bound that is to close the gap is sought this share of the allowed gap below the best point.
CLOSING_SHARE = 0.75
#: A proof may miss the bound that it aims at by this share of the allowed gap.
MISS_SHARE = 1 / 8


class Relaxed(NamedTuple):
    """A solved relaxation, the claim that reads its dual, and the search's frame at the time."""

    solved: Solved
    claim: PointClaim
    frame: Frame


class MultiplyConstraints:
    """The remedy that adds the products of pairs of linear constraints.

    Linear constraints leave the moments of top degree free, and so leave the dual no room to be
    rounded in. Their products restore it.
    """

    def applied_to(self, level: Options) -> Options:
        """Return the same relaxation with the products."""
        return replace(level, products=2)


@dataclass(frozen=True)
class MoveFrame:
    """The remedy that shifts and scales the variables to where the minimizers seem to be."""

    search: Search
    frame: Frame

    def applied_to(self, level: Options) -> Options:
        """Move the search, and return the same relaxation."""
        self.search.move_to(self.frame)
        return level


class Lasserre(Hierarchy[Options, Relaxed]):
    """The stages of one level. Unless it ``is_thorough``, few descents start from its moments."""

    def __init__(self, search: Search, is_thorough: bool) -> None:
        self.search = search
        self.ledger = search.ledger
        self._is_thorough = is_thorough
        self._was_closed = self.ledger.is_closed
        self._looks_flat = False

    @property
    def is_settled(self) -> bool:
        """Whether the problem has a status."""
        return self.ledger.is_decided

    def solve(self, level: Options) -> Relaxed:
        """Build the relaxation in the search's frame, and solve it."""
        search = self.search
        ledger = self.ledger
        region, facts = tightening.constraints(search, level.order)
        frame = search.points.frame.solving(region)
        # SCS, which the default choice can fall back on, forms no Schur complement.
        options = replace(level, schur=ledger.settings.solver not in (None, "scs"))
        weight = UNIT
        if not region.polynomials and options.sparsity == Sparsity.DENSE:
            weight = _multiplier(search, frame, options.order)
        elif ledger.is_closed and costs.moments(search, options) <= costs.SMALL:
            # Reductions hide the moments in which further minimizers would show.
            options = replace(options, reduce=False)
        model = search.goal.model(UNIT if weight is UNIT else frame.to_user(weight), region)
        built = assemble(model.program.in_frames([frame]), options)
        solved = Solved.of(model, (frame,), built, ledger.settings, [facts])
        search.solved.append(level)
        self._looks_flat = False
        claim = PointClaim(ledger.blank, ledger.chain.copy(), for_judge(weight))
        return Relaxed(solved, claim, search.points.frame)

    def offer_atoms(self, solution: Relaxed) -> None:
        """Start local searches from the points that the moments suggest."""
        is_thorough = self._is_thorough or self.ledger.is_closed
        self._looks_flat = harvest(self.search, solution.solved, is_thorough)

    def offer_dual(self, solution: Relaxed) -> float:
        """Prove a bound: one that closes the gap, if the solver's value is near the best point's.

        An exact identity exists only strictly below the relaxation's value, and the further below,
        the easier it is to find. So the targets concede as much as the purpose allows.
        """
        ledger = self.ledger
        if self._was_closed:  # This relaxation is only for its atoms.
            return ledger.lower
        value = solution.solved.value
        gap = ledger.gap(value)
        shortfall = ledger.best - value
        may_close = shortfall <= min(gap / TIE, gap + self.search.noise)
        aim = ledger.best - CLOSING_SHARE * ledger.gap() if may_close else value - gap
        enough = aim - MISS_SHARE * gap
        if not may_close and not self.search.is_plain and shortfall < math.inf:
            enough -= TIE * shortfall  # The gap stays open anyway, so the last digits are no use.
        targets = [aim]
        fallback = value - WIDE_CONCESSION * gap
        if fallback < aim:
            targets.append(fallback)
        return ledger.offer_relaxation(solution.solved, solution.claim, targets, enough)

    def record(self, attempt: Attempt[Options, Relaxed]) -> None:
        """Log the attempt, and note whether its atoms seem to be all the minimizers."""
        self.ledger.steps.append(attempt.solution.solved.step(attempt.bound, self.search.rule))
        if self._looks_flat and self.ledger.is_closed and self._symptoms(attempt).is_resolved:
            self.search.is_flat = True

    def diagnose(self, attempt: Attempt[Options, Relaxed]) -> Remedy[Options] | None:
        """If rounding has spoilt an attempt, try products of constraints, and then a new frame."""
        symptoms = self._symptoms(attempt)
        if not symptoms.is_spoilt:
            return None
        options = attempt.level
        linear = [g for g in scalars(self.search.region.inequalities).values() if g.degree == 1]
        is_dual_at_fault = not symptoms.is_closed and not symptoms.has_rejected_point
        if options.products == 1 and len(linear) > 1 and is_dual_at_fault:
            return MultiplyConstraints()
        if options.sparsity == Sparsity.TERM:  # A shift would fill in the missing terms.
            return None
        polynomials = [*self.search.goal.parts, *self.search.region.polynomials]
        for frame in self._frames_to_try(attempt.solution.solved):
            is_new = not any(frame.resembles(used) for used in self.search.frames)
            if is_new and _fit_floats(map(frame.to_local, polynomials)):
                return MoveFrame(self.search, frame)
        return None

    def conclude(self, attempts: Sequence[Attempt[Options, Relaxed]]) -> None:
        """If no remedy has worked, go back to the last frame that gave the best bound.

        A zoom resolves the value but magnifies the residual far away, so it may have done harm.
        """
        if self.ledger.is_closed or not self._symptoms(attempts[-1]).is_spoilt:
            return
        best = max(reversed(attempts), key=lambda attempt: attempt.bound)
        if best.bound > -math.inf:
            self.search.points.move_to(best.solution.frame)

    def _symptoms(self, attempt: Attempt[Options, Relaxed]) -> Symptoms:
        """Gather the numbers that tell whether rounding has spoilt an attempt."""
        search = self.search
        solved = attempt.solution.solved
        return Symptoms(
            status=solved.outcome.status,
            value=solved.value,
            bound=attempt.bound,
            best=self.ledger.best,
            gap_at_best=self.ledger.gap(),
            gap_at_value=self.ledger.gap(solved.value),
            noise=search.noise,
            is_closed=self.ledger.is_closed,
            has_rejected_point=search.points.rejected is not None,
            may_mend_unbounded=bool(search.points.found) and not search.is_plain,
        )

    def _frames_to_try(self, solved: Solved) -> Iterator[Frame]:
        """Yield frames around a rejected point, the best points, and the relaxation's measure."""
        points = self.search.points
        if points.rejected is not None:
            yield points.frame.narrowed(points.rejected[None])
        if points.found:
            yield points.zoomed(self.ledger.gap())
        if not math.isnan(solved.value):
            [fitted] = solved.fitted_frames()
            yield Frame(fitted.centre, fitted.scale)


def _multiplier(search: Search, frame: Frame, order: int) -> Polynomial:
    """Return the power of 1 + |u|^2, in the frame's variables u, that fills up an order.

    Without constraints a higher order alone changes nothing. But a positive polynomial that is no
    sum of squares often becomes one when it is multiplied by such a power (Reznick).
    """
    squares = (Polynomial.monomial((i, i)) for i in range(search.region.n))
    power = Polynomial.sum([UNIT, *squares]) ** (order - search.options.order)
    if power is UNIT:
        return UNIT
    in_user_variables = frame.to_user(power)
    return power if _fit_floats(in_user_variables * part for part in search.goal.parts) else UNIT


def _fit_floats(polynomials: Iterable[Polynomial]) -> bool:
    """Tell whether floats can hold some polynomials' coefficients, which a far frame makes huge."""
    try:
        for p in polynomials:
            numeric(p)
    except InputError:
        return False
    return True
