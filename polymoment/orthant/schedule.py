"""The order in which conditions and strategies get their turns at a matrix.

The necessary conditions come first. A matrix whose graph falls apart is then decided component by
component. For any other, the strategies race: each turn goes to the one that will then have cost
least, so the time of a verdict is at most that of the best strategy times their number.

So a new strategy is never run on a matrix that a condition decides. In the race, its place in the
table only breaks ties: to see it run, let it yield a small first cost. It needs a name of its own,
since of two strategies with one name only the last is run. The ledger's ``factor_by`` and
``witness_by`` tell whose evidence was kept. docs/extending.md shows how to offer each kind.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Ints
from polymoment.orthant import graphs
from polymoment.orthant.conditions import CONDITIONS
from polymoment.orthant.ledger import MatrixLedger, Verdict
from polymoment.orthant.strategies import STRATEGIES, Strategy

#: After a verdict that is not firm, the race goes on for this multiple of its cost so far.
OVERTIME = 0.5
#: It goes on for at least so many predicted seconds, in which small matrices are settled.
LEAST_OVERTIME = 1.0
#: The predicted seconds that each strategy gets in a call without a time limit, which must end too.
PATIENCE = 600.0
#: Past this order they grow like the cost of an attempt, so that there is room for several.
PATIENT_ORDER = 300

#: A search that is carried out one turn at a time, as it is iterated.
Turns = Iterator[None]


def pursue(
    ledger: MatrixLedger, strategies: Sequence[Strategy] = STRATEGIES, effort: float = math.inf
) -> None:
    """Look for evidence until the ledger's verdict is firm, or the time is up.

    No strategy gets more than ``effort`` predicted seconds.
    """
    finish(turns(ledger, strategies, effort))


def finish(search: Turns) -> None:
    """Take all the turns of a search."""
    for _ in search:
        pass


def turns(ledger: MatrixLedger, strategies: Sequence[Strategy], effort: float) -> Turns:
    """Test the conditions, and then decide the components or let the strategies race."""
    for name, offer_witness in CONDITIONS.items():
        if ledger.is_settled:
            return
        with ledger.crediting(name):
            offer_witness(ledger)
        yield
    if ledger.is_settled:
        return
    with ledger.crediting("connected components"):
        components = graphs.components(graphs.adjacency(ledger.values))
        if len(components) > 1:
            _decide_components(ledger, components, strategies, effort)
            return
    yield from race(ledger, strategies, effort)


def race(ledger: MatrixLedger, strategies: Sequence[Strategy], effort: float = math.inf) -> Turns:
    """Always advance the strategy that will then have cost least."""
    if clock.remaining() == math.inf:
        growth = max(1.0, len(ledger.values) / PATIENT_ORDER) ** 3
        effort = min(effort, PATIENCE * growth)
    running = {strategy.name: strategy.run(ledger) for strategy in strategies}
    costs = dict.fromkeys(running, 0.0)
    while costs and not ledger.is_settled:  # Each turn adds to a cost, or ends a strategy.
        name = min(costs, key=lambda name: costs[name])
        spent = costs.pop(name)
        if spent > effort:
            return
        with ledger.crediting(name), suppress(StopIteration):
            costs[name] = spent + next(running[name])
        if _has_provisional_verdict(ledger):
            effort = min(effort, spent + max(OVERTIME * spent, LEAST_OVERTIME))
        yield


def _has_provisional_verdict(ledger: MatrixLedger) -> bool:
    """Tell whether there is a verdict to fall back on.

    With an unknown diagonal entry, a factor that nearly matches is none: ever larger entries may
    come ever closer without a completion existing.
    """
    knows_diagonal = ledger.known is None or bool(ledger.known.diagonal().all())
    return ledger.verdict is not Verdict.UNDECIDED and knows_diagonal


def _decide_components(
    ledger: MatrixLedger, components: list[Ints], strategies: Sequence[Strategy], effort: float
) -> None:
    """A block diagonal matrix has a factor exactly if each block has one.

    The blocks take turns, so that a hard one cannot keep an easy one from deciding.
    """
    parts = [ledger.principal(rows) for rows in components]
    for _ in zip_longest(*(turns(part, strategies, effort) for part in parts)):
        if any(part.is_firm and part.verdict is Verdict.OUTSIDE for part in parts):
            break
    factors = []
    for rows, part in zip(components, parts):
        ledger.limit = ledger.limit or part.limit
        if part.witness is not None and part.verdict is Verdict.OUTSIDE:
            ledger.strategy = f"{part.witness_by}, on a component"
            ledger.offer_witness(part.witness.embedded(rows))
        elif part.factor is not None:
            padded = np.zeros((len(ledger.values), part.factor.columns.shape[1]))
            padded[rows] = part.factor.columns
            factors.append(padded)
    if len(factors) == len(parts):
        ledger.offer_factor(np.hstack(factors))
