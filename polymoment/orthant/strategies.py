"""The strategies that look for a factor or a witness, and may go on for long.

A strategy is a generator. It offers evidence to a ledger, and before each piece of work it yields
that piece's predicted seconds. ``schedule.py`` then resumes whichever strategy will have cost
least. A prediction is not a reading of the clock, so that a run can be repeated on any machine.

To add a strategy, write such a generator and list it in ``STRATEGIES``. It cannot make a verdict
wrong: the ledger measures each factor, and a ``Witness`` is proved copositive when it is made.

>>> from polymoment.orthant import SymmetricMatrix, pursue
>>> def one_atom(ledger):
...     yield 1e-5
...     ledger.offer_factor(np.sqrt(ledger.values.diagonal())[:, None])
>>> A = SymmetricMatrix(np.array([[1.0, 2.0], [2.0, 4.0]]), "float")
>>> ledger = MatrixLedger.of(A, tol=1e-6)
>>> pursue(ledger, [Strategy("one atom", one_atom)])
>>> str(ledger.verdict), ledger.factor_by
('boundary', 'one atom')
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats, Ints
from polymoment.orthant import graphs
from polymoment.orthant.copositive.form import Violated
from polymoment.orthant.cost import afford, seconds
from polymoment.orthant.factors import dominance
from polymoment.orthant.factors.descent import DIRECT_ORDER
from polymoment.orthant.factors.search import (
    CONVERGED,
    MAX_ENTRIES,
    PATIENT_WINDOW,
    QUICK_WINDOW,
    FactorSearch,
)
from polymoment.orthant.finishing import NEARLY, finish_witness, seek_factor
from polymoment.orthant.lagrangian import STEPS, STEPS_PER_ROW, Lagrangian
from polymoment.orthant.ledger import MatrixLedger
from polymoment.orthant.scaling import centre, centre_factor
from polymoment.orthant.witnesses import motzkin_straus

#: The share of the time left that one piece of work may take, so that others still get a turn.
STEP_SHARE = 0.4
#: The first attempt at a factor may take more, since it settles most large matrices.
FIRST_SHARE = 0.7
#: Predicted costs are raised by this factor to place a strategy's turn just after another's.
JUST_AFTER = 1.01

#: An attempt at a factor takes about this many steps.
ATTEMPT_STEPS = 100
#: Each step is a decomposition that costs about this many matrix products.
STEP_PRODUCTS = 60
#: A zero entry leaves a factor no room, so the steps run to their end: so many times as long.
ZEROS_COST = 5
#: A later attempt takes this much longer for each entry of the factor.
ENTRY_SECONDS = 6e-4
#: Past this rank, the time of a later attempt grows only with the rows.
LINEAR_RANK = 50
#: Past this order, a positive dominant matrix gets its n^2 / 2 columns only if an attempt fails.
SHORT_ORDER = 30

#: Setting up a search on the graph takes about this long.
SETUP_SECONDS = 0.05
#: A round on cliques takes this long for each pair of entries that it multiplies.
PAIR_SECONDS = 8e-9
#: One pass of Python over an edge or a case takes as long as so many multiplications.
PYTHON_PRODUCTS = 1000
#: The searches on cliques and for multipliers start afresh after this many rounds.
ROUNDS = 150

#: The orders of the principal submatrices that are tried. Witnesses of order 5 to 7 are the most
#: common, and the larger order allows for rows that were picked wrongly.
SUBMATRIX_ORDERS = (7, 14)
#: They are tried after each of the first so many attempts at a factor.
SUBMATRIX_TRIES = 3
#: A clear gap shows within so many rounds of multipliers, in a tenth of a second.
SUBMATRIX_ROUNDS = 9

#: The cost of multipliers counts so many times while only a factor is still wanted.
IDLE_COST = 4


class Strategy(NamedTuple):
    """A named generator that offers a ledger evidence, and yields the seconds of its next step."""

    name: str
    run: Callable[[MatrixLedger], Iterator[float]]


def attempt_seconds(ledger: MatrixLedger, number: int) -> float:
    """Predict an attempt at a factor. Later ones are more patient, and less promising."""
    n = len(ledger.values)
    products = STEP_PRODUCTS
    if ledger.values.min() <= 0:
        products *= ZEROS_COST
    first = ATTEMPT_STEPS * seconds(products * n * ledger.rank**2)
    return first + ENTRY_SECONDS * n * min(ledger.rank, LINEAR_RANK) * number**1.5


def factor_search(ledger: MatrixLedger, attempts: int | None = None) -> Iterator[float]:
    """Rotate a square root into the orthant, or descend from random columns, again and again."""
    for number in islice(count(), attempts):
        yield attempt_seconds(ledger, number)
        share = FIRST_SHARE if number == 0 else STEP_SHARE
        with clock.budget(share * clock.remaining()):
            seek_factor(ledger, partial(FactorSearch.attempt, number=number))


def diagonal_dominance(ledger: MatrixLedger) -> Iterator[float]:
    """A nonnegative matrix that some scaling makes diagonally dominant has a factor (Kaykobad).

    That factor has a column for each positive entry, so a shorter one is preferred.
    """
    n = len(ledger.values)
    is_long = n > SHORT_ORDER and ledger.values.min() > 0
    yield JUST_AFTER * attempt_seconds(ledger, 0) if is_long else 0.0
    allowed = 0.0 if ledger.is_rational else ledger.tol / 2
    for slack in ledger.useful_slacks():
        target = ledger.values - slack * centre(n)
        scale = dominance.dominating_scale(target, allowed)
        if scale is None:
            return
        edges = graphs.adjacency(target).sum() // 2
        if n * edges > MAX_ENTRIES:
            return
        ledger.offer_factor(dominance.dominant_factor(target, scale), slack)
        if ledger.inner is not None:
            return


def factor_on_cliques(ledger: MatrixLedger) -> Iterator[float]:
    """Fit columns on the maximal cliques of A's graph: a zero A_ij forces x_i x_j = 0."""
    graph = graphs.adjacency(ledger.values)
    if graphs.is_complete(graph):
        return
    yield SETUP_SECONDS + seconds(PYTHON_PRODUCTS * graph.sum())
    from polymoment.orthant.factors.cliques import clique_search

    for _ in count():
        try:
            search = clique_search(ledger.values, ledger.rng)
        except OverflowError:  # The cliques are too many and too large.
            return
        for _ in range(ROUNDS):
            yield SETUP_SECONDS / 4 + PAIR_SECONDS * search.work
            B, error = search.advance()
            rows, columns = B.shape
            if error <= ledger.tol and rows * columns <= 4 * MAX_ENTRIES:
                ledger.offer_factor(B.toarray())


