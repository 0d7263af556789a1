"""The strategies that solve a small problem exactly, by its critical points.

Every minimizer is a critical point of the objective on the set where some of the constraints are
active, or a singular point of that set. The judge lists them all by exact algebra. That gives the
minimizers. It also gives the lower bound: the part of the set below the best value is closed, so
unless it is empty it has a point nearest to any centre, and that would be a critical point too.

This needs no box, no constraint qualification and no well-scaled data. But the work grows with
Bezout's bound on the number of complex critical points, so the strategies differ in how many they
will afford. The method runs at most once in a search.
"""

from __future__ import annotations

import math
from contextlib import suppress

from polymoment import clock
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational, simplest
from polymoment.algebra.region import Region
from polymoment.certify.chain import Chain
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.verify import root
from polymoment.judge.polynomials.zeros import MAX_ZEROS
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried

#: So many complex critical points in all are listed quickly.
FEW = 250
#: So many are afforded for a problem that a tree has not closed quickly.
MANY = 4000
#: Past this order, floats would hardly resolve a relaxation.
HIGH_ORDER = 10
#: In more variables than this, only a finite set is tried: the Jacobian's minors grow too large.
MAX_VARIABLES = 4
#: The seconds that it may take to list the minimizers of a closed problem.
LISTING_SECONDS = 1.0
#: The seconds that it may take to close one.
CLOSING_SECONDS = 10.0
#: The lower bound is sought this share of the allowed gap below the best value, give or take half.
CUT_SHARE = 0.6


def few_critical_points(search: Search) -> Tried:
    """Solve the problem by its critical points, if they are few."""
    return _solve(search, FEW)


def many_critical_points(search: Search) -> Tried:
    """Solve the problem by its critical points; while the gap is open, even if they are many."""
    return _solve(search, FEW if search.ledger.is_closed else MANY)


def critical_points_at_high_degree(search: Search) -> Tried:
    """Try the critical points before any relaxation, if the lowest order is high."""
    if search.options.order <= HIGH_ORDER:
        return Tried.NO
    return few_critical_points(search)


def all_minimizers(search: Search) -> Tried:
    """With the gap closed, prove by the critical points that no minimizer is missing."""
    if not search.ledger.is_closed:
        return Tried.NO
    return few_critical_points(search)


def _solve(search: Search, most: int) -> Tried:
    """List the minimizers and prove the lower bound, unless the critical points are too many."""
    ledger = search.ledger
    if search.has_tried_critical_points or ledger.is_settled:
        return Tried.NO
    if critical_count(search.region, *search.goal.parts) > most:
        return Tried.NO
    search.has_tried_critical_points = True
    seconds = LISTING_SECONDS if ledger.is_closed else CLOSING_SECONDS
    with clock.within(min(seconds, clock.remaining() / 2)):
        with suppress(Invalid, TimeoutError):
            ledger.list_minimizers()
        if not ledger.is_closed:
            with suppress(TimeoutError):
                _offer_emptiness(search)
    return Tried.YES


def _offer_emptiness(search: Search) -> None:
    """Offer the proof that no point is much better than the best one, or that there is none."""
    ledger = search.ledger
    n = search.region.n
    chain = Chain(root(ledger.problem, ledger.blank.positive))
    facts = list(range(len(search.region.inequalities)))
    if math.isfinite(ledger.best):
        margin = CUT_SHARE * ledger.gap()
        facts.append(len(chain.case.facts))  # The cut gets the next number.
        chain.add(st.Cut(simplest(ledger.best - margin, margin / 2)))
    # Distinct sevenths are short numbers, and unlikely to lie on an axis of symmetry.
    numerators = 1 + ledger.rng.permutation(n + 5)[:n]
    centre = [Rational(numerator, 7) for numerator in numerators.tolist()]
    ledger.offer_inferences(chain, [st.Critical(facts, centre)])


def critical_count(region: Region, p: Polynomial, q: Polynomial) -> float:
    """Estimate the complex critical points of p / q, over all choices of active constraints.

    By Bezout's theorem, one choice has at most the product of the degrees of its equations: those
    of the active constraints, and one that holds a derivative for each dimension that is left.
    The result is infinite if the judge would refuse the work.
    """
    n = region.n
    equalities = [h.degree for h in region.equalities]
    if n > MAX_VARIABLES:
        return math.prod(equalities) if len(equalities) >= n else math.inf
    # A matrix inequality is as many sign conditions as it has principal minors. The degree of its
    # determinant is estimated from its corner.
    conditions = sum(2 ** len(g) - 1 for g in region.inequalities)
    determinants = (max(len(g) * g[0][0].degree, 1) for g in region.inequalities)
    highest_first = sorted(determinants, reverse=True)
    derivative = max(p.degree + q.degree - 1, *(g.degree - 1 for g in region.polynomials), 1)
    dimension = max(n - len(equalities), 0)
    total = 0
    for active in range(min(dimension, conditions) + 1):
        degrees = sorted([*equalities, *highest_first[:active]])[:n]
        zeros = math.prod(degrees) * derivative ** (dimension - active)
        if zeros > 2 * MAX_ZEROS:  # Bezout's bound is seldom attained, hence the factor.
            return math.inf
        total += math.comb(conditions, active) * max(zeros, 1)
    return total
