"""Share a region's constraints out among cliques of variables.

Each *part* is a small dense relaxation of its own. The parts are coupled only by the moments that
they have in common. A constraint belongs to every part that has all its variables, and in a dense
relaxation there is a single part.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from polymoment.algebra.region import Region
from polymoment.assembly.sparsity import Clique, Footprint, footprints


class Part(NamedTuple):
    """A clique, the order at which it is relaxed, and the numbers of its constraints.

    A part without a moment matrix is one constraint, which is not multiplied by anything.
    """

    clique: Clique
    order: int
    inequalities: list[int]
    equalities: list[int]
    has_moment_matrix: bool


def uniform_parts(region: Region, cliques: Sequence[Clique], order: int) -> list[Part]:
    """Relax every clique at the same order."""
    members = _members(footprints(region), cliques)
    return [_part(clique, order, own) for clique, own in zip(cliques, members)]


def mixed_parts(region: Region, cliques: Sequence[Clique], order: int) -> list[Part]:
    """Relax the cliques at a low order, and each constraint of a higher one on its own variables.

    So one quartic constraint in three variables does not force order 2 on a hundred others.
    """
    constraints = footprints(region)
    parts = []
    for clique, members in zip(cliques, _members(constraints, cliques)):
        fitting = [c for c in members if c.order <= order and not c.is_unmultiplied(order)]
        parts.append(_part(clique, order, fitting))

    for c in constraints:
        if c.is_unmultiplied(order):
            parts.append(_part(_clique_of(c), c.order, [c], has_moment_matrix=False))

    high_orders: dict[Clique, int] = {}
    for c in constraints:
        if c.order > order:
            clique = _clique_of(c)
            high_orders[clique] = max(c.order, high_orders.get(clique, 0))
    for clique, members in zip(high_orders, _members(constraints, list(high_orders))):
        high = high_orders[clique]
        parts.append(_part(clique, high, [c for c in members if c.order <= high]))
    return parts


def _clique_of(constraint: Footprint) -> Clique:
    return tuple(sorted(constraint.variables))


def _part(
    clique: Clique, order: int, members: Sequence[Footprint], has_moment_matrix: bool = True
) -> Part:
    inequalities = [c.number for c in members if not c.is_equality]
    equalities = [c.number for c in members if c.is_equality]
    return Part(clique, order, inequalities, equalities, has_moment_matrix)


def _members(constraints: Sequence[Footprint], cliques: Sequence[Clique]) -> list[list[Footprint]]:
    """List for each clique the constraints on its variables alone. Constants go to the first."""
    if not cliques:
        return []
    # An index by variable, since to test each pair would be quadratic in a large problem.
    holders: dict[int, set[int]] = {}
    for k, clique in enumerate(cliques):
        for i in clique:
            holders.setdefault(i, set()).add(k)

    members: list[list[Footprint]] = [[] for _ in cliques]
    for constraint in constraints:
        if constraint.variables:
            homes = set.intersection(*(holders.get(i, set()) for i in constraint.variables))
        else:
            homes = {0}
        for k in homes:
            members[k].append(constraint)
    return members
