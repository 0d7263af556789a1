"""Estimate where a measure lies from some of its moments, to choose a frame for it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import ZERO, Rational, log_size, rational

#: With inexact data, a central moment this small against its terms may be all noise.
SIGNIFICANT = Rational(1, 10**5)
#: With inexact data, no variable is magnified beyond this fraction of its mean, nor, below
#: size one, of the widest variable: that would magnify the noise.
LEAST_WIDTH = 0.05


def root(value: Rational, degree: int) -> float:
    """Return |value|^(1 / degree), also where the value itself is outside the range of floats."""
    if not value:
        return 0.0
    return math.exp(log_size(value) / degree)


def frame_from_moments(known: Mapping[Monomial, Rational], default: Frame, exact: bool) -> Frame:
    """Centre and scale each variable by its own moments; keep the default where they are few."""
    centre, radius = (v.copy() for v in default.floats)
    powers: dict[int, dict[int, Rational]] = {}
    for m, value in known.items():
        if len(set(m)) == 1:
            powers.setdefault(m[0], {})[len(m)] = value
    mass = abs(known.get((), ZERO))
    estimates = {i: _estimate({0: mass, **y}, exact) for i, y in powers.items()}
    widest = max((abs(mean) + width for mean, width in estimates.values()), default=0.0)
    for i, (mean, width) in estimates.items():
        if width and not exact:
            width = max(width, LEAST_WIDTH * max(abs(mean), min(widest, 1.0)))
        if width:
            centre[i], radius[i] = mean, width
        elif abs(mean - centre[i]) > radius[i]:
            centre[i], radius[i] = mean, abs(mean - centre[i])
    return Frame.around(centre, np.minimum(radius, np.finfo(float).max))


def _estimate(y: dict[int, Rational], exact: bool) -> tuple[float, float]:
    """The mean and the width of one variable, from its moments by degree; zero if unknown."""
    if y[0] and 1 in y:
        mean = y[1] / y[0]
        for degree in sorted((d for d in y if d and d % 2 == 0), reverse=True):
            if all(d in y for d in range(degree)):
                terms = [
                    math.comb(degree, d) * y[d] * (-mean) ** (degree - d) for d in range(degree + 1)
                ]
                central, size = rational(sum(terms)), sum(abs(term) for term in terms)
                if abs(central) > (0 if exact else SIGNIFICANT * size):
                    return float(mean), root(central / y[0], degree)
        if 2 in y or len(y) == 2:
            return float(mean), abs(float(mean)) * (2 in y)
    even = sorted(d for d in y if d % 2 == 0 and y[d])
    if len(even) < 2:
        return 0.0, 0.0
    return 0.0, root(y[even[-1]] / y[even[0]], even[-1] - even[0])
