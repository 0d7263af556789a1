"""Exact elimination as a strategy, and when it is affordable."""

from __future__ import annotations

import math
from contextlib import suppress

from polymoment import clock
from polymoment.algebra.rationals import Rational, simplest
from polymoment.certify.narrowing import Chain
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.critical import MAX_ZEROS
from polymoment.judge.polynomials.verify import root
from polymoment.search.minimize.state import Search

#: Elimination is tried at once up to so many complex critical points in all, and with more only
#: for a problem that a tree has not closed quickly.
LISTING, CLOSING = 250, 4000
#: Past this order, elimination comes first.
HIGH_ORDER = 10
#: In more variables than this, only a finite set is eliminated: the minors grow too large.
MAX_VARIABLES = 4
#: The seconds that it may take to list the minimizers of a closed problem, and to close one.
SECONDS = (1.0, 10.0)


def critical_points(search: Search, most: float = LISTING) -> bool:
    """Eliminate exactly, to list every minimizer and to show that nothing lies below them.

    That needs neither a bounded set nor a constraint qualification, but a small problem.
    """
    ledger, region = search.ledger, search.goal.K.core.region
    if search.is_eliminated or ledger.is_settled:
        return False
    if _critical_count(search) > (LISTING if ledger.is_closed else most):
        return False
    search.is_eliminated, seconds = True, SECONDS[not ledger.is_closed]
    with clock.within(min(seconds, clock.remaining() / 2)):
        with suppress(Invalid, TimeoutError):
            ledger.list_minimizers()
        if not ledger.is_closed:
            chain = Chain(root(ledger.problem, ledger.blank.positive))
            facts = list(range(len(region.inequalities)))
            if math.isfinite(best := ledger.best):
                facts.append(len(chain.case.facts))
                chain.add(st.Cut(simplest(best - 0.6 * ledger.gap(), 0.3 * ledger.gap())))
            centre = [
                Rational(int(c), 7) for c in ledger.rng.permutation(region.n + 5)[: region.n] + 1
            ]
            with suppress(TimeoutError):
                ledger.offer_steps(chain, [st.Critical(facts, centre)])
    return True


def _critical_count(search: Search) -> float:
    """Bezout's bound on the critical points of all the active sets together."""
    region, (p, q) = search.goal.K.core.region, search.goal.parts
    if region.n > MAX_VARIABLES:
        return (
            math.inf
            if len(region.equalities) < region.n
            else math.prod(h.degree for h in region.equalities)
        )
    signs = sum(2 ** len(g) - 1 for g in region.inequalities)
    degrees = sorted((len(g) * g[0][0].degree or 1 for g in region.inequalities), reverse=True)
    slope = max(p.degree + q.degree - 1, *(g.degree - 1 for g in region.polynomials), 1)
    total, free = 0, max(region.n - len(region.equalities), 0)
    for size in range(min(free, signs) + 1):
        held = [*(h.degree for h in region.equalities), *degrees[:size]]
        zeros = math.prod(sorted(held)[: region.n]) * slope ** (free - size)
        if zeros > 2 * MAX_ZEROS:
            return math.inf
        total += math.comb(signs, size) * max(zeros, 1)
    return total


def at_high_degree(search: Search) -> bool:
    """The same before any relaxation, where floats would hardly resolve one."""
    return search.options.order > HIGH_ORDER and critical_points(search)


def as_last_resort(search: Search) -> bool:
    """The same for a larger system, if the gap is still open."""
    return critical_points(search, CLOSING)
