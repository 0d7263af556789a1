"""Solve small relaxations again with more digits, where floats could not prove their values.

An ill-conditioned relaxation may be exact and still prove nothing, because its dual is too
inaccurate to be repaired. If the multiple-precision solver is installed, it gets those orders.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from polymoment.reporting import Step
from polymoment.search.ledger import GAP, Ledger
from polymoment.search.strategy import Tried
from polymoment.solvers.outcome import SolverStatus
from polymoment.solvers.registry import MULTIPRECISION, is_available

#: SDPA-GMP takes a few seconds for this many moments, and the time grows with their cube.
MAX_MOMENTS = 130
#: A solver's value counts as proved if the bound is this near, relative to the value or to 1.
PROVED = 10 * GAP


def with_more_digits(ledger: Ledger, solve: Callable[[int], object]) -> Tried:
    """Call ``solve`` for each doubtful order, while the ledger's settings name that solver."""
    settings = ledger.settings
    orders = doubtful_orders(ledger.steps)
    user_chose_solver = settings.solver is not None
    if user_chose_solver or not orders or not is_available(MULTIPRECISION):
        return Tried.NO
    ledger.settings = replace(settings, solver=MULTIPRECISION)
    try:
        for order in orders:
            if ledger.is_settled:
                break
            solve(order)
    finally:
        ledger.settings = settings
    return Tried.YES


def doubtful_orders(steps: Sequence[Step]) -> list[int]:
    """List the orders of the small relaxations at which no attempt was conclusive."""
    small = [step for step in steps if step.order and step.moments <= MAX_MOMENTS]
    solved = {step.order for step in small}
    conclusive = {step.order for step in small if _is_conclusive(step)}
    return sorted(solved - conclusive)


def _is_conclusive(step: Step) -> bool:
    """Tell whether more digits would change nothing: the value is proved, or there is none."""
    if step.status == SolverStatus.UNBOUNDED:
        return True
    if not math.isfinite(step.bound):
        return False
    return abs(step.value - step.bound) <= PROVED * max(1.0, abs(step.value))
