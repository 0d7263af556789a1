"""The one damped Newton loop, which drives the residual of some equations to zero.

Newton's method replaces the equations F(x) = 0 by their linearisation at x, and solves that. Far
from a solution the step may do harm, so it is *damped*: shortened, by an amount that the loop
learns. A trial step is kept if the residual falls, and the damping then eases. Otherwise the step
is tried again from the same point, with a stiffer damping.

The loop knows nothing of points, residuals or linear algebra. A :class:`Problem` supplies them,
and decides what a damping d means. Two meanings are usual, for a Jacobian J:

- Levenberg and Marquardt's step solves (J'J + d |F| I) s = -J'F. With the factor |F| it converges
  quadratically even to solutions that are not isolated, if |F| bounds the distance to them.
- A halved Gauss-Newton step is the least-squares solution of J s = -F, divided by d = 1, 2, 4, ...

>>> class SquareRoot:
...     def residual(self, x): return x * x - 2
...     def size(self, residual): return abs(residual)
...     def linearise(self, x, residual): return lambda damping: x - residual / (2 * x) / damping
>>> method = DampedNewton(halving(10), SlowSteps(3, 0.9), max_trials=50, tolerance=1e-15)
>>> round(method.solve(SquareRoot(), 0.01), 12)
1.414213562373
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

from polymoment import clock

Point = TypeVar("Point")
Residual = TypeVar("Residual")


class Problem(Protocol[Point, Residual]):
    """Equations in an unknown of any type. A residual may carry whatever a step needs."""

    def residual(self, point: Point, /) -> Residual:
        """Evaluate the equations at a point."""

    def size(self, residual: Residual, /) -> float:
        """Return the norm of a residual, which is what a step must reduce."""

    def linearise(self, point: Point, residual: Residual, /) -> Callable[[float], Point] | None:
        """Return the function from a damping to the trial point, or None to end the loop here.

        This is called once for each point, however many dampings are then tried from it.
        """


class Damping(NamedTuple):
    """How the damping follows the fate of the trial steps."""

    #: The damping of the first trial.
    first: float
    #: It is divided by this after a step that is kept,
    ease: float
    #: and multiplied by this after one that is not.
    stiffen: float
    #: It never eases below this.
    least: float = 0.0
    #: The loop ends rather than stiffen it beyond this.
    most: float = math.inf

    def eased(self, damping: float) -> float:
        """Return the damping that follows a step that was kept."""
        return max(damping / self.ease, self.least)


def halving(trials: int) -> Damping:
    """Return the dampings 1, 2, 4, ... of a line search, with so many trials from each point."""
    return Damping(first=1.0, ease=math.inf, stiffen=2.0, least=1.0, most=2.0 ** (trials - 1))


class Trial(NamedTuple):
    """What a rule for stalling knows of one trial step. The start counts as the first."""

    #: The size of the least residual so far, this trial's included.
    least: float
    is_kept: bool


class SlowWindow(NamedTuple):
    """Stalled when the last so many ``trials`` together leave more than a share of the residual."""

    trials: int
    share: float

    def has_stalled(self, history: Sequence[Trial]) -> bool:
        """Compare the least residual with what it was a window ago."""
        if len(history) <= self.trials:
            return False
        return history[-1].least > self.share * history[-1 - self.trials].least


class SlowSteps(NamedTuple):
    """Stalled after so many kept ``steps`` that each leave more than a share of the residual."""

    steps: int
    share: float

    def has_stalled(self, history: Sequence[Trial]) -> bool:
        """Count the slow steps since the start, whether or not they came in a row."""
        slow = sum(
            after.is_kept and after.least > self.share * before.least
            for before, after in pairwise(history)
        )
        return slow >= self.steps


#: For a method that keeps every step, whose problem has no use for a damping.
UNDAMPED = Damping(first=1.0, ease=1.0, stiffen=1.0)


@dataclass(frozen=True)
class DampedNewton:
    """The settings of one use of the loop."""

    damping: Damping
    stalling: SlowWindow | SlowSteps
    #: The most trial steps, whether they are kept or not.
    max_trials: int
    #: A residual of at most this size ends the loop.
    tolerance: float = 0.0
    #: Go on from a trial even if its residual is larger, as the pure Newton method does.
    keeps_every_step: bool = False
    #: False for work that finishes an answer, and so may go on until the clock's cutoff.
    stops_at_deadline: bool = True

    def solve(self, problem: Problem[Point, Residual], start: Point) -> Point:
        """Return the point with the least residual that the loop meets, which may be the start."""
        point = best = start
        residual = problem.residual(point)
        history = [Trial(problem.size(residual), is_kept=True)]
        damping = self.damping.first
        step = None
        while damping <= self.damping.most and not self._is_finished(history):
            if step is None:
                step = problem.linearise(point, residual)
            if step is None:
                break
            trial = step(damping)
            trial_residual = problem.residual(trial)
            size = problem.size(trial_residual)

            least = history[-1].least
            is_better = size < least  # False for a NaN.
            if is_better:
                best = trial
                least = size
            is_kept = is_better or (self.keeps_every_step and math.isfinite(size))
            if is_kept:
                point = trial
                residual = trial_residual
                step = None
                damping = self.damping.eased(damping)
            elif self.keeps_every_step:
                break  # The same trial would only overflow again.
            else:
                damping *= self.damping.stiffen
            history.append(Trial(least, is_kept))
        return best

    def _is_finished(self, history: Sequence[Trial]) -> bool:
        """Tell whether the loop has converged, stalled, or run out of trials or of time."""
        has_converged = history[-1].least <= self.tolerance
        is_spent = len(history) > self.max_trials
        is_late = self.stops_at_deadline and clock.is_up()
        return has_converged or is_spent or is_late or self.stalling.has_stalled(history)
