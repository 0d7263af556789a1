"""Algorithm 4.1 as one of the default strategies, wherever its predicted cost fits.

The direct searches are heuristics, and may never end. The hierarchy converges for every matrix, but
each order costs far more than the last. So it joins the race with that cost, and gets a turn once
each of the others has spent as much.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import polymoment as pm
from polymoment.extension import clock, orthant

#: Order 1 is the doubly nonnegative cone, which the entries and the eigenvalues have tested.
FIRST_ORDER = 2
#: Without ``max_order``, the hierarchy ends at this order.
MAX_ORDER = 5
#: The seconds of importing sympy and stating a relaxation.
SETUP_SECONDS = 0.7
#: The seconds of an order with m moments, divided by m, m^2 and m^3: for building the relaxation,
#: for forming its Schur complements, and for factoring those.
BUILDING, FORMING, FACTORING = 6e-4, 8e-7, 3e-10
#: An order is begun only if it should take at most this share of the time left.
TIME_SHARE = 0.5


def predicted_seconds(n: int, order: int) -> float:
    """Predict the time of one order, for a matrix of order n.

    >>> [round(predicted_seconds(n, 2)) for n in (5, 8, 12)]
    [1, 1, 6]
    """
    m = math.comb(n + 2 * order, n)
    return SETUP_SECONDS + BUILDING * m + FORMING * m**2 + FACTORING * m**3


def moment_hierarchy(ledger: orthant.MatrixLedger, settings: pm.Settings) -> Iterator[float]:
    """Solve one order in each turn."""
    algorithm = None
    for order in settings.orders(FIRST_ORDER, MAX_ORDER - FIRST_ORDER):
        seconds = predicted_seconds(len(ledger.values), order)
        yield seconds
        if seconds > TIME_SHARE * clock.remaining():
            return
        if algorithm is None:
            from cpcone_ext.paper.algorithms import at_unit_diagonal  # It needs sympy.

            algorithm = at_unit_diagonal(ledger, settings)
        try:
            with clock.budget(TIME_SHARE * clock.remaining()):
                algorithm.run_order(order)
        except pm.TooLargeError:
            return
