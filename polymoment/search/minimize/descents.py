"""The first feasible points, by local descents from a few starts.

A point gives the upper bound, tells relaxations which lower bound to aim at, and lets the
objective's cut and the tree discard most of the set. The methods themselves are in local/.
"""

from __future__ import annotations

import itertools

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.local.incumbents import SAMPLES, Incumbents
from polymoment.local.saddle import DENSE_VARIABLES
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried

#: Each coordinate of the first start, in the frame. Equal coordinates suit networks and chains of
#: like variables, and zero is too often a stationary point.
EVEN_START = 0.7
#: The descents stop after about this much work, in seconds, once they have a point.
LOCAL_SECONDS = 0.02
#: In more variables than this, Ipopt is worth its cost to set up where SLSQP has failed.
IPOPT_VARIABLES = 6
#: If no descent finds a point of an unbounded set, starts this far out are projected onto it.
REACHES = (3.0, 100.0, 3000.0)


def local_search(search: Search) -> Tried:
    """Descend from a few starts, and on an unbounded set also from where the objective turns."""
    points = search.points
    rng = search.ledger.rng
    n = search.region.n
    even = np.full(n, EVEN_START)
    scattered = rng.uniform(-1, 1, (SAMPLES, n))

    clock.check_deadline()
    points.add(even)
    if not points.found and n > IPOPT_VARIABLES:
        clock.check_deadline()
        points.add(even, sparse=True)
    for start in scattered:
        clock.check_deadline()
        if points.found and (points.work > LOCAL_SECONDS or n > DENSE_VARIABLES):
            break
        points.add(start)

    if n <= DENSE_VARIABLES and not search.ledger.chain.is_bounded:
        points.add_all(points.far_starts(rng))
        if not points.found:
            _project(points, scattered)
    return Tried.YES


def _project(points: Incumbents, starts: Floats) -> None:
    """Project ever farther starts onto the set, until one gives a point.

    Every descent may have ended at a point that is nearly feasible and better than any that is.
    """
    for reach, start in itertools.product(REACHES, starts):
        clock.check_deadline()
        points.add_projection(reach * start)
        if points.found:
            return
