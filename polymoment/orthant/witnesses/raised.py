"""Witnesses from matrices that are nearly copositive, proved by the search for a tree."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.errors import TooLargeError
from polymoment.judge.orthant.copositive import check_witness
from polymoment.judge.orthant.statements import Copositive, Table
from polymoment.judge.rules import passes
from polymoment.orthant import sphere as orthant
from polymoment.orthant.copositive.form import Violated
from polymoment.orthant.copositive.tree import OWN_SHARE, prove
from polymoment.orthant.matrix import exact_entries
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Witness

#: Denominators with which a numerical witness is read as a rational one.
DENOMINATORS = (12, 200, 5000)
#: Rows of a scaled witness below this share of its size are a solver's noise.
NOISE = 1e-5
#: The shares of a budget that lift the whole form, and that part pairs of rows.
ROOM_SHARE, PARTING_SHARE = 0.6, 0.35


def raised(
    guess: Floats, lows: Floats, price: Floats, budget: float, known: Ints | None
) -> Floats | None:
    """Raise a matrix until its product with ``price`` has grown by nearly the budget.

    Returns None unless that lifts the form well above zero at the columns of ``lows``. Entries that
    are not ``known`` stay zero, and rows that are smaller than their room become zero.
    """
    sizes, price = np.abs(guess).max(axis=1), np.abs(price)
    used = np.outer(*[sizes > NOISE * sizes.max()] * 2) & (True if known is None else known)
    # A zero of large support gains most from the entries off the diagonal, a small one from it.
    for own in (OWN_SHARE, len(guess)):
        room = np.where(np.eye(len(guess)), own, 1.0) * used
        room *= ROOM_SHARE * budget / ((room * price).sum() or 1.0)
        if budget > 0 and orthant.values_at((guess + room / 2) * used, lows).min(initial=0) >= 0:
            break
    else:
        return None
    used &= np.outer(*[sizes > room.max()] * 2)
    form = rationals.shortened(guess + room, room / 64) * used
    if not form.any():
        return None
    # Rows with X_ij >= sqrt(X_ii X_jj) never meet in a case, so the cheapest pairs are parted.
    root = np.sqrt(form.diagonal().clip(0))
    parted = rationals.shortened(np.outer(root, root) + room / 8, room / 64)
    costs = np.where(used & ~np.eye(len(form), dtype=bool), (parted - form).clip(0) * price, np.inf)
    order = np.sort(costs, axis=None)
    dearest = order[np.searchsorted(np.cumsum(order), PARTING_SHARE * budget)]
    return np.where(costs < dearest, np.maximum(form, parted), form)


def proved(form: Floats, units: Floats, rng: np.random.Generator) -> Witness | Floats | None:
    """Prove a scaled matrix copositive, or return a unit vector at which it is negative."""
    rows = np.flatnonzero(form.any(axis=1))
    block = form[np.ix_(rows, rows)]
    own = rationals.power_of_two(np.sqrt(np.where(block.diagonal() > 0, block.diagonal(), 1)))
    scale, Y = rationals.vector(own / units[rows]), rationals.table(block / np.outer(own, own))
    try:
        return exactly(rows, scale, Y, rng)
    except Violated as found:
        x, largest = np.zeros(len(form)), max(found.vector.values())
        for i, entry in found.vector.items():
            x[rows[i]] = entry / largest / own[i]
        return x / np.linalg.norm(x)


def reconstructed(witness: Witness, scaled: Scaled, rng: np.random.Generator) -> Witness | None:
    """Guess the matrix of small fractions that a nearly orthogonal witness approximates."""
    sizes = np.abs(witness.matrix(scaled.units)).max(axis=1)
    rows = np.flatnonzero(sizes > NOISE * sizes.max())
    X = witness.matrix(np.ones(len(scaled)))[np.ix_(rows, rows)]
    size, A = np.abs(X).max(), np.array(exact_entries(scaled.matrix.principal(rows)), object)
    limit = rationals.rational(max(witness.pairing(scaled.matrix.values)[1], 0.0) / size)
    scale = rationals.vector(rationals.power_of_two(np.full(len(rows), size**0.5)))
    for denominator in DENOMINATORS:
        form = [
            [rationals.with_denominator(v, denominator) for v in row] for row in in_time(X / size)
        ]
        if (A * form).sum() <= limit:
            with suppress(Violated):
                return exactly(rows, scale, form, rng)
    return None


def exactly(
    rows: Ints, scale: list[Rational], form: Table, rng: np.random.Generator
) -> Witness | None:
    """Return a rational form as a witness, once the verifier accepts it, or raise ``Violated``."""
    with suppress(TooLargeError):
        proof = Copositive(rows.tolist(), scale, form, prove(form, rng))
        return Witness.of(proof) if passes(check_witness, proof) else None
    return None
