"""Prove a problem unbounded, by a curve that stays in the set while the objective falls for ever.

Each coordinate of a curve is base + slope * t^power, for large t. The judge decides exactly, by
leading coefficients, whether a curve will do. That is quick, so this module only has to guess many.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ONE, ZERO, Rational, rational, with_denominator
from polymoment.algebra.region import Region
from polymoment.judge.polynomials.statements import CurveCoordinate
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried

#: At most so many curves are tried.
MAX_CURVES = 400
#: The terms of the problem that may be evaluated, over all the curves.
MAX_TERMS = 30_000
#: Directions and base points are rounded to fractions with at most these denominators.
DENOMINATORS = (1, 12, 1000)
#: In at most so many variables, every combination of simple coordinates is tried.
EXHAUSTIVE_VARIABLES = 2
#: The slopes of a random curve are drawn from these, and its powers from the next.
RANDOM_SLOPES = (-2.0, -1.0, -1.0, 0.0, 0.0, 1.0, 1.0, 2.0)
RANDOM_POWERS = (-1, 1, 1, 2, 3)


Curve = tuple[CurveCoordinate, ...]
#: Linear equalities, each solved for one variable: {(i,): the polynomial that x_i equals}.
Solutions = dict[Monomial, Row]


def falling_curves(search: Search) -> Tried:
    """Offer rays after the points that ran away in the local search, and then other curves."""
    ledger = search.ledger
    region = search.region
    if ledger.chain.is_bounded or ledger.lower > -math.inf:
        return Tried.NO
    terms = sum(len(p.terms) for p in [search.goal.numerator, *region.polynomials])
    count = min(MAX_CURVES, MAX_TERMS // (terms + region.n))
    linear = [dict(h.terms) for h in region.equalities if h.degree == 1]
    solutions = eliminate(linear, len, (), 0).solved
    integers = ledger.problem.set.integers

    curves = []
    for guess in itertools.islice(_guesses(region, _hints(search), ledger.rng), count):
        curve = on_subspace(guess, solutions)
        if integers:
            curve = on_subspace(on_lattice(curve, integers), solutions)
        curves.append(curve)
    for curve in dict.fromkeys(curves):
        clock.check_deadline()
        if ledger.offer_curve(curve):
            break
    return Tried.YES


def on_subspace(curve: Curve, solutions: Solutions) -> Curve:
    """Recompute the coordinates that linear equalities determine, as if the curve were a ray."""
    coordinates = list(curve)
    for (i,), row in solutions.items():
        parts = [(c, curve[monomial[0]]) for monomial, c in row.items() if monomial]
        coordinates[i] = CurveCoordinate(
            offset=sum((c * part.offset for c, part in parts), row.get((), ZERO)),
            factor=sum((c * part.factor for c, part in parts), ZERO),
            power=max((part.power for _, part in parts), default=1),
        )
    return tuple(coordinates)


def on_lattice(curve: Curve, integers: Sequence[int]) -> Curve:
    """Round the integers' bases, and stretch t so that their slopes are whole too."""
    stretch = Rational(math.lcm(*(int(curve[i].factor.denominator) for i in integers)))
    coordinates = []
    for i, (base, slope, power) in enumerate(curve):
        if i in integers:
            base = rational(round(base))
        coordinates.append(CurveCoordinate(base, slope * stretch**power, power))
    return tuple(coordinates)


def _hints(search: Search) -> list[Floats]:
    """Return the two best points, and the ends of the last two descents, feasible or not."""
    by_value = sorted(search.points.found, key=lambda found: found[0])
    return [x for _, x in by_value[:2]] + search.points.strays[-2:]


def _guesses(region: Region, hints: Sequence[Floats], rng: np.random.Generator) -> Iterator[Curve]:
    """Yield rays towards the hints, then the simplest curves, and then random ones without end."""
    origin = np.clip(0.0, *region.box)
    for hint in hints:
        yield from _rays_towards(hint, origin, region)
    bases = [_rounded(x, denominator) for x in [origin, *hints] for denominator in DENOMINATORS]
    if region.n <= EXHAUSTIVE_VARIABLES:
        yield from _simple_curves(bases[0])
    yield from _random_curves(bases, region, rng)


def _rays_towards(hint: Floats, origin: Floats, region: Region) -> Iterator[Curve]:
    """Yield rays in the direction of a distant point, each rounded in several ways."""
    direction = _unblocked(hint, region)
    if not direction.any():
        return
    farthest = np.abs(direction).max()
    for denominator in DENOMINATORS:
        slopes = _rounded(direction / farthest, denominator)
        # The ray through the hint, followed back to where its largest coordinate vanishes.
        foot = hint - farthest * np.array(slopes, dtype=float)
        for start in (origin, foot, hint):
            yield tuple(map(CurveCoordinate, _rounded(start, denominator), slopes, [1] * region.n))


def _simple_curves(bases: Sequence[Rational]) -> Iterator[Curve]:
    """Yield the curves whose coordinates each stay put or move by a small power of t."""
    motions = [(slope, power) for power in (1, 2, 3, -1) for slope in (ONE, -ONE)]
    motions.append((ZERO, 1))
    for choice in itertools.product(motions, repeat=len(bases)):
        yield tuple(CurveCoordinate(base, *motion) for base, motion in zip(bases, choice))


def _random_curves(
    bases: Sequence[Sequence[Rational]], region: Region, rng: np.random.Generator
) -> Iterator[Curve]:
    """Yield random curves. Every other one is a ray, and two in three start at the first base."""
    n = region.n
    for count in itertools.count():
        slopes = _rounded(_unblocked(rng.choice(RANDOM_SLOPES, n), region), 1)
        powers = [1] * n
        if count % 2 == 1:
            powers = rng.choice(RANDOM_POWERS, n).tolist()
        base = bases[0]
        if count % 3 == 2:
            base = bases[int(rng.integers(len(bases)))]
        yield tuple(map(CurveCoordinate, base, slopes, powers))


def _unblocked(direction: Floats, region: Region) -> Floats:
    """Set to zero each coordinate of a direction that would run into a bound."""
    lower, upper = region.box
    is_free = np.where(direction > 0, upper == math.inf, lower == -math.inf)
    return np.where(is_free, direction, 0.0)


def _rounded(x: Floats, denominator: int) -> list[Rational]:
    """Round each coordinate to a fraction with at most this denominator."""
    return [with_denominator(coordinate, denominator) for coordinate in x.tolist()]
