"""Branch and bound, in turns with the hierarchy.

It is hard to foresee which of the two will close a gap first. So before each relaxation, the tree
gets a multiple of the time that the relaxation is predicted to take, and the multiple is larger
while the tree has the better bound. The tree's time is counted in operations and not on the clock,
so that a result repeats.
"""

from __future__ import annotations

import math

from polymoment import clock
from polymoment.search.minimize.branching.strategy import Branching
from polymoment.search.minimize.critical_points import many_critical_points
from polymoment.search.minimize.relaxing import next_relaxation, next_seconds
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried

#: The tree first gets at least these seconds, in which most small ones end.
FIRST_SECONDS = 0.3
#: Its multiple of the first relaxation's time.
FIRST_SHARE = 1.5
#: Its multiple of a later relaxation's time, if its bound is the better one.
SHARE_AHEAD = 3.0
#: The same if its bound is not.
SHARE_BEHIND = 0.3
#: With integers that no relaxation knows, it first gets this share of all the time that is left.
INTEGER_SHARE = 0.5
#: A relaxation may take so many times as long as was predicted.
OVERRUN = 3


def race(search: Search) -> Tried:
    """Let a tree and the pending relaxations take turns, until the problem or the tree ends."""
    ledger = search.ledger
    if ledger.is_decided or not Branching.applies(ledger):
        return Tried.NO
    branching = Branching(ledger, search.points)
    share = FIRST_SHARE
    work = 0.0  # All that the tree may have done by the end of its turn.
    if Branching.is_needed(ledger):
        work = INTEGER_SHARE * clock.remaining()

    while not ledger.is_decided and not branching.is_over:
        cost = next_seconds(search)
        work = max(work + share * cost, FIRST_SECONDS)
        if cost >= clock.remaining():  # No relaxation would finish, so the tree gets all the time.
            work = math.inf
        branching.run(work)

        if not ledger.is_decided and many_critical_points(search) is Tried.YES:
            ledger.tried.append("critical points")
        if not ledger.is_decided and OVERRUN * cost > clock.remaining():
            branching.submit()  # The relaxation may use all the time that is left.
        if not branching.is_over and next_relaxation(search) is Tried.YES:
            ledger.tried.append("the moment hierarchy")
        share = SHARE_AHEAD if branching.tree.bound > ledger.lower else SHARE_BEHIND
    return Tried.YES
