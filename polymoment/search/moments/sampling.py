"""Find feasible measures among sampled points, by a linear program over their weights.

This is the exchange method of exchange.py, with its exact search for the next atoms replaced by
sampling. So it suits any degree and dimension, and needs no flat moments, but it proves no bound
from the other side. Each round draws points from all of a frame and from around the present atoms,
and keeps those at which the linear program's dual polynomial is most negative.

A basic solution has as many atoms as there are constraints, in general position. That is what the
judge needs to prove an exact solution next to it. An optimal measure often has too few atoms for
that, and is proved only once a little of the sampled one is mixed into it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import Constraints, PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.inequalities import scalar
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import NOTHING
from polymoment.algebra.rationals import above, floats, nearest
from polymoment.algebra.region import Region
from polymoment.local.projection import project
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.expressions import Variable
from polymoment.rewriting.acceptance import Accepted
from polymoment.rewriting.restoring import Feasible
from polymoment.search.moments.optimum import Optimum
from polymoment.search.moments.weights import ACCURACY, Weighting, best_weights

#: The most rounds. Each about halves the distance to an optimal atom.
ROUNDS = 40
#: The rounds end after so many in a row that bring no better point.
IDLE_ROUNDS = 3
#: They may take this share of the time, and the judge the rest.
ROUNDS_SHARE = 0.5
#: A round draws so many points for each measure, from the frame and from around the atoms each,
DRAWS = 400
#: and moves so many of those that miss the set onto it.
PROJECTIONS = 12
#: Points are drawn around an atom at distances down to this power of ten,
FINEST = -5.0
#: and, along an unbounded variable, up to this power of ten from the frame's centre.
FARTHEST = 1.0
#: Some points are rounded to multiples of this, since thin sets of solutions often hold such ones.
SIMPLE_STEP = 0.5
#: A mixture gives up this share of the allowed gap.
MIXED_SHARE = 0.3


class _Pool:
    """The points of one measure so far, in its frame, with the value of each form at each."""

    def __init__(
        self, region: Region, frame: Frame, forms: Sequence[Form], owner: int, whole: Sequence[int]
    ) -> None:
        self._frame = frame
        self._region = frame.local_region(region)
        self._constraints = Constraints(self._region)
        self._whole = list(whole)
        integrands = [frame.to_local(form.get(owner, NOTHING)) for form in forms]
        self._forms = PolynomialMap(integrands, self._region.n)
        self.points = np.zeros((0, self._region.n))
        self.values = np.zeros((0, len(forms)))

    def grow(self, atoms: Floats, prices: Floats | None, rng: np.random.Generator) -> bool:
        """Add the drawn points of the most negative price, or without prices, some of them."""
        points = self._inside(self._drawn(atoms, rng), rng)
        values = self._forms.at_each(points)
        count = 2 * self._forms.count
        if prices is None:
            chosen = rng.permutation(len(points))[:count]
        else:
            gains = values @ prices / (np.abs(values) @ np.abs(prices)).clip(min=ACCURACY)
            chosen = np.argsort(gains)[:count]
            chosen = chosen[gains[chosen] < -ACCURACY]
        self.points = np.vstack([self.points, points[chosen]])
        self.values = np.vstack([self.values, values[chosen]])
        return len(chosen) > 0

    def _drawn(self, atoms: Floats, rng: np.random.Generator) -> Floats:
        """Draw points all over the frame, some of them simple ones, and around some atoms."""
        lower, upper = self._region.box
        shape = (DRAWS, self._region.n)
        reach = np.where(upper - lower < math.inf, 1.2, 10 ** rng.uniform(-1, FARTHEST, (DRAWS, 1)))
        anywhere = rng.uniform(-1, 1, shape) * reach
        simple = self._rounded(anywhere[: DRAWS // 8], SIMPLE_STEP, slice(None))
        drawn = [anywhere, simple]
        if len(atoms):
            distances = 10 ** rng.uniform(FINEST, 0, (DRAWS, 1))
            drawn.append(rng.choice(atoms, DRAWS) + distances * rng.standard_normal(shape))
        return self._rounded(np.clip(np.vstack(drawn), lower, upper), 1.0, self._whole)

    def _rounded(self, points: Floats, step: float, variables: list[int] | slice) -> Floats:
        """Round some of the user's variables to multiples of a step."""
        if not variables:
            return points
        x = self._frame.user_points(points)
        x[:, variables] = np.round(x[:, variables] / step) * step
        return self._frame.local_points(x)

    def _inside(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Return the points that lie in the set, and the projections of a few others."""
        holds = self._constraints.hold_at_each(points)
        moved = (
            project(self._constraints, u) for u in rng.permutation(points[~holds])[:PROJECTIONS]
        )
        return np.vstack([points[holds], *(u for u in moved if u is not None)])

    def measure(self, weights: Floats, variables: tuple[Variable, ...]) -> AtomicMeasure:
        """Return the measure with some weights on the first points, in the user's variables."""
        used = np.flatnonzero(weights > 0)
        return AtomicMeasure(self._frame.user_points(self.points[used]), weights[used], variables)


class _Sampled(NamedTuple):
    """The weights of each pool's points, the scalars, and the objective's value."""

    weights: list[Floats]
    scalars: Floats
    value: float


class _Exchange:
    """The pools of a ledger's measures, and the linear program over them."""

    def __init__(self, ledger: Optimum) -> None:
        program = ledger.model.program
        forms = [program.objective, *program.equalities, *map(scalar, program.inequalities)]
        parts = zip(program.regions, ledger.framing.frames, ledger.model.problem.sets)
        self.pools = [
            _Pool(region, frame, forms, owner, K.integers)
            for owner, (region, frame, K) in enumerate(parts)
        ]
        self._equalities = len(program.equalities)
        self._constants = _numbers(forms, CONSTANT)
        owners = range(len(self.pools), len(self.pools) + program.scalars)
        self._of_scalars = np.reshape([_numbers(forms, k) for k in owners], (-1, len(forms)))

    def solve(self) -> tuple[_Sampled | None, Floats] | None:
        """Return the best weights if any are feasible, and the price of each form."""
        # A free scalar is the difference of two nonnegative ones.
        columns = np.vstack(
            [*(pool.values for pool in self.pools), self._of_scalars, -self._of_scalars]
        )
        sizes = np.abs(columns).max(axis=1, initial=0.0).clip(min=ACCURACY)
        weighting = best_weights(columns.T / sizes, self._constants, self._equalities)
        if weighting is None:
            return None
        if weighting.weights is None:
            return None, _prices(weighting)
        weights = weighting.weights / sizes
        ends = np.cumsum([len(pool.points) for pool in self.pools])
        *of_pools, of_scalars = np.split(weights, ends)
        positive, negative = np.split(of_scalars, 2)
        value = float(weights @ columns[:, 0] + self._constants[0])
        return _Sampled(of_pools, positive - negative, value), _prices(weighting)


def _numbers(forms: Sequence[Form], owner: int) -> Floats:
    """Return the coefficient of a scalar, or of the constant, in each form."""
    return floats([form.get(owner, NOTHING).constant_term for form in forms])


def _prices(weighting: Weighting) -> Floats:
    """Return the factors by which the forms add up to the dual polynomial."""
    multipliers = weighting.multipliers
    of_inequalities = [gram.weights[0] for gram in multipliers.inequalities]
    of_objective = 0.0 if multipliers.is_ray else 1.0
    return np.array(
        [of_objective, *(-nearest(c) for c in multipliers.equalities + of_inequalities)]
    )


def sample_atoms(ledger: Optimum) -> None:
    """Offer the best sampled measures, and then their mixture with the best unproved ones."""
    exchange = _Exchange(ledger)
    unproved = min(ledger.found, key=lambda found: found.value, default=None)
    with clock.budget(ROUNDS_SHARE * clock.remaining()):
        sampled = _best_sampled(ledger, exchange, unproved)
    if sampled is None:
        return
    parts = zip(exchange.pools, sampled.weights, ledger.model.measures)
    measures = [pool.measure(weights, mu.set.variables) for pool, weights, mu in parts]
    candidate = Accepted(measures, sampled.scalars.tolist())
    if unproved is not None and not unproved.evidence:
        best = above(unproved.value)
        allowed = MIXED_SHARE * ledger.gap(best)
        if sampled.value - best > allowed:
            ledger.offer_measures(_mixed(unproved, candidate, allowed / (sampled.value - best)))
    proved = ledger.proved()
    if not ledger.is_settled and (proved is None or sampled.value < above(proved.value)):
        ledger.offer_measures(candidate)


def _best_sampled(ledger: Optimum, exchange: _Exchange, known: Feasible | None) -> _Sampled | None:
    """Exchange points until the value is good enough, or no longer falls."""
    pools = exchange.pools
    atoms = [pool.points for pool in pools]
    if known is not None:
        lifted = zip(ledger.framing.frames, known.restored.lifted)
        atoms = [frame.local_points(measure.points) for frame, measure in lifted]
    best = None
    prices = None
    idle_rounds = 0
    for _ in range(ROUNDS):
        have_grown = [pool.grow(own, prices, ledger.rng) for pool, own in zip(pools, atoms)]
        idle_rounds = 0 if any(have_grown) else idle_rounds + 1
        solved = exchange.solve()
        if solved is None or idle_rounds == IDLE_ROUNDS:
            break
        sampled, prices = solved
        atoms = [pool.points[-DRAWS:] for pool in pools]
        if sampled is not None:
            best = sampled
            atoms = [pool.points[weights > 0] for pool, weights in zip(pools, best.weights)]
            is_enough = best.value - ledger.lower <= MIXED_SHARE * ledger.gap(best.value)
            is_for_mixing = known is not None and abs(
                above(known.value) - ledger.lower
            ) <= ledger.gap(ledger.lower)
            if is_enough or is_for_mixing or ledger.lower == -math.inf:
                break
        if clock.is_up():
            break
    return best


def _mixed(found: Feasible, other: Accepted, share: float) -> Accepted:
    """Return the convex combination of two solutions that has some share of the second."""
    measures = []
    for own, added in zip(found.restored.lifted, other.measures):
        points = np.vstack([own.points, added.points])
        weights = np.concatenate([(1 - share) * own.weights, share * added.weights])
        measures.append(AtomicMeasure(points, weights, added.variables))
    scalars = (1 - share) * np.array(found.restored.scalars) + share * np.array(other.scalars)
    return Accepted(measures, scalars.tolist())