def clique_number(ledger: MatrixLedger) -> Iterator[float]:
    """Try witnesses that rest on the clique number of the graph of A's large entries."""
    n = len(ledger.values)
    yield SETUP_SECONDS + seconds(PYTHON_PRODUCTS * n**3)
    afford(n, 2)
    for graph in motzkin_straus.graphs_of_large_entries(ledger.values):
        # A violating vector is a clique, which rules out all smaller bounds for this graph too.
        with suppress(Violated, TimeoutError), clock.within(STEP_SHARE / 2 * clock.remaining()):
            for witness in motzkin_straus.witnesses(ledger.scaled, graph, ledger.tol, ledger.rng):
                ledger.offer_witness(witness)
                if ledger.is_firm:
                    return


def submatrices(ledger: MatrixLedger) -> Iterator[float]:
    """A witness for a principal submatrix is one for the matrix. Failed factors show which rows."""
    orders = [order for order in SUBMATRIX_ORDERS if 2 * order < len(ledger.values)]
    if not orders:
        return
    for number in range(SUBMATRIX_TRIES):
        yield JUST_AFTER * attempt_seconds(ledger, number)
        if ledger.misfit is None:
            continue
        worst_first = np.argsort(ledger.misfit)[::-1]
        for order in orders:
            _try_submatrix(ledger, np.sort(worst_first[:order]))
            if ledger.is_firm:
                return


