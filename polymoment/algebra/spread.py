"""Estimate where a measure lies from some of its moments, to choose a frame for it.

Each variable is treated alone. Its centre is its mean. Its width is the d-th root of its central
moment of the highest even degree d, which tends to the radius of the support as d grows.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ZERO, Rational, log_size

#: With inexact data, a central moment this small against its terms may be all noise.
SIGNIFICANT = Rational(1, 10**5)
#: With inexact data, no variable is magnified beyond this fraction of its mean, nor, below
#: size one, of the widest variable: that would magnify the noise.
LEAST_WIDTH = 0.05


class _Spread(NamedTuple):
    """The mean and the width of one variable. Each is zero if the moments do not tell it."""

    mean: float
    width: float


def frame_from_moments(known: Mapping[Monomial, Rational], default: Frame, exact: bool) -> Frame:
    """Centre and scale each variable by its own moments; keep the default where they are few."""
    spreads = {i: _spread(y, exact) for i, y in _marginals(known).items()}
    widest = max((abs(mean) + width for mean, width in spreads.values()), default=0.0)

    centre = default.floats.centre.copy()
    radius = default.floats.scale.copy()
    for i, (mean, width) in spreads.items():
        distance = abs(mean - centre[i])
        if width > 0:
            least = 0.0 if exact else LEAST_WIDTH * max(abs(mean), min(widest, 1.0))
            centre[i] = mean
            radius[i] = max(width, least)
        elif distance > radius[i]:  # Only the mean is known, and the default misses it.
            centre[i] = mean
            radius[i] = distance
    return Frame.around(centre, np.minimum(radius, np.finfo(float).max))


def _marginals(known: Mapping[Monomial, Rational]) -> dict[int, dict[int, Rational]]:
    """Collect the moments of each variable's powers, by degree. An unknown mass counts as zero."""
    mass = abs(known.get((), ZERO))
    marginals: dict[int, dict[int, Rational]] = {}
    for m, value in known.items():
        if len(set(m)) == 1:
            marginals.setdefault(m[0], {0: mass})[len(m)] = value
    return marginals


def _spread(y: dict[int, Rational], exact: bool) -> _Spread:
    """Estimate one variable's spread from its moments by degree."""
    mass = y[0]
    if mass > 0 and 1 in y:
        mean = y[1] / mass
        width = _central_width(y, mean, exact)
        if width is not None:
            return _Spread(float(mean), width)
        if 2 in y:  # The variance is zero or noise, so the measure is about one atom.
            return _Spread(float(mean), abs(float(mean)))
        if set(y) == {0, 1}:
            return _Spread(float(mean), 0.0)

    # Without a usable mean, see how fast the even moments grow.
    even = [d for d in y if d % 2 == 0 and y[d] != 0]
    if len(even) < 2:
        return _Spread(0.0, 0.0)
    low, high = min(even), max(even)
    return _Spread(0.0, _root(y[high] / y[low], high - low))


def _central_width(y: dict[int, Rational], mean: Rational, exact: bool) -> float | None:
    """Return the root of the highest even central moment that is known and is not noise."""
    for degree in sorted((d for d in y if d > 0 and d % 2 == 0), reverse=True):
        if not all(d in y for d in range(degree)):
            continue
        terms = [math.comb(degree, d) * y[d] * (-mean) ** (degree - d) for d in range(degree + 1)]
        central = sum(terms, ZERO)
        noise = ZERO if exact else SIGNIFICANT * sum((abs(term) for term in terms), ZERO)
        if abs(central) > noise:
            return _root(central / y[0], degree)
    return None


def _root(value: Rational, degree: int) -> float:
    """Return |value|^(1 / degree) for a nonzero value, which may be outside the range of floats."""
    return math.exp(log_size(value) / degree)
