"""Correlative and term sparsity: smaller blocks, for a bound that may be weaker.

Both keep only some principal submatrices of the dense relaxation's matrices. A submatrix of a
semidefinite matrix is semidefinite, so what is left is still a relaxation, and its bound is valid.

*Correlative sparsity* (Waki, Kim, Kojima and Muramatsu) applies when each constraint and each
monomial of the objective has few variables. It keeps one moment matrix for each clique of variables
that occur together. *Term sparsity* (Wang, Magron and Lasserre) applies when the problem has few
monomials. It keeps two rows in one block only if their entry holds a moment that matters.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from polymoment.algebra.monomials import Monomial, is_square, times
from polymoment.algebra.polynomial import Polynomial, entries
from polymoment.algebra.region import Region
from polymoment.clock import check_time, interruptible
from polymoment.signals import import_whole

#: The numbers of some variables, in increasing order.
Clique = tuple[int, ...]

#: From order 2 on, a clique of more variables than this takes seconds by itself.
WIDE = 12


class Footprint(NamedTuple):
    """All that sparsity needs to know of one constraint.

    ``number`` is its place among the region's equalities, or among its inequalities.
    """

    is_equality: bool
    number: int
    monomials: list[Monomial]
    variables: frozenset[int]
    degree: int

    @property
    def order(self) -> int:
        """The least order whose relaxation holds the constraint."""
        return (self.degree + 1) // 2

    def is_unmultiplied(self, order: int) -> bool:
        """Tell whether a mixed relaxation asks only L(g) >= 0, or L(h) = 0, of the constraint.

        It does if the order leaves no room for a multiplier, and if the constraint is nonlinear and
        would make a wide clique. Then only its monomials need to lie in cliques, and not all of it.
        """
        # An inequality is multiplied by squares, so its degree counts as the next even one.
        taken = self.degree if self.is_equality else 2 * self.order
        room = 2 * order - taken
        is_wide = self.degree > 1 and len(self.variables) > WIDE
        return room == 0 or (room > 0 and is_wide)


def footprints(region: Region) -> list[Footprint]:
    """List the footprint of each inequality, and then of each equality."""
    inequalities = [_footprint(False, k, entries(g)) for k, g in enumerate(region.inequalities)]
    equalities = [_footprint(True, k, [h]) for k, h in enumerate(region.equalities)]
    return inequalities + equalities


def _footprint(is_equality: bool, number: int, polynomials: list[Polynomial]) -> Footprint:
    monomials = [m for p in polynomials for m in p.terms]
    variables = frozenset(i for m in monomials for i in m)
    degree = max(map(len, monomials), default=0)
    return Footprint(is_equality, number, monomials, variables, degree)


def variable_cliques(
    region: Region, integrands: Sequence[Polynomial], order: int = 0
) -> list[Clique]:
    """Group the variables so that each constraint, and each integrand's monomial, is in a group.

    With the order of a mixed relaxation, an unmultiplied constraint counts only by its monomials.
    """
    groups = {frozenset(m) for p in integrands for m in p.terms}
    for constraint in footprints(region):
        if order > 0 and constraint.is_unmultiplied(order):
            groups.update(map(frozenset, constraint.monomials))
        else:
            groups.add(constraint.variables)
    if any(len(group) == region.n for group in groups):
        return [tuple(range(region.n))]
    edges = {pair for group in groups for pair in combinations(sorted(group), 2)}
    return chordal_cliques(region.n, sorted(edges))


def term_blocks(
    basis: Sequence[Monomial], generator: Iterable[Monomial], support: set[Monomial]
) -> list[list[Monomial]]:
    """Split the rows of a localizing matrix into blocks, which may overlap.

    Two monomials stay together if their product, times a monomial of the generator, is a square or
    lies in the ``support`` of the problem. This is the first step of the TSSOS hierarchy.

    >>> sorted(term_blocks([(), (0,), (1,)], [()], {(0, 1)}))
    [[()], [(0,), (1,)]]
    """
    terms = list(generator)

    def is_linked(i: int, j: int) -> bool:
        check_time()
        products = (times(basis[i] + basis[j], term) for term in terms)
        return any(m in support or is_square(m) for m in products)

    edges = [(i, j) for i, j in combinations(range(len(basis)), 2) if is_linked(i, j)]
    return [[basis[i] for i in clique] for clique in chordal_cliques(len(basis), edges)]


def chordal_cliques(count: int, edges: Iterable[tuple[int, int]]) -> list[Clique]:
    """Return the maximal cliques of a chordal graph that holds the edges, in tree order.

    In that order each clique meets the earlier ones inside a single one of them (the running
    intersection property), which is what lets measures on the cliques be glued.
    """
    nx = import_whole("networkx")
    with interruptible():
        graph = nx.Graph(edges)
        graph.add_nodes_from(range(count))
        # The bags of a tree decomposition are the cliques of a chordal graph, but not all maximal.
        _, tree = nx.approximation.treewidth_min_degree(graph)
        for bag in list(tree):
            larger = next((other for other in tree[bag] if bag <= other), None)
            if larger is not None:
                nx.contracted_nodes(tree, larger, bag, self_loops=False, copy=False)
    return [tuple(sorted(bag)) for bag in nx.dfs_preorder_nodes(tree)]
