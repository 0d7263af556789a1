"""The best feasible points of a minimisation that have been found so far.

A start is refined by a local search, and shown to the judge if it may be as good as the best. The
search works in a frame, where the points of interest are of size one; the judge sees the user's
variables. Here, u and v are points in the frame, and x is a point in the user's variables.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import Constraints
from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.local.discrete import Lattice
from polymoment.local.exploration import distant_turns, radii_of_rise
from polymoment.local.local_search import LocalSearch
from polymoment.local.projection import project
from polymoment.local.quotient import QuotientMap

#: Points closer than this, in the frame, are one point.
SAME = 1e-7
#: Points closer than this are one point unless the objective rises between them.
NEAR = 5e-2
#: A rise counts only above this fraction of the size of the objective's terms.
RISE = 1e-14
#: Values within this fraction of the allowed gap of the best are ties.
TIE = 1e-2
#: Random starts of the local search, at a time.
SAMPLES = 6
#: A value this far above the best, relative to it or to 1, is not worth showing to the judge.
WORSE = 1e-4
#: A descent that ends with a larger violation than this has failed.
INFEASIBLE = 1e-5
#: A continuum of minimizers is probed for so many times,
PROBES = 5
#: each from a start about this far from a minimizer, in the frame,
PROBE_STEP = 0.3
#: and with so many bisections of the way back to it.
BISECTIONS = 3
#: A zoomed frame lets the objective vary by about this many times the allowed gap.
ZOOM_RANGE = 1e8


class Valued(NamedTuple):
    """A point with the objective's value there."""

    value: float
    point: Floats


