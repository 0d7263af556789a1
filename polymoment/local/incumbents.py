"""The best feasible points of a minimisation that have been found so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import Constraints, PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, rational
from polymoment.algebra.region import Region
from polymoment.local.projection import Lattice, LocalSearch, project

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
#: Lines searched for distant wells, and the distance in the frame from which a well is distant.
LINES, FAR = 4, 3.0
#: Probes for a continuum of minimizers, their step in the frame, and the bisections of each.
PROBES, PROBE_STEP, BISECTIONS = 5, 0.3, 3
#: A zoomed frame lets the objective vary by about this many times the allowed gap.
ZOOM_RANGE = 1e8


class Incumbents:
    """Refines starting points in a frame, and remembers those that ``judge`` accepts.

    That takes a point in the user's coordinates, and returns its value and its final coordinates.
    """

    def __init__(
        self,
        region: Region,
        numerator: Polynomial,
        denominator: Polynomial,
        frame: Frame,
        integers: Iterable[int] = (),
    ) -> None:
        self._region, self._parts = region, (numerator, denominator)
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
        self._constraints = Constraints(self._region.mapped(frame.to_local))
        self._search = LocalSearch(self._constraints, *self.local_parts)
        centre, scale = frame.floats
        for i in set(self._integers) - self._search.values.keys():
            self._search.lattices[i] = Lattice(-centre[i] / scale[i], 1 / scale[i])

    @property
    def upper(self) -> float:
        """The least value found."""
        return min((value for value, _ in self.found), default=math.inf)

    @property
    def work(self) -> float:
        """The effort in this frame, in seconds of a typical machine."""
        return self._search.work

    def refine(
        self,
        start: Floats,
        good: float = -math.inf,
        box: Floats | None = None,
        sparse: bool = False,
    ) -> tuple[float, Floats] | None:
        """Improve a point: by Newton's method alone if that gives a ``good`` value."""
        search, best = self._search, None

        def keep(u: Floats | None) -> bool:
            nonlocal best
            value = search.value(u) if u is not None and search.is_whole(u) else math.nan
            # A point from Newton's method comes first, and wins ties: it is the accurate one.
            if u is not None and math.isfinite(value):  # noqa: SIM102
                if best is None or value < best[0] - RISE * search.magnitude(u):
                    best = value, u
            return best is not None and best[0] <= good

        if good == -math.inf or not keep(search.newton(start)) or good == math.inf:
            descended = search.descend(start, box, sparse)
            self.strays = [*self.strays[-1:], self.frame.user_points(descended)]
            near = self._constraints.violation(descended) <= INFEASIBLE
            worse = search.value(descended) - WORSE * max(1.0, abs(self.upper)) > self.upper
            if (near and not worse) or (not near and self.upper == math.inf):
                keep(search.newton(descended) if near else None)
                keep(project(self._constraints, descended))
                keep(descended if near and best is None else None)
            elif near:
                return search.value(descended), descended
        return best

    def add(
        self,
        start: Floats,
        good: float = -math.inf,
        box: Floats | None = None,
        sparse: bool = False,
    ) -> tuple[float, Floats] | None:
        """Refine a point of the frame and remember it; return its value and local coordinates."""
        refined = self.refine(start, good, box, sparse)
        if refined is None:
            return None
        (value, u), upper = refined, self.upper
        noise = RISE * self._search.magnitude(u)
        if value - noise > upper + WORSE * max(1.0, abs(upper)):
            return refined
        x = np.clip(self.frame.user_points(u), *self._region.box) + 0.0
        for known, y in self.found:
            v = self.frame.local_points(y)
            if value + noise >= known and np.abs(v - u).max() <= SAME and self._agree(u, v):
                return known, u
        if (accepted := self.judge(x)) is None:  # The frame is too wide to tell.
            self.rejected = x
            return None
        self.found.append(accepted)
        return accepted[0], u

    def add_all(self, starts: Iterable[Floats]) -> None:
        """Refine points while there is time."""
        for start in starts:
            if clock.is_up():
                break
            self.add(start)

    def far_starts(self, rng: np.random.Generator) -> Floats:
        """Return points outside the frame, at each distance where the objective turns on a line.

        A relaxation does not see them: out there, its rounding is as large as the objective.
        """
        n, starts = self._region.n, []
        graded = [PolynomialMap(p.homogeneous_parts(), n) for p in self.local_parts]
        for direction in rng.standard_normal((min(n * n, LINES), n)):
            direction /= np.abs(direction).max()
            p, q = (np.polynomial.Polynomial(parts(direction)) for parts in graded)
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                turns = (p.deriv() * q - p * q.deriv()).roots()
                far = turns[(np.abs(turns) > FAR) & (turns.imag >= 0)]
                starts += [t * direction for t in np.copysign(np.abs(far), far.real)]
        points = np.array(starts).reshape(len(starts), n)
        return np.unique(np.clip(points, *self._constraints.region.box), axis=0)

    def optimal(self, gap: float) -> Floats:
        """Return the distinct points whose values tie with the best, well within the gap."""
        kept: list[Floats] = []
        points, upper = [], self.upper
        for value, x in sorted(self.found, key=lambda pair: pair[0]):
            u = self.frame.local_points(x)
            close = value <= upper + min(TIE * gap + RISE * self._search.magnitude(u), gap)
            if close and not any(self._same(u, other) for other in kept):
                kept.append(u)
                points.append(x)
        return np.array(points).reshape(len(points), self._region.n)

    def _agree(self, u: Floats, v: Floats) -> bool:
        """Whether two points of the frame have the same integers."""
        steps = np.abs(u - v) * self.frame.floats[1]
        return bool((steps[self._integers] < 0.5).all())

    def _same(self, u: Floats, v: Floats) -> bool:
        if not self._agree(u, v):
            return False
        distance = np.abs(u - v).max()
        centre, scale = self.frame.floats
        if distance <= SAME or (np.abs(u - v) > NEAR + SAME * np.abs(centre / scale)).any():
            return bool(distance <= SAME)
        middle, search = project(self._constraints, (u + v) / 2), self._search
        if middle is None or np.abs(middle - (u + v) / 2).max() > distance / 4:
            return False
        ends = max(search.value(u), search.value(v))
        return search.value(middle) <= ends + RISE * search.magnitude(middle)

    def lie_on_a_continuum(self, gap: float, rng: np.random.Generator) -> bool:
        """Guess whether minimizers can be found between two nearby ones, again and again."""
        points, good = self.frame.local_points(self.optimal(gap)), self.upper + TIE * gap
        for u in points[rng.integers(len(points), size=PROBES)]:
            start, reach = u + PROBE_STEP * rng.uniform(-1, 1, len(u)), np.inf
            for _ in range(BISECTIONS + 1):
                found = self._minimizer_near(start, good)
                distance = 0.0 if found is None else np.abs(found - u).max()
                first = reach == np.inf and distance > 2 * NEAR
                if found is None or not (first or reach / 4 < distance < 3 * reach / 4):
                    break
                start, reach = (u + found) / 2, distance
            else:
                return True
        return False

    def _minimizer_near(self, start: Floats, good: float) -> Floats | None:
        """Descend first: Newton's method would slide along a valley to its most singular point."""
        u = project(self._constraints, self._search.descend(start))
        if u is not None and self._search.is_whole(u) and self._search.value(u) <= good:
            return u
        found = self.refine(start, good)
        return found[1] if found and found[0] <= good else None

    def zoomed(self, gap: float) -> Frame:
        """Return a frame around the best points, in which the allowed gap can be resolved."""
        points = self.optimal(gap / TIE)
        exact = Frame(tuple(map(rational, points[0].tolist())), (Rational(1),) * self._region.n)
        p, q = map(exact.to_local, self._parts)
        level = ZOOM_RANGE * gap * float(q.terms[()])
        radius = np.full(self._region.n, np.inf)
        for m, c in (p - q.scaled(rational(self.upper))).terms.items():
            if len(set(m)) == 1 and float(c):
                radius[m[0]] = min(radius[m[0]], (level / abs(float(c))) ** (1 / len(m)))
        lower, upper = self._region.box
        radius = np.minimum(radius, np.where(upper > lower, upper - lower, np.inf) / 2)
        radius = np.where(np.isfinite(radius), radius, self.frame.floats[1])
        low, high = points.min(axis=0), points.max(axis=0)
        return Frame.around((low + high) / 2, np.maximum(radius, (high - low) / 2))
