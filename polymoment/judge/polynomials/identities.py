"""The bound that an identity proves on a case: Putinar's and Handelman's certificates, with slack.

An identity says

    weight (p - level q) = terms + remainder.

Each term is nonnegative at every point of the case:

- a nonnegative number times a product of facts;
- any multiple of an equality, which is zero there;
- a sum of squares times a product of facts, or its counterpart for a matrix fact;
- a copositive quadratic form in products of facts.

The evidence lists only the terms. The verifier multiplies them out, takes what is left as the
remainder, and bounds that from below in the case's box. So the identity holds by construction, and
whatever a solver got wrong can only weaken the bound.

An identity may be written in other variables, to which p, q, the facts and the box are first taken.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Infinity, Rational
from polymoment.algebra.sides import BoxSide
from polymoment.clock import in_time
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    Images,
    Scaled,
    combine,
    linear,
    product,
    substitute,
    times,
)
from polymoment.judge.polynomials.cases import Case, interval_of
from polymoment.judge.polynomials.ranges import Interval, finite, least, least_by_cosines
from polymoment.judge.polynomials.squares import copositive_form, sums_of_squares
from polymoment.judge.polynomials.statements import UNIT, Matrix, Poly
from polymoment.judge.rules import require

#: Past this degree in one variable, a remainder is also bounded by its Chebyshev coefficients.
#: That costs more, and gains little at a lower degree.
PLAIN_DEGREE = 8

AnyIdentity = st.Identity | st.CopositiveIdentity


def identity_bound(case: Case, ending: AnyIdentity) -> Extended:
    """Return the lower bound for p / q that an identity proves on a case.

    If the remainder is at least ``low`` in the box, then weight (p - level q) >= low on the case,
    and so  p / q >= level + low / (weight q).  For a negative ``low``, the right side is least
    where weight q is, and that is at least the least weight times the case's ``floor``.
    """
    if case.is_empty:
        return INF
    identity = _main_part(ending)
    box = _rescaled_box(case.box, identity.frame)
    low = _least_remainder(remainder(case, ending), box, identity.cornered)
    if not identity.weight:  # The empty dictionary is the polynomial zero.
        # Each point of the case has 0 >= low. So for a positive low there is no point.
        return INF if low > 0 else -INF
    least_weight = least(identity.weight, box)
    require(least_weight > 0, "the weight of an identity is not positive")
    if low <= 0:
        return identity.level + low / (finite(least_weight) * case.floor)
    # A surplus would have to be divided by the greatest weight q, which is known only if it is 1.
    if identity.weight == UNIT and case.q == UNIT:
        return identity.level + low
    return identity.level


def _main_part(ending: AnyIdentity) -> st.Identity:
    """Return an identity without its copositive term."""
    return ending.identity if isinstance(ending, st.CopositiveIdentity) else ending


def _least_remainder(rest: Poly, box: list[Interval], cornered: bool) -> Extended:
    """Bound a remainder from below in a box. Each of the ways to do so is valid."""
    low = least(*at_corner(rest, box)) if cornered else least(rest, box)
    if _has_high_power(rest):
        low = max(low, least_by_cosines(rest, box))
    return low


def _has_high_power(p: Poly) -> bool:
    """Tell whether some letter has a power above ``PLAIN_DEGREE``."""
    long_monomials = (monomial for monomial in p if len(monomial) > PLAIN_DEGREE)
    # A monomial is sorted, so equal letters that far apart have only their like between them.
    return any(i == j for m in long_monomials for i, j in zip(m, m[PLAIN_DEGREE:]))


def at_corner(p: Poly, box: Sequence[Interval]) -> tuple[Poly, list[Interval]]:
    """Move the origin to a corner of the box, as far as it has one; return the new p and box.

    Each variable then has one sign, and so has each term, which makes ``least`` sharper.
    """
    corner = list(map(_finite_end, box))
    variables = {i for monomial in p for i in monomial if i >= 0}
    shifts = {i: linear(i, 1, corner[i]) for i in variables if corner[i]}
    moved_box = [(low - c, high - c) for (low, high), c in zip(box, corner)]
    return substitute(p, shifts), moved_box


def _finite_end(interval: Interval) -> Rational:
    """Return the low end if it is finite, or else the high one if that is, or else zero."""
    for end in interval:
        if not isinstance(end, Infinity):
            return end
    return ZERO


def remainder(case: Case, ending: AnyIdentity) -> Poly:
    """Return  weight (p - level q)  less the terms of an identity, in the identity's variables."""
    identity = _main_part(ending)
    local = _Local(case, identity)

    def summands() -> Iterator[Scaled]:  # One at a time, so that they need not all fit in memory.
        if identity.weight:
            yield ONE, times(identity.weight, local.polynomial(case.p))
            yield -identity.level, times(identity.weight, local.polynomial(case.q))
        for c, term in _nonnegative_terms(local, ending):
            yield -c, term

    return combine(summands())


