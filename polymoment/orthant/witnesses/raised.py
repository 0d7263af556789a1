"""Witnesses from matrices that are only nearly copositive.

A numerical method ends at an X whose form is slightly negative here and there. Adding a small
positive matrix, the *room*, makes it copositive with something to spare, and the search for a tree
can then prove that. The room costs its inner product with A, so it is given a budget.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Bools, Floats, Ints
from polymoment.algebra.rationals import Rational
from polymoment.clock import in_time
from polymoment.errors import InputError, TooLargeError
from polymoment.judge.orthant.statements import Copositive, Table
from polymoment.orthant import sphere
from polymoment.orthant.copositive.form import Violated
from polymoment.orthant.copositive.tree import OWN_SHARE, prove
from polymoment.orthant.matrix import exact_entries
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses.witness import Witness

#: Denominators with which a numerical witness is read as a rational one, tried in turn.
DENOMINATORS = (12, 200, 5000)
#: Rows of a scaled witness below this share of its size are a solver's noise.
NOISE = 1e-5
#: The share of a budget that raises the whole form.
ROOM_SHARE = 0.6
#: The share that parts pairs of rows. The rest pays for shortening the entries.
PARTING_SHARE = 0.35
#: Entries are shortened to this share of their room, so that the exact proof has short numbers.
SHORTENING = 1 / 64


def raised(
    guess: Floats, lows: Floats, price: Floats, budget: float, known: Bools | None
) -> Floats | None:
    """Raise a matrix until its inner product with ``price`` has grown by nearly the budget.

    Returns None unless that lifts the form well above zero at the columns of ``lows``, its local
    minimizers. Entries that are not ``known`` stay zero, and rows that are smaller than their room
    become zero.
    """
    if budget <= 0:
        return None
    price = np.abs(price)
    sizes = np.abs(guess).max(axis=1)
    is_used = _among(sizes > NOISE * sizes.max())
    if known is not None:
        is_used &= known
    room = _room(guess, lows, price, ROOM_SHARE * budget, is_used)
    if room is None:
        return None
    is_used &= _among(sizes > room.max())
    form = rationals.shortened(guess + room, SHORTENING * room) * is_used
    if not form.any():
        return None
    return _parted(form, room, price, PARTING_SHARE * budget, is_used)


def _among(rows: Bools) -> Bools:
    """Mark the entries between some rows."""
    return np.outer(rows, rows)


def _room(
    guess: Floats, lows: Floats, price: Floats, budget: float, is_used: Bools
) -> Floats | None:
    """Return a room that costs the budget, and half of which is enough at ``lows``.

    A zero of large support gains most from the entries off the diagonal, and one of small support
    from the diagonal. Both are tried.
    """
    n = len(guess)
    for on_diagonal in (OWN_SHARE, n):
        room = np.where(np.eye(n), on_diagonal, 1.0) * is_used
        room *= budget / ((room * price).sum() or 1.0)
        halfway = (guess + room / 2) * is_used
        if sphere.values_at(halfway, lows).min(initial=0) >= 0:
            return room
    return None


def _parted(form: Floats, room: Floats, price: Floats, budget: float, is_used: Bools) -> Floats:
    """Raise the cheapest entries X_ij to just above sqrt(X_ii X_jj).

    Two such rows never meet in a case of the tree, which makes the proof much shorter.
    """
    root = np.sqrt(form.diagonal().clip(0))
    parted = rationals.shortened(np.outer(root, root) + room / 8, SHORTENING * room)
    is_candidate = is_used & ~np.eye(len(form), dtype=bool)
    costs = np.where(is_candidate, (parted - form).clip(0) * price, np.inf)
    ascending = np.sort(costs, axis=None)
    too_dear = ascending[np.searchsorted(np.cumsum(ascending), budget)]
    return np.where(costs < too_dear, np.maximum(form, parted), form)


def proved(form: Floats, units: Floats, rng: np.random.Generator) -> Witness | None:
    """Prove a form copositive, as a witness for a matrix that was scaled by ``units``.

    The result is None if it is not copositive, or if its proof is too long.
    """
    rows = np.flatnonzero(form.any(axis=1))
    block = form[np.ix_(rows, rows)]
    diagonal = np.where(block.diagonal() > 0, block.diagonal(), 1)
    own_units = rationals.power_of_two(np.sqrt(diagonal))
    scale = rationals.vector(own_units / units[rows])
    Y = rationals.table(block / np.outer(own_units, own_units))
    try:
        return proved_exactly(rows, scale, Y, rng)
    except Violated:
        return None


def reconstructed(witness: Witness, scaled: Scaled, rng: np.random.Generator) -> Witness | None:
    """Guess the matrix of small fractions that a nearly orthogonal witness approximates.

    A guess is worth proving if its inner product with A is no worse than the witness's.
    """
    sizes = np.abs(witness.matrix(scaled.units)).max(axis=1)
    rows = np.flatnonzero(sizes > NOISE * sizes.max())
    X = witness.matrix(np.ones(len(scaled)))[np.ix_(rows, rows)]
    size = np.abs(X).max()
    A = np.array(exact_entries(scaled.matrix.principal(rows)), object)
    value = max(witness.pairing(scaled.matrix.values).high, 0.0)
    scale = rationals.vector(rationals.power_of_two(np.full(len(rows), size**0.5)))
    for denominator in DENOMINATORS:
        form = [
            [rationals.with_denominator(entry, denominator) for entry in row]
            for row in in_time(X / size)
        ]
        if (A * form).sum() <= rationals.extended(value / size):
            with suppress(Violated):
                return proved_exactly(rows, scale, form, rng)
    return None


def proved_exactly(
    rows: Ints, scale: list[Rational], form: Table, rng: np.random.Generator
) -> Witness | None:
    """Return a rational form as a witness once the judge accepts it, or raise ``Violated``.

    The result is None if the proof would be too long, or if the judge refuses it.
    """
    try:
        return Witness.of(Copositive(rows.tolist(), scale, form, prove(form, rng)))
    except (TooLargeError, InputError):
        return None
