"""The searches that may go on for long. Each yields the cost of its next step before it takes it.

A cost is an estimate in seconds, not a reading of the clock, so that a run can be repeated.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice

import numpy as np

from polymoment import clock
from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.orthant import graphs
from polymoment.orthant.copositive.form import Violated
from polymoment.orthant.cost import afford, seconds
from polymoment.orthant.factors.descent import DIRECT_ORDER
from polymoment.orthant.factors.search import CONVERGED, MAX_ENTRIES, PATIENT_WINDOW, QUICK_WINDOW
from polymoment.orthant.lagrangian import STEPS, STEPS_PER_ROW, Lagrangian
from polymoment.orthant.ledger import NEARLY, Inquiry
from polymoment.orthant.scaling import centre
from polymoment.orthant.witnesses.raised import exactly

#: The share of the time left that one step may take, and the first attempt at a factor.
STEP_SHARE, FIRST_SHARE = 0.4, 0.7
#: An attempt at a factor takes about this many steps, each a decomposition of a few products' cost.
ATTEMPT_STEPS, STEP_PRODUCTS, ZEROS_COST = 100, 60, 5
#: A later attempt takes this long per entry, or past this order per row; and each failure makes
#: the next less promising.
ENTRY_SECONDS, LINEAR_ORDER = 6e-4, 50
#: A round on cliques takes about this many seconds, and this many more per pair of entries.
ROUND_SECONDS, PAIR_SECONDS = 0.05, 8e-9
#: The orders of the principal submatrices that are tried, after how many attempts at a factor, and
#: for how many rounds. A clear gap shows within those, in a tenth of a second.
SUBMATRIX_ORDERS, SUBMATRIX_TRIES, SUBMATRIX_ROUNDS = (7, 14), 3, 9
#: Multipliers count this many times while they find no gap, and no other witness is needed.
IDLE_COST = 4
#: The searches on cliques and for multipliers start afresh after this many rounds.
ROUNDS = 150


def attempt_cost(values: Floats, rank: int, number: int) -> float:
    """Estimate an attempt at a factor. Zeros leave it no room, so rotations run to their end."""
    n, products = len(values), STEP_PRODUCTS * (1 if values.min() > 0 else ZEROS_COST)
    later = ENTRY_SECONDS * n * min(rank, LINEAR_ORDER) * number**1.5
    return ATTEMPT_STEPS * seconds(products * n * rank**2) + later


def factor_search(inquiry: Inquiry) -> Iterator[float]:
    """Rotate a square root, or descend from random columns, from one start after another."""
    for number in count():
        yield attempt_cost(inquiry.values, inquiry.rank, number)
        part = STEP_SHARE if number else FIRST_SHARE
        inquiry.seek(lambda search: [search.attempt(number)], part)  # noqa: B023


def sparse_factor(inquiry: Inquiry) -> Iterator[float]:
    """Fit columns on the maximal cliques."""
    graph = graphs.adjacency(inquiry.values)
    if graphs.is_complete(graph):
        return
    yield ROUND_SECONDS + seconds(1000 * graph.sum())
    from polymoment.orthant.factors.cliques import CliqueSearch

    with suppress(OverflowError):
        for _ in count():
            search = CliqueSearch(inquiry.values, inquiry.rng)
            for _ in range(ROUNDS):
                yield ROUND_SECONDS / 4 + PAIR_SECONDS * search.work
                B, error = search.advance()
                if error <= inquiry.tol and B.shape[0] * B.shape[1] <= 4 * MAX_ENTRIES:
                    inquiry.offer_factor(B.toarray())


def clique_number(inquiry: Inquiry) -> Iterator[float]:
    """Try Motzkin and Straus's matrix for the graph of the entries above their widest gap.

    With N one off that graph and on the diagonal, t N - E is copositive if no clique exceeds t.
    """
    A, n = inquiry.values, len(inquiry.values)
    yield ROUND_SECONDS + seconds(1000 * n**3)
    afford(n, 2)
    levels = np.unique(np.append(A[np.triu_indices(n, 1)], [0.0, EPSILON]))
    for level in dict.fromkeys([levels[np.diff(levels).argmax()], EPSILON]):
        N = np.eye(n, dtype=bool) | (level >= A)
        v = rationals.shortened(np.abs(np.linalg.eigh(A * ~N)[1][:, -1]), CONVERGED)
        scale = rationals.vector(v / inquiry.scaled.units)
        largest = int((v @ A @ v) / max(float(v @ (A * N) @ v), 1 / n) + inquiry.tol)
        with suppress(Violated, TimeoutError), clock.within(STEP_SHARE / 2 * clock.remaining()):
            # The largest may be orthogonal, and no better. Below a clique, t cannot do.
            for t in range(largest, max(graphs.greedy_clique(~N) - 1, 1), -1)[:2]:
                form = rationals.table(t * N - 1)
                inquiry.offer_witness(exactly(np.arange(n), scale, form, inquiry.rng))
                if inquiry.is_firm:
                    return


def submatrices(inquiry: Inquiry) -> Iterator[float]:
    """A witness for a principal submatrix is one for the matrix. Failed factors show where."""
    orders = [order for order in SUBMATRIX_ORDERS if 2 * order < len(inquiry.values)]
    for number in range(SUBMATRIX_TRIES * bool(orders)):
        yield attempt_cost(inquiry.values, inquiry.rank, number) * 1.01  # Just after that attempt.
        if (misfit := inquiry.misfit) is None:
            continue
        for order in orders:
            rows = np.sort(np.argsort(misfit)[-order:])
            part = Inquiry(inquiry.scaled.principal(rows), inquiry.tol, inquiry.settings, True)
            for _ in islice(multipliers(part), SUBMATRIX_ROUNDS):
                if part.is_firm:
                    break
            inquiry.offer_witness(part.witness and part.witness.embedded(rows))
            if inquiry.is_firm:
                return


def multipliers(inquiry: Inquiry) -> Iterator[float]:
    """Solve (P1) for a factor and a witness together."""
    n, known = len(inquiry.values), inquiry.known
    yield min(STEPS, STEPS_PER_ROW * n) * seconds(14 * n**3)
    C = centre(n) if known is None else centre(n) * known
    for _ in count():
        path = Lagrangian(inquiry.values, C, inquiry.rng, known)
        due = 0
        for number in range(ROUNDS):
            path.advance()
            value = float((path.multiplier * inquiry.values).sum())
            gained = _offer_multiplier(inquiry, path, value)
            inside = path.margin > inquiry.tol and abs(value - path.margin) < path.margin / 4
            close = inquiry.near_boundary and abs(path.margin) < inquiry.tol
            inquiry.offer_factor(path.columns)
            if gained or (number >= due and (inside or close)):
                _offer_columns(inquiry, path)
                due = 2 * number + 1  # Finishing costs several rounds.
            cost = path.steps * seconds(n * n * (2 * n + 3 * path.columns.shape[1]))
            idle = inquiry.upper <= 0 and path.margin > -NEARLY / 10
            yield cost * (IDLE_COST if idle else 1)


def _offer_multiplier(inquiry: Inquiry, path: Lagrangian, value: float) -> bool:
    """Prove X if it can be raised to a witness that separates, or else rules out the interior."""
    goals = [value / 8] * (value < min(-CONVERGED, 16 * inquiry.upper))
    for goal in goals + [inquiry.tol] * (not inquiry.near_boundary):
        with suppress(TimeoutError), clock.within(STEP_SHARE * clock.remaining()):
            if witness := path.witness(inquiry.values, goal - value, inquiry.scaled.units):
                inquiry.offer_witness(witness)
                if abs(value) < inquiry.tol:
                    inquiry.sharpen(witness)
                return True
    return False


def _offer_columns(inquiry: Inquiry, path: Lagrangian) -> None:
    """Finish a factor of A - lambda (I + E), with that multiple put back."""
    n, root = len(inquiry.values), max(path.margin, 0) ** 0.5
    whole = np.hstack([path.columns, np.full((n, 1), root), root * np.eye(n)])
    window = PATIENT_WINDOW if n <= DIRECT_ORDER else QUICK_WINDOW
    inquiry.seek(lambda search: [search.improve(whole, window)], STEP_SHARE / 4)
