"""A case: one part of a set, with all that a proof has learnt about it so far.

A proof of a lower bound starts from the whole set as its only case. ``bounds.py`` has the
inferences that narrow, split and end cases.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.rationals import INF, ONE, ZERO, Extended, Infinity, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, linear, minors
from polymoment.judge.polynomials.ranges import Interval, finite, whole_part
from polymoment.judge.polynomials.statements import UNIT, Matrix, Poly
from polymoment.judge.rules import require

#: An interval that holds nothing.
EMPTY: Interval = (ONE, ZERO)


@dataclass(frozen=True)
class Case:
    """The points that satisfy some conditions, and a ratio p / q that is to be bounded on them.

    Attributes
    ----------
    p, q, floor
        The objective is p / q. At each point of the case, q >= floor > 0.
    facts, equalities
        At each point, the facts are positive semidefinite and the equalities are zero.
    box
        An interval for each variable. If the ends of one have crossed, the case is empty.
    values
        For some variables, the only values that they can take.
    integers
        The variables that take only whole values. Their intervals have whole ends.
    """

    p: Poly
    q: Poly
    floor: Rational
    facts: Sequence[Matrix]
    equalities: Sequence[Poly]
    box: Sequence[Interval]
    values: dict[int, list[Rational]] = field(default_factory=dict)
    integers: frozenset[int] = frozenset()

    @staticmethod
    def of(K: st.Set, p: Poly, q: Poly = UNIT, floor: Rational = ONE) -> Case:
        """Start from a whole set, in the box that its constraints a x_i + b >= 0 state."""
        facts = facts_of(K)
        box = _stated_box(len(K.variables), facts)
        for i in K.integers:
            box[i] = whole_part(*box[i])
        return Case(p, q, floor, facts, K.equalities, box, integers=frozenset(K.integers))

    @property
    def is_empty(self) -> bool:
        """Whether the box shows that the case has no point."""
        return any(low > high for low, high in self.box)

    def fact(self, name: st.Fact) -> Poly:
        """Return the polynomial g of a fact g >= 0: a side of the box, or one that is no matrix."""
        if isinstance(name, BoxSide):
            i, side = name
            end = interval_of(i, self.box)[side]
            require(not isinstance(end, Infinity), "an infinite side of the box is used")
            return linear(i, side.sign, -side.sign * finite(end))
        require(is_scalar(self.facts[name]), "a matrix stands where a polynomial must")
        return scalar(self.facts[name])

    def within(self, i: int, side: Side, value: Extended) -> Case:
        """Keep the points at which x_i is at least the value, or for the upper side at most it.

        The interval then shrinks further, to the values that x_i can take in it.
        """
        low, high = _moved(interval_of(i, self.box), side, value)
        if i in self.values:
            left = [v for v in self.values[i] if low <= v <= high]
            low, high = (min(left), max(left)) if left else EMPTY
        if i in self.integers:
            low, high = whole_part(low, high)
        box = list(self.box)
        box[i] = (low, high)
        return replace(self, box=box)


def interval_of(i: int, box: Sequence[Interval]) -> Interval:
    """Return a variable's interval. A negative letter is an unknown constant, which has none."""
    require(i >= 0, "a constant stands where a variable must")
    return box[i]


def facts_of(K: st.Set) -> list[Matrix]:
    """List the facts of a set, in the order in which evidence numbers them."""
    facts: list[Matrix] = [*K.inequalities, *facts_of_equalities(K.equalities)]
    for g in K.inequalities:
        if not is_scalar(g):
            facts += ([[limits.kept(minor)]] for minor in minors(g, 2))
    return facts


def facts_of_equalities(equalities: Sequence[Poly]) -> list[Matrix]:
    """List the facts h >= 0 and -h >= 0 for each equality h = 0."""
    return [[[combine([(sign, h)])]] for h in equalities for sign in (ONE, -ONE)]


def _stated_box(n: int, facts: Sequence[Matrix]) -> list[Interval]:
    """Return the box in n variables that the facts of the form a x_i + b >= 0 state."""
    box: list[Interval] = [(-INF, INF)] * n
    for g in map(scalar, filter(is_scalar, facts)):
        match [monomial for monomial in g if monomial]:
            case [(i,)] if is_exact((i,)):
                a = g[i,]
                b = g.get((), ZERO)
                box[i] = _moved(box[i], Side.LOWER if a > 0 else Side.UPPER, -b / a)
    return box


def _moved(interval: Interval, side: Side, value: Extended) -> Interval:
    """Move one end of an interval to a value, unless that would widen it."""
    low, high = interval
    if side == Side.LOWER:
        return max(low, value), high
    return low, min(high, value)
