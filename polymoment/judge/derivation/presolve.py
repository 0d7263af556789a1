"""Optional rules that describe the same polynomial set in a way that suits the searches better.

Each holds the evidence that it needs, so it is valid whoever proposed it. No point changes, so
there is no way back to take.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from operator import methodcaller

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.integers import has_few_values, kept_whole, vanishing_on
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import INF, Rational, rational
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Interval
from polymoment.judge.polynomials.bounds import enclosing_box
from polymoment.judge.rules import require

#: Each gap costs a relaxation one localizing matrix, and more than these would dominate its time.
MAX_GAPS = 256


@dataclass(frozen=True)
class Hull:
    """Bounds some variables by the box around a union's branches.

    Propagation cannot see that box through the choice of a branch. ``branches`` holds the steps
    that narrow each one.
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
        return [
            (min(low for low, _ in sides), max(high for _, high in sides))
            for sides in zip(*inhabited)
        ]

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Add (x - low)(high - x) >= 0, or its finite factor, for each of the variables."""
        box, added = self.box(lifting), []
        for i in self.variables:
            (low, high), x = box[i], Polynomial.monomial((i,))
            sides = [x - Polynomial.constant(low)] if low > -INF else []
            sides += [Polynomial.constant(high) - x] if high < INF else []
            added.append(((math.prod(sides, start=UNIT),),))
        inequalities = (*lifting.region.inequalities, *added)
        return replace(lifting, region=replace(lifting.region, inequalities=inequalities))


def branch_sets(lifting: Lifting, union: int) -> list[st.Set]:
    """List the sets that are left when one branch of a union is chosen.

    The choosing variables are then free in the set, so no bound on them follows.
    """
    places, sets = lifting.unions[union], []
    for chosen in places:
        values = {i: Polynomial.constant(rational(i == chosen)) for i in places}
        region = lifting.region.mapped(methodcaller("substituted", values))
        sets.append(replace(lifting, region=region).stated)
    return sets


@dataclass(frozen=True)
class Listing:
    """Adds the equality (x - low) ... (x - high) = 0 for each integer with few values.

    Relaxations and elimination know of integrality only in that form. The steps narrow the set.
    """

    steps: Sequence[st.Inference]

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Add the equalities."""
        box = enclosing_box(lifting.stated, self.steps)
        equalities = list(lifting.region.equalities)
        for i in unlisted_integers(lifting):
            low, high = box[i]
            if -INF < low <= high < INF and has_few_values(low, high):
                equalities.append(vanishing_on(i, int(low), int(high)))
        return _with_equalities(lifting, equalities)


@dataclass(frozen=True)
class Gaps:
    """Adds (x - k)(x - k - 1) >= 0 for some integers x and whole k: none lies strictly between.

    With one for each k in its range, a relaxation knows that x is whole, at a low degree.
    ``ranges`` lists each x with the first k and the one after the last.
    """

    ranges: Sequence[tuple[int, int, int]]

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Add the inequalities."""
        require(all(i in lifting.integers for i, _, _ in self.ranges), "a real variable has gaps")
        count = sum(max(last - first, 0) for _, first, last in self.ranges)
        require(count <= MAX_GAPS, f"there are more gaps than the limit of {MAX_GAPS}")
        gaps = (
            vanishing_on(i, k, k + 1) for i, first, last in self.ranges for k in range(first, last)
        )
        inequalities = (*lifting.region.inequalities, *(((g,),) for g in gaps))
        return replace(lifting, region=replace(lifting.region, inequalities=inequalities))


def unlisted_integers(lifting: Lifting) -> list[int]:
    """List the integer variables whose values no equality lists."""
    return sorted(set(lifting.integers) - kept_whole(lifting.region.equalities))


@dataclass(frozen=True)
class Echelon:
    """Replaces rational equalities by their reduced echelon form, in which none nearly repeats."""

    def applied_to(self, lifting: Lifting) -> Lifting:
        """Eliminate exactly."""
        rows = [dict(h.terms) for h in lifting.region.equalities]
        is_rational = all(isinstance(c, Rational) for row in rows for c in row.values())
        require(is_rational, "irrational equalities are recombined")
        echelon = eliminate(rows, len, (), 0)
        if echelon.conflict is not None:
            return _with_equalities(lifting, [UNIT])
        solved = echelon.solved.items()
        return _with_equalities(
            lifting, (Polynomial.monomial(m) - Polynomial(r) for m, r in solved)
        )


def _with_equalities(lifting: Lifting, equalities: Iterable[Polynomial]) -> Lifting:
    return replace(lifting, region=replace(lifting.region, equalities=tuple(equalities)))


Rule = Hull | Listing | Gaps | Echelon


def presolved(lifting: Lifting, rules: Iterable[Rule]) -> Lifting:
    """Apply some rules in turn."""
    for rule in rules:
        lifting = rule.applied_to(lifting)
    return lifting
