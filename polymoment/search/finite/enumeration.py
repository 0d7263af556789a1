"""The least values of a polynomial on a set of integer points, by bisection in rationals.

This is best-first branch and bound with interval arithmetic. The box with the least bound is halved
until it is a single point, which is then a minimizer, and so on for the next best points. All
numbers are exact and every bound comes from the judge, so the tree is a proof as it stands.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field
from typing import NamedTuple

from polymoment.algebra.inequalities import scalars
from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Infinity, Rational
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import apply
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.critical import Candidate, is_kept_whole
from polymoment.judge.polynomials.ranges import greatest, least
from polymoment.judge.rules import require

#: So many of the lowest points are listed. A small set is then known whole after one call.
POINTS = 200
#: The boxes that may be looked at: about a second's work.
MAX_BOXES = 20_000
#: A side without a bound is followed this far, past which a linear program could not use an atom.
FAR = 10**4


class Enumerated(NamedTuple):
    """The lowest points, a lower bound on all values, and the inferences that prove it.

    ``beyond`` bounds the values on the unbounded parts that were not followed.
    """

    points: list[list[Rational]]
    bound: Extended
    inferences: list[st.Inference]
    beyond: Extended


@dataclass
class _Node:
    """A case, and the inference that ends it with a bound or splits it into its ``halves``."""

    case: Case
    bound: Extended
    inference: st.Inference
    halves: list[_Node] = field(default_factory=list)


class _Waiting(NamedTuple):
    """An entry of the heap: the least bound comes first, and among equals the oldest node."""

    bound: Extended
    number: int
    node: _Node


def is_discrete(K: st.Set) -> bool:
    """Tell whether all the variables of a set are integers."""
    return len(K.integers) == len(K.variables)


def needs_bisection(K: st.Set) -> bool:
    """Tell whether a set is discrete, but not by its equalities, as critical points would need."""
    return is_discrete(K) and not all(is_kept_whole(i, K.equalities) for i in K.integers)


def lowest_points(case: Case) -> list[Candidate]:
    """List candidates among which are all the minimizers of a polynomial on a discrete set."""
    found = enumerated(case, wanted=None)
    candidates = []
    for point in found.points:
        box = [(coordinate, coordinate) for coordinate in point]
        candidates.append(Candidate((least(case.p, box), greatest(case.p, box)), box))
    if found.beyond < INF:
        candidates.append(Candidate((found.beyond, INF), None))
    return candidates


def enumerated(case: Case, wanted: int | None = POINTS) -> Enumerated:
    """List so many of the lowest points; for None, all those of the least value.

    Raises ``Invalid`` if that takes too many boxes.
    """
    root = _bounded(case)
    heap = [_Waiting(root.bound, 0, root)]
    count = 0
    points: list[list[Rational]] = []
    bound: Extended = INF
    beyond: Extended = INF
    while heap and len(points) != wanted:
        check_time()
        node = heapq.heappop(heap).node
        is_past_the_minimum = wanted is None and node.bound > bound
        if node.bound == INF or is_past_the_minimum:
            break
        split = _halving(node.case)
        if split is None:
            bound = min(bound, node.bound)
            box = node.case.box
            fixed = [low for low, high in box if isinstance(low, Rational) and low == high]
            if len(fixed) == len(box):
                points.append(fixed)
            else:
                beyond = min(beyond, node.bound)
            continue
        _, halves = apply(node.case, split)
        node.inference = split
        node.halves = [_bounded(half) for half in halves]
        for half in node.halves:
            count += 1
            heapq.heappush(heap, _Waiting(half.bound, count, half))
        require(count < MAX_BOXES, "the integer points are too many")
    return Enumerated(points, bound, _inferences(root), beyond)


def _bounded(case: Case) -> _Node:
    """End a case as empty if a fact is negative all over it, and else by interval arithmetic."""
    if not case.is_empty:
        for k, g in scalars(case.facts).items():
            if greatest(g, case.box) < 0:
                return _Node(case, INF, st.Identity(ZERO, {}, products=[st.Product(ONE, (k,))]))
    # The expansion about a corner is the better one on a small box far from the origin.
    endings = (st.Identity(ZERO), st.Identity(ZERO, cornered=True))
    nodes = [_Node(case, apply(case, ending).bound, ending) for ending in endings]
    return max(nodes, key=lambda node: node.bound)


def _halving(case: Case) -> st.Split | None:
    """Return the split of the widest side; None for a point, or a box that is too far out."""
    widths = [high - low for low, high in case.box]
    i = widths.index(max(widths))
    low, high = case.box[i]
    is_too_far = widths[i] == INF and (low > FAR or high < -FAR)
    if low == high or is_too_far:
        return None
    return st.Split(i, middle(low, high))


def middle(low: Extended, high: Extended) -> Rational:
    """Return where to split a range of integers; a half-line, at twice its distance from zero.

    >>> middle(Rational(3), Rational(8)), middle(Rational(3), INF), middle(-INF, Rational(-3))
    (11/2, 6, -7)
    """
    if isinstance(low, Infinity):
        if isinstance(high, Infinity):
            return ZERO
        return high - abs(high) - 1  # The split is above this value, hence one less.
    if isinstance(high, Infinity):
        return low + abs(low)
    return (low + high) / 2


def _inferences(root: _Node) -> list[st.Inference]:
    """List a tree's inferences depth first, which is how the judge meets the cases."""
    inferences = []
    waiting = [root]
    while waiting:
        node = waiting.pop()
        inferences.append(node.inference)
        waiting += reversed(node.halves)
    return inferences
