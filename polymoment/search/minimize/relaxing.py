"""The strategies of a minimisation that solve relaxations.

They all take the next of the pending relaxations (levels.py) through the stages of lasserre.py.
They differ in how much it may cost at their place in the schedule, and in what they are after.
"""

from __future__ import annotations

import math

from polymoment.assembly.options import Options, Sparsity
from polymoment.errors import TooLargeError
from polymoment.relaxations.solved import Solved
from polymoment.search.hierarchy import RETRIES, solve_level
from polymoment.search.minimize import costs, tightening
from polymoment.search.minimize.boxes import objective_cut
from polymoment.search.minimize.branching.strategy import Branching
from polymoment.search.minimize.lasserre import Lasserre
from polymoment.search.minimize.levels import pending
from polymoment.search.minimize.state import Search
from polymoment.search.precision import with_more_digits
from polymoment.search.strategy import Tried

#: A relaxation by cliques comes before any tree if it is predicted to take at most this long.
CLIQUE_SECONDS = 0.8
#: In at most so many variables, a second quick relaxation comes before any tree.
SECOND_QUICK_VARIABLES = 3
#: With fewer seconds to spare, a relaxation that rounding has spoilt is not solved again.
RETRY_SECONDS = 1.0

#: One relaxation is solved again with more constraints for at most so many rounds.
ROUNDS = 8
#: Products of constraints are added while each round closes this share of the gap.
PRODUCTS_PROGRESS = 0.3
#: Constraints that were left out are added while each round closes this share of the gap.
HEEDING_PROGRESS = 0.02

#: With the gap closed, at most so many more relaxations look for the remaining minimizers.
COMPLETION_LEVELS = 4
#: Each of them may be predicted to take this long.
COMPLETION_SECONDS = 0.5


def first_relaxation(search: Search) -> Tried:
    """Solve a relaxation before any tree, if it is quick or costs less than a tree's root.

    A relaxation gives the simplest proof, a single identity. Along a chain of cliques it is usually
    exact at once, and so may take longer.
    """
    if Branching.is_needed(search.ledger):
        return Tried.NO
    waiting = pending(search)
    has_cliques = bool(waiting) and waiting[0].sparsity == Sparsity.CORRELATIVE
    allowed = CLIQUE_SECONDS if has_cliques else costs.QUICK_SECONDS
    return next_relaxation(search, max(allowed, Branching.root_seconds(search.ledger)))


def quick_relaxation(search: Search) -> Tried:
    """Solve one more relaxation before any tree, if it costs next to nothing."""
    if Branching.is_needed(search.ledger):
        return Tried.NO
    if search.solved and search.region.n > SECOND_QUICK_VARIABLES:
        return Tried.NO
    return next_relaxation(search, costs.QUICK_SECONDS)


def hierarchy(search: Search) -> Tried:
    """Solve all the pending relaxations, and cut the set whenever one has found a better point."""
    before = len(search.solved)
    while next_relaxation(search) is Tried.YES:
        objective_cut(search)
    return Tried.YES if len(search.solved) > before else Tried.NO


def more_digits(search: Search) -> Tried:
    """Solve the small relaxations whose values were not proved again, in multiple precision."""
    if search.ledger.is_decided:
        return Tried.NO

    def solve_again(order: int) -> None:
        of_this_order = [options for options in search.solved if options.order == order]
        search.pending = of_this_order[-1:]
        first_relaxation(search)

    return with_more_digits(search.ledger, solve_again)


def further_minimizers(search: Search) -> Tried:
    """With the gap closed, raise the order until the moments are flat or show no new minimizer."""
    ledger = search.ledger
    points = search.points
    if not ledger.is_closed or search.is_flat:
        return Tried.NO
    # After a proof of another kind, the hierarchy would have all its orders still to climb.
    is_proved_by_hierarchy = ledger.source is not None
    for _ in range(COMPLETION_LEVELS):
        known = len(points.optimal(ledger.gap()))
        if is_proved_by_hierarchy or known > 1:
            search.is_continuum = points.lie_on_a_continuum(ledger.gap(), ledger.rng)
        if search.is_continuum or not is_proved_by_hierarchy:
            break
        search.pending = [
            options
            for options in pending(search)
            if options not in search.solved and costs.seconds(search, options) <= COMPLETION_SECONDS
        ]
        if not search.pending:
            break
        _solve_next(search, is_thorough=False)
        has_found_more = len(points.optimal(ledger.gap())) != known
        if search.is_flat or not has_found_more:
            break
    return Tried.YES


def next_seconds(search: Search) -> float:
    """Predict the time of the next relaxation; infinity if none is left."""
    waiting = pending(search)
    return costs.seconds(search, waiting[0]) if waiting else math.inf


def next_relaxation(search: Search, seconds: float = math.inf) -> Tried:
    """Solve the next relaxation of an undecided problem, if it should take no longer than this."""
    if search.ledger.is_decided or not pending(search) or next_seconds(search) > seconds:
        return Tried.NO
    _solve_next(search, is_thorough=seconds >= RETRY_SECONDS)
    return Tried.YES


def _solve_next(search: Search, is_thorough: bool) -> None:
    """Take the next relaxation off the list and solve it; put it back if it can be tightened."""
    ledger = search.ledger
    options = pending(search).pop(0)
    gap_before = ledger.best - ledger.lower
    if options.sparsity == Sparsity.MIXED:
        tightening.heed_constraints(search, options.order)
    retries = RETRIES if is_thorough else 0
    try:
        attempt = solve_level(Lasserre(search, is_thorough), options, retries)
    except TooLargeError as error:
        # The higher orders of this kind are larger still, but another kind may fit.
        ledger.limit = str(error)
        search.pending = [other for other in pending(search) if other.sparsity != options.sparsity]
        return
    if _tighten(search, options, attempt.solution.solved, gap_before):
        pending(search).insert(0, options)


def _tighten(search: Search, options: Options, solved: Solved, gap_before: float) -> bool:
    """Add constraints that a relaxation's moments violate, while that pays; tell if any were."""
    ledger = search.ledger
    if search.is_plain or ledger.is_decided or math.isnan(solved.value):
        return False
    rounds = sum(
        other.order == options.order and other.sparsity == options.sparsity
        for other in search.solved
    )
    if rounds > ROUNDS:
        return False
    progress = 1.0
    if gap_before < math.inf:
        progress -= (ledger.best - ledger.lower) / gap_before
    may_heed = options.sparsity == Sparsity.MIXED and progress > HEEDING_PROGRESS
    if may_heed and tightening.heed_constraints(search, options.order, solved):
        return True
    # Products are not worth a round if the next order costs no more.
    is_next_quick = next_seconds(search) <= costs.QUICK_SECONDS
    may_multiply = options.order == 1 and progress > PRODUCTS_PROGRESS and not is_next_quick
    return may_multiply and tightening.add_products(search, solved)
