"""The levels of a minimisation's hierarchy: which relaxations are tried, and in which order.

A level is an order together with a kind of sparsity:

- *dense*: one moment matrix in all the variables (Lasserre);
- *correlative*: one for each clique of variables that occur together (Waki, Kim, Kojima and
  Muramatsu);
- *mixed*: the same, but a constraint of high degree gets a small clique with an order of its own,
  and a wide one is not multiplied.

A sparse relaxation is cheaper and may be weaker. So unless the user has chosen a kind, it comes
first where it is much smaller, and the dense one of the same order follows.
"""

from __future__ import annotations

import math
from dataclasses import replace

from polymoment.algebra.polynomial import half_degree
from polymoment.assembly.options import Options, Sparsity
from polymoment.search.ledger import EXTRA_ORDERS
from polymoment.search.minimize import costs
from polymoment.search.minimize.state import Search

#: A weaker relaxation is worth trying if the stronger one has more than so many times its moments.
SAVING = 2


def pending(search: Search) -> list[Options]:
    """Return the list of the relaxations still to try, which the caller may change.

    It is drawn up on first use, since the sizes depend on what bound propagation has found.
    """
    if search.pending is None:
        search.pending = _all_levels(search)
    return search.pending


def _all_levels(search: Search) -> list[Options]:
    """List the relaxations by order, but leave the costly dense ones to the end."""
    given = search.options
    orders = search.ledger.settings.orders(given.order, EXTRA_ORDERS)
    if given.sparsity != "auto" or not orders:
        return [replace(given, order=order) for order in orders]
    levels = []
    postponed = []
    low = _below_the_lowest_order(search)
    if low is not None:
        levels.append(low)
    for order in orders:
        dense = replace(given, order=order, sparsity=Sparsity.DENSE)
        sparse = _sparse_level(search, order)
        dense_moments = costs.moments(search, dense)
        if dense_moments <= max(costs.SMALL, SAVING * costs.moments(search, sparse)):
            levels.append(dense)
        elif dense_moments <= costs.CHEAP:
            levels += [sparse, dense]
        else:
            levels.append(sparse)
            postponed.append(dense)
    return levels + postponed


def _sparse_level(search: Search, order: int) -> Options:
    """Return the correlative relaxation of an order, or the mixed one if that is much smaller."""
    correlative = replace(search.options, order=order, sparsity=Sparsity.CORRELATIVE)
    if search.is_plain:
        return correlative
    mixed = replace(correlative, sparsity=Sparsity.MIXED)
    if SAVING * costs.moments(search, mixed) < costs.moments(search, correlative):
        return mixed
    return correlative


def _below_the_lowest_order(search: Search) -> Options | None:
    """Return the mixed relaxation at the objective's own order, if it is worth trying first.

    Constraints of high degree in few variables need not raise the order of all the cliques.
    """
    given = search.options
    order = max(1, half_degree(search.goal.parts))
    if search.is_plain or order >= given.order:
        return None
    low = replace(given, order=order, sparsity=Sparsity.MIXED)
    high = [p for p in search.region.polynomials if p.degree > 2 * order]
    widest = max(math.comb(len(p.variables) + p.degree, p.degree) for p in high)
    kinds = (Sparsity.DENSE, Sparsity.MIXED)
    usual = min(costs.moments(search, replace(given, sparsity=kind)) for kind in kinds)
    own_cliques_are_small = widest <= costs.SMALL
    saves_much = usual > max(costs.SMALL, SAVING * costs.moments(search, low))
    if own_cliques_are_small and saves_much:
        return low
    return None
