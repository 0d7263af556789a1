"""Propose the optional rules for a polynomial set. The rules check their own evidence."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.integers import has_few_values
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import numeric, parameters
from polymoment.certify.narrowing import Chain, narrow
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.derivation.presolve import (
    MAX_GAPS,
    Echelon,
    Gaps,
    Hull,
    Listing,
    Rule,
    branch_sets,
    unlisted_ranges,
)
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Interval
from polymoment.judge.polynomials.bounds import Case

#: Equalities that cancel to this fraction of their size are too near to dependent for floats.
DEPENDENT = 1e-6

Proposer = Callable[[Lifting], Rule | None]


def presolve(lifting: Lifting) -> tuple[Lifting, list[Rule]]:
    """Apply the rules that pay, and list them."""
    proposers: list[Proposer] = [partial(hull, union=k) for k in range(len(lifting.unions))]
    rules = []
    for propose in [*proposers, listing, echelon]:
        if (rule := propose(lifting)) is not None:
            lifting = rule.applied_to(lifting)
            rules.append(rule)
    return lifting, rules


def narrowed(K: st.Set) -> Chain:
    """Put a set in as small a box as propagation can prove."""
    return narrow(Chain(Case.of(K, {})))


def proved_box(K: st.Set) -> Sequence[Interval]:
    """Return bounds on the variables that the judge accepts; crossed ones for an empty set."""
    return narrowed(K).case.box


def hull(lifting: Lifting, union: int) -> Hull | None:
    """Bound the variables that every branch of a union bounds better than the whole set does."""
    if parameters(lifting.region.polynomials):
        return None
    branches = [narrowed(K).steps for K in branch_sets(lifting, union)]
    boxes = zip(Hull(union, branches, []).box(lifting), proved_box(lifting.stated))
    variables = [
        i
        for i, ((low, high), (known_low, known_high)) in enumerate(boxes)
        if low > known_low or high < known_high
    ]
    return Hull(union, branches, variables) if variables else None


def listing(lifting: Lifting) -> Listing | None:
    """List the values of the integers that turn out to have few."""
    if not lifting.domain.integers or parameters(lifting.region.polynomials):
        return None
    chain = narrowed(lifting.stated)
    ranges = unlisted_ranges(lifting, chain.case.box)
    if any(has_few_values(own.first, own.last) for own in ranges):
        return Listing(chain.steps)
    return None


def gaps(lifting: Lifting) -> Gaps | None:
    """State the gaps of the integers that no equality lists, the narrowest first."""
    if not lifting.domain.integers or parameters(lifting.region.polynomials):
        return None
    ranges = []
    left = MAX_GAPS
    for own in sorted(unlisted_ranges(lifting, proved_box(lifting.stated)), key=lambda r: r.gaps):
        if 0 < own.gaps <= left:
            ranges.append(own)
            left -= own.gaps
    return Gaps(ranges) if ranges else None


def echelon(lifting: Lifting) -> Echelon | None:
    """Recombine exact equalities if floats would take independent ones for dependent."""
    equalities = lifting.region.equalities
    if lifting.adds_variables or lifting.domain.integers or len(equalities) < 2:
        return None
    is_rational = all(isinstance(c, Rational) for h in equalities for c in h.terms.values())
    if not is_rational or any(h.origin is not Origin.EXACT for h in equalities):
        return None
    rows = [dict(numeric(h).terms) for h in equalities]
    rough = eliminate([{m: float(c) for m, c in row.items()} for row in rows], len, (), DEPENDENT)
    if len(rough.solved) == len(rows):
        return None
    exact = eliminate(rows, len, (), 0)
    if exact.conflict is not None:
        return Echelon() if rough.conflict is None else None
    return Echelon() if len(exact.solved) != len(rough.solved) else None
