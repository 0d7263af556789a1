"""Round a dual solution to an identity without a residual (after Peyrl and Parrilo).

On an unbounded set the smallest residual could hide a well, so there must be none. For a bound
slightly below the optimum, the identities

    objective - bound = squares + equations + slack

form a convex set with room inside. The slack is a nonnegative number; it lets the identity prove
more than it needs to. For infeasibility, the left side is -1. To find one of these identities is a
sum-of-squares program without an objective, and ``solutions`` solves it as any other.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, Block, BlockRow, Form, total
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest, rational
from polymoment.assembly.build import Assembled
from polymoment.assembly.sdp import SDP
from polymoment.certify.duals import Dual
from polymoment.certify.facial_reduction import Face
from polymoment.certify.rounding import rounded_duals
from polymoment.certify.solutions import middles
from polymoment.solvers.registry import Solver

#: The row of a moment matrix that belongs to the polynomial 1.
ROW_OF_ONE = BlockRow(0, ())
#: The constant 1 as a block, whose Gram matrix is the slack.
SLACK = Block((({CONSTANT: UNIT},),), (ROW_OF_ONE,), CONSTANT, 0)
#: A search has other ways to a bound, such as a weaker level, so its identity gets one solve.
MAX_SOLVES = 1


def exact_duals(
    built: Assembled, frames: Sequence[Frame], constant: Rational | None, solver: Solver | None
) -> Iterator[Dual]:
    """Yield identities without a residual for a bound, or for None, for infeasibility."""
    whole = Face.whole(_for_bound(built, constant), frames)
    # No zero is expected at the origin, which a distant frame could not tell from one at infinity.
    whole = replace(whole, points=(), slack=len(built.blocks))
    if built.echelon.conflict is not None:  # The equations alone are contradictory.
        duals = rounded_duals(whole.without_squares(), [])
    else:
        duals = (middle.dual for middle in middles(iter([whole]), solver, MAX_SOLVES))
    for dual in duals:
        yield _without_slack(built, replace(dual, is_ray=constant is None))


def _for_bound(built: Assembled, constant: Rational | None) -> Assembled:
    """Return the relaxation whose dual solutions are the identities for a bound.

    With the constant column made an unknown, the dual has one more equation and no objective.
    """

    def left_side(cost: Floats) -> Floats:
        left = np.zeros(len(cost)) if constant is None else cost.copy()
        left[0] -= 1.0 if constant is None else nearest(constant)
        return left

    objective: Form = {CONSTANT: -UNIT}
    if constant is not None:
        objective = total([built.program.objective, {CONSTANT: UNIT.scaled(-constant)}])
    full = built.full.with_constant(1.0)
    sdp = built.sdp.with_constant(1.0)
    no_constants = sparse.csr_array((sdp.rows.shape[0], 1))
    rows = sparse.hstack([no_constants, sdp.rows], format="csr")
    return replace(
        built,
        program=replace(built.program, objective=objective),
        blocks=[*built.blocks, SLACK],
        full=replace(full, cost=left_side(full.cost)),
        sdp=SDP(np.append(0.0, left_side(sdp.cost)), rows, sdp.labels),
    )


def _without_slack(built: Assembled, dual: Dual) -> Dual:
    """Where a mass is prescribed, write the slack as a constant square under that measure.

    The identity for a minimum then reads  f - bound = ...  with the very bound that it reports.
    For an equation a L(1) + b = 0, the slack s is (s / b) (a L(1) + b) - (s a / b) L(1).
    """
    *grams, last = dual.grams
    slack = sum((w * v**2 for w, [v] in zip(last.weights, last.vectors)), ZERO)
    if slack == 0:
        return dual
    for k, (block, gram) in enumerate(zip(built.blocks, grams)):
        if block.source != 0 or ROW_OF_ONE not in block.rows or gram.change:
            continue
        equation = _mass_equation(built.program.equalities, block.owner)
        if equation is None:
            continue
        j, a, b = equation
        one = [ONE if row == ROW_OF_ONE else ZERO for row in block.rows]
        grams[k] = replace(
            gram, weights=[*gram.weights, -slack * a / b], vectors=[*gram.vectors, one]
        )
        multipliers = list(dual.multipliers)
        multipliers[j] += slack / b
        return Dual(grams, multipliers, dual.is_ray)
    return dual


class _MassEquation(NamedTuple):
    """The equality a L(1) + b = 0, with its number among the program's."""

    number: int
    a: Rational
    b: Rational


def _mass_equation(equalities: Sequence[Form], owner: int) -> _MassEquation | None:
    """Find an equality that prescribes a positive mass for a measure."""
    for number, form in enumerate(equalities):
        if set(form) == {owner, CONSTANT} and form[owner].degree == 0:
            a = rational(form[owner](()))
            b = rational(form[CONSTANT](()))
            if a * b < 0:
                return _MassEquation(number, a, b)
    return None
