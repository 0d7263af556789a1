"""Round a dual solution to an identity without a residual (after Peyrl and Parrilo).

On an unbounded set the smallest residual could hide a well, so there must be none. For a bound
slightly below the optimum, the identities

    objective - bound = squares + equations + slack

form a convex set with room inside. The slack is a nonnegative number; it lets the identity prove
more than it needs to. For infeasibility, the left side is -1. The stages are these:

1. A solver finds Gram matrices well inside that set (:func:`inner_point`).
2. Where all such matrices are singular, their common kernel is guessed (``faces``).
3. Their entries (``unknown_grams``) are moved onto the identity exactly (``linear_conditions``).
4. They are shown to be positive semidefinite still (``semidefinite``).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.maps import CONSTANT, Block, BlockRow, Column, Form
from polymoment.algebra.polynomial import UNIT, Origin
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest, rational, vector
from polymoment.assembly.build import Assembled
from polymoment.assembly.sdp import SDP
from polymoment.certify.duals import Dual
from polymoment.certify.faces import faces
from polymoment.certify.linear_conditions import Coefficients, LinearConditions
from polymoment.certify.semidefinite import as_gram, is_clearly_indefinite
from polymoment.certify.unknown_grams import UnknownGram, restricted, symmetric_matrices
from polymoment.solvers.driver import solve_sdp
from polymoment.solvers.registry import Solver

#: The accuracy asked of the solver for the inner point.
ACCURACY = 1e-12
#: The row of a moment matrix that belongs to the polynomial 1.
ROW_OF_ONE = BlockRow(0, ())
#: The moment that is the number 1.
NUMBER = Column(CONSTANT, ())
#: The constant 1 as a block, whose Gram matrix is the slack.
SLACK = Block((({CONSTANT: UNIT},),), (ROW_OF_ONE,), CONSTANT, 0)


def inner_point(
    built: Assembled, constant: Rational | None, solver: Solver | None
) -> list[Floats] | None:
    """Return Gram matrices well inside those that prove a bound, or for None, infeasibility.

    The last is the slack's. The result is None if the solver returns no dual.
    """
    sdp = built.sdp.with_constant(1.0)
    if built.echelon.conflict is not None:  # The equations alone are contradictory.
        return [np.zeros(labels.shape) for labels in sdp.labels]
    if constant is None:
        cost = np.zeros(len(sdp.cost))
        cost[0] = -1.0
    else:
        cost = sdp.cost.copy()
        cost[0] -= nearest(constant)
    # With the constant column made an unknown, the dual has no objective left. Every identity is
    # then optimal, and an interior-point method ends in the middle of them.
    no_constants = sparse.csr_array((sdp.rows.shape[0], 1))
    rows = sparse.hstack([no_constants, sdp.rows], format="csr")
    return solve_sdp(SDP(np.append(0.0, cost), rows, sdp.labels), solver, ACCURACY).duals


def exact_duals(built: Assembled, constant: Rational | None, grams: list[Floats]) -> Iterator[Dual]:
    """Yield identities near the Gram matrices of :func:`inner_point`, one for each likely face."""
    left = _left_side(built, constant)
    equations = equations_of(built)
    blocks = [*built.blocks, SLACK]
    is_irrational = any(p.origin is Origin.IRRATIONAL for p in built.program.polynomials)
    for ranges in faces(grams, np.append(built.sdp.block_scales, 1.0)):
        unknowns = [
            UnknownGram(block, built.basis(block.owner), span, restricted(Z, span))
            for block, span, Z in zip(blocks, ranges, grams)
        ]
        dual = _rounded(left, equations, unknowns, is_ray=constant is None)
        if dual is None:
            continue
        yield _with_room(blocks, dual) if is_irrational else _without_slack(built, dual)


def coefficients(built: Assembled, form: Form) -> Coefficients:
    """Return a form's coefficient of each moment, in the relaxation's bases."""
    found = {}
    for owner, p in form.items():
        for word, c in built.basis(owner).expand(p).items():
            found[Column(owner, word)] = c
    return found


def _left_side(built: Assembled, constant: Rational | None) -> Coefficients:
    """Return the objective less a bound, or for None, the number -1."""
    if constant is None:
        return {NUMBER: -ONE}
    left = coefficients(built, built.program.objective)
    left[NUMBER] = left.get(NUMBER, ZERO) - constant
    return left


def equations_of(built: Assembled) -> list[Coefficients]:
    """List the relaxation's equations in rationals: the program's, and then each L(h w) = 0."""
    equations = [coefficients(built, form) for form in built.program.equalities]
    for group in built.plan.multiples:
        basis = built.bases[group.owner]
        h = basis.expand(group.h)
        for w in group.monomials:
            multiple = basis.times(h, {w: ONE})
            equations.append({Column(group.owner, word): c for word, c in multiple.items()})
    return equations


def _rounded(
    left: Coefficients,
    equations: Sequence[Coefficients],
    unknowns: Sequence[UnknownGram],
    is_ray: bool,
) -> Dual | None:
    """Return an exact identity near the guesses; None if one of its matrices is not PSD."""
    count = len(equations)
    forms = list(equations)
    guess = [0.0] * count
    room = [np.inf] * count
    for unknown in unknowns:
        forms += unknown.forms()
        guess += unknown.entries
        room += unknown.room
    orders = [len(unknown.guess) for unknown in unknowns]
    conditions = LinearConditions(forms, left, np.array(room))

    near = conditions.nearly_solved(np.array(guess))
    if not np.isfinite(near).all():
        return None
    for Z in symmetric_matrices(near[count:].tolist(), orders):
        if Z and is_clearly_indefinite(np.array(Z)):  # Exact arithmetic would be wasted.
            return None

    values = conditions.solved(vector(near))
    if values is None:
        return None
    grams = []
    for S, unknown in zip(symmetric_matrices(values[count:], orders), unknowns):
        gram = as_gram(S)
        if gram is None:
            return None
        grams.append(replace(gram, change=unknown.span or []))
    return Dual(grams, values[:count], is_ray)


def _with_room(blocks: Sequence[Block], dual: Dual) -> Dual:
    """Leave some squares of monomials out of an identity, so that they are its residual.

    Irrational coefficients were rounded, and the judge needs positive even terms to dominate that
    error on an unbounded set. They are taken from each moment matrix's dominant diagonal.
    """
    grams = []
    for block, gram in zip(blocks, dual.grams):
        dominant = [list(row) for row in gram.dominant]
        if block.source == 0 and not gram.change:
            for i, row in enumerate(dominant):
                row[i] /= 2
        grams.append(replace(gram, dominant=dominant))
    return replace(dual, grams=grams)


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
