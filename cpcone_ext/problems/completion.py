"""Fill in unknown entries so that a matrix is completely positive, or prove that none fit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.partial import Partial, as_partial
from cpcone_ext.problems import options
from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.conclusion import exact_boundary, obstacle
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import Completion
from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.extension import limited
from polymoment.judge.orthant.statements import Columns, MatrixProof
from polymoment.judge.orthant.verify import holds
from polymoment.orthant.arguments import glance
from polymoment.orthant.completing import fill
from polymoment.orthant.factors.columns import within_bound
from polymoment.orthant.factors.slack import interior_terms, rounded_terms
from polymoment.orthant.ledger import Inquiry, Verdict
from polymoment.orthant.matrix import (
    SymmetricMatrix,
    default_tolerance,
    exact_entries,
)
from polymoment.orthant.scaling import Scaled

#: The share of the time left in which a completion is given an exact factorization.
EXACT_SHARE = 0.3


def complete(
    partial: Any,
    *,
    tol: float | None = None,
    solver: str | None = None,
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
        See :class:`polymoment.Settings`. Only ``time_limit`` and ``seed`` matter.

    Examples
    --------
    >>> complete([[1, 1, None], [1, 1, 2], [None, 2, 4]]).matrix.round(4).tolist()
    [[1.0, 1.0, 2.0], [1.0, 1.0, 2.0], [2.0, 2.0, 4.0]]
    >>> complete([[0, 1], [1, None]])
    Completion(is_cp=False, exact=True)
    """
    settings, labels = pm.Settings(solver, max_order, time_limit, seed, memory_limit), None
    with limited(settings), suppress(TimeoutError):
        given = as_partial(partial)
        matrix, known = given
        labels, tol = matrix.labels, options.tolerance(tol, default_tolerance(matrix.rounding))
        with options.threads(len(matrix)):
            inquiry = Inquiry(given.scaled(), tol, settings, True, known)
            return replace(_completed(inquiry, given), labels=labels)
    return Completion(reason=options.time_is_up(settings), labels=labels)


def _completed(inquiry: Inquiry, given: Partial) -> Completion:
    scaled, witness = inquiry.scaled, fill(inquiry)
    reason = "v'Av is zero for the witness v v', but a known row is not orthogonal to v"
    if witness is None and inquiry.verdict is Verdict.OUTSIDE:
        witness = inquiry.witness
        reason = "the witness is copositive, zero at the unknown entries and negative against A"
    if witness is not None:
        proof = MatrixProof("not_completable", exact_entries(*given), (), witness.proof())
        Y = witness.matrix(scaled.units)
        found = Completion(is_cp=False, witness=scaled.apply(Y / np.abs(Y).max()), reason=reason)
    elif inquiry.factor and (
        inquiry.has_factor or (inquiry.verdict is Verdict.BOUNDARY and inquiry.is_closed)
    ):
        columns = within_bound(inquiry.factor.columns)
        B = columns * scaled.units[:, None]
        filled = np.where(given.known, given.matrix.values, B @ B.T)
        exact = _exact_terms(inquiry, given, filled)
        terms = rounded_terms(scaled.units, columns, EPSILON) if exact is None else exact
        tolerance = rationals.rational(inquiry.tol if exact is None else 0)
        proof = MatrixProof("completable", exact_entries(*given), terms, None, tolerance)
        accuracy = f"numerically, to {inquiry.tol!r}" if exact is None else "exactly"
        found = Completion(
            is_cp=True,
            matrix=filled,
            factor=B,
            residual=float(np.abs(scaled.apply(B @ B.T - filled)).max()),
            reason=f"the completed matrix has a nonnegative factor, {accuracy}",
        )
    else:
        return Completion(
            reason=f"neither a completion nor a witness was found; {obstacle(inquiry)}"
        )
    if not holds(proof):
        return Completion(reason="the verifier refused what the search proposed; try another seed")
    tol = float(proof.tolerance)
    return replace(
        found, exact=not tol, certificate=Certificate(proof.claim, tol, proof, asked=tol)
    )


def _exact_terms(inquiry: Inquiry, given: Partial, filled: Floats) -> list[Columns] | None:
    """Factor the completed matrix exactly, if that is easy."""
    with suppress(TimeoutError), clock.within(EXACT_SHARE * clock.remaining()):
        entries = np.where(given.known, given.matrix.stored.astype(object), filled.astype(object))
        whole = Scaled.of(SymmetricMatrix(filled, "rational", _exact=entries))
        second = Inquiry(whole, inquiry.tol, inquiry.settings)
        glance(second)
        if second.inner:
            return interior_terms(exact_entries(whole.matrix), whole.units, second.inner)
        if second.verdict is Verdict.BOUNDARY and (proof := exact_boundary(second)):
            return list(proof.factorization)
    return None
