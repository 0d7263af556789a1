"""The least values of a polynomial on a set of integer points, by bisection in rationals."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from polymoment.algebra.rationals import INF, ONE, ZERO
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number, greatest, least
from polymoment.judge.polynomials.bounds import Case, apply
from polymoment.judge.polynomials.critical import Candidate, is_kept_whole
from polymoment.judge.rules import require

#: So many of the lowest points are listed. A small set is then known whole after one call.
POINTS = 200
#: The boxes that may be looked at: about a second's work.
MAX_BOXES = 20_000
#: A side without a bound is followed this far, past which a linear program could not use an atom.
FAR = 10**4


class Enumerated(NamedTuple):
    """The lowest points, a lower bound on all values, and the steps that prove it.

    ``beyond`` bounds the values on the unbounded parts that were not followed.
    """

    points: list[list[Number]]
    bound: Number
    steps: list[st.Inference]
    beyond: Number


@dataclass
class _Box:
    """A case, and the step that ends it with a bound or that splits it into its ``halves``."""

    case: Case
    bound: Number
    step: st.Inference
    halves: list[_Box] = field(default_factory=list)


def is_discrete(K: st.Set) -> bool:
    """Tell whether all the variables of a set are integers."""
    return len(K.integers) == len(K.variables)


def needs_bisection(K: st.Set) -> bool:
    """Tell whether a set is discrete, but not by its equalities, which elimination would need."""
    return is_discrete(K) and not all(is_kept_whole(i, K.equalities) for i in K.integers)


def lowest_points(case: Case) -> list[Candidate]:
    """List candidates among which are all the minimizers of a polynomial on a discrete set."""
    found = enumerated(case, wanted=None)
    boxes = [[(v, v) for v in x] for x in found.points]
    candidates = [Candidate((least(case.p, box), greatest(case.p, box)), box) for box in boxes]
    if found.beyond < INF:
        candidates.append(Candidate((found.beyond, INF), None))
    return candidates


def enumerated(case: Case, wanted: int | None = POINTS) -> Enumerated:
    """Split the box of the least bound until it is a single point, and so on for further points.

    So many are ``wanted``; None stands for all those of the least value.
    """
    root, order = _bounded(case), count()
    waiting, bound, beyond = [(root.bound, next(order), root)], INF, INF
    points: list[list[Number]] = []
    while waiting and waiting[0][0] < INF and len(points) != wanted:
        check_time()
        if wanted is None and waiting[0][0] > bound:
            break
        box = heapq.heappop(waiting)[-1]
        if (split := _split(box.case)) is None:
            bound = min(bound, box.bound)
            if all(low == high for low, high in box.case.box):
                points.append([low for low, _ in box.case.box])
            else:
                beyond = min(beyond, box.bound)
            continue
        box.step, box.halves = split, list(map(_bounded, apply(box.case, split)[1]))
        for half in box.halves:
            heapq.heappush(waiting, (half.bound, number := next(order), half))
        require(number < MAX_BOXES, "the integer points are too many")
    return Enumerated(points, bound, _steps(root), beyond)


def _bounded(case: Case) -> _Box:
    """End a case as empty if a fact is negative all over it, and else by intervals."""
    for k, g in enumerate(case.facts) if not case.is_empty else ():
        if len(g) == 1 and greatest(g[0][0], case.box) < 0:
            return _Box(case, INF, st.Identity(ZERO, {}, products=[(ONE, (k,))]))
    endings = [st.Identity(ZERO), st.Identity(ZERO, cornered=True)]
    boxes = (_Box(case, apply(case, ending)[0], ending) for ending in endings)
    return max(boxes, key=lambda box: box.bound)


def _split(case: Case) -> st.Split | None:
    """Halve the widest side; one without a bound is cut at twice its distance from zero."""
    widths = [high + -low for low, high in case.box]
    i = max(range(len(widths)), key=widths.__getitem__)
    low, high = case.box[i]
    if low == high or (widths[i] == INF and (low > FAR or high < -FAR)):
        return None
    if widths[i] < INF:
        return st.Split(i, (low + high) / 2)
    if low > -INF:
        return st.Split(i, low + abs(low))
    return st.Split(i, high - abs(high) - 1 if high < INF else ZERO)


def _steps(root: _Box) -> list[st.Inference]:
    """List the steps in the order in which the judge meets the cases."""
    steps, waiting = [], [root]
    while waiting:
        box = waiting.pop()
        steps.append(box.step)
        waiting += reversed(box.halves)
    return steps
