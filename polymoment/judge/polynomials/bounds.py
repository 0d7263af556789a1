"""Lower bounds: a proof narrows and splits a set into cases, and ends each of them.

What is bounded is the objective p / q, where q > 0 on the set; for a polynomial, q is 1. A proof is
a list of inferences. The verifier keeps a stack of open cases, at first the whole set. Each
inference takes the top case and gives an :class:`Effect`: some new cases, and a bound. Every kind
of inference keeps one promise.

    At each point of the old case, either p / q is at least the bound,
    or the point lies in one of the new cases.

So at all times, each point of the set lies in an open case or has p / q at least the least bound so
far. When no case is left open, that least bound holds on the whole set.

There is one function below for each kind of inference, and its docstring says why it keeps the
promise; for the two kinds of identity it is ``identities.identity_bound``. An inference that loses
no point gives the bound infinity. After a ``Lift``, "the point" is the old one with its new
coordinates, at which p / q has the same value.

**Branch and bound** needs no rule of its own. Its tree is such a list, written depth first: a
``Split`` or a ``Vanish`` for each branching, a ``Narrow`` or a ``Tighten`` for each side that
moves, and an ``Identity`` for each leaf. The messages below call an inference a *step*.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Rational
from polymoment.algebra.sides import Side
from polymoment.clock import check_time, in_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, linear, product, substitute, times
from polymoment.judge.polynomials.cases import Case, facts_of_equalities
from polymoment.judge.polynomials.critical import critical_points
from polymoment.judge.polynomials.identities import identity_bound
from polymoment.judge.polynomials.ranges import Interval, greatest, span
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.judge.rules import require


class Effect(NamedTuple):
    """The cases that an inference leaves open, and a bound at all other points of the old case."""

    bound: Extended
    cases: list[Case]


def lowest(case: Case, inferences: Iterable[st.Inference]) -> Extended:
    """Return the lower bound that some inferences prove. Infinity says that the case is empty."""
    bound: Extended = INF
    open_cases = [case]
    for inference in in_time(inferences):
        require(open_cases, "there are more steps than cases")
        outcome = apply(open_cases.pop(), inference)
        bound = min(bound, outcome.bound)
        open_cases += reversed(outcome.cases)  # The first of them is taken next.
        if len(outcome.cases) > 1:
            _afford_cases(len(open_cases), like=outcome.cases[0])
    require(not open_cases, "the cases do not cover the set")
    return bound


def enclosing_box(K: st.Set, inferences: Iterable[st.Inference]) -> list[Interval]:
    """Return a box that holds all of a set, by inferences that only narrow it and lose no point.

    Crossed ends say that the set is empty.
    """
    case = Case.of(K, {})
    for inference in in_time(inferences):
        require(isinstance(inference, st.Narrow | st.Tighten | st.Roots), "a step does not narrow")
        [case] = apply(case, inference).cases
    return list(case.box)


def apply(case: Case, inference: st.Inference) -> Effect:
    """Check one inference on a case, and return what it leaves."""
    match inference:
        case st.Identity() | st.CopositiveIdentity():
            return Effect(identity_bound(case, inference), [])
        case st.Critical():
            _check_empty(case, inference)
            return Effect(INF, [])
        case st.Narrow():
            return Effect(INF, [_narrowed(case, inference)])
        case st.Tighten():
            return Effect(INF, [_tightened(case, inference)])
        case st.Roots():
            return Effect(INF, [_at_roots(case, inference)])
        case st.Cut():
            return Effect(inference.level, [_below_level(case, inference.level)])
        case st.Lift():
            return Effect(INF, [_with_products(case, inference.pairs)])
        case st.Split():
            return Effect(INF, _halves(case, inference))
        case st.Vanish():
            return Effect(INF, _vanishing_factors(case, inference))
    raise TypeError(f"{inference!r:.40} is no inference")


def _check_empty(case: Case, critical: st.Critical) -> None:
    """The equalities and some of the facts define a closed set K, which holds the case.

    Unless K is empty, one of its points is nearest to the centre, and that one is a critical point
    of the squared distance. So if there is no critical point, the case is empty.
    """
    n = len(case.box)
    require(len(critical.centre) == n, "a centre has the wrong dimension")
    facts = [list(map(list, case.facts[k])) for k in dict.fromkeys(critical.facts)]
    K = st.Set([""] * n, facts, list(case.equalities))
    offsets = (linear(i, 1, -c) for i, c in enumerate(critical.centre))
    squared_distance = combine((ONE, times(offset, offset)) for offset in offsets)
    require(not critical_points(K, squared_distance, UNIT), "a case is not empty")


def _narrowed(case: Case, narrow: st.Narrow) -> Case:
    """A fact is nonnegative on the case, so no point of the case lies where it is negative."""
    i, side, value = narrow.variable, narrow.side, narrow.value
    is_excluded = case.is_empty or _is_negative_beyond(case.fact(narrow.fact), case.box, narrow)
    require(is_excluded, "a fact does not give the bound on a variable")
    return case.within(i, side, value)


def _is_negative_beyond(g: Poly, box: Sequence[Interval], narrow: st.Narrow) -> bool:
    """Tell whether g is sure to be negative on the part of a box that a new side cuts off.

    There, x_i is a distance t > 0 beyond the new side. Write g as a polynomial in t. It is negative
    if, in the box, none of its coefficients is ever positive, and one is always negative.
    """
    i = narrow.variable
    beyond = linear(i, -Side(narrow.side).sign, narrow.value)  # The letter i now stands for t.
    coefficients: dict[int, Poly] = defaultdict(dict)
    for monomial, c in substitute(g, {i: beyond}).items():
        others = tuple(j for j in monomial if j != i)
        coefficients[monomial.count(i)][others] = c
    peaks = [greatest(coefficient, box) for coefficient in coefficients.values()]
    return all(peak <= 0 for peak in peaks) and any(peak < 0 for peak in peaks)


def _tightened(case: Case, tighten: st.Tighten) -> Case:
    """An identity proves x_i >= value, or -x_i >= -value, at every point of the case.

    It is checked like one that ends the case, with x_i or -x_i in the place of the objective.
    """
    i, side, value = tighten.variable, tighten.side, tighten.value
    sign = Side(side).sign
    about_variable = replace(case, p=linear(i, sign, 0), q=UNIT, floor=ONE)
    proved = identity_bound(about_variable, tighten.identity)
    require(proved >= sign * value, "an identity does not give the bound on a variable")
    return case.within(i, side, value)


def _at_roots(case: Case, roots: st.Roots) -> Case:
    """If c (x_i - v_1) ... (x_i - v_k) = 0 for a c other than zero, x_i is one of the v."""
    i, values = roots.variable, roots.values
    require(_has_roots(case.equalities[roots.equality], i, values), "a root is wrong")
    restricted = replace(case, values=case.values | {i: values})
    # This loses no point, and makes ``within`` move both ends inward to the listed values.
    return restricted.within(i, Side.LOWER, min(values))


def _has_roots(h: Poly, i: int, values: Sequence[Rational]) -> bool:
    """Tell whether h is a multiple, other than zero, of the product of all x_i - v."""
    lead = h.get((i,) * len(values))
    if not lead:
        return False
    monic = product(linear(i, 1, -v) for v in values)
    return h == combine([(lead, monic)])


def _below_level(case: Case, level: Rational) -> Case:
    """Since q > 0, each point has p / q >= level, or else satisfies the fact level q - p >= 0."""
    cut = limits.kept(combine([(level, case.q), (-ONE, case.p)]))
    return replace(case, facts=[*case.facts, [[cut]]])


def _with_products(case: Case, pairs: Sequence[tuple[int, int]]) -> Case:
    """Give each point a new coordinate z = x_i x_j for each pair, and write z for that product.

    No polynomial changes its value. The definitions of the z become equalities, and the range of
    each product in the old box is its interval in the new one.
    """
    n = len(case.box)
    are_known = all(0 <= i <= j < n for i, j in pairs)
    require(are_known and not case.is_empty, "a product is unknown")
    names = {pair: z for z, pair in enumerate(pairs, start=n)}
    definitions: list[Poly] = [{pair: ONE, (z,): -ONE} for z, pair in enumerate(pairs, start=n)]

    def rewritten(p: Poly) -> Poly:
        terms = ((c, {_shortened(monomial, names): ONE}) for monomial, c in p.items())
        return limits.kept(combine(terms))

    facts = [[list(map(rewritten, row)) for row in g] for g in case.facts]
    box = list(case.box)
    for pair in in_time(pairs):
        limits.keep_range(pair, case.box)
        box.append(span(pair, case.box))
    return replace(
        case,
        p=rewritten(case.p),
        q=rewritten(case.q),
        facts=[*facts, *facts_of_equalities(definitions)],
        equalities=[*map(rewritten, case.equalities), *definitions],
        box=box,
    )


def _shortened(monomial: Monomial, names: Mapping[tuple[int, int], int]) -> Monomial:
    """Replace pairs of letters by their names, while the degree is above 2 and a pair has one."""
    letters = list(monomial)
    while len(letters) > 2:
        check_time()
        named = (pair for pair in combinations(letters, 2) if pair in names)
        pair = next(named, None)
        if pair is None:
            break
        for letter in pair:
            letters.remove(letter)
        letters = sorted([*letters, names[pair]])
    return tuple(letters)


def _halves(case: Case, split: st.Split) -> list[Case]:
    """Each number is at most a value or at least it, and no integer is between k and k + 1."""
    i = split.variable
    below = above = split.value
    if i in case.integers:
        below = Rational(split.value.floor())
        above = below + 1
    return [case.within(i, Side.UPPER, below), case.within(i, Side.LOWER, above)]


def _vanishing_factors(case: Case, vanish: st.Vanish) -> list[Case]:
    """If c x_i x_j ... = 0, one of those variables is zero, provided that c is known not to be.

    A polynomial stores no zero coefficient. An unknown constant may be zero, but ``within`` refuses
    its letter.
    """
    [monomial] = case.equalities[vanish.equality]
    variables = sorted(set(monomial))
    _afford_cases(len(variables), like=case)
    return [case.within(i, Side.LOWER, ZERO).within(i, Side.UPPER, ZERO) for i in variables]


def _afford_cases(count: int, like: Case) -> None:
    """Refuse too many cases. Each has lists of its own, though it shares their polynomials."""
    references = len(like.box) + len(like.facts)
    size = limits.REFERENCE_BYTES * references + limits.TERM_BYTES * len(like.values)
    limits.afford(count * size)
