"""A matrix's place in the cone, as a ledger shows it: in the matrix's own units, with its proof."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.errors import InputError
from polymoment.judge.orthant.statements import Claim, Columns, MatrixProof
from polymoment.judge.orthant.verify import holds, witness_matrix
from polymoment.orthant.factors.columns import residual, within_bound
from polymoment.orthant.factors.positive import duer_still
from polymoment.orthant.factors.reconstruction import exact_terms
from polymoment.orthant.factors.slack import Factor, interior_terms, rounded_terms
from polymoment.orthant.ledger import MatrixLedger, Verdict
from polymoment.orthant.matrix import exact_entries
from polymoment.orthant.proofs import Finding
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Witness

#: An exact proof of "boundary" is attempted up to this order, past which no check fits in a minute.
EXACT_ORDER = 1000
#: It may take this share of the time left. If it fails, the proof has a tolerance.
EXACT_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Location:
    """What is known of a matrix A's place in the cone of second moments on the orthant.

    Attributes
    ----------
    has_measure
        None if unknown. It can be True while boundary and interior are not told apart.
    factor, residual
        A nonnegative B with A = B B', and the largest error of that at unit diagonal.
    witness
        A copositive X, with <A, X> negative (outside) or zero to the tolerance (boundary).
    lower, upper
        Bounds on the margin along I + E, at unit diagonal.
    finding
        The verdict with its proof; None if it is "undecided".
    """

    verdict: Verdict
    has_measure: bool | None
    factor: Floats | None = None
    residual: float | None = None
    witness: Floats | None = None
    lower: float = -math.inf
    upper: float = math.inf
    finding: Finding | None = None

    @staticmethod
    def of(ledger: MatrixLedger) -> Location:
        """Read a ledger. For "boundary", this first looks for a proof without a tolerance."""
        match ledger.verdict:
            case Verdict.OUTSIDE:
                return _outside(ledger)
            case Verdict.BOUNDARY:
                return _on_the_boundary(ledger)
            case Verdict.INTERIOR:
                finding = _finding(Claim.INTERIOR, ledger.scaled, ledger.inner, None)
                return replace(_in_the_cone(ledger), finding=finding)
        if ledger.has_factor:
            return _in_the_cone(ledger)
        return Location(Verdict.UNDECIDED, None, upper=ledger.upper)

    def with_factor(self, scaled: Scaled, B: Floats) -> Location:
        """Show another factor, which is given for the scaled matrix."""
        return replace(self, factor=scaled.own_factor(B), residual=residual(scaled.values, B))

    def with_positive_columns(self, ledger: MatrixLedger) -> Location:
        """Show an interior matrix's factor in Dür and Still's form, with n positive columns."""
        if ledger.inner is None:
            return self
        B = duer_still(ledger.values, ledger.inner, ledger.upper, ledger.rng)
        return self.with_factor(ledger.scaled, B)


def _outside(ledger: MatrixLedger) -> Location:
    return Location(
        Verdict.OUTSIDE,
        has_measure=False,
        witness=_shown(ledger.scaled, ledger.witness),
        upper=ledger.upper,
        finding=_finding(Claim.OUTSIDE, ledger.scaled, None, ledger.witness),
    )


def _on_the_boundary(ledger: MatrixLedger) -> Location:
    scaled = ledger.scaled
    location = _in_the_cone(ledger)
    proof = exact_boundary(ledger)
    if proof is None:
        finding = _finding(Claim.BOUNDARY, scaled, ledger.factor, ledger.witness, ledger.tol)
        return replace(location, witness=_shown(scaled, ledger.witness), finding=finding)
    return replace(
        location,
        witness=_shown(scaled, ledger.orthogonal),
        lower=0.0,
        upper=max(ledger.upper, 0.0),
        finding=Finding.of(proof),
    )


def _shown(scaled: Scaled, witness: Witness | None) -> Floats | None:
    """Return a witness in the matrix's own units, normalised to <I + E, X> = 1 at unit diagonal."""
    if witness is None:
        return None
    X = witness.matrix(scaled.units)
    return scaled.apply(X / (X.trace() + X.sum()))


def _in_the_cone(ledger: MatrixLedger) -> Location:
    """Return the location, as yet without a proof, of a matrix that has a factor."""
    _require_no_lost_row(ledger.scaled.matrix.values)
    factor = ledger.best_factor
    assert factor is not None
    B = factor.whole() if factor.slack else within_bound(factor.columns)
    upper = max(ledger.upper, factor.lower)
    location = Location(ledger.verdict, True, lower=factor.lower, upper=upper)
    return location.with_factor(ledger.scaled, B)


def _require_no_lost_row(A: Floats) -> None:
    """Refuse a row with a zero on the diagonal and another entry, which no factor can match.

    A factor seems to match it only if the entry is so small that no float can scale it to one.
    """
    is_lost = (A.diagonal() == 0) & A.any(axis=1)
    if is_lost.any():
        raise InputError(
            f"row {np.argmax(is_lost) + 1} has a zero on the diagonal, so it would have to be "
            "zero; but its other entries are too small beside their own diagonal for a witness in "
            "floats. Set them to zero or rescale the matrix"
        )


def _finding(
    claim: Claim,
    scaled: Scaled,
    factor: Factor | None,
    witness: Witness | None,
    tolerance: float = 0.0,
) -> Finding:
    """Defer writing out a proof: for a large matrix that takes longer than finding it did."""
    return Finding(claim, tolerance, partial(_proof, claim, scaled, factor, witness, tolerance))


def _proof(
    claim: Claim, scaled: Scaled, factor: Factor | None, witness: Witness | None, tolerance: float
) -> MatrixProof:
    A = exact_entries(scaled.matrix)
    terms: list[Columns] = []
    if factor is not None and factor.slack:
        terms = interior_terms(A, scaled.units, factor)
    elif factor is not None:
        terms = rounded_terms(scaled.units, factor.columns, EPSILON)
    copositive = None if witness is None else witness.proof()
    return MatrixProof(claim, A, terms, copositive, rationals.rational(tolerance))


def exact_boundary(ledger: MatrixLedger) -> MatrixProof | None:
    """Return a checked proof of "boundary" without a tolerance, if one is found.

    It needs a witness that is exactly orthogonal to the matrix, and a factor in rationals.
    """
    scaled = ledger.scaled
    if ledger.factor is None or ledger.orthogonal is None:
        return None
    if not ledger.has_factor or len(scaled) > EXACT_ORDER:
        return None
    with suppress(TimeoutError), clock.budget(EXACT_SHARE * clock.remaining()):
        witness = ledger.orthogonal.proof()
        X = witness_matrix(len(scaled), witness)
        terms = exact_terms(scaled, ledger.factor.columns, X, ledger.rng)
        if terms is not None:
            proof = MatrixProof(Claim.BOUNDARY, exact_entries(scaled.matrix), terms, witness)
            if holds(proof):
                return proof
    return None
