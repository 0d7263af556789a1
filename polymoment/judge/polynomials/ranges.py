"""Bounds on the values that a polynomial takes in a box: interval arithmetic, in rationals.

Every bound is rigorous, and few are attained. The boxes must not be empty, and may be unbounded.
An unknown constant, which is a negative letter of a monomial, ranges from -1 to 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from flint import fmpq_poly

from polymoment.algebra.monomials import Monomial, is_exact
from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Infinity, Rational
from polymoment.clock import check_time, in_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials.statements import Matrix, Poly, Table

#: The closed interval (low, high). It is a bare pair, since the innermost loops make so many.
Interval = tuple[Extended, Extended]
#: An interval with finite ends.
Enclosure = tuple[Rational, Rational]

#: Where an unknown constant lies.
UNIT_INTERVAL: Enclosure = (-ONE, ONE)


def finite(value: Extended) -> Rational:
    """Return a number that is known to be finite, as the rational that it is."""
    if isinstance(value, Infinity):
        raise ArithmeticError("an infinity stands where a number must")
    return value


def whole_part(low: Extended, high: Extended) -> Interval:
    """Round the ends of an interval inward to integers."""
    if not isinstance(low, Infinity):
        low = Rational(low.ceil())
    if not isinstance(high, Infinity):
        high = Rational(high.floor())
    return low, high


def span(monomial: Monomial, box: Sequence[Interval]) -> Interval:
    """Return the exact range of a monomial in a box: the product of the ranges of its powers."""
    if len(monomial) == 1 and monomial[0] >= 0:  # By far the most common kind.
        return box[monomial[0]]
    found: Interval | None = None
    for i, letters in groupby(monomial):
        factor = _power(box[i] if i >= 0 else UNIT_INTERVAL, len(list(letters)))
        found = factor if found is None else _product(found, factor)
    return (ONE, ONE) if found is None else found


def _power(interval: Interval, exponent: int) -> Interval:
    """Return the range of x^exponent, which is monotone on each side of zero."""
    if exponent == 1:
        return interval
    low, high = interval
    values = [low**exponent, high**exponent]
    if low < 0 < high:
        values.append(ZERO)
    return min(values), max(values)


def _product(first: Interval, second: Interval) -> Interval:
    """Return the range of x y, whose extremes are at the corners."""
    check_time()
    a, b = first
    c, d = second
    corners = (a * c, a * d, b * c, b * d)
    return min(corners), max(corners)


def least(p: Poly, box: Sequence[Interval]) -> Extended:
    """Bound p from below in a box, by the sum of the least values of its terms.

    Two refinements keep the bound finite where a square outweighs a term without a bound: each
    a x^2 + b x is minimised as a whole, and an inexact term may be charged to squares.

    >>> least({(0, 0): ONE, (0,): -2 * ONE}, [(-INF, INF)])
    -1
    """
    limits.afford_range(p, box)
    terms = _with_errors_charged_to_squares(p, box)
    total: Extended = ZERO
    linear_variables = [m[0] for m in terms if len(m) == 1 and is_exact(m)]
    for i in linear_variables:
        if terms.get((i, i)):
            total += _least_of_parabola(terms.pop((i, i)), terms.pop((i,)), box[i])
    for monomial, c in terms.items():
        check_time()
        if c:
            low, high = span(monomial, box)
            total += c * (low if c > 0 else high)
    return total


def _with_errors_charged_to_squares(p: Poly, box: Sequence[Interval]) -> Poly:
    """Return a polynomial that is at most p, and has no inexact term that is unbounded in the box.

    Such a term is c e u v, where |e| <= 1 and the monomials u and v share out its variables. It is
    at least -|c| (u^2 + v^2) / 2, which other terms of p may make up for.
    """
    terms = dict(p)
    for monomial in [m for m in p if not is_exact(m)]:
        _, high = span(monomial, box)
        if high == INF:
            charge = abs(terms.pop(monomial)) / 2
            variables = [i for i in monomial if i >= 0]
            for half in (variables[::2], variables[1::2]):
                square = tuple(sorted(half + half))
                terms[square] = terms.get(square, ZERO) - charge
    return terms


def _least_of_parabola(a: Rational, b: Rational, interval: Interval) -> Extended:
    """Minimise a x^2 + b x, for an a that is not zero: at an end, or at the vertex."""
    check_time()
    low, high = interval
    vertex: Extended = -b / (2 * a)
    places = (low, high, min(max(vertex, low), high))
    return min((a * x + b) * x for x in places)


def greatest(p: Poly, box: Sequence[Interval]) -> Extended:
    """Bound p from above in a box."""
    return -least({monomial: -c for monomial, c in p.items()}, box)


def enclosure(p: Poly, box: Sequence[Interval]) -> Enclosure:
    """Bound p from both sides in a bounded box."""
    return finite(least(p, box)), finite(greatest(p, box))


#: A term m T_k(x) T_l(y) ... on its way into Chebyshev's basis: the monomial m in the letters
#: that are still to be converted, and the degrees (k, l, ...) for those that have been.
_Mixed = tuple[Monomial, tuple[int, ...]]


def least_by_cosines(p: Poly, box: Sequence[Interval]) -> Extended:
    """Bound p from below in a box by its Chebyshev coefficients.

    On its own interval, each Chebyshev polynomial is a cosine, and so at most 1 in size. Hence p is
    at least its constant coefficient less the sizes of the others. At a high degree this is far
    better than :func:`least`, since the coefficients of monomials are huge and cancel.
    """
    terms: dict[_Mixed, Rational] = {(monomial, ()): c for monomial, c in p.items()}
    for i in {i for monomial in p for i in monomial}:
        low, high = box[i] if i >= 0 else UNIT_INTERVAL
        if isinstance(low, Infinity) or isinstance(high, Infinity):
            return -INF
        terms = _converted(terms, i, (low, high))
    total = ZERO
    for (_, degrees), c in in_time(terms.items()):
        total += -abs(c) if any(degrees) else c
    return total


def _converted(
    terms: Mapping[_Mixed, Rational], i: int, interval: Enclosure
) -> dict[_Mixed, Rational]:
    """Write the powers of one more letter in the Chebyshev polynomials of its interval."""
    by_cofactor: dict[_Mixed, dict[int, Rational]] = defaultdict(dict)
    for (monomial, degrees), c in in_time(terms.items()):
        others = tuple(j for j in monomial if j != i)
        by_cofactor[others, degrees][monomial.count(i)] = c
    converted: dict[_Mixed, Rational] = {}
    store = limits.Store()
    for (others, degrees), powers in by_cofactor.items():
        limits.afford_terms(len(converted), degree=len(others) + len(degrees))
        for k, c in enumerate(store(list(_chebyshev(powers, interval)))):
            converted[others, (*degrees, k)] = c
    return converted


def _chebyshev(powers: Mapping[int, Rational], interval: Enclosure) -> Iterator[Rational]:
    """Yield the Chebyshev coefficients on an interval of the sum of c x^k, given as {k: c}.

    Put x = centre + radius (z + 1/z) / 2. Then T_k = (z^k + z^-k) / 2, so the coefficient of T_k
    is that of z^k, doubled if k > 0. And x^k is the polynomial (z x)^k, divided by z^k.
    """
    low, high = interval
    centre = (low + high) / 2
    radius = (high - low) / 2
    z_times_x = [radius / 2, centre, radius / 2]
    limits.afford_composition(powers, z_times_x)
    series = fmpq_poly()  # It keeps only the z^k with k >= 0.
    for power, c in in_time(powers.items()):
        series += c * (fmpq_poly(z_times_x) ** power).right_shift(power)
    for k in in_time(range(len(series))):
        yield 2 * series[k] if k else series[k]


def is_semidefinite(g: Matrix, box: Sequence[Interval]) -> bool:
    """Tell whether a symmetric matrix is sure to be positive semidefinite in a bounded box."""
    if len(g) == 1:
        return least(g[0][0], box) >= 0
    return is_semidefinite_table(_constant_below(g, box))


def _constant_below(g: Matrix, box: Sequence[Interval]) -> Table:
    """Return a matrix M of numbers such that g - M is positive semidefinite in the whole box.

    Each entry of M is the middle of that of g. Its diagonal is then lowered by the sum of the
    row's radii, which makes the diagonal of g - M dominant (Gershgorin).
    """
    M = []
    for i, row in enumerate(g):
        ranges = [enclosure(p, box) for p in row]
        middles = [(low + high) / 2 for low, high in ranges]
        middles[i] -= sum(((high - low) / 2 for low, high in ranges), ZERO)
        M.append(middles)
    return M


def is_semidefinite_table(M: Table) -> bool:
    """Tell whether a symmetric matrix of numbers is positive semidefinite, by elimination.

    With a positive pivot, it is if the Schur complement is. A zero pivot needs a zero row.
    """
    while M:
        (pivot, *pivot_row), *others = M
        if pivot < 0 or (pivot == 0 and any(pivot_row)):
            return False
        limits.afford_terms(len(pivot_row) ** 2, bits=2 * limits.height(M[0]))
        M = []
        for lead, *row in others:
            ratio = lead / pivot if pivot else ZERO
            M.append([a - ratio * b for a, b in in_time(zip(row, pivot_row))])
    return True
