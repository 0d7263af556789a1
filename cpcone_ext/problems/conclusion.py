"""From the evidence of an inquiry to a result with its certificate, in the matrix's own units."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

import numpy as np

from cpcone_ext.problems.certificate import Certificate
from cpcone_ext.problems.options import time_is_up
from cpcone_ext.problems.results import Classification
from polymoment import InputError, clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.extension import upper_text
from polymoment.judge.orthant.statements import MatrixProof
from polymoment.judge.orthant.verify import holds, witness_matrix
from polymoment.orthant.factors.columns import residual, within_bound
from polymoment.orthant.factors.reconstruction import exact_terms
from polymoment.orthant.factors.slack import Factor, interior_terms, rounded_terms
from polymoment.orthant.ledger import Inquiry, Verdict
from polymoment.orthant.matrix import exact_entries
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Witness

#: An exact boundary proof is attempted up to this order, in this share of the time left.
EXACT_ORDER, EXACT_SHARE = 1000, 0.5
#: Decimals that are outside by less than this may be a rounded CP matrix.
NARROW = 1e-2
GAVE_UP = "every search has ended without an answer, so try another seed"


def conclude(inquiry: Inquiry) -> Classification:
    """State what an inquiry has found."""
    scaled, verdict = inquiry.scaled, inquiry.verdict
    witness = inquiry.witness if verdict in (Verdict.OUTSIDE, Verdict.BOUNDARY) else None
    is_cp = None
    if verdict is not Verdict.UNDECIDED or inquiry.has_factor:
        is_cp = verdict is not Verdict.OUTSIDE
    if is_cp:
        _require_no_lost_row(scaled.matrix.values)
    found = (inquiry.inner or inquiry.factor) if is_cp else None
    certificate, lower = None, found.lower if found else -math.inf
    if verdict is Verdict.BOUNDARY and (proof := exact_boundary(inquiry)):
        certificate, witness, lower = Certificate("boundary", 0.0, proof), inquiry.orthogonal, 0.0
    elif verdict is not Verdict.UNDECIDED:
        tolerance = inquiry.tol if verdict is Verdict.BOUNDARY else 0.0
        build = partial(_proof, str(verdict), scaled, found, witness, tolerance)
        certificate = Certificate(str(verdict), tolerance, build, asked=tolerance)
    B = None if found is None else found.whole() if found.slack else within_bound(found.columns)
    X = None
    if witness is not None:
        Y = witness.matrix(scaled.units)
        X = scaled.apply(Y / (Y.trace() + Y.sum()))
    return Classification(
        verdict=verdict,
        is_cp=is_cp,
        factor=None if B is None else B * scaled.units[:, None],
        residual=None if B is None else residual(scaled.values, B),
        witness=X,
        exact=certificate is not None and certificate.is_exact,
        certificate=certificate,
        argument="" if verdict is Verdict.UNDECIDED else _argument(inquiry),
        reason=_reason(inquiry, certificate),
        lower=lower,
        upper=max(inquiry.upper, lower),
        tol=inquiry.tol,
        steps=tuple(inquiry.steps),
        labels=scaled.matrix.labels,
    )


def _require_no_lost_row(A: Floats) -> None:
    """Refuse a row with a zero on the diagonal and another entry, which no factor can match.

    A factor seems to match it only if the entry is so small that no float can scale it to one.
    """
    for i in np.flatnonzero((A.diagonal() == 0) & A.any(axis=1))[:1]:
        raise InputError(
            f"row {i + 1} has a zero on the diagonal, so it would have to be zero; but its other "
            "entries are too small beside their own diagonal for a witness in floats. Set them "
            "to zero or rescale the matrix"
        )


def _proof(
    claim: str, scaled: Scaled, factor: Factor | None, witness: Witness | None, tolerance: float
) -> MatrixProof:
    matrix, terms = exact_entries(scaled.matrix), []
    if factor is not None and factor.slack:
        terms = interior_terms(matrix, scaled.units, factor)
    elif factor is not None:
        terms = rounded_terms(scaled.units, factor.columns, EPSILON)
    copositive = None if witness is None else witness.proof()
    return MatrixProof(claim, matrix, terms, copositive, rationals.rational(tolerance))


def exact_boundary(inquiry: Inquiry) -> MatrixProof | None:
    """Return a checked proof of "boundary" without a tolerance, if one is found."""
    scaled, factor = inquiry.scaled, inquiry.factor
    if not (factor and inquiry.orthogonal and inquiry.has_factor) or len(scaled) > EXACT_ORDER:
        return None
    with suppress(TimeoutError), clock.budget(EXACT_SHARE * clock.remaining()):
        witness = inquiry.orthogonal.proof()
        X = witness_matrix(len(scaled), witness)
        if (terms := exact_terms(scaled, factor.columns, X, inquiry.rng)) is not None:
            proof = MatrixProof("boundary", exact_entries(scaled.matrix), terms, witness)
            return proof if holds(proof) else None
    return None


def _argument(inquiry: Inquiry) -> str:
    used = {"outside": ["witness"], "interior": ["factor"], "boundary": ["factor", "witness"]}
    return " and ".join(dict.fromkeys(inquiry.credits[kind] for kind in used[inquiry.verdict]))


def _reason(inquiry: Inquiry, certificate: Certificate | None) -> str:
    if inquiry.verdict is Verdict.OUTSIDE:
        narrow = inquiry.scaled.matrix.kind == "decimal" and inquiry.upper > -NARROW
        hint = ", narrowly; if the decimals are rounded, raise tol to their error" if narrow else ""
        return f"the witness is copositive, and its inner product with A is negative{hint}"
    if inquiry.verdict is Verdict.INTERIOR:
        return "A has a nonnegative factor of full rank with a strictly positive column"
    if certificate is not None:
        accuracy = "exactly" if certificate.is_exact else f"numerically, to {inquiry.tol!r}"
        return f"A has a nonnegative factor and is orthogonal to a copositive witness, {accuracy}"
    known = "neither a factor nor a separating witness was found"
    if inquiry.has_factor:
        known = "A is completely positive, but boundary and interior were not told apart"
    if np.isfinite(inquiry.upper):
        known += f" (at unit diagonal, the margin is at most {upper_text(inquiry.upper, 3)})"
    return f"{known}; {obstacle(inquiry)}"


def obstacle(inquiry: Inquiry) -> str:
    """Say what stopped an inquiry, and how close its factor came."""
    closest = inquiry.factor and not inquiry.has_factor
    factor = (
        f"the best factor is off by {inquiry.factor.error:.1e}; "
        if inquiry.factor and closest
        else ""
    )
    if clock.is_up():
        return factor + time_is_up(inquiry.settings)
    return factor + (inquiry.limit or GAVE_UP)
