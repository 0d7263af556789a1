"""The optimum of the paper's (P1): the largest lambda that keeps A - lambda C in the cone."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options, reasons
from cpcone_ext.problems.classification import locate_direction
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import (
    Margin,
    certificate_of,
)
from polymoment.extension import Floats, Solver, clock, limited, orthant


def margin(
    A: object,
    direction: object = None,
    *,
    tol: float = orthant.TOLERANCE,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Margin:
    """Bracket the largest lambda for which A - lambda C is completely positive.

    Parameters
    ----------
    direction
        A completely positive C, by default I + E; a vector b stands for b b'.
    tol
        The gap at which the bracket is closed, relative to the least A_ii / C_ii plus |lambda|.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`.

    Examples
    --------
    >>> found = margin([[4, 1], [1, 4]])
    >>> round(found.lower, 5), round(found.upper, 5)
    (1.0, 1.0)
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    bracket = None
    with limited(settings), suppress(TimeoutError):
        matrix = as_matrix(A)
        C = direction_matrix(direction, len(matrix))
        tol = options.tolerance(tol, orthant.TOLERANCE)
        with options.threads(len(matrix)):
            if direction is None:
                root = np.column_stack([np.ones(len(C)), np.eye(len(C))])
            else:
                root = _factor_of_direction(C, settings)
            bracket = orthant.MarginBracket(matrix, C, root, tol, seed)
            bracket.narrow(options.strategies(settings))
            is_late = clock.is_up()
    if bracket is None:
        return Margin(reason=reasons.time_is_up(settings))

    finding = bracket.conclude()
    best = bracket.best
    return Margin(
        lower=bracket.lower,
        upper=bracket.upper,
        closed=bracket.is_closed,
        rigorous=not finding.tolerance,
        point=None if best is None else matrix.values - best.value * C.values,
        factor=None if best is None else best.columns(),
        witness=bracket.witness_matrix(),
        certificate=certificate_of(finding),
        reason=_reason(bracket, is_late, settings),
        labels=matrix.labels,
    )


def _factor_of_direction(C: orthant.SymmetricMatrix, settings: pm.Settings) -> Floats:
    """Return a nonnegative factor of the user's direction, which must have one."""
    location = locate_direction(C, settings)
    if location.factor is None:
        raise pm.InputError(
            f"the direction must be completely positive, but its verdict is '{location.verdict}'"
        )
    return location.factor


def _reason(bracket: orthant.MarginBracket, is_late: bool, settings: pm.Settings) -> str:
    if bracket.upper == -math.inf:
        return "no lambda will do: the witness is orthogonal to C and negative against A"
    if bracket.is_closed:
        return "a factor of A - lower C and a copositive witness meet to the tolerance"
    if is_late:
        return reasons.time_is_up(settings)
    return "between the bounds, neither a factor nor a witness was found"
