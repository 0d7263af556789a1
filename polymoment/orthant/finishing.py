"""Turn a rough factor or a rough witness into one that decides, and offer it to a ledger.

A solver or a local method stops at a few digits. A verdict needs a factor at rounding level, with
the right slack; and an exact "boundary" needs a witness that is exactly orthogonal to the matrix.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, islice

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.orthant.factors.columns import residual
from polymoment.orthant.factors.search import CONVERGED, PATIENT_WINDOW, FactorSearch
from polymoment.orthant.ledger import MatrixLedger, Separation
from polymoment.orthant.scaling import centre
from polymoment.orthant.witnesses.raised import reconstructed
from polymoment.orthant.witnesses.witness import Witness

#: A factor or a margin this close to the mark is worth finishing. A solver is far more accurate,
#: and a descent from here converges in a few steps if it converges at all.
NEARLY = 1e-3
#: The fresh starts that are tried where a descent from a given factor fails.
FRESH_STARTS = 4


def seek_factor(ledger: MatrixLedger, propose: Callable[[FactorSearch], Floats]) -> None:
    """Offer what ``propose`` finds, for each slack with which a factor would decide."""
    n = len(ledger.values)
    for slack in ledger.useful_slacks():
        if ledger.separation is Separation.CLEAR or ledger.inner is not None:
            return
        if slack == 0 and ledger.has_converged_factor:
            return
        target = ledger.values - slack * centre(n)
        B = propose(FactorSearch(target, ledger.rng, ledger.known))
        error = ledger.offer_factor(B, slack).error
        if ledger.inner is not None or error <= CONVERGED:
            return
        ledger.misfit = np.linalg.norm(B @ B.T - target, axis=1)
        if slack > 0 and error < NEARLY and not ledger.has_converged_factor:
            # The matrix may be on the boundary, where only the slack stood in the way.
            search = FactorSearch(ledger.values, ledger.rng, ledger.known)
            ledger.offer_factor(search.improve(B))


def finish_factor(ledger: MatrixLedger, columns: Floats) -> None:
    """Refine an approximate factor of the ledger's ``values`` to rounding level, and offer it."""
    seek_factor(ledger, lambda search: search.improve(columns, PATIENT_WINDOW))


def moved_factor(target: Floats, start: Floats, rng: np.random.Generator) -> Floats | None:
    """Find a factor of a matrix of size one, given that of a nearby matrix; None if that fails."""
    search = FactorSearch(target, rng)
    nearby = search.improve(start, PATIENT_WINDOW)
    for B in chain([nearby], islice(search.attempts(), FRESH_STARTS)):
        if residual(target, B) <= CONVERGED:
            return B
    return None


def finish_witness(ledger: MatrixLedger, witness: Witness) -> None:
    """Offer the witness of small fractions that a nearly orthogonal one may approximate."""
    if ledger.scaled.matrix.kind == "float":  # Such data is not exactly on the boundary.
        return
    if ledger.separation is Separation.CLEAR or ledger.orthogonal is not None:
        return
    exact = reconstructed(witness, ledger.scaled, ledger.rng)
    if exact is not None:
        ledger.offer_witness(exact)
