"""Exact sums, products, substitutions and determinants of polynomials.

A polynomial is a dictionary from monomials to rationals, and no function here changes one that it
is given. Most of the time of a check is spent in ``combine`` and ``_add_product``, so their inner
loops are written out, and look at the clock only where the numbers are long.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import combinations

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import Rational
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.statements import UNIT, Matrix, Poly

#: A substitution: the polynomials that replace some variables.
Images = Mapping[int, Poly]
#: The polynomial c p, as the pair (c, p).
Scaled = tuple[Rational, Poly]


def is_whole(value: Rational) -> bool:
    """Tell whether a rational is an integer."""
    return value.q == 1


def linear(i: int, slope: Rational | int, constant: Rational | int) -> Poly:
    """Return slope x_i + constant."""
    return _without_zeros({(i,): Rational(slope), (): Rational(constant)})


def combine(parts: Iterable[Scaled]) -> Poly:
    """Return the sum of c p over some pairs (c, p)."""
    total: Poly = {}
    tally = limits.tally([total])
    for factor, p in parts:
        check_time()
        is_slow = tally is not None and tally.expect({(): factor}, p)
        for monomial, c in p.items():
            if is_slow:
                check_time()
            if monomial in total:
                total[monomial] += factor * c
            else:
                total[monomial] = factor * c
    return _without_zeros(total)


def times(p: Poly, q: Poly) -> Poly:
    """Multiply two polynomials."""
    total: Poly = {}
    _add_product(total, p, q, limits.tally(()))
    return _without_zeros(total)


def product(factors: Iterable[Poly]) -> Poly:
    """Multiply any number of polynomials."""
    listed = list(factors) or [UNIT]
    limits.afford_long_product(listed)
    return reduce(times, listed)


def _add_product(total: Poly, p: Poly, q: Poly, tally: limits.Tally | None) -> None:
    """Add p q to a total, in place."""
    is_slow = tally is not None and tally.expect(p, q)
    if len(p) > len(q):
        p, q = q, p
    for u, c in p.items():
        check_time()
        for v, d in q.items():
            if is_slow:
                check_time()
            monomial = tuple(sorted(u + v)) if u else v
            if monomial in total:
                total[monomial] += c * d
            else:
                total[monomial] = c * d


def _without_zeros(p: Poly) -> Poly:
    if all(p.values()):
        return p
    return {monomial: c for monomial, c in p.items() if c}


def substitute(p: Poly, images: Images) -> Poly:
    """Replace some variables by polynomials, all at once, by Horner's rule.

    Write p as a sum of c_m m, where the monomials m have only variables that are replaced and the
    polynomials c_m have none. The longest m in turn give up their last letter, whose image
    multiplies c_m instead, until only m = 1 is left.
    """
    if not images:
        return p
    coefficients = _collected(p, images)
    by_degree: dict[int, list[Monomial]] = defaultdict(list)
    for monomial in coefficients:
        by_degree[len(monomial)].append(monomial)
    highest = max(by_degree)
    limits.afford_long_product([images[i] for i in by_degree[highest][0]])
    tally = limits.tally(coefficients.values())
    for degree in range(highest, 0, -1):
        check_time()
        for monomial in by_degree.pop(degree):
            shorter, last = monomial[:-1], monomial[-1]
            if shorter not in coefficients:
                coefficients[shorter] = {}
                by_degree[degree - 1].append(shorter)
            _add_product(coefficients[shorter], coefficients.pop(monomial), images[last], tally)
    return _without_zeros(coefficients[()])


def _collected(p: Poly, variables: Images) -> dict[Monomial, Poly]:
    """Write p as a polynomial in some variables, whose coefficients are in the others."""
    coefficients: dict[Monomial, Poly] = {(): {}}
    for monomial, c in p.items():
        own = tuple([i for i in monomial if i in variables])
        others = tuple([i for i in monomial if i not in variables])
        coefficients.setdefault(own, {})[others] = c
    return coefficients


def derivative(p: Poly, i: int) -> Poly:
    """Differentiate with respect to x_i."""
    check_time()
    result: Poly = {}
    for monomial, c in p.items():
        if i in monomial:
            place = monomial.index(i)
            result[monomial[:place] + monomial[place + 1 :]] = c * monomial.count(i)
    return result


def minors(g: Matrix, largest: int) -> Iterator[Poly]:
    """Yield the principal minors up to an order.

    A symmetric matrix is positive semidefinite exactly where those of all orders are nonnegative.
    """
    largest = min(largest, len(g))
    limits.afford_minors(largest)
    for order in range(1, largest + 1):
        for rows in combinations(range(len(g)), order):
            yield determinant([[g[i][j] for j in rows] for i in rows])


def determinant(g: Matrix) -> Poly:
    """Return the determinant, by Laplace's expansion along the first row."""
    check_time()
    first, *others = g
    if not others:
        return first[0]
    limits.afford_minors(len(g))

    def term(j: int) -> Scaled:
        without_column = [[*row[:j], *row[j + 1 :]] for row in others]
        return Rational((-1) ** j), times(first[j], determinant(without_column))

    return combine(term(j) for j, entry in enumerate(first) if entry)
