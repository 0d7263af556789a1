"""Optional rules that describe the same polynomial set in a way that suits the searches better.

**The rules.** :class:`Hull`, :class:`Listing` and :class:`Gaps` add constraints that hold on the
whole set, and :class:`Echelon` recombines its equalities.

**Why the optimum stays the same.** The set keeps exactly its points. Each rule holds the evidence
for that and checks it when it is applied, so it is valid whoever has proposed it.

**The way back** is the identity.

``model.presolving`` proposes these rules. Certificates save them under their names, with their
fields in order.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.integers import has_few_values, kept_whole, vanishing_on
from polymoment.algebra.polynomial import NOTHING, UNIT, Polynomial
from polymoment.algebra.rationals import Extended, Rational
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import enclosing_box
from polymoment.judge.polynomials.ranges import Interval
from polymoment.judge.rules import require
from polymoment.judge.statement.stating import has_rational_coefficients

#: Each gap costs a relaxation one localizing matrix, and more than these would dominate its time.
MAX_GAPS = 256


@dataclass(frozen=True)
class Hull:
    """Bounds some variables by the smallest box around the boxes of a union's branches.

    Every point of the set lies in one of the branches, and so in that box. Propagating bounds
    through the constraints would not find it, since a guard that is zero hides a branch's bounds.

    Attributes
    ----------
    union
        The union's number in ``Lifting.unions``.
    branches
        For each branch, the inferences that put it in a box.
    variables
        The places of the variables that get bounds.
    """

    union: int
    branches: Sequence[Sequence[st.Inference]]
    variables: Sequence[int]

    def box(self, lifting: Lifting) -> list[Interval]:
        """Return the box around the branches that are not empty; no intervals if all are."""
        sets = branch_sets(lifting, self.union)
        require(len(sets) == len(self.branches), "a hull leaves a branch out")
        boxes = map(enclosing_box, sets, self.branches)
        inhabited = [box for box in boxes if all(low <= high for low, high in box)]
        return [_interval_around(intervals) for intervals in zip(*inhabited)]

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Add one inequality for each of the variables, which keeps it in the box."""
        box = self.box(lifting)
        return lifting.with_inequalities(_between(i, *box[i]) for i in self.variables)


def branch_sets(lifting: Lifting, union: int) -> list[st.Set]:
    """List, for each branch of a union, the set that is left when that branch is chosen.

    The union's guards are replaced by their values. They are then free variables of each set, so
    no bound on them follows.
    """
    guards = lifting.unions[union]
    return [_branch_set(lifting, guards, chosen) for chosen in guards]


def _branch_set(lifting: Lifting, guards: Sequence[int], chosen: int) -> st.Set:
    values = dict.fromkeys(guards, NOTHING)
    values[chosen] = UNIT
    region = lifting.region.mapped(lambda p: p.substituted(values))
    return replace(lifting, region=region).stated


def _interval_around(intervals: Sequence[Interval]) -> Interval:
    """Return the smallest interval that holds some others."""
    lows, highs = zip(*intervals)
    return min(lows), max(highs)


def _between(i: int, low: Extended, high: Extended) -> Polynomial:
    """Return (x_i - low)(high - x_i), without the factor of an infinite end."""
    x = Polynomial.monomial((i,))
    factors = []
    if isinstance(low, Rational):
        factors.append(x - Polynomial.constant(low))
    if isinstance(high, Rational):
        factors.append(Polynomial.constant(high) - x)
    return math.prod(factors, start=UNIT)


class WholeRange(NamedTuple):
    """The values first, first + 1, ..., last of an integer variable."""

    variable: int
    first: int
    last: int

    @property
    def gaps(self) -> int:
        """The number of gaps between neighbouring values."""
        return max(self.last - self.first, 0)


def unlisted_ranges(lifting: Lifting, box: Sequence[Interval]) -> list[WholeRange]:
    """List the ranges, in a box around the set, of the integers that no equality lists.

    Those with an infinite or an empty range are left out. The box has whole ends for an integer.
    """
    unlisted = set(lifting.integers) - kept_whole(lifting.region.equalities)
    ranges = []
    for i in sorted(unlisted):
        low, high = box[i]
        if isinstance(low, Rational) and isinstance(high, Rational) and low <= high:
            ranges.append(WholeRange(i, int(low), int(high)))
    return ranges


@dataclass(frozen=True)
class Listing:
    """Adds (x - first) ... (x - last) = 0 for each integer x that has few values.

    It holds because x is whole and proved to lie between the two. Relaxations and critical points
    know of integrality only in this form. Its ``inferences`` put the set in a box.
    """

    inferences: Sequence[st.Inference]

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Check the inferences, and add an equality for each integer that they leave few values."""
        box = enclosing_box(lifting.stated, self.inferences)
        equalities = list(lifting.region.equalities)
        for variable, first, last in unlisted_ranges(lifting, box):
            if has_few_values(first, last):
                equalities.append(vanishing_on(variable, first, last))
        return lifting.with_equalities(equalities)


@dataclass(frozen=True)
class Gaps:
    """Adds (x - k)(x - k - 1) >= 0 for each two neighbours k and k + 1 in some ranges of integers.

    It holds for any whole k, because no integer lies strictly between the two. With one for each
    gap in its range, a relaxation knows at a low degree that x is whole.
    """

    ranges: Sequence[WholeRange]

    def __post_init__(self) -> None:
        # A file holds each range as a bare triple.
        object.__setattr__(self, "ranges", [WholeRange(*triple) for triple in self.ranges])

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Check that the variables are integers, and add an inequality for each gap."""
        are_integers = all(own.variable in lifting.integers for own in self.ranges)
        require(are_integers, "a real variable has gaps")
        count = sum(own.gaps for own in self.ranges)
        require(count <= MAX_GAPS, f"there are more gaps than the limit of {MAX_GAPS}")
        inequalities = []
        for variable, first, last in self.ranges:
            for k in range(first, last):
                inequalities.append(vanishing_on(variable, k, k + 1))
        return lifting.with_inequalities(inequalities)


@dataclass(frozen=True)
class Echelon:
    """Replaces the equalities by their reduced echelon form, in which none nearly repeats another.

    Both systems span the same polynomials, so they have the same zeros. The coefficients must be
    rational, since an irrational pivot could be zero without showing it.
    """

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Eliminate exactly, with a column for each monomial. A contradiction becomes 1 = 0."""
        equalities = lifting.region.equalities
        are_rational = all(map(has_rational_coefficients, equalities))
        require(are_rational, "irrational equalities are recombined")
        echelon = eliminate([dict(h.terms) for h in equalities], rank=len, constant=(), tol=0)
        if echelon.conflict is not None:
            return lifting.with_equalities([UNIT])
        return lifting.with_equalities(
            Polynomial.monomial(pivot) - Polynomial(value)
            for pivot, value in echelon.solved.items()
        )


Rule = Hull | Listing | Gaps | Echelon


def presolved(lifting: Lifting, rules: Iterable[Rule]) -> Lifting:
    """Apply some rules in turn. Raises ``Invalid`` if the evidence of one does not hold."""
    for rule in rules:
        lifting = rule.applied_to(lifting)
    return lifting
