"""Make a case quadratic, with a new variable for each product that its higher terms share.

With w = x y, the terms x y z and x^2 y^2 become w z and w^2. Each new variable loosens the linear
relaxation a little, so the pairs are chosen greedily to serve as many terms as they can.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations

from polymoment.algebra.inequalities import scalars
from polymoment.algebra.monomials import Monomial, is_exact
from polymoment.certify.chain import Chain
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.statements import Poly

#: Two variables that are multiplied, the lower number first.
Pair = tuple[int, int]


def make_quadratic(chain: Chain) -> list[Pair]:
    """Add variables to a chain until no high term is left, and return the pair of each."""
    added: list[Pair] = []
    while monomials := high_monomials(chain.case):
        pairs = covering_pairs(monomials)  # These lower the degree of every one of them.
        if not chain.add(st.Lift(pairs)):
            break
        added += pairs
    return added


def high_monomials(case: Case) -> set[Monomial]:
    """Collect the monomials above degree 2 that the relaxation has to express."""
    facts = [g for g in scalars(case.facts).values() if not _only_restricts_values(g, case)]
    return {m for p in [case.p, *facts] for m in p if len(m) > 2 and is_exact(m)}


def _only_restricts_values(g: Poly, case: Case) -> bool:
    """Tell whether a fact is in one variable whose values are known, as x^3 - x = 0 is."""
    letters = {i for monomial in g for i in monomial}
    return len(letters) <= 1 and letters <= case.values.keys()


def covering_pairs(monomials: set[Monomial]) -> list[Pair]:
    """Choose pairs of variables so that each monomial holds one, the most common pair first.

    >>> covering_pairs({(0, 1, 2), (1, 2, 3), (4, 4, 5)})
    [(1, 2), (4, 4)]
    """
    holders: dict[Pair, set[Monomial]] = {}
    for monomial in monomials:
        for pair in _pairs_in(monomial):
            holders.setdefault(pair, set()).add(monomial)
    counts = Counter({pair: len(own) for pair, own in holders.items()})

    def merit(pair: Pair) -> tuple[int, bool]:
        is_square = pair[0] == pair[1]  # Among equally common pairs, it has the tighter relaxation.
        return counts[pair], is_square

    chosen = []
    uncovered = monomials
    while uncovered:
        check_time()
        best = max(counts, key=merit)
        chosen.append(best)
        for monomial in holders[best] & uncovered:
            counts.subtract(_pairs_in(monomial))
        uncovered = uncovered - holders[best]
    return chosen


def _pairs_in(monomial: Monomial) -> set[Pair]:
    """Return the products of two variables that divide a monomial."""
    return set(combinations(monomial, 2))
