"""Bounds on the variables that follow from the constraints, in floats.

They choose frames, and are proposals for the judge, which checks each one that a proof uses.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.sides import Side
from polymoment.clock import check_time

#: Each constraint is visited this often on average, at most; later visits gain little.
VISITS = 8
#: A side is moved only if that cuts off this share of the interval.
GAIN = 0.05
#: Relative widening that covers the rounding of a sum of terms, and of a multiple root.
SUM_SLACK, ROOT_SLACK = 1e-13, 1e-6
#: An ellipsoid with a worse conditioned matrix is not used.
MAX_CONDITION = 1e12
#: Bounds beyond this are of no use to a solver, and their powers overflow.
HUGE = 1e30

Terms = Mapping[Monomial, Any]
Powers = tuple[tuple[int, int], ...]
#: Is told a constraint, a variable, a side (0 low, 1 high), the bound, and the same widened for
#: rounding. It returns the bound to go on with, or None.
Accept = Callable[[int, int, Side, float, float], float | None]


class FloatBox(NamedTuple):
    """A lower and an upper bound on each variable, which may be infinite."""

    lower: Floats
    upper: Floats


class Extent(NamedTuple):
    """The interval centre +- radius that a variable covers."""

    centre: float
    radius: float


def bounding_box(n: int, nonnegative: Sequence[Terms]) -> FloatBox:
    """Bound the points where all the polynomials are nonnegative."""
    box = [[-math.inf] * n, [math.inf] * n]
    for terms in nonnegative:
        for i, (centre, radius) in ellipsoid(terms).items():
            if max(box[0][i], centre - radius) <= min(box[1][i], centre + radius):
                box[0][i] = max(box[0][i], centre - radius)
                box[1][i] = min(box[1][i], centre + radius)

    def accept(_: int, i: int, side: int, value: float, wide: float) -> float | None:
        return value if box[0][i] <= value <= box[1][i] else None  # Emptiness needs a proof.

    Propagator(nonnegative).narrow(box, accept)
    return FloatBox(np.array(box[0]), np.array(box[1]))


def ellipsoid(terms: Terms) -> dict[int, Extent]:
    """Return the centre and radius of c + b'x - x'Qx >= 0, if Q is definite and not diagonal."""
    if max(map(len, terms), default=0) != 2 or all(len(set(m)) < 2 for m in terms):
        return {}
    place = {v: k for k, v in enumerate(sorted({i for m in terms for i in m}))}
    if any(terms.get((i, i), 0) >= 0 for i in place):
        return {}
    Q, b = np.zeros((len(place), len(place))), np.zeros(len(place))
    for m, c in terms.items():
        if len(m) == 2:
            Q[place[m[0]], place[m[1]]] -= float(c) / 2
            Q[place[m[1]], place[m[0]]] -= float(c) / 2
        elif m:
            b[place[m[0]]] = float(c)
    with np.errstate(all="ignore"):
        roots = np.sqrt(Q.diagonal())
        if not np.isfinite(unit := Q / np.outer(roots, roots)).all():
            return {}
        if np.linalg.eigvalsh(unit)[0] * MAX_CONDITION <= 1:
            return {}
        inverse = np.linalg.inv(unit) / np.outer(roots, roots)
        centre = inverse @ b / 2
        level = float(terms.get((), 0)) + centre @ b / 2
        radius = np.sqrt(max(float(level), 0.0) * inverse.diagonal())
        radius += ROOT_SLACK * (radius + np.abs(centre))
    return {
        i: Extent(float(centre[k]), float(radius[k])) for i, k in place.items() if radius[k] < HUGE
    }


class Propagator:
    """Interval propagation: each constraint bounds a variable by the ranges of the others."""

    def __init__(self, nonnegative: Sequence[Terms], finest: Sequence[float] = ()) -> None:
        """A side is not moved by less than the variable's entry in ``finest``."""
        self._finest = dict(enumerate(finest))
        self._constraints = list(map(_Constraint, nonnegative))
        self._users: dict[int, list[int]] = {}
        for k, constraint in enumerate(self._constraints):
            for i in constraint.shares:
                self._users.setdefault(i, []).append(k)

    def narrow(
        self, box: list[list[float]], accept: Accept, moved: Iterable[int] | None = None
    ) -> None:
        """Narrow a box in place, from the variables that have moved; stop if it becomes empty."""
        users, (lower, upper) = self._users, box
        first = (k for i in (users if moved is None else moved) for k in users.get(i, ()))
        queue = deque(sorted(set(first), key=lambda k: (len(self._constraints[k].shares), k)))
        waiting = set(queue)
        for _ in range(VISITS * len(self._constraints)):
            if not queue:
                return
            check_time()
            waiting.remove(k := queue.popleft())
            for i, side, value, wide in self._constraints[k].bounds(lower, upper):
                old, other = box[side][i], box[1 - side][i]
                gain = (old - wide) * (2 * side - 1)
                least = GAIN * (abs(old - other) if math.isfinite(other) else abs(old))
                least = max(
                    least, self._finest.get(i, 0.0) if (wide - other) * (2 * side - 1) >= 0 else 0.0
                )
                if not (abs(wide) < HUGE and (gain > least or gain == math.inf)):
                    continue
                if (kept := accept(k, i, side, value, wide)) is not None:
                    box[side][i] = kept
                    if lower[i] > upper[i]:
                        return
                    queue += (fresh := [j for j in users[i] if j not in waiting])
                    waiting.update(fresh)


