"""Interval propagation: each constraint bounds one variable by the ranges of the others.

To bound x by a constraint g >= 0 on a box, write g = rest + sum_d c_d x^d, where neither the rest
nor the c_d depend on x. Interval arithmetic gives the largest value of the rest and a range for
each c_d. Past the last root of the most favourable such polynomial, g is negative, so that root is
a bound on x. A bound that moves may let other constraints move theirs, so these are visited again.

All of this is in floats, and only proposes bounds. Branch and bound runs it at every node, so the
inner loops use plain lists and tuples.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from polymoment.algebra.coefficients import Constant
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.sides import Side
from polymoment.clock import check_time

#: Each constraint is visited this often on average, at most; later visits gain little.
VISITS = 8
#: A side is moved only if that cuts off this share of the interval.
GAIN = 0.05
#: The relative widening that covers the rounding of a sum of terms.
SUM_SLACK = 1e-13
#: The relative widening that covers the rounding of a root, which may be a double one.
ROOT_SLACK = 1e-6
#: Bounds beyond this are of no use to a solver, and their powers overflow.
HUGE = 1e30

#: A polynomial's coefficients by monomial, exact or in floats.
Terms: TypeAlias = Mapping[Monomial, Constant | float]
#: A monomial as pairs of a variable and its exponent.
Powers = tuple[tuple[int, int], ...]
#: The least and the largest value of something.
Range = tuple[float, float]
#: Decides on a proposed bound. It is told the number of the constraint, the variable, the side, the
#: bound, and the same widened for rounding. It returns the bound to go on with, or None.
Accept = Callable[[int, int, Side, float, float], float | None]

#: Each side, with the sign of the direction in which one leaves the box through it.
_OUTWARD = {side: -side.sign for side in Side}


class Propagator:
    """Narrows boxes by some polynomials that must be nonnegative.

    A side is not moved by less than its variable's entry in ``finest``, unless that empties the
    box.
    """

    def __init__(self, nonnegative: Sequence[Terms], finest: Sequence[float] = ()) -> None:
        self._finest = dict(enumerate(finest))
        self._constraints = list(map(_Constraint, nonnegative))
        self._users: dict[int, list[int]] = {}  # The constraints in which each variable occurs.
        for k, constraint in enumerate(self._constraints):
            for i in constraint.shares:
                self._users.setdefault(i, []).append(k)

    def narrow(
        self, box: list[list[float]], accept: Accept, moved: Iterable[int] | None = None
    ) -> None:
        """Narrow the box [lower, upper] in place, and stop if it becomes empty.

        If only some variables have ``moved`` since the box was last narrowed, start from those.
        """
        lower, upper = box
        queue = self._first_queue(self._users if moved is None else moved)
        waiting = set(queue)
        for _ in range(VISITS * len(self._constraints)):
            if not queue:
                return
            check_time()
            k = queue.popleft()
            waiting.remove(k)
            for i, side, value, wide in self._constraints[k].bounds(lower, upper):
                if not self._is_worth_moving(box, i, side, wide):
                    continue
                kept = accept(k, i, side, value, wide)
                if kept is None:
                    continue
                box[side][i] = kept
                if lower[i] > upper[i]:
                    return
                woken = [user for user in self._users[i] if user not in waiting]
                queue += woken
                waiting.update(woken)

    def _first_queue(self, variables: Iterable[int]) -> deque[int]:
        """Queue the constraints on some variables, those with the fewest variables first."""
        users = {k for i in variables for k in self._users.get(i, ())}
        return deque(sorted(users, key=lambda k: (len(self._constraints[k].shares), k)))

    def _is_worth_moving(self, box: list[list[float]], i: int, side: Side, bound: float) -> bool:
        if not abs(bound) < HUGE:
            return False
        old = box[side][i]
        other = box[side.opposite][i]
        gain = (old - bound) * _OUTWARD[side]
        if gain == math.inf:
            return True
        width = abs(old - other) if math.isfinite(other) else abs(old)
        empties_box = (bound - other) * _OUTWARD[side] < 0
        return gain > GAIN * width and (empties_box or gain > self._finest.get(i, 0.0))


class _Summand(NamedTuple):
    """A term c x^powers; or, with a ``slope``, the parabola c x_i^2 + slope x_i.

    A parabola is kept whole, since its range is then exact.
    """

    c: float
    powers: Powers
    slope: float


class _Share(NamedTuple):
    """Where one variable x occurs in a constraint.

    ``summands`` are the numbers of those that hold it. Each of the ``terms`` is (d, c, powers), for
    c x^d times these powers of other variables.
    """

    summands: list[int]
    terms: list[tuple[int, float, Powers]]


class _Constraint:
    """One polynomial g >= 0, as a sum of summands and with the share of each variable."""

    def __init__(self, terms: Terms) -> None:
        coefficients = {m: float(c) for m, c in terms.items()}
        self.summands: list[_Summand] = []
        self.shares: dict[int, _Share] = {}
        for m, c in coefficients.items():
            powers = tuple(Counter(m).items())
            for i, power in powers:
                if i not in self.shares:
                    self.shares[i] = _Share([], [])
                others = tuple(pair for pair in powers if pair[0] != i)
                self.shares[i].terms.append((power, c, others))

            is_slope_of_parabola = len(m) == 1 and coefficients.get(m + m)
            if is_slope_of_parabola:
                continue
            is_parabola = len(m) == 2 and len(powers) == 1 and c != 0
            slope = coefficients.get(m[:1], 0.0) if is_parabola else 0.0
            for i, _ in powers:
                self.shares[i].summands.append(len(self.summands))
            self.summands.append(_Summand(c, powers, slope))

    def bounds(
        self, lower: list[float], upper: list[float]
    ) -> Iterator[tuple[int, Side, float, float]]:
        """Yield what follows on a box: a variable, a side, a bound, and the same widened."""
        peaks, widths = self._peaks_and_widths(lower, upper)
        unbounded = peaks.count(math.inf)
        finite = [peak if peak < math.inf else 0.0 for peak in peaks]
        total = sum(finite)
        size = sum(map(abs, finite))
        for i, (own, terms) in self.shares.items():
            if unbounded:
                if sum(peaks[j] == math.inf for j in own) < unbounded:
                    continue  # The rest can be as large as it likes.
            elif sum([widths[j] for j in own]) * (1 - GAIN) <= total:
                continue  # The rest leaves room for nearly all of this variable's range.

            if sum([abs(finite[j]) for j in own]) > size / 2:
                # To subtract its own summands from the total would drown the others in rounding.
                others = [peak for j, peak in enumerate(finite) if j not in own]
                rest = sum(others)
                slack = SUM_SLACK * sum(map(abs, others))
            else:
                rest = total - sum([finite[j] for j in own])
                slack = SUM_SLACK * size

            ranges = _coefficient_ranges(terms, lower, upper)
            for side, sign in _OUTWARD.items():
                root = _last_root(ranges, sign, rest, slack)
                if root is not None:
                    value, wide = root
                    yield i, side, sign * value + 0.0, sign * wide + 0.0  # Never -0.0.

    def _peaks_and_widths(
        self, lower: list[float], upper: list[float]
    ) -> tuple[list[float], list[float]]:
        """Return the largest value of each summand on a box, and the width of its range."""
        peaks = []
        widths = []
        for c, powers, slope in self.summands:
            if slope:
                [(i, _)] = powers
                low, high = _parabola_range(c, slope, lower[i], upper[i])
            else:
                low, high = _term_range(c, powers, lower, upper)
            peaks.append(high)
            widths.append(high - low)
        return peaks, widths


def _parabola_range(c: float, slope: float, low: float, high: float) -> Range:
    """Return the range of c x^2 + slope x on an interval."""
    vertex = min(max(-slope / (2 * c), low), high)
    values = [(c * x + slope) * x for x in (low, high, vertex)]
    return min(values), max(values)


def _term_range(c: float, powers: Powers, lower: list[float], upper: list[float]) -> Range:
    """Return the range of c x^powers on a box. Zero times an infinite end is zero."""
    low = high = c
    for i, power in powers:
        a, b = lower[i], upper[i]
        if power > 1:
            a, b = _power_range(a, b, power)
        elif low == high and low != 0:  # A number times an interval, which is the usual case.
            low, high = (low * a, low * b) if low > 0 else (low * b, low * a)
            continue
        ends = [u * v if u and v else 0.0 for u in (low, high) for v in (a, b)]
        low, high = min(ends), max(ends)
    return low, high


def _power_range(low: float, high: float, power: int) -> Range:
    """Return the range of x^power on an interval."""
    # A product overflows to infinity, where ** would raise.
    values = [math.prod([low] * power), math.prod([high] * power)]
    if low < 0 < high:
        values.append(0.0)
    return min(values), max(values)


def _coefficient_ranges(
    terms: list[tuple[int, float, Powers]], lower: list[float], upper: list[float]
) -> dict[int, Range]:
    """Return the range of the coefficient c_d of each power x^d, from the terms that hold x."""
    ranges: dict[int, Range] = {}
    for d, c, others in terms:
        low, high = _term_range(c, others, lower, upper)
        low_so_far, high_so_far = ranges.get(d, (0.0, 0.0))
        ranges[d] = (low + low_so_far, high + high_so_far)
    return ranges


def _last_root(
    ranges: dict[int, Range], sign: int, rest: float, slack: float
) -> tuple[float, float] | None:
    """Find the t past which rest + sum_d c_d (sign t)^d is negative, for all c_d in their ranges.

    Return it, and the same widened for rounding, of which the rest has up to ``slack``. Return None
    if there is no such t.
    """
    if sign < 0:
        ranges = {d: (-high, -low) if d % 2 else (low, high) for d, (low, high) in ranges.items()}
    degree = max(ranges)
    if degree == 1:
        return _last_linear_root(ranges[1], rest, slack)
    _, leading = ranges[degree]
    if not leading < 0:
        return None

    root, size = _largest_root(_highest_coefficients(ranges, is_negative=False), rest + slack)
    if root < 0:  # No t >= 0 will do, and for a negative t other coefficients are the best.
        root, size = _largest_root(_highest_coefficients(ranges, is_negative=True), rest + slack)
        root = min(root, 0.0)
    if size == math.inf:
        return None
    return root, root + ROOT_SLACK * size


def _last_linear_root(slopes: Range, rest: float, slack: float) -> tuple[float, float] | None:
    """Do what :func:`_last_root` does for rest + c t."""
    steepest, flattest = slopes
    falls = flattest < 0
    # With a slope that may be zero, a negative rest still has to be made up for by a negative t.
    must_be_negative = flattest == 0 and steepest < 0 and rest + slack < 0
    if not (falls or must_be_negative):
        return None

    def root(constant: float) -> float:
        return constant / -(flattest if constant >= 0 else steepest)

    wide = root(rest + slack)
    return root(rest), wide + SUM_SLACK * abs(wide)


def _highest_coefficients(ranges: dict[int, Range], is_negative: bool) -> list[float]:
    """List the c_d, from the top degree down to 1, that make the sum largest for t of one sign."""
    coefficients = []
    for d in range(max(ranges), 0, -1):
        low, high = ranges.get(d, (0.0, 0.0))
        coefficients.append(low if is_negative and d % 2 else high)
    return coefficients


def _largest_root(coefficients: list[float], constant: float) -> tuple[float, float]:
    """Return the largest real part of a polynomial's roots, and their size; inf on overflow.

    Complex roots count, since rounding can turn a double real root into a complex pair. That
    can make a bound weaker, and never wrong.
    """
    monic = [c / coefficients[0] for c in [*coefficients, constant]]
    if not all(map(math.isfinite, monic)):
        return math.inf, math.inf
    if len(coefficients) == 2:
        _, p, q = monic
        half = p / 2
        root = math.sqrt(max(half * half - q, 0.0)) - half
        return root, abs(root) + abs(half)
    roots = np.roots(monic)
    return float(roots.real.max()), float(np.abs(roots).max())
