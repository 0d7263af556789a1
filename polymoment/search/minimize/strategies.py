"""The strategies of a minimisation, in the order in which they are tried."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from polymoment import clock
from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import ZERO, rational, rounded_to_digits
from polymoment.certify.narrowing import narrow
from polymoment.judge.polynomials import statements as st
from polymoment.local.descent import DENSE_VARIABLES
from polymoment.local.incumbents import SAMPLES
from polymoment.search.ledger import Strategy
from polymoment.search.minimize import lasserre
from polymoment.search.minimize.branching.strategy import Branching
from polymoment.search.minimize.critical_points import (
    MAX_VARIABLES,
    as_last_resort,
    at_high_degree,
    critical_points,
)
from polymoment.search.minimize.curves import falling_curve
from polymoment.search.minimize.lasserre import QUICK_SECONDS
from polymoment.search.minimize.ledger import Minimum
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.written_squares import written_squares
from polymoment.search.precision import with_more_digits

#: The set is cut this share above the best value, which leaves its minimizers an interior.
CUT_ROOM = 0.05
#: Relaxations use the cut if it shrinks a side of the box so many times.
SHRINKAGE = 10
#: With the gap closed, at most this many more relaxations of at most so many seconds each look for
#: the remaining minimizers.
COMPLETION_STEPS, COMPLETION_SECONDS = 4, 0.5
#: The first local searches stop after about this long, once they have a point.
LOCAL_SECONDS = 0.02
#: A relaxation that suits the problem comes first if it is predicted to take at most this long.
SUITED_SECONDS = 0.8
#: Tightening the root of a tree takes about this long times the square of its nonlinear terms.
ROOT_SECONDS = 1e-5
#: A tree first gets these seconds, in which most small ones end. Then it gets these multiples of
#: the time that is predicted for each relaxation: while it is behind, and while it is ahead.
FIRST_SECONDS, TREE_SHARES = 0.3, (0.3, 3.0)
#: With integers that no relaxation knows, it first gets this share of all the time that is left.
INTEGER_SHARE = 0.5
#: So many curves are tried before a relaxation has had the chance to rule them all out.
FIRST_CURVES = 20


def bound_propagation(search: Search) -> None:
    """Put the set in a box. An identity then needs to be exact only up to a residual."""
    narrow(search.ledger.chain)


def empty_box(search: Search) -> bool:
    """Propagation alone may have shown that no point is left."""
    if search.ledger.chain.case.is_empty and not search.ledger.is_decided:
        search.ledger.offer_steps(search.ledger.chain, [st.Identity(ZERO, {})])
    return False


def local_search(search: Search) -> None:
    """Descend from a few points, and on an unbounded set also from where the objective turns.

    The first start has equal coordinates, which suits networks and chains of like variables.
    """
    ledger, points, n = search.ledger, search.points, search.region.n
    starts = [np.full(n, 0.7)] * (1 + (n > SAMPLES))
    starts += [*ledger.rng.uniform(-1, 1, (SAMPLES, n))]
    for count, start in enumerate(starts):
        clock.check_deadline()
        if count == 1 and points.found and n > SAMPLES:
            continue
        if points.found and (points.work > LOCAL_SECONDS or n > DENSE_VARIABLES):
            break
        # Where SLSQP has failed, Ipopt is worth what it costs to set up.
        points.add(start, sparse=count % 3 == 1 and not points.found and n > SAMPLES)
    if n <= DENSE_VARIABLES and not ledger.chain.is_bounded:
        points.add_all(points.far_starts(ledger.rng))


def next_relaxation(search: Search, seconds: float = math.inf) -> bool:
    """Solve the next relaxation, if it is predicted to take no longer than this.

    With less than a second to spare, it is not solved again in other terms.
    """
    waiting = lasserre.pending(search)
    if search.ledger.is_decided or not waiting or lasserre.seconds(search, waiting[0]) > seconds:
        return False
    lasserre.next_relaxation(search, once=seconds < 1)
    return True


def _needs_tree(ledger: Minimum) -> bool:
    """Whether the set has an integer that relaxations take for real, as no equality lists it."""
    case = ledger.chain.case
    loose = (i for i in case.integers - case.values.keys() if case.box[i][0] < case.box[i][1])
    return next(loose, None) is not None and Branching.applies(ledger)


def quick_relaxation(search: Search) -> bool:
    """A relaxation that costs next to nothing gives the simplest proof, a single identity."""
    waiting = lasserre.pending(search)
    return (
        bool(waiting)
        and not _needs_tree(search.ledger)
        and (search.region.n <= 3 or not search.solved)
        and next_relaxation(search, QUICK_SECONDS)
    )


def first_relaxation(search: Search) -> bool:
    """The same, or any relaxation that costs less than the root of a tree would."""
    if _needs_tree(search.ledger):
        return False
    case = search.ledger.chain.case
    terms = len({m for g in [[[case.p]], *case.facts] for m in g[0][0] if len(m) > 1})
    cost = ROOT_SECONDS * terms**2 if Branching.applies(search.ledger) else math.inf
    waiting = lasserre.pending(search)
    # In a few variables or along a chain of cliques, the hierarchy is usually exact at once.
    suits = search.region.n <= MAX_VARIABLES or any(
        o.sparsity == "correlative" for o in waiting[:1]
    )
    return next_relaxation(search, max(cost, SUITED_SECONDS if suits else QUICK_SECONDS))


def objective_cut(search: Search) -> bool:
    """Keep only the points no worse than one already found.

    The minimum stays the same. If the rest lies in a box, the hierarchy converges (Putinar).
    """
    ledger = search.ledger
    if ledger.is_decided or not math.isfinite(upper := ledger.best):
        return False
    level = rounded_to_digits(upper + CUT_ROOM * max(abs(upper), min(ledger.size, 1.0)), 3)
    if not rational(upper) < level or not level < ledger.chain.ceiling:
        return False
    chain, number = ledger.chain.copy(), len(ledger.chain.case.facts)
    chain.add(st.Cut(level))
    with np.errstate(invalid="ignore"):
        old, new = (np.diff(each.box, axis=0) for each in (ledger.chain, narrow(chain)))
    ledger.chain = chain
    if chain.is_bounded and (SHRINKAGE * new < old).any():
        search.added.append((number,))
        lower, higher = np.array(chain.box)
        lasserre.move_to(
            search,
            Frame.around((lower + higher) / 2, np.where(higher > lower, (higher - lower) / 2, 1)),
        )
    return True


def hierarchy(search: Search) -> bool:
    """Raise the order to its limit."""
    count = len(search.solved)
    while next_relaxation(search):  # Each turn uses up a pending relaxation.
        objective_cut(search)
    return len(search.solved) > count


def race(search: Search) -> bool:
    """Branch and bound, in turns with the hierarchy. Whichever has the better bound gains time."""
    ledger = search.ledger
    if ledger.is_decided or not Branching.applies(ledger):
        return False
    branching, share, budget = Branching(ledger, search.points), 1.5, 0.0
    if _needs_tree(ledger):
        budget = INTEGER_SHARE * clock.remaining()
    while not (ledger.is_decided or branching.is_over):  # Each turn uses up a relaxation.
        waiting, left = lasserre.pending(search), clock.remaining()
        cost = lasserre.seconds(search, waiting[0]) if waiting else math.inf
        budget = max(budget + share * cost, FIRST_SECONDS) if cost < left else math.inf
        branching.run(budget)
        if not ledger.is_decided and as_last_resort(search):
            ledger.tried.append("critical points")
        if 3 * cost > clock.remaining() and not ledger.is_decided:
            branching.submit()  # The relaxation may use all the time that is left.
        if not branching.is_over and next_relaxation(search):
            ledger.tried.append("the moment hierarchy")
        share = TREE_SHARES[branching.tree.bound > ledger.lower]
    return True


def more_digits(search: Search) -> bool:
    """Solve the small relaxations whose values were not proved again, in multiple precision."""

    def solve(order: int) -> None:
        if not search.ledger.is_decided:
            search.pending = [o for o in search.solved if o.order == order][-1:]
            first_relaxation(search)

    return not search.ledger.is_decided and with_more_digits(search.ledger, solve)


def all_minimizers(search: Search) -> bool:
    """With the gap closed, list the minimizers by elimination."""
    return search.ledger.is_closed and critical_points(search)


def further_minimizers(search: Search) -> bool:
    """With the gap closed, raise the order until the moments are flat."""
    ledger, pending = search.ledger, lasserre.pending
    for _ in range(COMPLETION_STEPS if ledger.is_closed and not search.is_flat else 0):
        # After another proof, the hierarchy would have all its orders still to climb.
        most = COMPLETION_SECONDS if ledger.source else 0.0
        search.pending = [
            o
            for o in pending(search)
            if lasserre.seconds(search, o) <= most and o not in search.solved
        ]
        if ledger.source or len(search.points.optimal(ledger.gap())) > 1:
            search.is_continuum = search.points.lie_on_a_continuum(ledger.gap(), ledger.rng)
        if search.is_continuum or not search.pending:
            break
        count = len(search.points.optimal(ledger.gap()))
        lasserre.next_relaxation(search, once=True)
        if search.is_flat or (
            search.region.n > 2 and len(search.points.optimal(ledger.gap())) == count
        ):
            break
    return False


STRATEGIES = (
    Strategy("bound propagation", bound_propagation),
    Strategy("local search", local_search),
    Strategy("falling curves", partial(falling_curve, most=FIRST_CURVES)),
    Strategy("critical points", at_high_degree),
    Strategy("the moment hierarchy", first_relaxation),
    Strategy("written squares", written_squares),
    Strategy("falling curves", falling_curve),
    Strategy("the objective's cut", objective_cut),
    Strategy("the moment hierarchy", quick_relaxation),
    Strategy("an empty box", empty_box),
    Strategy("critical points", critical_points),
    Strategy("branch and bound", race),
    Strategy("critical points", as_last_resort),
    Strategy("the moment hierarchy", hierarchy),
    Strategy("more digits", more_digits),
    Strategy("critical points", all_minimizers),
    Strategy("further minimizers", further_minimizers),
)

#: The hierarchy's own bounds; and with its points, for those who study it.
BOUNDS = (
    Strategy("bound propagation", bound_propagation),
    Strategy("the moment hierarchy", hierarchy),
)
PLAIN = (*STRATEGIES[:2], Strategy("falling curves", falling_curve), BOUNDS[1], *STRATEGIES[-3:])