class _Constraint:
    """A polynomial as a sum of parts: monomials, and each a x^2 + b x as a whole."""

    def __init__(self, terms: Terms) -> None:
        floats = {m: float(c) for m, c in terms.items()}
        self.parts: list[tuple[float, Powers, float]] = []
        #: For each variable: its parts, and its terms as (power, coefficient, other powers).
        self.shares: dict[int, tuple[list[int], list[tuple[int, float, Powers]]]] = {}
        for m, c in floats.items():
            powers = tuple(Counter(m).items())
            for i, power in powers:
                others = tuple(pair for pair in powers if pair[0] != i)
                self.shares.setdefault(i, ([], []))[1].append((power, c, others))
            if len(m) != 1 or not floats.get(2 * m):
                for i, _ in powers:
                    self.shares[i][0].append(len(self.parts))
                slope = floats.get(m[:1], 0.0) if len(m) == 2 and len(powers) == 1 else 0.0
                self.parts.append((c, powers, slope))

    def bounds(
        self, lower: list[float], upper: list[float]
    ) -> Iterable[tuple[int, Side, float, float]]:
        peaks, drops = [], []
        for c, powers, slope in self.parts:
            if slope and c:
                low, high = lower[powers[0][0]], upper[powers[0][0]]
                places = (low, high, min(max(-slope / (2 * c), low), high))
                values = [(c * x + slope) * x for x in places]
                low, high = min(values), max(values)
            else:
                low, high = _range(c, powers, lower, upper)
            peaks.append(high)
            drops.append(high - low)
        finite = [peak if peak < math.inf else 0.0 for peak in peaks]
        unbounded, total, size = peaks.count(math.inf), sum(finite), sum(map(abs, finite))
        for i, (own, terms) in self.shares.items():
            if unbounded and sum(peaks[j] == math.inf for j in own) < unbounded:
                continue
            if not unbounded and sum([drops[j] for j in own]) * (1 - GAIN) <= total:
                continue  # The others leave room for nearly all of its range.
            spent = sum([abs(finite[j]) for j in own])
            rest, slack = total - sum([finite[j] for j in own]), SUM_SLACK * size
            if spent > size / 2:  # Its own parts would drown the others.
                others = [peak for j, peak in enumerate(finite) if j not in own]
                rest, slack = sum(others), SUM_SLACK * sum(map(abs, others))
            ranges: dict[int, tuple[float, float]] = {}
            for power, c, powers in terms:
                (a, b), (low, high) = _range(c, powers, lower, upper), ranges.get(power, (0.0, 0.0))
                ranges[power] = a + low, b + high
            for side in Side:
                if found := _last_root(ranges, 2 * side - 1, rest, slack):
                    yield i, side, *found


def _range(c: float, powers: Powers, lower: list[float], upper: list[float]) -> tuple[float, float]:
    low = high = c
    for i, power in powers:
        a, b = lower[i], upper[i]
        if power == 1 and low == high != 0:
            low, high = (low * a, low * b) if low > 0 else (low * b, low * a)
            continue
        if power > 1:
            ends = [math.prod([a] * power), math.prod([b] * power), *([0.0] if a < 0 < b else [])]
            a, b = min(ends), max(ends)
        ends = [u * v if u and v else 0.0 for u in (low, high) for v in (a, b)]
        low, high = min(ends), max(ends)
    return low, high


def _last_root(
    ranges: dict[int, tuple[float, float]], sign: int, rest: float, slack: float
) -> tuple[float, float] | None:
    """The x past which, towards sign * infinity, rest + sum c_d x^d is negative for all c_d."""
    signed = {d: (low, high) if sign**d > 0 else (-high, -low) for d, (low, high) in ranges.items()}
    degree = max(signed)
    low, high = signed[degree]
    if not (high < 0 or (degree == 1 and low < high == 0 > rest + slack)):
        return None
    if degree == 1:
        value, wide = (b / -signed[1][int(b >= 0)] for b in (rest, rest + slack))
        return sign * value + 0.0, sign * (wide + SUM_SLACK * abs(wide)) + 0.0
    for negative in (False, True):  # For a negative x, the odd terms peak at their other end.
        ends = [signed.get(d, (0.0, 0.0))[not (negative and d % 2)] for d in range(degree, 0, -1)]
        monic = [c / ends[0] for c in [*ends, rest + slack]]
        if not all(map(math.isfinite, monic)):
            return None
        if degree == 2:
            half = monic[1] / 2
            value = math.sqrt(max(half * half - monic[2], 0.0)) - half
            error = abs(value) + abs(half)
        else:
            roots = np.roots(monic)
            value, error = float(roots.real.max()), float(np.abs(roots).max())
        if value >= 0 or negative:
            value = min(value, 0.0) if negative else value
            return sign * value + 0.0, sign * (value + ROOT_SLACK * error) + 0.0
    return None
