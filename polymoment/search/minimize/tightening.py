"""Choose the constraints of a relaxation: what is left out until it matters, and what is added."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import Polynomial, entries, half_degree
from polymoment.algebra.rationals import INF
from polymoment.algebra.region import Region
from polymoment.algebra.sides import BoxSide, Side
from polymoment.judge.polynomials.arithmetic import product
from polymoment.judge.polynomials.statements import Fact, Facts
from polymoment.judge.statement.stating import polynomial
from polymoment.relaxations.solved import Solved
from polymoment.search.minimize.state import Search

#: A constraint of size one counts as violated below this, and as nearly active below NEARLY.
VIOLATED, NEARLY = -1e-6, 1e-3
#: Each round adds at most so many products per variable.
PRODUCTS_PER_VARIABLE = 12


def constraints(search: Search, order: int) -> tuple[Region, list[Facts]]:
    """Return the region to relax, and for each of its inequalities the facts that it is.

    Unless the plain hierarchy is wanted, a variable with linear bounds gets (x - l)(u - x) >= 0,
    which implies them both, and a constraint of too high a degree waits until it is asked for.
    """
    region, case = search.goal.K.core.region, search.ledger.chain.case
    kept, added = dict(enumerate(region.inequalities)), list(search.added)
    if not search.is_plain:
        curved = {
            m[0]
            for p in region.scalars
            for m, c in p.terms.items()
            if len(m) == 2 == m.count(m[0]) and p.degree == 2 and (c < 0 or p in region.equalities)
        }
        boxed = {
            i
            for i, (low, high) in enumerate(case.box)
            if -INF < low < high < INF and i not in curved
        }
        for k, g in list(kept.items()):
            is_side = len(g) == 1 and g[0][0].degree == 1 and len(g[0][0].variables) == 1
            too_high = half_degree(entries(g)) > order and k not in search.heeded
            if too_high or (is_side and g[0][0].variables <= boxed):
                del kept[k]
        added = [*((BoxSide(i, Side.LOWER), BoxSide(i, Side.UPPER)) for i in sorted(boxed)), *added]
    products = (((polynomial(product(map(case.fact, facts))),),) for facts in added)
    fitting = [
        (facts, g)
        for facts, g in zip(added, products)
        if len(facts) == 1 or g[0][0].degree <= 2 * order
    ]
    inequalities = (*kept.values(), *(g for _, g in fitting))
    return replace(region, inequalities=inequalities), [
        *((k,) for k in kept),
        *(facts for facts, _ in fitting),
    ]


def add_products(search: Search, solved: Solved) -> bool:
    """Add the products of two linear constraints that the moments violate most; tell if any."""
    case, [frame], table = search.ledger.chain.case, solved.frames, solved.tables[0]
    region = search.goal.K.core.region
    numbers: list[Fact] = [
        k
        for k, g in enumerate(region.inequalities)
        if len(g) == 1 and g[0][0].degree == 1 and len(g[0][0].variables) > 1
    ]
    numbers += [
        BoxSide(i, side)
        for i, ends in enumerate(case.box)
        for side in Side
        if -INF < ends[side] < INF
    ]
    basis = monomials_up_to(range(table.n), 1)
    local = [frame.to_local(polynomial(case.fact(k))) for k in numbers]
    G = np.array(
        [[float(p.terms.get(m, 0)) / (p.norm or 1.0) for m in basis] for p in local]
    ).reshape(-1, len(basis))
    M = table.matrix(basis)
    values, unknown = G @ np.nan_to_num(M) @ G.T, (G != 0) @ np.isnan(M) @ (G != 0).T
    i, j = np.nonzero(np.triu((values < VIOLATED) & ~unknown, 1))
    worst = np.argsort(values[i, j])[: PRODUCTS_PER_VARIABLE * table.n]
    known = set(search.added)
    pairs = ((numbers[a], numbers[b]) for a, b in sorted(zip(i[worst], j[worst])))
    fresh = [pair for pair in pairs if pair not in known]
    search.added += fresh
    return bool(fresh)


def heed_constraints(search: Search, solved: Solved | None, order: int) -> bool:
    """Ask for the constraints that were left out and matter; tell if there are any.

    They matter if they are nearly active at the best point, or fail at the point that the second
    moments of their variables suggest.
    """
    region, frame, fresh = search.goal.K.core.region, search.points.frame, set()
    for k, g in enumerate(region.inequalities):
        if half_degree(entries(g)) <= order or k in search.heeded:
            continue
        if len(g) > 1:
            fresh.add(k)
            continue
        p = g[0][0]
        points = [(w.x, NEARLY) for w in search.ledger.standing[:1]]
        if solved is not None:
            points += [(x, VIOLATED) for x in _suggested(solved, p)]
        value = PolynomialMap([p], region.n)
        if any(
            value(x)[0] < least * max(abs(float(p.terms.get((), 0))), 1e-3 * frame.to_local(p).norm)
            for x, least in points
        ):
            fresh.add(k)
    search.heeded |= fresh
    return bool(fresh)


def _suggested(solved: Solved, p: Polynomial) -> Sequence[Floats]:
    """The mean, moved both ways along the leading direction of the covariance."""
    [frame], table = solved.frames, solved.tables[0]
    letters = sorted(frame.to_local(p).variables)
    if not letters:
        return []
    mean, covariance = table.mean_and_covariance(letters)
    values, vectors = np.linalg.eigh(covariance)
    u = np.zeros((2, table.n))
    u[:, letters] = mean + np.outer([1, -1], math.sqrt(max(values[-1], 0.0)) * vectors[:, -1])
    return list(frame.user_points(u))
