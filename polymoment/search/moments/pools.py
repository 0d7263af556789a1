"""The sampled points of one measure, among which a linear program chooses its atoms.

Points are drawn from all over the measure's frame, and from around some given atoms at distances of
every magnitude. That needs no derivatives, treats every kind of constraint alike, and in a few
dimensions comes nearer to a minimum by a constant factor with each draw.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import Constraints, PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.local.projection import project
from polymoment.search.moments.weights import ACCURACY

#: So many points are drawn from the frame, and as many from around the atoms.
DRAWS = 400
#: So many more are rounded to multiples of ``SIMPLE_STEP``, in the user's variables. If the atoms
#: have to lie on a line, as those that refute a Lyapunov function of a saddle do, only such can.
SIMPLE_DRAWS = 50
SIMPLE_STEP = 0.5
#: So many of those that miss the set are moved onto it.
PROJECTIONS = 12
#: A bounded variable is drawn from this many times its range, so that its ends are often hit.
OVERSHOOT = 1.2
#: An unbounded one is drawn at distances between these powers of ten from the frame's centre,
FROM_CENTRE = (-1.0, 1.0)
#: and points around an atom at distances between these.
FROM_ATOM = (-5.0, 0.0)


class Pool:
    """Points of a set, in its frame, with the ``values`` of some polynomials at each."""

    def __init__(
        self,
        region: Region,
        frame: Frame,
        polynomials: Sequence[Polynomial],
        integers: Sequence[int],
        rng: np.random.Generator,
    ) -> None:
        self.frame = frame
        self._region = frame.local_region(region)
        self._constraints = Constraints(self._region)
        self._polynomials = PolynomialMap(list(map(frame.to_local, polynomials)), self._region.n)
        self._integers = list(integers)
        self._rng = rng
        self.points = np.zeros((0, self._region.n))
        self.values = np.zeros((0, len(polynomials)))

    @property
    def sizes(self) -> Floats:
        """A bound on each polynomial in the frame's unit box."""
        return self._polynomials.magnitude(np.ones(self._region.n))

    def renew(self, atoms: Floats, prices: Floats | None) -> bool:
        """Draw points, keep the best of the old and the new ones, and tell if a new one helps.

        A point is the better, the more negative the polynomials' sum with these ``prices`` is
        there. Without prices, any points will do.
        """
        drawn = self._inside(self._drawn(atoms))
        points = np.vstack([self.points, drawn])
        values = np.vstack([self.values, self._polynomials.at_each(drawn)])
        # These are the reduced costs of the simplex method, relative to their terms.
        costs = -self._rng.random(len(points))
        if prices is not None:
            costs = values @ prices / (np.abs(values) @ np.abs(prices)).clip(min=ACCURACY)
        old, new = np.split(np.arange(len(points)), [len(self.points)])
        # A basic solution has at most one atom for each polynomial, and those all cost zero.
        count = 2 * self._polynomials.count
        kept_old = old[np.argsort(costs[old])[: 2 * count]]
        kept_new = new[np.argsort(costs[new])[:count]]
        kept_new = kept_new[costs[kept_new] < -ACCURACY]
        kept = np.concatenate([kept_old, kept_new])
        self.points = points[kept]
        self.values = values[kept]
        return len(kept_new) > 0

    def _drawn(self, atoms: Floats) -> Floats:
        """Draw points of the set's box: all over the frame, simple ones, and around some atoms."""
        rng = self._rng
        lower, upper = self._region.box
        shape = (DRAWS, self._region.n)
        far = 10 ** rng.uniform(*FROM_CENTRE, (DRAWS, 1))
        anywhere = rng.uniform(-1, 1, shape) * np.where(upper - lower < math.inf, OVERSHOOT, far)
        all_variables = list(range(len(self.frame.centre)))
        drawn = [anywhere, self._rounded(anywhere[:SIMPLE_DRAWS], all_variables, SIMPLE_STEP)]
        if len(atoms):
            distances = 10 ** rng.uniform(*FROM_ATOM, (DRAWS, 1))
            drawn.append(rng.choice(atoms, DRAWS) + distances * rng.standard_normal(shape))
        return self._rounded(np.clip(np.vstack(drawn), lower, upper), self._integers, 1.0)

    def _rounded(self, points: Floats, variables: list[int], step: float) -> Floats:
        """Round some of the user's variables to multiples of a step."""
        if not variables:
            return points
        x = self.frame.user_points(points)
        x[:, variables] = np.round(x[:, variables] / step) * step
        return self.frame.local_points(x)

    def _inside(self, points: Floats) -> Floats:
        """Return the points that lie in the set, and the projections of a few others."""
        holds = self._constraints.hold_at_each(points)
        outside = self._rng.permutation(points[~holds])[:PROJECTIONS]
        projections = (project(self._constraints, u) for u in outside)
        return np.vstack([points[holds], *(u for u in projections if u is not None)])