def _nonnegative_terms(local: _Local, ending: AnyIdentity) -> Iterator[Scaled]:
    """Yield the terms of an identity, after checking that their sum is nonnegative on the case."""
    identity = _main_part(ending)
    for coefficient, facts in identity.products:
        require(coefficient >= 0, "a product of facts has a negative coefficient")
        yield coefficient, local.product(facts)
    for equality, multiplier in identity.multiples:
        yield ONE, times(multiplier, local.equality(equality))
    for squares in identity.squares:
        g = local.matrix(squares.facts)
        for (a, b), multiplier in sums_of_squares(squares.rows, squares.gram).items():
            yield ONE, times(g[a][b], multiplier)
    if isinstance(ending, st.CopositiveIdentity):
        store = limits.Store()
        factors = [store(local.product(facts)) for facts in ending.facts]
        yield ONE, copositive_form(ending.matrix, factors)


class _Local:
    """The polynomials of a case, in the variables of an identity.

    The new coordinates of a point x are u_i = (x_i - centre) / scale. At a point of the case, each
    polynomial here has at u the value that the case's own has at x.
    """

    def __init__(self, case: Case, identity: st.Identity) -> None:
        solving = _solving(case.equalities, identity.solved)
        rescaling = {i: linear(i, scale, centre) for i, centre, scale in identity.frame}
        self._case = case
        self._images = _composed(solving, rescaling)
        self._facts: dict[st.Fact, Poly] = {}  # An identity may use one fact thousands of times.
        self._store = limits.Store()

    def polynomial(self, p: Poly) -> Poly:
        """Take any polynomial to the new variables."""
        return substitute(p, self._images)

    def equality(self, number: int) -> Poly:
        """Return an equality, which is zero on the case."""
        return self.polynomial(self._case.equalities[number])

    def product(self, facts: st.Facts) -> Poly:
        """Return a product of facts, which is nonnegative on the case."""
        return product(map(self._fact, facts))

    def matrix(self, facts: st.Facts) -> Matrix:
        """Return one fact, or a product of order 1. It is positive semidefinite on the case."""
        if len(facts) != 1 or isinstance(facts[0], BoxSide):
            return [[self.product(facts)]]
        store = limits.Store()
        return [[store(self.polynomial(p)) for p in row] for row in self._case.facts[facts[0]]]

    def _fact(self, name: st.Fact) -> Poly:
        if name not in self._facts:
            self._facts[name] = self._store(self.polynomial(self._case.fact(name)))
        return self._facts[name]


def _solving(equalities: Sequence[Poly], solved: Sequence[st.SolvedFor]) -> Images:
    """Return the substitution that solves some equalities, in turn, each for one variable.

    If  lead x_i + rest = 0  and the rest is free of x_i, then x_i = -rest / lead on the case.
    """
    images: Images = {}
    for equality, i in solved:
        rest = dict(substitute(equalities[equality], images))
        lead = rest.pop((i,), ZERO)
        is_free = not any(i in monomial for monomial in rest)
        require(lead != 0 and is_free, "an equality is not solved")
        images = _composed(images, {i: combine([(-1 / lead, rest)])})
    return images


def _composed(first: Images, second: Images) -> Images:
    """Return the substitution that does what two do, one after the other."""
    store = limits.Store()
    return {**second, **{i: store(substitute(p, second)) for i, p in first.items()}}


def _rescaled_box(box: Sequence[Interval], frame: Sequence[st.Rescaling]) -> list[Interval]:
    """Return the box in which u lies, if x = centre + scale u lies in the given one."""
    rescaled = list(box)
    for i, centre, scale in in_time(frame):
        require(scale > 0, "a scale is not positive")
        low, high = interval_of(i, box)
        rescaled[i] = ((low - centre) / scale, (high - centre) / scale)
    return rescaled
