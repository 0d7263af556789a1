"""Bounds on the variables that follow from the constraints.

A bound turns the residual of a numerical certificate into a number, so every step here errs
outwards.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from polymoment.algebra.monomials import Floats, Monomial
from polymoment.algebra.polynomial import Polynomial

#: Rounds of propagation; a bound needed from further away than this is given up.
MAX_ROUNDS = 8
#: Relative widening that covers the rounding of a sum of terms.
SUM_SLACK = 1e-13
#: Relative widening that covers the rounding of a root or of a linear solve.
ROOT_SLACK = 1e-6
#: An ellipsoid with a worse conditioned matrix is not used.
MAX_CONDITION = 1e8

Terms = dict[Monomial, float]


def bounding_box(n: int, nonnegative: Sequence[Polynomial]) -> tuple[Floats, Floats]:
    """Bound the points where all the polynomials are nonnegative, by interval propagation."""
    lower, upper = [-math.inf] * n, [math.inf] * n
    constraints = [{m: float(c) for m, c in p.terms.items()} for p in nonnegative]

    def tighten(found: dict[int, tuple[float, float]]) -> bool:
        gained = False
        for i, (low, high) in found.items():
            low, high = max(low, lower[i]), min(high, upper[i])
            if low <= high:  # Emptiness is left for a certificate to prove.
                gained |= math.isinf(lower[i]) != math.isinf(low)
                gained |= math.isinf(upper[i]) != math.isinf(high)
                gained |= 2 * (high - low) < upper[i] - lower[i]
                lower[i], upper[i] = low, high
        return gained

    with np.errstate(all="ignore"):
        for terms in constraints:
            tighten(_ellipsoid(terms))
        for _ in range(MAX_ROUNDS):
            if not sum(tighten(_propagate(terms, lower, upper)) for terms in constraints):
                break
    return np.array(lower), np.array(upper)


def _ellipsoid(terms: Terms) -> dict[int, tuple[float, float]]:
    """The extent of c + b'x - x'Qx >= 0 when Q is positive definite and not diagonal."""
    if max(map(len, terms), default=0) != 2 or all(len(set(m)) < 2 for m in terms):
        return {}
    place = {v: k for k, v in enumerate(sorted({i for m in terms for i in m}))}
    if any(terms.get((i, i), 0) >= 0 for i in place):
        return {}
    Q, b = np.zeros((len(place), len(place))), np.zeros(len(place))
    for m, c in terms.items():
        if len(m) == 2:
            Q[place[m[0]], place[m[1]]] -= c / 2
            Q[place[m[1]], place[m[0]]] -= c / 2
        elif m:
            b[place[m[0]]] = c
    spectrum = np.linalg.eigvalsh(Q)
    if spectrum[0] * MAX_CONDITION <= spectrum[-1]:
        return {}
    inverse = np.linalg.inv(Q)
    centre = inverse @ b / 2
    level = terms.get((), 0.0) + centre @ b / 2 * (1 + ROOT_SLACK)
    radius = np.sqrt(max(float(level), 0.0) * inverse.diagonal())
    radius += ROOT_SLACK * (radius + np.abs(centre).max())
    return {i: (centre[k] - radius[k], centre[k] + radius[k]) for i, k in place.items()}


def _propagate(
    terms: Terms, lower: list[float], upper: list[float]
) -> dict[int, tuple[float, float]]:
    """Bound each variable by its own terms and the largest value of all the others."""
    own: dict[int, dict[int, float]] = {}
    rest = []
    for m, c in terms.items():
        if len(set(m)) == 1:
            own.setdefault(m[0], {})[len(m)] = c
        else:
            rest.append(_term_maximum(m, c, lower, upper))
    if len(own) == 1 and len(rest) == (() in terms):
        return {i: _hull(p, terms.get((), 0.0)) for i, p in own.items()}
    peaks = {i: _maximum(p, lower[i], upper[i]) for i, p in own.items()}
    unbounded = [i for i, peak in peaks.items() if peak == math.inf]
    if math.inf in rest or len(unbounded) > 1:
        return {}
    finite = rest + [peak for peak in peaks.values() if peak < math.inf]
    total, slack = math.fsum(finite), SUM_SLACK * sum(map(abs, finite))
    return {
        i: _hull(own[i], total - (0 if unbounded else peaks[i]) + slack) for i in unbounded or own
    }


def _term_maximum(m: Monomial, c: float, lower: list[float], upper: list[float]) -> float:
    span = [c]
    for i, power in Counter(m).items():
        ends = [float(np.float64(v) ** power) for v in (lower[i], upper[i])]
        ends += [0.0] * (lower[i] < 0 < upper[i])
        products = [a * b if a and b else 0.0 for a in span for b in ends]
        span = [min(products), max(products)]
    return max(span)


def _dense(p: dict[int, float], constant: float = 0.0) -> Floats:
    return np.array([p.get(d, 0.0) for d in range(max(p), 0, -1)] + [constant])


def _maximum(p: dict[int, float], low: float, high: float) -> float:
    """The largest value of a polynomial in one variable on an interval."""
    degree = max(p)
    if (high == math.inf and p[degree] > 0) or (
        low == -math.inf and p[degree] * (-1) ** degree > 0
    ):
        return math.inf
    points = [v for v in (low, high) if math.isfinite(v)]
    if degree > 1:
        points += np.clip(np.roots(np.polyder(_dense(p))).real, low, high).tolist()
    values = [[c * np.float64(x) ** d for d, c in p.items()] for x in points]
    peak = np.max([sum(v) + SUM_SLACK * sum(map(abs, v)) for v in values])
    return float(peak) if np.isfinite(peak) else math.inf


def _hull(p: dict[int, float], constant: float) -> tuple[float, float]:
    """An interval that holds every x with p(x) + constant >= 0."""
    degree = max(p)
    if degree == 1:
        low = high = -constant / p[1] + 0.0
    elif np.isfinite(monic := _dense(p, constant) / p[degree]).all():
        # Rounding can push a multiple real root off the axis, so every root counts.
        roots = np.roots(monic)
        slack = np.abs(roots.imag) + ROOT_SLACK * np.abs(roots)
        low, high = float((roots.real - slack).min()), float((roots.real + slack).max())
    else:
        return -math.inf, math.inf
    return (
        -math.inf if p[degree] * (-1) ** degree > 0 else low,
        math.inf if p[degree] > 0 else high,
    )
