"""The evidence that can be made of a solved relaxation's dual, from the cheapest to the costliest.

1. The solver's dual, rounded. Its residual is charged to the bound, which needs bounded sets.
2. The same after polishing, which shrinks that residual to rounding.
3. An identity without a residual, for a bound a little below the solver's value. This takes a
   solve for each such *target*, but holds on any set.

A residual is charged at the mass of its measure. For a *heavy* measure, whose mass has no known
bound, it must be covered by a positive constant instead. Such a dual takes the place of 1 and 2.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.maps import Column
from polymoment.algebra.rationals import rational
from polymoment.assembly.sdp import SDP
from polymoment.certify.duals import rounded
from polymoment.certify.polish import can_polish, factors_of, polish
from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.solved import Solved

#: The constant that is left to a heavy measure is at least this share of the cost, which is well
#: above its rounding.
LEAST_MARGIN = 1e-10


def proposals(
    solved: Solved,
    targets: Sequence[float],
    is_bounded: bool,
    is_wanted: Callable[[float], bool],
    heavy: Sequence[int] = (),
) -> Iterator[st.Multipliers]:
    """Yield ever costlier evidence, for bounds from the solver's value down to the targets.

    The caller stops as soon as it has enough, and ``is_wanted`` tells whether a target would
    still improve on what it has.
    """
    duals = solved.outcome.duals
    has_goal = solved.is_ray or len(targets) > 0
    is_contradictory = solved.built.echelon.conflict is not None
    if not is_contradictory and (duals is None or not has_goal):
        return
    if duals is not None and is_bounded:
        if heavy:
            yield from _with_margin(solved, factors_of(duals), heavy)
        else:
            yield from _with_residuals(solved, factors_of(duals), targets)
    if solved.is_ray:
        yield from solved.exact(None, solved.settings)
        return
    for target in targets:
        if is_wanted(target):
            yield from solved.exact(rational(target), solved.settings)


def as_it_is(solved: Solved) -> st.Multipliers | None:
    """Return the solver's own dual, or the combination of equations that is a contradiction."""
    if solved.built.echelon.conflict is not None:
        return next(solved.exact(None, solved.settings), None)
    if solved.outcome.duals is None:
        return None
    factors = factors_of(solved.outcome.duals)
    return next(_written(solved, factors, _cost(solved, solved.built.full)), None)


def _with_residuals(
    solved: Solved, factors: list[Floats], targets: Sequence[float]
) -> Iterator[st.Multipliers]:
    """Yield the dual as it is, then polished, and then polished to prove just the first target.

    The last has room to spare, and so converges where the optimal dual is not attained.
    """
    sdp = solved.built.sdp
    full_cost = _cost(solved, solved.built.full)
    yield from _written(solved, factors, full_cost)
    if not can_polish(factors):
        return
    yield from _written(solved, polish(sdp, _cost(solved, sdp), factors, None), full_cost)
    if not solved.is_ray:
        yield from _written(solved, polish(sdp, sdp.cost, factors, targets[0]), full_cost)


def _with_margin(
    solved: Solved, factors: list[Floats], heavy: Sequence[int]
) -> Iterator[st.Multipliers]:
    """Yield a dual that leaves each heavy measure a positive constant, which covers its residual.

    It is the dual of the objective less a little of these masses: as much as the solver's residual.
    """
    built = solved.built
    masses = np.zeros(len(built.columns))
    for owner in heavy:
        mass = Column(owner, ())
        if mass in built.place:
            masses[built.place[mass]] = 1.0
    cost = _cost(solved, built.full)
    residual = cost @ built.lift - built.sdp.fold([L @ L.T for L in factors]) @ built.sdp.rows
    margin = np.abs(residual[1:]).sum() + LEAST_MARGIN * np.abs(cost).max()
    tilted = cost - margin * masses
    if can_polish(factors):
        factors = polish(built.sdp, tilted @ built.lift, factors, None)
    yield from _written(solved, factors, tilted)


def _cost(solved: Solved, sdp: SDP) -> Floats:
    """Return what the dual must add up to: a program's cost, or zero for a ray."""
    return np.zeros(len(sdp.cost)) if solved.is_ray else sdp.cost


def _written(solved: Solved, factors: Sequence[Floats], cost: Floats) -> Iterator[st.Multipliers]:
    """Yield the evidence of some factors for a cost on the moments, unless its numbers overflow."""
    dual = rounded(solved.built, factors, solved.is_ray, cost)
    if dual is not None:
        yield solved.evidence(dual)
