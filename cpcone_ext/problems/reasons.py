"""The ``reason`` of a result: what its evidence shows, or why there is none, in words."""

from __future__ import annotations

import math

import polymoment as pm
from polymoment.extension import clock, limited, orthant, upper_text

#: Decimals that are outside by less than this may be a completely positive matrix, rounded.
NARROW = 1e-2
REFUSED = "the verifier refused what the search proposed; try another seed"


def time_is_up(settings: pm.Settings) -> str:
    """Say that the time limit ended a call."""
    with limited(settings):
        how = "ran out" if clock.is_up() else "is too short for the next step"
    limit = "" if settings.time_limit is None else f" of {settings.time_limit:g} s"
    return f"the time limit{limit} {how}, so raise time_limit"


def accuracy(finding: orthant.Finding) -> str:
    """Say whether a proof has a tolerance."""
    if finding.tolerance:
        return f"numerically, to {finding.tolerance!r}"
    return "exactly"


def argument(ledger: orthant.MatrixLedger) -> str:
    """Name the strategies whose evidence gives the verdict."""
    match ledger.verdict:
        case orthant.Verdict.OUTSIDE:
            return ledger.witness_by
        case orthant.Verdict.INTERIOR:
            return ledger.factor_by
        case orthant.Verdict.BOUNDARY:
            return " and ".join(dict.fromkeys([ledger.factor_by, ledger.witness_by]))
    return ""


def for_verdict(ledger: orthant.MatrixLedger, finding: orthant.Finding) -> str:
    """Say what proves a verdict."""
    if ledger.verdict is orthant.Verdict.INTERIOR:
        return "A has a nonnegative factor of full rank with a strictly positive column"
    if ledger.verdict is orthant.Verdict.BOUNDARY:
        evidence = "A has a nonnegative factor and is orthogonal to a copositive witness"
        return f"{evidence}, {accuracy(finding)}"
    reason = "the witness is copositive, and its inner product with A is negative"
    if ledger.scaled.matrix.kind == "decimal" and ledger.upper > -NARROW:
        reason += ", narrowly; if the decimals are rounded, raise tol to their error"
    return reason


def for_no_verdict(ledger: orthant.MatrixLedger, settings: pm.Settings) -> str:
    """Say what is known of an undecided matrix, and what stopped the search."""
    known = "neither a factor nor a separating witness was found"
    if ledger.has_factor:
        known = "A is completely positive, but boundary and interior were not told apart"
    if math.isfinite(ledger.upper):
        known += f" (at unit diagonal, the margin is at most {upper_text(ledger.upper, 3)})"
    return f"{known}; {obstacle(ledger, settings)}"


def obstacle(ledger: orthant.MatrixLedger, settings: pm.Settings) -> str:
    """Say what stopped a search, and how close its factor came."""
    if clock.is_up():
        stop = time_is_up(settings)
    else:
        stop = ledger.limit or "every search has ended without an answer, so try another seed"
    if ledger.factor is None or ledger.has_factor:
        return stop
    return f"the best factor is off by {ledger.factor.error:.1e}; {stop}"