class Incumbents:
    """Refines starts in a frame, and remembers the points that the judge accepts.

    Attributes
    ----------
    judge
        Takes a point x, and returns its value and its final coordinates, or None to refuse it.
    found
        The value and the point x of each acceptance.
    strays
        Where the last two descents ended, feasible or not. They may point to an unbounded curve.
    rejected
        The last point that was feasible in this frame and that the judge refused. It shows that
        the frame is too wide to tell.
    local_parts
        The numerator and the denominator in the frame.
    """

    def __init__(
        self,
        region: Region,
        numerator: Polynomial,
        denominator: Polynomial,
        frame: Frame,
        integers: Iterable[int] = (),
    ) -> None:
        self._region = region
        self._parts = (numerator, denominator)
        self._integers = list(integers)
        self.judge: Callable[[Floats], tuple[float, Floats] | None] = lambda _: None
        self.found: list[tuple[float, Floats]] = []
        self.strays: list[Floats] = []
        self.move_to(frame)

    def move_to(self, frame: Frame) -> None:
        """Do all further work in another frame."""
        self.frame = frame
        self.rejected: Floats | None = None
        self.local_parts = [frame.to_local(p) for p in self._parts]
        numerator, denominator = self.local_parts
        self._objective = QuotientMap(numerator, denominator, self._region.n)
        self._constraints = Constraints(self._region.mapped(frame.to_local))
        centre, scale = frame.floats
        lattices = {i: Lattice(-centre[i] / scale[i], 1 / scale[i]) for i in self._integers}
        self._search = LocalSearch(self._objective, self._constraints, lattices)

    @property
    def upper(self) -> float:
        """The least value found."""
        return min((value for value, _ in self.found), default=math.inf)

    @property
    def work(self) -> float:
        """The effort in this frame, in seconds of a typical machine."""
        return self._search.work

    def add(
        self,
        start: Floats,
        good: float = -math.inf,
        box: Floats | None = None,
        sparse: bool = False,
    ) -> Valued | None:
        """Refine a start in the frame, and submit the result unless it is known or poor.

        Return that result, in the frame; None if it is not feasible.

        Parameters
        ----------
        good
            If Newton's method alone reaches this value, no descent is made. Minus infinity says
            that the start is too rough to try that, and infinity that both are to be tried.
        box, sparse
            Those of :meth:`LocalSearch.descend`.
        """
        return self._submitted(self._refined(start, good, box, sparse))

    def add_projection(self, start: Floats) -> None:
        """Submit a point of the set near a start in the frame, whatever its value."""
        self._submitted(self._better(None, project(self._constraints, start)))

    def _submitted(self, refined: Valued | None) -> Valued | None:
        """Show a point of the frame to the judge, unless it is known or poor; see :meth:`add`."""
        if refined is None:
            return None
        value, u = refined
        noise = self._noise(u)
        if self._is_poor(value - noise):
            return refined
        for known_value, known_point in self.found:
            is_no_better = value + noise >= known_value
            if is_no_better and self._coincide(u, self.frame.local_points(known_point)):
                return Valued(known_value, u)
        x = np.clip(self.frame.user_points(u), *self._region.box) + 0.0  # This turns -0.0 into 0.0.
        ruling = self.judge(x)
        if ruling is None:
            self.rejected = x
            return None
        self.found.append(ruling)
        checked_value, _ = ruling
        return Valued(checked_value, u)

    def add_all(self, starts: Iterable[Floats]) -> None:
        """Add starts while there is time."""
        for start in starts:
            if clock.is_up():
                break
            self.add(start)

    def _refined(
        self, start: Floats, good: float, box: Floats | None = None, sparse: bool = False
    ) -> Valued | None:
        """Return the best feasible point that the local methods reach; see :meth:`add`."""
        best = None
        if good > -math.inf:
            best = self._better(None, self._search.newton(start))
            if best is not None and best.value <= good and good < math.inf:
                return best
        descended = self._search.descend(start, box, sparse)
        self.strays = [*self.strays[-1:], self.frame.user_points(descended)]
        if self._constraints.violation(descended) > INFEASIBLE:
            if self.upper == math.inf:  # Any feasible point is then worth having.
                return self._better(best, project(self._constraints, descended))
            return best
        value = self._objective.value(descended)
        if self._is_poor(value):  # Its last digits would be wasted.
            return Valued(value, descended)
        best = self._better(best, self._search.newton(descended))
        best = self._better(best, project(self._constraints, descended))
        return best or self._better(None, descended)

    def _better(self, best: Valued | None, u: Floats | None) -> Valued | None:
        """Return the better of two points. The first wins a tie, so the accurate one goes first."""
        if u is None or not self._search.is_whole(u):
            return best
        value = self._objective.value(u)
        if not math.isfinite(value):
            return best
        if best is None or value < best.value - self._noise(u):
            return Valued(value, u)
        return best

    def _noise(self, u: Floats) -> float:
        """Return how much of the objective's value at a point may be rounding."""
        return RISE * self._objective.magnitude(u)

    def _is_poor(self, value: float) -> bool:
        """Tell whether a value is clearly above the best."""
        upper = self.upper
        return value > upper + WORSE * max(1.0, abs(upper))

    def optimal(self, gap: float) -> Floats:
        """Return the distinct points x whose values tie with the best, well within the gap."""
        upper = self.upper
        points = []
        in_frame: list[Floats] = []
        for value, x in sorted(self.found, key=lambda pair: pair[0]):
            u = self.frame.local_points(x)
            is_tied = value <= upper + min(TIE * gap + self._noise(u), gap)
            if is_tied and not any(self._are_one(u, v) for v in in_frame):
                points.append(x)
                in_frame.append(u)
        return np.array(points).reshape(len(points), self._region.n)

    def _share_integers(self, u: Floats, v: Floats) -> bool:
        """Tell whether two points have the same integers, which in a wide frame are very close."""
        _, scale = self.frame.floats
        differences = np.abs(u - v) * scale
        return bool((differences[self._integers] < 0.5).all())

    def _coincide(self, u: Floats, v: Floats) -> bool:
        """Tell whether two points differ only in digits that a local search does not determine."""
        return np.abs(u - v).max() <= SAME and self._share_integers(u, v)

    def _are_one(self, u: Floats, v: Floats) -> bool:
        """Tell whether two points stand for one minimizer.

        A degenerate minimizer is found with few digits, and so in many places. Two nearby points
        are one if the set holds a point between them at which the objective does not rise.
        """
        if self._coincide(u, v):
            return True
        centre, scale = self.frame.floats
        are_near = (np.abs(u - v) <= NEAR + SAME * np.abs(centre / scale)).all()
        if not are_near or not self._share_integers(u, v):
            return False
        halfway = (u + v) / 2
        middle = project(self._constraints, halfway)
        if middle is None or np.abs(middle - halfway).max() > np.abs(u - v).max() / 4:
            return False
        at_ends = max(self._objective.value(u), self._objective.value(v))
        return self._objective.value(middle) <= at_ends + self._noise(middle)

    def lie_on_a_continuum(self, gap: float, rng: np.random.Generator) -> bool:
        """Guess whether the minimizers are infinitely many, by probing around some of them."""
        points = self.frame.local_points(self.optimal(gap))
        good = self.upper + TIE * gap
        for u in points[rng.integers(len(points), size=PROBES)]:
            other = self._minimizer_near(u + PROBE_STEP * rng.uniform(-1, 1, len(u)), good)
            if other is None or np.abs(other - u).max() <= 2 * NEAR:
                continue
            if self._are_joined(u, other, good):
                return True
        return False

    def _are_joined(self, u: Floats, v: Floats, good: float) -> bool:
        """Tell whether a minimizer is found about halfway from u to v, again and again."""
        for _ in range(BISECTIONS):
            middle = self._minimizer_near((u + v) / 2, good)
            if middle is None:
                return False
            share = np.abs(middle - u).max() / np.abs(v - u).max()
            if not 1 / 4 < share < 3 / 4:
                return False
            v = middle
        return True

    def _minimizer_near(self, start: Floats, good: float) -> Floats | None:
        """Return a point near a start whose value is ``good``, if one is found.

        A descent comes first: Newton's method would slide along a valley to its flattest point.
        """
        descended = self._better(None, project(self._constraints, self._search.descend(start)))
        if descended is not None and descended.value <= good:
            return descended.point
        refined = self._refined(start, good)
        if refined is not None and refined.value <= good:
            return refined.point
        return None

    def far_starts(self, rng: np.random.Generator) -> Floats:
        """Return starts far outside the frame, near wells that a relaxation would not see."""
        points = distant_turns(self.local_parts, self._region.n, rng)
        return np.unique(np.clip(points, *self._constraints.region.box), axis=0)

    def zoomed(self, gap: float) -> Frame:
        """Return a frame around the best points, in which the allowed gap can be resolved."""
        points = self.optimal(gap / TIE)
        radii = radii_of_rise(self._parts, points[0], self.upper, ZOOM_RANGE * gap)
        lower, upper = self._region.box
        widths = np.where(upper > lower, upper - lower, np.inf)
        radii = np.minimum(radii, widths / 2)
        _, scale = self.frame.floats
        radii = np.where(np.isfinite(radii), radii, scale)
        low = points.min(axis=0)
        high = points.max(axis=0)
        return Frame.around((low + high) / 2, np.maximum(radii, (high - low) / 2))
