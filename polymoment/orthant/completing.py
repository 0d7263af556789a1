"""The arguments about a matrix with unknown entries."""

from __future__ import annotations

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Ints
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.orthant import arguments, graphs, races, subspaces
from polymoment.orthant.ledger import Inquiry, Verdict
from polymoment.orthant.matrix import exact_entries, is_short
from polymoment.orthant.witnesses import elementary
from polymoment.orthant.witnesses.witness import Witness

#: At most this many fully known principal blocks are looked at.
MAX_BLOCKS = 300


def fill(inquiry: Inquiry) -> Witness | None:
    """Offer factors and witnesses; return a witness of the kind of :func:`_broken_kernel`, if any.

    A witness with a zero on its diagonal has a nonnegative row there. So, but for a negative entry,
    only the rows with a known diagonal can give one, and they are decided first.
    """
    known = inquiry.known
    assert known is not None
    rows = np.flatnonzero(known.diagonal())
    among = known[np.ix_(rows, rows)]
    with inquiry.arguing("smallest entry"):
        arguments.entries(inquiry)
    with inquiry.arguing("least eigenvalue of a known block"):
        graph = among & ~np.eye(len(rows), dtype=bool)
        for block in (len(rows) and graphs.maximal_cliques(graph, MAX_BLOCKS)) or []:
            scaled = inquiry.scaled.principal(rows[block])
            inquiry.offer_witness(elementary.lowest_eigenvector(scaled).embedded(rows[block]))
            if inquiry.is_firm:
                return None
            if witness := _broken_kernel(inquiry, known, rows[block]):
                return witness
    if len(rows) and not inquiry.is_settled:
        _decide(inquiry, rows, among)
    if inquiry.verdict is not Verdict.OUTSIDE and len(rows) < len(known):
        arguments.run(arguments.race(inquiry, [("factor search", races.factor_search)]))
    return None


def _decide(inquiry: Inquiry, rows: Ints, among: Ints) -> None:
    """Decide the rows with a known diagonal, and extend their factor to the others."""
    scaled, known = inquiry.scaled.principal(rows), None if among.all() else among
    core = Inquiry(scaled, inquiry.tol, inquiry.settings, True, known)
    searches = [("factor search", races.factor_search), ("multipliers", races.multipliers)]
    arguments.run(arguments.turns(core) if known is None else arguments.race(core, searches))
    inquiry.limit = core.limit
    if core.witness and core.verdict is Verdict.OUTSIDE:
        with inquiry.arguing(core.credits["witness"]):
            inquiry.offer_witness(core.witness.embedded(rows))
    elif core.factor:
        B = inquiry.rng.random((len(inquiry.values), core.factor.columns.shape[1])) / len(rows)
        B[rows] = core.factor.columns
        with inquiry.arguing(core.credits["factor"]):
            inquiry.offer_factor(B)
            if not inquiry.has_factor and len(rows) < len(B):
                inquiry.seek(lambda search: [search.improve(B)], races.STEP_SHARE)


def _broken_kernel(inquiry: Inquiry, known: Ints, rows: Ints) -> Witness | None:
    """Return v v' for a v in the kernel of a known block, but not in that of a known row.

    No diagonal entry makes such a matrix semidefinite, though large ones come ever closer.
    """
    matrix, units = inquiry.scaled.matrix, inquiry.scaled.units
    block = matrix.principal(rows)
    lowest = np.linalg.eigvalsh(inquiry.values[np.ix_(rows, rows)])[0]
    if known.diagonal().all() or abs(lowest) > inquiry.tol or not is_short(block, len(rows)):
        return None
    for v in in_time(subspaces.kernel(exact_entries(block))):
        used = [k for k, entry in enumerate(v) if entry]
        size = max(abs(float(v[k])) * units[rows[k]] for k in used)
        for i in np.flatnonzero(known[:, rows[used]].all(axis=1)):
            row = rationals.vector(matrix.stored[i, rows])
            product = sum((a * entry for a, entry in zip(row, v)), Rational(0))
            if abs(float(product)) > (0 if inquiry.is_rational else inquiry.tol * size * units[i]):
                return elementary.square(v).embedded(rows)
    return None
