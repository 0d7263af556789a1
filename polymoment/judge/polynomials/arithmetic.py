"""Polynomials with rational coefficients, and their ranges on boxes.

A monomial is a sorted word of variable numbers: x0^2 x3 is (0, 0, 3). A negative letter is an
unknown constant between -1 and 1; that is how an irrational coefficient carries its error.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations, groupby
from typing import Any

from flint import fmpq_poly

from polymoment.algebra.rationals import INF, ONE, ZERO, Infinity, Rational
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits

#: A ``flint.fmpq``, or one of the two infinities where a bound is meant.
Number = Any
Word = tuple[int, ...]
Poly = dict[Word, Number]
Matrix = Sequence[Sequence[Poly]]
Interval = tuple[Number, Number]


UNIT: Poly = {(): ONE}


def is_whole(value: Number) -> bool:
    """Tell whether a rational is an integer."""
    return bool(value.q == 1)


def whole_part(low: Number, high: Number) -> Interval:
    """Round the ends of an interval inward to integers."""
    first = low if isinstance(low, Infinity) else Rational(low.ceil())
    last = high if isinstance(high, Infinity) else Rational(high.floor())
    return first, last


def combine(parts: Iterable[tuple[Number, Poly]]) -> Poly:
    """Return the sum of c p."""
    total: Poly = {}
    tally = limits.tally([total])
    for factor, p in parts:
        check_time()
        is_slow = tally and tally.expect({(): factor}, p)
        for word, c in p.items():
            if is_slow:
                check_time()
            total[word] = total[word] + factor * c if word in total else factor * c
    return _without_zeros(total)


def times(p: Poly, q: Poly) -> Poly:
    """Multiply two polynomials."""
    total: Poly = {}
    _add_product(total, p, q, limits.tally(()))
    return _without_zeros(total)


def _add_product(total: Poly, p: Poly, q: Poly, tally: limits.Tally | None) -> None:
    """Add p q to a total."""
    is_slow = tally and tally.expect(p, q)
    if len(p) > len(q):
        p, q = q, p
    for u, c in p.items():
        check_time()
        for v, d in q.items():
            if is_slow:
                check_time()
            word = tuple(sorted(u + v)) if u else v
            total[word] = total[word] + c * d if word in total else c * d


def _without_zeros(p: Poly) -> Poly:
    return p if all(p.values()) else {word: c for word, c in p.items() if c}


def product(factors: Iterable[Poly]) -> Poly:
    """Multiply any number of polynomials."""
    listed = list(factors) or [UNIT]
    if len(listed) > 2:  # Refuse at once, and not when the first factors have filled the memory.
        limits.afford_product(listed)
    return reduce(times, listed)


def linear(i: int, slope: Number, constant: Number) -> Poly:
    """Return slope x_i + constant."""
    return {word: Rational(c) for word, c in (((i,), slope), ((), constant)) if c}


def substitute(p: Poly, images: Mapping[int, Poly]) -> Poly:
    """Replace some variables by polynomials, all at once, by Horner's rule.

    The result is the sum, over ``groups``, of a polynomial times the images of a word's letters.
    The longest words in turn give up their last letter, until only the empty word is left.
    """
    if not images:
        return p
    groups: dict[Word, Poly] = {(): {}}
    for word, c in p.items():
        moved = tuple([i for i in word if i in images])
        groups.setdefault(moved, {})[tuple([i for i in word if i not in images])] = c
    waiting: dict[int, list[Word]] = {}
    for moved in groups:
        waiting.setdefault(len(moved), []).append(moved)
    tally, longest = limits.tally(groups.values()), max(waiting)
    if longest > 2:  # As for a product, refuse at once.
        limits.afford_product([images[i] for i in waiting[longest][0]])
    for length in range(longest, 0, -1):
        check_time()
        for moved in waiting.pop(length):
            if (head := moved[:-1]) not in groups:
                groups[head] = {}
                waiting.setdefault(length - 1, []).append(head)
            _add_product(groups[head], groups.pop(moved), images[moved[-1]], tally)
    return _without_zeros(groups[()])


def span(word: Word, box: Sequence[Interval]) -> Interval:
    """Return the range of a monomial on a nonempty box."""
    if len(word) == 1 and word[0] >= 0:
        return box[word[0]]
    low = high = ONE
    for place, (i, run) in enumerate(groupby(word)):
        a, b = box[i] if i >= 0 else (-ONE, ONE)
        if (power := len(list(run))) > 1:
            ends = (a**power, b**power, *([ZERO] if a < 0 < b else []))
            a, b = min(ends), max(ends)
        if place:
            check_time()
            ends = (low * a, low * b, high * a, high * b)
            a, b = min(ends), max(ends)
        low, high = a, b
    return low, high


def least(p: Poly, box: Sequence[Interval]) -> Number:
    """Bound p from below on a nonempty box: term by term, but each a x^2 + b x as a whole."""
    limits.afford_range(p, box)
    total, p = ZERO, dict(p)
    for word in [w for w in p if w and w[0] < 0]:
        if span(word, box)[1] == INF:  # 2 |u v| <= u^2 + v^2 leaves it to the even terms.
            size, rest = abs(p.pop(word)) / 2, [i for i in word if i >= 0]
            for half in (rest[::2], rest[1::2]):
                square = tuple(sorted(2 * half))
                p[square] = p.get(square, ZERO) - size
    for (i,) in [w for w in p if len(w) == 1 and w[0] >= 0 and p.get(2 * w)]:
        check_time()
        a, b, (low, high) = p.pop((i, i)), p.pop((i,)), box[i]
        total += min((a * x + b) * x for x in (low, high, min(max(-b / (2 * a), low), high)))
    for word, c in p.items():
        check_time()
        total += c * span(word, box)[c < 0] if c else ZERO
    return total


def least_by_cosines(p: Poly, box: Sequence[Interval]) -> Number:
    """Bound p from below on a nonempty box by its Chebyshev coefficients, which do not cancel.

    Each x is centre + radius (z + 1/z) / 2 with |z| = 1, and each z^k + z^-k is at most 2 in size.
    """
    terms: dict[tuple[Word, Word], Number] = {(word, ()): c for word, c in p.items()}
    for i in {i for word in p for i in word}:
        low, high = box[i] if i >= 0 else (-ONE, ONE)
        if low == -INF or high == INF:
            return -INF
        groups: dict[tuple[Word, Word], dict[int, Number]] = {}
        for (word, waves), c in terms.items():
            check_time()
            others = tuple(j for j in word if j != i)
            groups.setdefault((others, waves), {})[word.count(i)] = c
        terms, store = {}, limits.Store()
        for (others, waves), powers in groups.items():
            limits.afford_terms(len(terms), 0, len(others) + len(waves))
            for k, c in enumerate(store(list(_chebyshev(powers, low, high)))):
                terms[others, (*waves, k)] = c
    total = ZERO
    for (_, waves), c in terms.items():
        check_time()
        total += -abs(c) if any(waves) else c
    return total


def _chebyshev(powers: Mapping[int, Number], low: Number, high: Number) -> Iterator[Number]:
    """Yield the Chebyshev coefficients on an interval of the sum of c x^k, given as {k: c}."""
    zx = [(high - low) / 4, (high + low) / 2, (high - low) / 4]
    if limits.are_on():
        bits = limits.cleared_height(powers.values()) + max(powers) * limits.cleared_height(zx)
        limits.afford_terms(max(powers), bits)
    series = fmpq_poly()
    for power, c in powers.items():  # Only the powers z^k with k >= 0 are kept.
        check_time()
        series += c * (fmpq_poly(zx) ** power).right_shift(power)
    for k in range(len(series)):
        check_time()
        yield 2 * series[k] if k else series[k]


def greatest(p: Poly, box: Sequence[Interval]) -> Number:
    """Bound p from above on a nonempty box."""
    return -least({word: -c for word, c in p.items()}, box)


def minors(g: Matrix, largest: int) -> Iterator[Poly]:
    """Yield the principal minors up to an order. All are nonnegative just where g is PSD."""
    largest = min(largest, len(g))
    limits.afford_minors(largest)
    for size in range(1, largest + 1):
        for rows in combinations(range(len(g)), size):
            yield determinant([[g[i][j] for j in rows] for i in rows])


def determinant(g: Matrix) -> Poly:
    """Expand along the first row."""
    check_time()
    if len(g) == 1:
        return g[0][0]
    limits.afford_minors(len(g))
    return combine(
        (Rational((-1) ** j), times(p, determinant([[*row[:j], *row[j + 1 :]] for row in g[1:]])))
        for j, p in enumerate(g[0])
        if p
    )


def is_semidefinite(g: Matrix, box: Sequence[Interval]) -> bool:
    """Tell whether a symmetric matrix is sure to be PSD on a bounded box, by elimination."""
    if len(g) == 1:
        return least(g[0][0], box) >= 0
    rest = [_middle(row, i, box) for i, row in enumerate(g)]
    while rest:
        (pivot, *first), *others = rest
        if pivot < 0 or (not pivot and any(first)):
            return False
        limits.afford_terms(len(first) ** 2, 2 * limits.height(rest[0]))
        rest = []
        for lead, *row in others:
            ratio = lead / pivot if pivot else ZERO
            for j, entry in enumerate(first):
                check_time()
                row[j] -= ratio * entry
            rest.append(row)
    return True


def _middle(row: Sequence[Poly], i: int, box: Sequence[Interval]) -> list[Number]:
    """Return row i of a constant matrix that a symmetric one exceeds on a box by a PSD matrix.

    Each entry is the middle of its range, and the diagonal is lowered until it dominates the rest.
    """
    middle, radius = [], ZERO
    for p in row:
        low, high = least(p, box), greatest(p, box)
        middle.append((low + high) / 2)
        radius += (high - low) / 2
    middle[i] -= radius
    return middle
