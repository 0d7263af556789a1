"""Choose the constraints of a relaxation: what is left out until it matters, and what is added.

A relaxation stays valid with any constraints that hold on the set. Three choices make a low order
stronger or cheaper:

- Two linear bounds on a variable are replaced by their product (x - l)(u - x) >= 0, which implies
  both and also bounds the moment of x^2.
- Products of two linear constraints (Sherali and Adams) are added when the moments violate them.
- A constraint whose degree is too high for the order is left out until it is *heeded*.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.inequalities import is_scalar, scalar, scalars
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import Polynomial, entries, half_degree
from polymoment.algebra.rationals import INF
from polymoment.algebra.region import Region
from polymoment.algebra.sides import BoxSide, Side
from polymoment.judge.polynomials.arithmetic import product
from polymoment.judge.polynomials.statements import Fact, Facts
from polymoment.judge.statement.stating import from_judge
from polymoment.relaxations.solved import Solved
from polymoment.search.minimize.state import Search

#: A constraint of size one counts as violated below this value.
VIOLATED = -1e-6
#: It counts as nearly active below this value.
NEARLY_ACTIVE = 1e-3
#: A constraint's size is that of its constant term, or at least this share of its coefficients.
LEAST_SIZE = 1e-3
#: Each round adds at most so many products per variable.
PRODUCTS_PER_VARIABLE = 12


class Chosen(NamedTuple):
    """The region to relax, and for each of its inequalities the facts whose product it is."""

    region: Region
    facts: list[Facts]


def constraints(search: Search, order: int) -> Chosen:
    """Return the constraints of a relaxation: the given ones that it keeps, then the added ones."""
    region = search.region
    kept = list(range(len(region.inequalities)))
    added = search.added
    if not search.is_plain:
        boxed = _boxed_variables(search)
        dropped = {*_unheeded(search, order), *_bounds_on(boxed, region)}
        kept = [k for k in kept if k not in dropped]
        both_sides = [(BoxSide(i, Side.LOWER), BoxSide(i, Side.UPPER)) for i in sorted(boxed)]
        added = [*both_sides, *added]

    inequalities = [region.inequalities[k] for k in kept]
    facts: list[Facts] = [(k,) for k in kept]
    case = search.ledger.chain.case
    for factors in added:
        g = from_judge(product(map(case.fact, factors)))
        if len(factors) == 1 or g.degree <= 2 * order:
            inequalities.append(((g,),))
            facts.append(factors)
    return Chosen(replace(region, inequalities=tuple(inequalities)), facts)


def _boxed_variables(search: Search) -> set[int]:
    """Return the variables with two proved bounds, whose squares no constraint bounds already."""
    region = search.region
    box = search.ledger.chain.case.box
    boxed = {i for i, (low, high) in enumerate(box) if -INF < low < high < INF}
    for g in region.scalars:
        if g.degree != 2:
            continue
        for i in g.variables:
            curvature = g.terms.get((i, i), 0)
            if curvature < 0 or (curvature > 0 and g in region.equalities):
                boxed.discard(i)
    return boxed


def _bounds_on(variables: set[int], region: Region) -> list[int]:
    """List the inequalities that are linear in one of some variables, and hold no other."""
    return [
        k
        for k, g in scalars(region.inequalities).items()
        if g.degree == 1 and len(g.variables) == 1 and g.variables <= variables
    ]


def _unheeded(search: Search, order: int) -> list[int]:
    """List the inequalities that are left out because their degree is too high for an order."""
    return [
        k
        for k, g in enumerate(search.region.inequalities)
        if half_degree(entries(g)) > order and k not in search.heeded
    ]


def add_products(search: Search, solved: Solved) -> bool:
    """Add the products of two linear facts that the moments violate most; tell if any is new."""
    facts = _linear_facts(search)
    integrals = _integrals_of_products(search, solved, facts)
    rows, columns = np.nonzero(np.triu(integrals < VIOLATED, 1))
    worst = np.argsort(integrals[rows, columns])[: PRODUCTS_PER_VARIABLE * solved.tables[0].n]
    pairs = [(facts[a], facts[b]) for a, b in sorted(zip(rows[worst], columns[worst]))]
    known = set(search.added)
    fresh = [pair for pair in pairs if pair not in known]
    search.added += fresh
    return bool(fresh)


def _linear_facts(search: Search) -> list[Fact]:
    """List the linear inequalities in several variables, and the finite sides of the box."""
    inequalities = scalars(search.region.inequalities)
    facts: list[Fact] = [
        k for k, g in inequalities.items() if g.degree == 1 and len(g.variables) > 1
    ]
    for i, ends in enumerate(search.ledger.chain.case.box):
        facts += [BoxSide(i, side) for side in Side if -INF < ends[side] < INF]
    return facts


def _integrals_of_products(search: Search, solved: Solved, facts: list[Fact]) -> Floats:
    """Return the matrix of L(g h) for linear facts of norm one; NaN where a moment is unknown.

    With their coefficients as the rows of G, that is G M G' for the moment matrix M of order 1.
    """
    [frame] = solved.frames
    table = solved.tables[0]
    basis = monomials_up_to(range(table.n), 1)
    G = np.zeros((len(facts), len(basis)))
    for row, fact in enumerate(facts):
        g = frame.to_local(from_judge(search.ledger.chain.case.fact(fact)))
        G[row] = [float(g.terms.get(monomial, 0)) / (g.norm or 1.0) for monomial in basis]
    M = table.matrix(basis)
    is_unknown = (G != 0) @ np.isnan(M) @ (G != 0).T
    return np.where(is_unknown, np.nan, G @ np.nan_to_num(M) @ G.T)


def heed_constraints(search: Search, order: int, solved: Solved | None = None) -> bool:
    """Ask for the inequalities that were left out and seem to matter; tell if there are any."""
    fresh = [k for k in _unheeded(search, order) if _matters(search, k, solved)]
    search.heeded.update(fresh)
    return bool(fresh)


def _matters(search: Search, number: int, solved: Solved | None) -> bool:
    """Tell whether an inequality is nearly active at the best point, or the moments violate it."""
    inequality = search.region.inequalities[number]
    if not is_scalar(inequality):
        return True
    g = scalar(inequality)
    evaluate = PolynomialMap([g], search.region.n)
    constant = abs(float(g.terms.get((), 0)))
    size = max(constant, LEAST_SIZE * search.points.frame.to_local(g).norm)
    standing = search.ledger.standing
    if standing and evaluate(standing[0].x)[0] < NEARLY_ACTIVE * size:
        return True
    if solved is None:
        return False
    return any(evaluate(x)[0] < VIOLATED * size for x in _suggested_points(solved, g))


def _suggested_points(solved: Solved, g: Polynomial) -> list[Floats]:
    """Return the mean of g's variables, moved both ways by their largest standard deviation.

    These two points are the atoms if the measure has only two, of equal weight.
    """
    [frame] = solved.frames
    table = solved.tables[0]
    variables = sorted(frame.to_local(g).variables)
    if not variables:
        return []
    mean, covariance = table.mean_and_covariance(variables)
    variances, axes = np.linalg.eigh(covariance)
    deviation = math.sqrt(max(variances[-1], 0.0)) * axes[:, -1]
    points = np.zeros((2, table.n))
    points[:, variables] = [mean + deviation, mean - deviation]
    return list(frame.user_points(points))
