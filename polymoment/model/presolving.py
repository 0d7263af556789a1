"""Which of the optional rules of ``judge.derivation.presolve`` to apply to a polynomial set.

Each function here proposes one rule with its evidence, or returns None if the rule would not help.
A rule checks its own evidence when it is applied, so a mistake here cannot change the set.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from polymoment.algebra.elimination import eliminate
from polymoment.algebra.integers import has_few_values
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.symbolic import numeric, parameters
from polymoment.certify.chain import Chain
from polymoment.certify.narrowing import narrow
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
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.ranges import Interval
from polymoment.judge.statement.stating import has_rational_coefficients

#: Equalities that cancel to this fraction of their size are too near to dependent for floats.
DEPENDENT = 1e-6

Proposer = Callable[[Lifting], Rule | None]


class Presolved(NamedTuple):
    """A lifting after some optional rules, and those rules in order."""

    lifting: Lifting
    rules: Sequence[Rule] = ()


def presolve(lifting: Lifting) -> Presolved:
    """Apply the rules that help every search. :func:`gaps` helps only some, and is left out."""
    hulls: list[Proposer] = [partial(hull, union=k) for k in range(len(lifting.unions))]
    rules = []
    for propose in [*hulls, listing, echelon]:
        rule = propose(lifting)
        if rule is not None:
            lifting = rule.applied_to(lifting)
            rules.append(rule)
    return Presolved(lifting, rules)


def narrowed(K: st.Set) -> Chain:
    """Put a set in as small a box as propagation can prove, and keep the inferences."""
    return narrow(Chain(Case.of(K, {})))


def proved_box(K: st.Set) -> Sequence[Interval]:
    """Return bounds on the variables that the judge accepts; crossed ones for an empty set."""
    return narrowed(K).case.box


def hull(lifting: Lifting, union: int) -> Hull | None:
    """Bound the variables that all branches of a union bound better than the whole set does."""
    if _has_parameters(lifting):
        return None
    branches = [narrowed(K).inferences for K in branch_sets(lifting, union)]
    around_branches = Hull(union, branches, variables=[]).box(lifting)
    known = proved_box(lifting.stated)
    variables = []
    for i, (low, high) in enumerate(around_branches):
        known_low, known_high = known[i]
        if low > known_low or high < known_high:
            variables.append(i)
    return Hull(union, branches, variables) if variables else None


def listing(lifting: Lifting) -> Listing | None:
    """List the values of the integers that turn out to have few."""
    if not lifting.domain.integers or _has_parameters(lifting):
        return None
    chain = narrowed(lifting.stated)
    ranges = unlisted_ranges(lifting, chain.case.box)
    if any(has_few_values(own.first, own.last) for own in ranges):
        return Listing(chain.inferences)
    return None


def gaps(lifting: Lifting) -> Gaps | None:
    """State the gaps of the integers that no equality lists, for as many as the limit allows."""
    if not lifting.domain.integers or _has_parameters(lifting):
        return None
    ranges = unlisted_ranges(lifting, proved_box(lifting.stated))
    chosen = []
    gaps_left = MAX_GAPS
    for own in sorted(ranges, key=lambda own: own.gaps):
        if 0 < own.gaps <= gaps_left:
            chosen.append(own)
            gaps_left -= own.gaps
    return Gaps(chosen) if chosen else None


def echelon(lifting: Lifting) -> Echelon | None:
    """Recombine exact equalities, if elimination in floats would get them wrong.

    It would if it took independent ones for dependent, or missed a contradiction among them.
    """
    equalities = lifting.region.equalities
    is_rewritten = lifting.adds_variables or lifting.domain.integers
    if is_rewritten or len(equalities) < 2 or not all(map(_is_exact, equalities)):
        return None
    rows = [dict(numeric(h).terms) for h in equalities]
    rounded = [{m: float(c) for m, c in row.items()} for row in rows]
    rough = eliminate(rounded, rank=len, constant=(), tol=DEPENDENT)
    are_clearly_independent = len(rough.solved) == len(rows)
    if are_clearly_independent:
        return None
    exact = eliminate(rows, rank=len, constant=(), tol=0)
    if exact.conflict is not None:
        floats_mislead = rough.conflict is None
    else:
        floats_mislead = len(exact.solved) != len(rough.solved)
    return Echelon() if floats_mislead else None


def _is_exact(p: Polynomial) -> bool:
    """Tell whether a polynomial is rational, and was typed with no float."""
    return p.origin is Origin.EXACT and has_rational_coefficients(p)


def _has_parameters(lifting: Lifting) -> bool:
    """Tell whether a constraint holds a parameter. No bound can then be proved."""
    return bool(parameters(lifting.region.polynomials))
