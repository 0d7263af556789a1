"""Choose the unknown entries of a partial matrix so that it has a factor, or show that none do.

A copositive matrix with a zero on its diagonal has a nonnegative row there. So, but for a negative
entry, only the rows with a known diagonal can give a witness, and they are decided first. Their
factor is then extended to the other rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.judge.orthant.statements import Claim, Columns, MatrixProof
from polymoment.judge.orthant.verify import holds
from polymoment.orthant.factors.columns import within_bound
from polymoment.orthant.factors.slack import interior_terms, rounded_terms
from polymoment.orthant.finishing import seek_factor
from polymoment.orthant.ledger import Goal, MatrixLedger, Verdict
from polymoment.orthant.matrix import PartialMatrix, SymmetricMatrix, exact_entries
from polymoment.orthant.proofs import Finding
from polymoment.orthant.questions.kernels import Refutation, follow_kernels, offer_block_witnesses
from polymoment.orthant.questions.location import exact_boundary
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.schedule import finish, pursue, race
from polymoment.orthant.strategies import (
    FACTOR_SEARCH,
    GLANCE,
    MULTIPLIERS,
    STEP_SHARE,
    STRATEGIES,
    Strategy,
)

#: The share of the time left in which a completion is given an exact factorization.
EXACT_SHARE = 0.3
#: The share in which kernels are followed. Most partial matrices have a completion.
KERNEL_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Completed:
    """The answer about a partial matrix: a completion with its factor, or else a witness.

    Attributes
    ----------
    finding
        The claim with its proof; None if the judge has refused what the search proposed.
    residual
        The largest error of the factor's product on the known entries, at unit diagonal.
    determined
        The number of kernel vectors that determine entries before the witness applies.
    is_broken_kernel
        Whether the witness is v v' with v'Av = 0, though a known row of A v is not zero.
    """

    finding: Finding | None
    matrix: Floats | None = None
    factor: Floats | None = None
    residual: float | None = None
    witness: Floats | None = None
    determined: int = 0
    is_broken_kernel: bool = False


class CompletionSearch:
    """Looks for a completion and for a refutation. Make one, and call :meth:`run`.

    Attributes
    ----------
    ledger
        The evidence so far, which says what came nearest if there is no answer.
    """

    def __init__(self, partial: PartialMatrix, tol: float, seed: int = 0) -> None:
        self._partial = partial
        self._knows_diagonal = bool(partial.known.diagonal().all())
        scaled = Scaled.of_partial(partial)
        self.ledger = MatrixLedger(scaled, tol, seed, Goal.MEMBERSHIP, partial.known)

    def run(self, strategies: Sequence[Strategy] = STRATEGIES) -> Completed | None:
        """Return the answer with its proof, or None if there is none within the limits."""
        refutation = self.search(strategies)
        if refutation is not None:
            return self._refuted(refutation)
        # With a known diagonal the completable matrices form a closed set, and near is enough.
        is_near = self.ledger.verdict is Verdict.BOUNDARY and self._knows_diagonal
        if self.ledger.has_factor or is_near:
            return self._completed()
        return None

    def search(self, strategies: Sequence[Strategy] = STRATEGIES) -> Refutation | None:
        """Offer the ledger factors and witnesses; return a refutation if there is one."""
        ledger = self.ledger
        with ledger.crediting("least eigenvalue of a known block"):
            offer_block_witnesses(ledger)
        if not self._knows_diagonal and not ledger.is_settled:
            with suppress(TimeoutError), clock.within(KERNEL_SHARE * clock.remaining()):
                refutation = follow_kernels(ledger)
                if refutation is not None:
                    return refutation
        if self._partial.known.diagonal().any() and not ledger.is_settled:
            self._decide_core(strategies)
        if not self._knows_diagonal and ledger.verdict is not Verdict.OUTSIDE:
            finish(race(ledger, [FACTOR_SEARCH]))
        if ledger.verdict is Verdict.OUTSIDE and ledger.witness is not None:
            return Refutation([], ledger.witness)
        return None

    def _decide_core(self, strategies: Sequence[Strategy]) -> None:
        """Decide the rows with a known diagonal, and extend their factor to the others."""
        ledger = self.ledger
        rows = np.flatnonzero(self._partial.known.diagonal())
        known = self._partial.known[np.ix_(rows, rows)]
        if known.all():
            core = ledger.principal(rows)
            pursue(core, strategies)
        else:  # Only these two strategies can leave entries free.
            core = ledger.principal(rows, known)
            finish(race(core, [FACTOR_SEARCH, MULTIPLIERS]))
        ledger.limit = core.limit
        if core.witness is not None and core.verdict is Verdict.OUTSIDE:
            with ledger.crediting(core.witness_by):
                ledger.offer_witness(core.witness.embedded(rows))
        elif core.factor is not None:
            width = core.factor.columns.shape[1]
            B = ledger.rng.random((len(ledger.values), width)) / len(rows)
            B[rows] = core.factor.columns
            with ledger.crediting(core.factor_by):
                self._offer_extended(B)

    def _offer_extended(self, B: Floats) -> None:
        """Offer a factor whose rows of unknown diagonal are a guess, and fit those if need be."""
        self.ledger.offer_factor(B)
        if not self.ledger.has_factor and not self._knows_diagonal:
            with clock.budget(STEP_SHARE * clock.remaining()):
                seek_factor(self.ledger, lambda search: search.improve(B))

    def _refuted(self, refutation: Refutation) -> Completed:
        kernels, witness, is_broken_kernel = refutation
        A = exact_entries(*self._partial)
        proof = MatrixProof(Claim.NOT_COMPLETABLE, A, (), witness.proof(), kernels=kernels)
        X = witness.matrix(self.ledger.scaled.units)
        return Completed(
            Finding.of(proof) if holds(proof) else None,
            witness=self.ledger.scaled.apply(X / np.abs(X).max()),
            determined=len(kernels),
            is_broken_kernel=is_broken_kernel,
        )

    def _completed(self) -> Completed:
        """Fill the unknown entries from the factor's product, and prove that exactly if easy."""
        matrix, known = self._partial
        scaled = self.ledger.scaled
        assert self.ledger.factor is not None
        columns = within_bound(self.ledger.factor.columns)
        B = scaled.own_factor(columns)
        filled = np.where(known, matrix.values, B @ B.T)
        terms = self._exact_terms(filled)
        tolerance = 0.0
        if terms is None:
            terms = rounded_terms(scaled.units, columns, EPSILON)
            tolerance = self.ledger.tol
        A = exact_entries(matrix, known)
        proof = MatrixProof(Claim.COMPLETABLE, A, terms, None, rationals.rational(tolerance))
        residual = float(np.abs(scaled.apply(B @ B.T - filled)).max())
        return Completed(Finding.of(proof) if holds(proof) else None, filled, B, residual)

    def _exact_terms(self, filled: Floats) -> Sequence[Columns] | None:
        """Take the completed matrix as rational, and factor it exactly if a glance is enough."""
        matrix, known = self._partial
        with suppress(TimeoutError), clock.within(EXACT_SHARE * clock.remaining()):
            entries = np.where(known, matrix.stored.astype(object), filled.astype(object))
            whole = SymmetricMatrix(filled, "rational", _exact=entries)
            ledger = MatrixLedger.of(whole, self.ledger.tol, self.ledger.seed)
            pursue(ledger, GLANCE)
            if ledger.inner is not None:
                return interior_terms(exact_entries(whole), ledger.scaled.units, ledger.inner)
            proof = exact_boundary(ledger) if ledger.verdict is Verdict.BOUNDARY else None
            if proof is not None:
                return proof.factorization
        return None