def _try_submatrix(ledger: MatrixLedger, rows: Ints) -> None:
    """Offer the witness that a few rounds of multipliers find on some rows."""
    part = ledger.principal(rows)
    for _ in islice(multipliers(part), SUBMATRIX_ROUNDS):
        if part.is_firm:
            break
    if part.witness is not None:
        ledger.offer_witness(part.witness.embedded(rows))


def multipliers(ledger: MatrixLedger) -> Iterator[float]:
    """Maximise the margin by the method of multipliers, which yields a factor and a witness."""
    n = len(ledger.values)
    yield min(STEPS, STEPS_PER_ROW * n) * seconds(14 * n**3)  # A round with 4 n columns.
    direction = centre(n)
    if ledger.known is not None:
        direction *= ledger.known
    for _ in count():
        yield from _rounds(ledger, Lagrangian(ledger.values, direction, ledger.rng, ledger.known))


def _rounds(ledger: MatrixLedger, path: Lagrangian) -> Iterator[float]:
    """Advance from one start, and offer both sides after each round."""
    n = len(ledger.values)
    due = 0
    for number in range(ROUNDS):
        path.advance()
        dual_value = float((path.multiplier * ledger.values).sum())
        has_gained = _offer_multiplier(ledger, path, dual_value)
        # Where both sides agree on a margin that would decide, the columns are nearly a factor.
        sides_agree = abs(dual_value - path.margin) < path.margin / 4
        is_inside = path.margin > ledger.tol and sides_agree
        is_on_boundary = ledger.is_near_boundary and abs(path.margin) < ledger.tol
        ledger.offer_factor(path.columns)
        if has_gained or (number >= due and (is_inside or is_on_boundary)):
            _finish_columns(ledger, path)
            due = 2 * number + 1  # Finishing costs several rounds, so the waits double.
        width = path.columns.shape[1]
        cost = path.steps * seconds(n * n * (2 * n + 3 * width))
        is_idle = ledger.upper <= 0 and path.margin > -NEARLY / 10
        yield IDLE_COST * cost if is_idle else cost


def _offer_multiplier(ledger: MatrixLedger, path: Lagrangian, value: float) -> bool:
    """Raise the multiplier X to a proved witness, and tell whether that worked.

    X is copositive only in the limit, and raising it makes ``value``, which is <A, X>, grow. That
    may go on until most of a separation is used up, or until it just rules out the interior.
    """
    goals = []
    is_much_better = value < min(-CONVERGED, 16 * ledger.upper)
    if is_much_better:
        goals.append(value / 8)
    if not ledger.is_near_boundary:
        goals.append(ledger.tol)
    for goal in goals:
        with suppress(TimeoutError), clock.within(STEP_SHARE * clock.remaining()):
            witness = path.witness(ledger.values, goal - value, ledger.scaled.units)
            if witness is None:
                continue
            ledger.offer_witness(witness)
            if abs(value) < ledger.tol:
                finish_witness(ledger, witness)
            return True
    return False


def _finish_columns(ledger: MatrixLedger, path: Lagrangian) -> None:
    """Put the multiple of I + E back into a factor of A - lambda (I + E), and refine that."""
    n = len(ledger.values)
    put_back = max(path.margin, 0) ** 0.5 * centre_factor(n)
    start: Floats = np.hstack([path.columns, put_back])
    window = PATIENT_WINDOW if n <= DIRECT_ORDER else QUICK_WINDOW
    with clock.budget(STEP_SHARE / 4 * clock.remaining()):
        seek_factor(ledger, lambda search: search.improve(start, window))


FACTOR_SEARCH = Strategy("factor search", factor_search)
DOMINANCE = Strategy("diagonal dominance", diagonal_dominance)
MULTIPLIERS = Strategy("multipliers", multipliers)

#: All the strategies. docs/cone-performance.md names a matrix that needs each.
STRATEGIES = (
    FACTOR_SEARCH,
    DOMINANCE,
    Strategy("clique number", clique_number),
    Strategy("principal submatrices", submatrices),
    Strategy("factor on cliques", factor_on_cliques),
    MULTIPLIERS,
)
#: For a first look: two attempts at a factor, which is all that most matrices need.
GLANCE = (Strategy(FACTOR_SEARCH.name, partial(factor_search, attempts=2)), DOMINANCE)
