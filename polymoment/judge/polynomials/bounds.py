"""Lower bounds: a proof narrows and splits a set into cases, and ends each with an identity."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

from polymoment.algebra.rationals import INF, ONE, ZERO, Rational
from polymoment.algebra.sides import BoxSide
from polymoment.clock import check_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    UNIT,
    Interval,
    Matrix,
    Number,
    Poly,
    Word,
    combine,
    greatest,
    least,
    least_by_cosines,
    linear,
    minors,
    product,
    span,
    substitute,
    times,
    whole_part,
)
from polymoment.judge.polynomials.critical import Candidate, critical_points
from polymoment.judge.polynomials.squares import copositive_form, sums_of_squares
from polymoment.judge.rules import require

#: Past this degree in one variable, a remainder is also bounded by its Chebyshev coefficients.
PLAIN_DEGREE = 8


def facts_of(K: st.Set) -> list[Matrix]:
    """List the facts of a set, in the order that evidence numbers them."""
    signed = (combine([(sign, h)]) for h in K.equalities for sign in (ONE, -ONE))
    small = (limits.kept(p) for g in K.inequalities if len(g) > 1 for p in minors(g, 2))
    return [*K.inequalities, *([[p]] for p in (*signed, *small))]


@dataclass(frozen=True)
class Case:
    """A part of a set, on which p / q is to be bounded; q is at least ``floor``, and positive.

    ``values`` lists, for some variables, the only values that they can take. The box of one of
    the ``integers`` has whole ends.
    """

    p: Poly
    q: Poly
    floor: Number
    facts: Sequence[Matrix]
    equalities: Sequence[Poly]
    box: Sequence[Interval]
    values: dict[int, list[Number]] = field(default_factory=dict)
    integers: frozenset[int] = frozenset()

    @staticmethod
    def of(K: st.Set, p: Poly, q: Poly = UNIT, floor: Number = ONE) -> Case:
        """Start from a whole set, in the box that its constraints a x_i + b >= 0 state."""
        facts, box = facts_of(K), [(-INF, INF)] * len(K.variables)
        for g in facts:
            words = [word for word in g[0][0] if word]
            if len(g) == 1 and len(words) == 1 and len(words[0]) == 1 and words[0][0] >= 0:
                a, b, i = g[0][0][words[0]], g[0][0].get((), ZERO), words[0][0]
                low, high = box[i]
                box[i] = (max(low, -b / a), high) if a > 0 else (low, min(high, -b / a))
        for i in K.integers:
            box[i] = whole_part(*box[i])
        return Case(p, q, floor, facts, K.equalities, box, integers=frozenset(K.integers))

    @property
    def is_empty(self) -> bool:
        """Whether the box is."""
        return any(low > high for low, high in self.box)

    def fact(self, k: st.Fact) -> Poly:
        """Return a fact that is no matrix, or a side of the box."""
        if not isinstance(k, BoxSide):
            require(len(self.facts[k]) == 1, "a matrix stands where a polynomial must")
            return self.facts[k][0][0]
        i, side = k
        require(self.box[i][side] not in (INF, -INF), "an infinite side of the box is used")
        return linear(i, side.sign, -side.sign * self.box[i][side])

    def within(self, i: int, side: int, value: Number) -> Case:
        """Keep the points with x_i at least (side 0) or at most (side 1) the value."""
        (low, high), box = self.box[i], list(self.box)
        low, high = (low, min(high, value)) if side else (max(low, value), high)
        if i in self.values:
            left = [v for v in self.values[i] if low <= v <= high]
            low, high = min(left, default=ONE), max(left, default=ZERO)
        if i in self.integers:
            low, high = whole_part(low, high)
        box[i] = low, high
        return replace(self, box=box)


def lowest(case: Case, steps: Iterable[st.Inference]) -> Number:
    """Return the lower bound that the steps prove; infinity says that the case is empty."""
    bound, waiting = INF, [case]
    for step in steps:
        check_time()
        require(waiting, "there are more steps than cases")
        value, cases = apply(waiting.pop(), step)
        bound = min(bound, value)
        waiting += reversed(cases)
        if len(cases) > 1:
            limits.afford(len(waiting) * _footprint(cases[0]))
    require(not waiting, "the cases do not cover the set")
    return bound


def _footprint(case: Case) -> int:
    """Return the bytes of the lists that a case does not share with the case that it came from."""
    references = len(case.box) + len(case.facts)
    return limits.REFERENCE_BYTES * references + limits.TERM_BYTES * len(case.values)


def enclosing_box(K: st.Set, steps: Iterable[st.Inference]) -> list[Interval]:
    """Return the box that holds all of a set, by steps that only narrow it.

    Crossed ends say that the set is empty.
    """
    case = Case.of(K, {})
    for step in steps:
        check_time()
        require(isinstance(step, st.Narrow | st.Tighten | st.Roots), "a step does not narrow")
        _, [case] = apply(case, step)
    return list(case.box)


def apply(case: Case, step: st.Inference) -> tuple[Number, list[Case]]:
    """Return the cases that a step leaves open, after a bound for all the other points."""
    match step:
        case st.Identity() | st.CopositiveIdentity():
            return _bound(case, step), []
        case st.Narrow(i, side, value, k):
            require(
                excludes(case, k, i, side, value), "a fact does not give the bound on a variable"
            )
            return INF, [case.within(i, side, value)]
        case st.Tighten(i, side, value, identity):
            sign = -1 if side else 1
            found = _bound(replace(case, p=linear(i, sign, 0), q=UNIT, floor=ONE), identity)
            require(found >= sign * value, "an identity does not give the bound on a variable")
            return INF, [case.within(i, side, value)]
        case st.Roots(i, values, k):
            require(_are_all_roots(values, i, case.equalities[k]), "a root is wrong")
            return INF, [replace(case, values={**case.values, i: values}).within(i, 0, min(values))]
        case st.Cut(level):
            cut = limits.kept(combine([(level, case.q), (-ONE, case.p)]))
            return level, [replace(case, facts=[*case.facts, [[cut]]])]
        case st.Lift(pairs):
            return INF, [_lifted(case, pairs)]
        case st.Split(i, value) if i in case.integers:
            last = Rational(value.floor())
            return INF, [case.within(i, 1, last), case.within(i, 0, last + 1)]
        case st.Split(i, value):
            return INF, [case.within(i, side, value) for side in (1, 0)]
        case st.Vanish(k):
            [word] = case.equalities[k]
            require(min(word, default=0) >= 0, "an inexact equality is split")
            limits.afford(len(set(word)) * _footprint(case))
            return INF, [case.within(i, 0, ZERO).within(i, 1, ZERO) for i in sorted(set(word))]
    require(len(step.centre) == len(case.box), "a centre has the wrong dimension")
    require(not _nearest_points(case, step), "a case is not empty")
    return INF, []


def _are_all_roots(values: Sequence[Number], i: int, h: Poly) -> bool:
    """Tell whether h is a multiple other than zero of the product of x_i - v over the values."""
    lead = h.get((i,) * len(values))
    return bool(lead) and h == combine([(lead, product(linear(i, 1, -v) for v in values))])


def _nearest_points(case: Case, step: st.Critical) -> list[Candidate]:
    """List the critical points of the distance to a centre, under the equalities and some facts.

    Those define a closed set that holds the case. Unless it is empty, it has a nearest point.
    """
    facts = [list(map(list, case.facts[k])) for k in dict.fromkeys(step.facts)]
    K = st.Set([""] * len(case.box), facts, list(case.equalities))
    offsets = (linear(i, 1, -c) for i, c in enumerate(step.centre))
    distance = combine((ONE, times(d, d)) for d in offsets)
    return critical_points(K, distance, UNIT)


def excludes(case: Case, k: st.Fact, i: int, side: int, value: Number) -> bool:
    """Tell whether fact k is negative on all of the box that lies strictly beyond a value.

    With x_i = value -+ t, it is if no power of t has a positive coefficient, and one is negative.
    """
    if case.is_empty:
        return True
    by_power: dict[int, Poly] = {}
    for word, c in substitute(case.fact(k), {i: linear(i, 2 * side - 1, value)}).items():
        by_power.setdefault(word.count(i), {})[tuple(j for j in word if j != i)] = c
    peaks = [greatest(coefficient, case.box) for coefficient in by_power.values()]
    return bool(peaks) and max(peaks) <= 0 and min(peaks) < 0


def _lifted(case: Case, pairs: Sequence[tuple[int, int]]) -> Case:
    first = len(case.box)
    require(
        not case.is_empty and all(0 <= a <= b < first for a, b in pairs), "a product is unknown"
    )
    names = {pair: first + k for k, pair in enumerate(pairs)}

    def shorter(word: Word) -> Word:
        letters = list(word)
        while len(letters) > 2:
            check_time()
            pair = next((pair for pair in combinations(letters, 2) if pair in names), None)
            if pair is None:
                break
            letters.remove(pair[0])
            letters.remove(pair[1])
            letters = sorted([*letters, names[pair]])
        return tuple(letters)

    def rewrite(p: Poly) -> Poly:
        return limits.kept(combine((c, {shorter(word): ONE}) for word, c in p.items()))

    def side(pair: Word) -> Interval:
        check_time()
        limits.keep_range(pair, case.box)
        return span(pair, case.box)

    defining: list[Poly] = [{pair: ONE, (first + k,): -ONE} for k, pair in enumerate(pairs)]
    return replace(
        case,
        p=rewrite(case.p),
        q=rewrite(case.q),
        facts=[[list(map(rewrite, row)) for row in g] for g in case.facts]
        + facts_of(st.Set([], [], defining)),
        equalities=[*map(rewrite, case.equalities), *defining],
        box=[*case.box, *map(side, pairs)],
    )


def _bound(case: Case, ending: st.Identity | st.CopositiveIdentity) -> Number:
    if case.is_empty:
        return INF
    identity = ending.identity if isinstance(ending, st.CopositiveIdentity) else ending
    box = list(case.box)
    for i, centre, scale in identity.frame:
        check_time()
        require(scale > 0, "a scale is not positive")
        box[i] = (case.box[i][0] + -centre) * (1 / scale), (case.box[i][1] + -centre) * (1 / scale)
    rest = remainder(case, ending)
    low = least(*at_corner(rest, box)) if identity.cornered else least(rest, box)
    if any(word[k] == i for word in rest for k, i in enumerate(word[PLAIN_DEGREE:])):
        low = max(low, least_by_cosines(rest, box))
    if not identity.weight:
        return INF if low > 0 else -INF
    smallest = least(identity.weight, box)
    require(smallest > 0, "the weight of an identity is not positive")
    if low > 0 and (identity.weight, case.q) != (UNIT, UNIT):
        return identity.level
    return identity.level + low * (1 / (smallest * case.floor))


def at_corner(p: Poly, box: Sequence[Interval]) -> tuple[Poly, list[Interval]]:
    """Move the origin to a corner of the box, as far as it has one."""
    corner = [low if low != -INF else high if high != INF else ZERO for low, high in box]
    letters = {i for word in p for i in word if i >= 0}
    shifts = {i: {(i,): ONE, (): corner[i]} for i in letters if corner[i]}
    return substitute(p, shifts), [(low + -c, high + -c) for (low, high), c in zip(box, corner)]


def remainder(case: Case, ending: st.Identity | st.CopositiveIdentity) -> Poly:
    """Return what the terms of an identity, which cannot be negative, leave of its left side."""
    identity = ending.identity if isinstance(ending, st.CopositiveIdentity) else ending
    local = _change(case, identity)
    store = limits.Store()
    fact = cache(lambda k: store(local(case.fact(k))))

    def terms() -> Iterator[tuple[Number, Poly]]:
        if identity.weight:
            yield ONE, times(identity.weight, local(case.p))
            yield -identity.level, times(identity.weight, local(case.q))
        for c, facts in identity.products:
            require(c >= 0, "a product of facts has a negative coefficient")
            yield -c, product(map(fact, facts))
        for k, multiplier in identity.multiples:
            yield -ONE, times(multiplier, local(case.equalities[k]))
        for squares in identity.squares:
            if len(squares.facts) == 1 and isinstance(squares.facts[0], int):
                entries = limits.Store()
                g = [[entries(local(p)) for p in row] for row in case.facts[squares.facts[0]]]
            else:
                g = [[product(map(fact, squares.facts))]]
            for (a, b), sigma in sums_of_squares(squares.rows, squares.gram).items():
                yield -ONE, times(g[a][b], sigma)
        if isinstance(ending, st.CopositiveIdentity):
            factors = [store(product(map(fact, facts))) for facts in ending.facts]
            yield -ONE, copositive_form(ending.matrix, factors)

    return combine(terms())


def _change(case: Case, identity: st.Identity) -> Callable[[Poly], Poly]:
    """The substitution that takes a polynomial to the variables of an identity."""
    images: dict[int, Poly] = {}
    for k, i in identity.solved:
        h = dict(substitute(case.equalities[k], images))
        lead = h.pop((i,), ZERO)
        require(lead and not any(i in word for word in h), "an equality is not solved")
        image = {i: combine([(-1 / lead, h)])}
        images = _composed(images, image)
    frame = {i: linear(i, scale, centre) for i, centre, scale in identity.frame}
    images = _composed(images, frame)
    return lambda p: substitute(p, images)


def _composed(first: dict[int, Poly], second: dict[int, Poly]) -> dict[int, Poly]:
    """Return the substitution that does what two do, one after the other."""
    store = limits.Store()
    return second | {i: store(substitute(p, second)) for i, p in first.items()}
