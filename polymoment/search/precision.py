"""Hand the small relaxations that floats did not settle to a solver with more digits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from polymoment.reporting import Step
from polymoment.search.ledger import GAP, Ledger
from polymoment.solvers.registry import MULTIPRECISION, is_available

#: SDPA-GMP takes a few seconds for this many moments, and the time grows with their cube.
MAX_MOMENTS = 130


def _is_settled(step: Step) -> bool:
    """Whether the solver's value was proved, so that more digits would change nothing."""
    is_tight = abs(step.value - step.bound) <= 10 * GAP * max(1.0, abs(step.value))
    return step.status == "unbounded" or (math.isfinite(step.bound) and is_tight)


def with_more_digits(ledger: Ledger, solve: Callable[[int], object]) -> bool:
    """Solve each doubtful order again, while the ledger's settings name that solver."""
    settings = ledger.settings
    small = [s for s in ledger.steps if s.order and s.moments <= MAX_MOMENTS]
    orders = {s.order for s in small} - {s.order for s in small if _is_settled(s)}
    if settings.solver is not None or not orders or not is_available(MULTIPRECISION):
        return False
    ledger.settings = replace(settings, solver=MULTIPRECISION)
    try:
        for order in sorted(orders):
            if not ledger.is_settled:
                solve(order)
    finally:
        ledger.settings = settings
    return True
