"""The nearest completely positive matrix. A factor bounds the distance above, a witness below."""

from __future__ import annotations

from contextlib import suppress

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options, reasons
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import (
    Projection,
    certificate_of,
)
from polymoment.extension import Solver, limited, orthant


def nearest(
    A: object,
    *,
    tol: float = orthant.TOLERANCE,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Projection:
    """Minimise the Frobenius norm of P - A over the completely positive P.

    Parameters
    ----------
    tol
        The gap at which the bounds have met, relative to the largest entry of A.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`.

    Examples
    --------
    >>> found = nearest([[1, 3], [3, 1]])
    >>> round(found.lower, 4), found.matrix.round(4).tolist()
    (2.0, [[2.0, 2.0], [2.0, 2.0]])
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    tol = options.tolerance(tol, orthant.TOLERANCE)
    bracket = None
    with limited(settings), suppress(TimeoutError):
        matrix = as_matrix(A)
        bracket = orthant.DistanceBracket(matrix, tol, seed)
        with options.threads(len(matrix)):
            bracket.narrow(options.strategies(settings))
    if bracket is None:
        return Projection(reason=reasons.time_is_up(settings))
    return Projection(
        lower=bracket.lower,
        upper=bracket.upper,
        closed=bracket.is_closed,
        matrix=bracket.matrix,
        factor=bracket.factor,
        witness=bracket.witness_matrix(),
        certificate=certificate_of(bracket.conclude()),
        reason=_reason(bracket, settings),
        labels=matrix.labels,
    )


def _reason(bracket: orthant.DistanceBracket, settings: pm.Settings) -> str:
    if bracket.is_closed:
        return "the bounds meet to the tolerance"
    if bracket.is_out_of_rounds:
        return "the bounds are still apart after the last round, so raise tol"
    return reasons.time_is_up(settings)
