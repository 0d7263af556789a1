"""Necessary conditions for a factor, which take one decomposition or less to test.

Each offers a ledger the witness that comes nearest to showing its condition broken. Even where the
condition holds, that witness bounds the margin: a zero entry or a singular matrix rules out the
interior.
"""

from __future__ import annotations

from collections.abc import Callable

from polymoment.orthant import graphs
from polymoment.orthant.factors.rotation import square_root
from polymoment.orthant.ledger import MatrixLedger
from polymoment.orthant.witnesses import elementary

#: Below this order, the rank is worth a decomposition of its own, to predict the strategies' costs.
RANKED_ORDER = 500


def nonnegative_entries(ledger: MatrixLedger) -> None:
    """The moments x_i x_j of a measure on the orthant are nonnegative."""
    ledger.offer_witness(elementary.smallest_entry(ledger.scaled))


def semidefinite(ledger: MatrixLedger) -> None:
    """A matrix of second moments is positive semidefinite: v'Av is the integral of (v'x)^2."""
    ledger.offer_witness(elementary.lowest_eigenvector(ledger.scaled))
    if len(ledger.values) < RANKED_ORDER and not ledger.is_firm:
        ledger.rank = square_root(ledger.values).shape[1]


def dominant_if_triangle_free(ledger: MatrixLedger) -> None:
    """If A's graph has no triangle, some scaling makes A diagonally dominant.

    That is Drew, Johnson and Loewy's theorem: no atom can have more than two nonzero coordinates.
    """
    graph = graphs.adjacency(ledger.values)
    if graphs.is_triangle_free(graph):
        ledger.offer_witness(elementary.triangle_free(ledger.scaled, graph))


def offer_elementary_witnesses(ledger: MatrixLedger) -> None:
    """Offer the witnesses of the least eigenvalue and of the smallest entry."""
    ledger.offer_witness(elementary.lowest_eigenvector(ledger.scaled))
    ledger.offer_witness(elementary.smallest_entry(ledger.scaled))


#: The conditions by name, cheapest first.
CONDITIONS: dict[str, Callable[[MatrixLedger], None]] = {
    "smallest entry": nonnegative_entries,
    "least eigenvalue": semidefinite,
    "triangle-free graph": dominant_if_triangle_free,
}
