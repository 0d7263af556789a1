"""Look for a curve that stays in the set while the objective falls forever."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ZERO, Rational, rational, with_denominator
from polymoment.algebra.region import Region
from polymoment.search.minimize.state import Search

#: Curves tried, and the terms that may be evaluated over all of them.
MAX_CURVES, MAX_TERMS = 400, 30_000
#: Directions and base points are rounded to fractions with these denominators.
DENOMINATORS = (1, 12, 1000)

#: Each coordinate is base + slope * t^power.
Curve = list[tuple[Rational, Rational, int]]


def falling_curve(search: Search, most: int = MAX_CURVES) -> bool:
    """Follow what ran away in the local search, and then simple and random curves."""
    ledger, region, points = search.ledger, search.goal.K.core.region, search.points
    if ledger.chain.is_bounded or ledger.lower > -math.inf:
        return False
    size = sum(len(p.terms) for p in [search.goal.numerator, *region.polynomials])
    count = min(most, MAX_TERMS // (size + region.n))
    hints = [x for _, x in sorted(points.found, key=lambda pair: pair[0])[:2]] + points.strays[-2:]
    solved = eliminate(
        [dict(h.terms) for h in region.equalities if h.degree == 1], len, (), 0
    ).solved
    guesses: Iterator[Curve] = itertools.islice(_curves(region, hints, ledger.rng), count)
    if integers := ledger.problem.set.integers:
        guesses = (_on_lattice(guess, integers, solved) for guess in guesses)
    for curve in dict.fromkeys(tuple(_on_subspace(guess, solved)) for guess in guesses):
        clock.check_deadline()
        if ledger.offer_curve(list(curve)):
            break
    return True


def _on_subspace(curve: Curve, solved: dict[Monomial, Row]) -> Curve:
    """Recompute the coordinates that linear equalities determine, as if the curve were a ray."""
    curve = list(curve)
    for (i,), row in solved.items():
        base = sum(c * (curve[m[0]][0] if m else 1) for m, c in row.items())
        slope = sum(c * curve[m[0]][1] for m, c in row.items() if m)
        power = max((curve[m[0]][2] for m in row if m), default=1)
        curve[i] = rational(base), rational(slope), power
    return curve


def _on_lattice(curve: Curve, integers: Sequence[int], solved: dict[Monomial, Row]) -> Curve:
    """Round the integers' bases, and stretch t so that their slopes are whole too."""
    curve = _on_subspace(curve, solved)
    stretch = math.lcm(*(curve[i][1].denominator for i in integers))
    return [
        (rational(round(base)) if i in integers else base, slope * rational(stretch) ** k, k)
        for i, (base, slope, k) in enumerate(curve)
    ]


def _curves(region: Region, hints: Sequence[Floats], rng: np.random.Generator) -> Iterator[Curve]:
    """Yield rays towards the hints, then the simplest curves, then random ones."""
    n, (lower, upper) = region.n, region.box

    def rounded(x: Floats, denominator: int) -> list[Rational]:
        return [with_denominator(v, denominator) for v in x.tolist()]

    def allowed(direction: Floats) -> Floats:
        return np.where(np.where(direction > 0, upper, -lower) == math.inf, direction, 0.0)

    origin = np.clip(0.0, lower, upper)
    bases = [rounded(x, d) for x in [origin, *hints] for d in DENOMINATORS]
    for x, denominator in itertools.product(hints, DENOMINATORS):
        if (direction := allowed(x)).any():
            slope = rounded(direction / np.abs(direction).max(), denominator)
            far = int(np.abs(direction).argmax())
            foot = x - abs(x[far]) * np.array(slope, dtype=float)
            for base in (origin, foot, x):
                yield list(zip(rounded(base, denominator), slope, [1] * n))
    if n <= 2:
        terms = [(rational(a), k) for k in (1, 2, 3, -1) for a in (1, -1)] + [(ZERO, 1)]
        for choice in itertools.product(terms, repeat=n):
            yield [(base, *term) for base, term in zip(bases[0], choice)]
    for attempt in range(MAX_CURVES):
        slope = rounded(allowed(rng.choice([-2.0, -1, -1, 0, 0, 1, 1, 2], n)), 1)
        powers = rng.choice([-1, 1, 1, 2, 3], n).tolist() if attempt % 2 else [1] * n
        base = bases[rng.integers(len(bases))] if attempt % 3 == 2 else bases[0]
        yield list(zip(base, slope, powers))
