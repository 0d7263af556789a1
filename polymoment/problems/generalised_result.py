"""Read the result of a generalised moment problem off its ledger.

There are two kinds of ledger. An ``Optimum`` has a lower bound and atomic measures that may meet
it. With equations between measures the optimal ones are rarely atomic, so ``Bounds`` has the bound
alone.
"""

from __future__ import annotations

import math
from dataclasses import replace

from polymoment.algebra.rationals import above
from polymoment.judge.polynomials import statements as st
from polymoment.problems.results import MomentResult, Status, user_bounds
from polymoment.relaxations.certificate import Certificate, SolveForIdentity, certificate_of
from polymoment.rewriting.modelling import Model
from polymoment.search.ledger import Ledger, bracket
from polymoment.search.moments.bounding import Bounds
from polymoment.search.moments.optimum import Optimum

_CONTRADICTORY = "the certificate shows the constraints contradictory"


def moment_result(
    ledger: Optimum | Bounds, solve_for_identity: SolveForIdentity | None = None
) -> MomentResult:
    """Return what a finished search has proved and found."""
    if isinstance(ledger, Optimum):
        return _optimum_result(ledger, solve_for_identity)
    return _bound_result(ledger, solve_for_identity)


def _optimum_result(ledger: Optimum, solve_for_identity: SolveForIdentity | None) -> MomentResult:
    model = ledger.model
    closing = ledger.closing()  # Measures that meet the bound, perhaps only up to rounding.
    found = ledger.proved() if closing is None else closing
    upper = math.inf if found is None else above(found.value)
    lower_bound, upper_bound = user_bounds(model.sign, ledger.lower, upper)
    if ledger.lower == math.inf:
        status = Status.INFEASIBLE
        reason = _CONTRADICTORY
    elif closing is not None:
        status = Status.OPTIMAL
        reason = "atomic measures meet the proved bound"
    else:
        status = Status.UNDECIDED
        reason = ledger.reason(bracket(lower_bound, upper_bound))
    is_closed_exactly = closing is not None and bool(closing.evidence)
    estimate = ledger.estimate if closing is None else upper
    result = MomentResult(
        status=status,
        reason=reason,
        lower_bound=lower_bound,
        upper_bound=upper_bound,
        certificate=_certificate(ledger, ledger.whole_proof, model, solve_for_identity),
        exact=status is Status.INFEASIBLE or is_closed_exactly,
        estimate=None if estimate is None else model.sign * estimate,
        steps=tuple(ledger.steps),
    )
    if found is None:
        return result
    return replace(
        result,
        measures=found.restored.by_measure,
        scalars=dict(zip(model.scalars, found.restored.scalars)),
        violation=found.restored.violation,
    )


def _bound_result(ledger: Bounds, solve_for_identity: SolveForIdentity | None) -> MomentResult:
    model = ledger.model
    if ledger.source is not None:  # The proof is about the equations as that order tested them.
        model = ledger.source.solved.model
    status, reason = _bound_status(ledger)
    lower_bound, upper_bound = user_bounds(model.sign, ledger.lower, math.inf)
    return MomentResult(
        status=status,
        reason=reason,
        lower_bound=lower_bound,
        upper_bound=upper_bound,
        certificate=_certificate(ledger, ledger.proof, model, solve_for_identity),
        exact=status is not Status.UNDECIDED,
        estimate=None if ledger.estimate is None else model.sign * ledger.estimate,
        steps=tuple(ledger.steps),
    )


def _bound_status(ledger: Bounds) -> tuple[Status, str]:
    """Return the status of a search for a bound alone, with its reason."""
    if ledger.lower == math.inf:
        return Status.INFEASIBLE, _CONTRADICTORY
    if ledger.lower == -math.inf:
        remedies = [] if ledger.claim.is_bounded else ["bound the variables of each set"]
        return Status.UNDECIDED, ledger.reason("no bound is proved", remedies)
    reason = "the certificate proves the bound"
    if not ledger.claim.is_bounded:
        reason += "; on unbounded sets it may stay far from the optimum at every order"
    return Status.BOUND, reason


def _certificate(
    ledger: Ledger, proof: st.Proof, model: Model, solve_for_identity: SolveForIdentity | None
) -> Certificate | None:
    """Wrap a proof if it has a lower bound."""
    if proof.multipliers is None:
        return None
    if not model.by_pieces:  # Solving again would give the same proof.
        solve_for_identity = None
    return certificate_of(proof, model, ledger.source, solve_for_identity)
