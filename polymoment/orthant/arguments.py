"""The arguments of ``method="auto"``, cheapest first. Each offers evidence to an inquiry."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from polymoment.orthant import graphs, races
from polymoment.orthant.factors import dominance
from polymoment.orthant.factors.rotation import square_root
from polymoment.orthant.factors.search import MAX_ENTRIES
from polymoment.orthant.ledger import Inquiry, Verdict
from polymoment.orthant.scaling import centre
from polymoment.orthant.witnesses import elementary

Search = tuple[str, Callable[[Inquiry], Iterator[float]]]

#: Once there is a verdict that is not firm, searching goes on for this multiple of its cost so
#: far, and for at least this long.
OVERTIME, LEAST_OVERTIME = 0.5, 1.0
#: Up to this order, the rank is worth a decomposition of its own, to estimate costs.
RANKED_ORDER = 500
#: Past this order, a positive dominant matrix gets its column per edge only if an attempt fails.
SHORT_ORDER = 30


def entries(inquiry: Inquiry) -> None:
    """A completely positive matrix is nonnegative."""
    inquiry.offer_witness(elementary.smallest_entry(inquiry.scaled))


def eigenvalues(inquiry: Inquiry) -> None:
    """It is positive semidefinite."""
    inquiry.offer_witness(elementary.lowest_eigenvector(inquiry.scaled))
    if len(inquiry.values) < RANKED_ORDER and not inquiry.is_firm:
        inquiry.rank = square_root(inquiry.values).shape[1]


def dominant(inquiry: Inquiry) -> Iterator[float]:
    """A matrix that some scaling makes diagonally dominant is completely positive."""
    n = len(inquiry.values)
    is_long = n > SHORT_ORDER and inquiry.values.min() > 0
    yield 1.001 * races.attempt_cost(inquiry.values, inquiry.rank, 0) * is_long
    for slack in inquiry.slacks():
        target = inquiry.values - slack * centre(n)
        scale = dominance.dominating_scale(target, 0.0 if inquiry.is_rational else inquiry.tol / 2)
        if scale is None or n * graphs.adjacency(target).sum() > 2 * MAX_ENTRIES:
            return
        inquiry.offer_factor(dominance.dominant_factor(target, scale), slack)
        if inquiry.inner:
            return


def triangle_free(inquiry: Inquiry) -> None:
    """Without triangles, no other matrix is (Drew, Johnson and Loewy)."""
    if graphs.is_triangle_free(graph := graphs.adjacency(inquiry.values)):
        inquiry.offer_witness(elementary.triangle_free(inquiry.scaled, graph))


def components(inquiry: Inquiry) -> None:
    """A reducible matrix is completely positive exactly when its components are."""
    blocks = graphs.components(graphs.adjacency(inquiry.values))
    if len(blocks) == 1:
        return
    tol, settings = inquiry.tol, inquiry.settings
    parts = [Inquiry(inquiry.scaled.principal(rows), tol, settings, True) for rows in blocks]
    for part in parts:
        part.brief, part.effort = inquiry.brief, inquiry.effort
    # In turns, so that a hard component cannot keep an easy one from deciding.
    for _ in zip_longest(*map(turns, parts)):
        if any(part.is_firm and part.verdict is Verdict.OUTSIDE for part in parts):
            break
    factors, inquiry.exhausted = [], True
    for rows, part in zip(blocks, parts):
        if part.witness and part.verdict is Verdict.OUTSIDE:
            inquiry.argument = f"{part.credits['witness']}, on a component"
            inquiry.offer_witness(part.witness.embedded(rows))
        elif part.factor:
            factors.append(np.zeros((len(inquiry.values), part.factor.columns.shape[1])))
            factors[-1][rows] = part.factor.columns
        inquiry.limit = inquiry.limit or part.limit
    if len(factors) == len(parts):
        inquiry.offer_factor(np.hstack(factors))


ARGUMENTS: tuple[tuple[str, Callable[[Inquiry], None]], ...] = (
    ("smallest entry", entries),
    ("least eigenvalue", eigenvalues),
    ("triangle-free graph", triangle_free),
    ("connected components", components),
)
SEARCHES: tuple[Search, ...] = (
    ("factor search", races.factor_search),
    ("diagonal dominance", dominant),
    ("clique number", races.clique_number),
    ("principal submatrices", races.submatrices),
    ("factor on cliques", races.sparse_factor),
    ("multipliers", races.multipliers),
)


def turns(inquiry: Inquiry) -> Iterator[None]:
    """Take one step per turn, until the verdict is firm or a limit is reached."""
    for name, apply in ARGUMENTS:
        if inquiry.is_settled:
            return
        with inquiry.arguing(name):
            apply(inquiry)
        yield
    yield from race(inquiry, SEARCHES[:2] if inquiry.brief else SEARCHES)


def race(inquiry: Inquiry, searches: Iterable[Search]) -> Iterator[None]:
    """Always advance the search that will then have cost least."""
    effort = inquiry.effort
    if inquiry.brief:
        effort = sum(races.attempt_cost(inquiry.values, inquiry.rank, k) for k in range(2))
    running = {name: search(inquiry) for name, search in searches}
    costs = dict.fromkeys(running, 0.0)
    while costs and not inquiry.is_settled:  # Each turn adds to a cost, and takes time.
        name = min(costs, key=costs.__getitem__)
        if (spent := costs.pop(name)) > effort:
            return
        with inquiry.arguing(name), suppress(StopIteration):
            costs[name] = spent + next(running[name])
        if inquiry.verdict is not Verdict.UNDECIDED and inquiry.is_closed:
            effort = min(effort, spent + max(OVERTIME * spent, LEAST_OVERTIME))
        yield


def glance(inquiry: Inquiry) -> None:
    """Apply the arguments, and make two attempts at a factor."""
    inquiry.brief = True
    pursue(inquiry)


def pursue(inquiry: Inquiry) -> None:
    """Apply the arguments in turn, and then let the searches race."""
    run(turns(inquiry))


def run(steps: Iterator[None]) -> None:
    """Take all steps."""
    for _ in steps:
        pass
