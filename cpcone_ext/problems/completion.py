"""Fill in unknown entries so that a matrix is completely positive, or prove that none fit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import polymoment as pm
from cpcone_ext.matrices.partial import as_partial
from cpcone_ext.problems import options, reasons
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import (
    Completion,
    certificate_of,
)
from polymoment.extension import Solver, limited, orthant


def complete(
    partial: object,
    *,
    tol: float | None = None,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Completion:
    """Choose the unknown entries so that the matrix is completely positive, or prove that none do.

    Parameters
    ----------
    partial
        A matrix as for :func:`classify`, in which None, NaN or a masked entry is unknown, on the
        diagonal too. An entry is known if its mirror image is.
    tol
        As in :func:`classify`.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`.

    Examples
    --------
    >>> complete([[1, 1, None], [1, 1, 2], [None, 2, 4]]).matrix.round(4).tolist()
    [[1.0, 1.0, 2.0], [1.0, 1.0, 2.0], [2.0, 2.0, 4.0]]
    >>> complete([[0, 1], [1, None]])
    Completion(is_cp=False, exact=True)
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    labels = None
    with limited(settings), suppress(TimeoutError):
        given = as_partial(partial)
        labels = given.matrix.labels
        tol = options.tolerance(tol, orthant.default_tolerance(given.matrix.rounding))
        with options.threads(len(given.matrix)):
            search = orthant.CompletionSearch(given, tol, seed)
            found = search.run(options.strategies(settings))
        if found is not None:
            return replace(_completion(found), labels=labels)
        obstacle = reasons.obstacle(search.ledger, settings)
        reason = f"neither a completion nor a witness was found; {obstacle}"
        return Completion(reason=reason, labels=labels)
    return Completion(reason=reasons.time_is_up(settings), labels=labels)


def _completion(found: orthant.Completed) -> Completion:
    if found.finding is None:
        return Completion(reason=reasons.REFUSED)
    return Completion(
        is_cp=found.factor is not None,
        matrix=found.matrix,
        factor=found.factor,
        residual=found.residual,
        witness=found.witness,
        exact=not found.finding.tolerance,
        certificate=certificate_of(found.finding),
        reason=_reason(found, found.finding),
    )


def _reason(found: orthant.Completed, finding: orthant.Finding) -> str:
    if found.factor is not None:
        return f"the completed matrix has a nonnegative factor, {reasons.accuracy(finding)}"
    reason = "the witness is copositive, zero at the unknown entries and negative against A"
    if found.is_broken_kernel:
        reason = "v'Av is zero for the witness v v', but a known row is not orthogonal to v"
    if found.determined:
        return f"the kernels of known blocks determine further entries; with those, {reason}"
    return reason
