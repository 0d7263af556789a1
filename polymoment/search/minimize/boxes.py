"""The strategies that put the set in a box.

They add to the ledger's *chain*: the inferences with which every other strategy's proof begins.
They prove no bound on the objective themselves, unless the box turns out empty. But on a box, an
identity needs to be exact only up to a remainder that the judge can bound, the hierarchy converges
(Putinar), and branch and bound has something to split.
"""

from __future__ import annotations

import math

import numpy as np

from polymoment.algebra.frame import Frame
from polymoment.algebra.rationals import ZERO, rational, rounded_to_digits
from polymoment.certify.chain import Chain
from polymoment.certify.narrowing import narrow
from polymoment.judge.polynomials import statements as st
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried

#: The cut's level is above the best value by this share of its size. That keeps the minimizers
#: strictly inside the cut.
CUT_ROOM = 0.05
#: The level of the cut is rounded to so many digits, which keeps the proof's numbers short.
CUT_DIGITS = 3
#: Relaxations use the cut if it shrinks a side of the box so many times.
SHRINKAGE = 10


def bound_propagation(search: Search) -> Tried:
    """Bound each variable by the constraints and the bounds of the others."""
    narrow(search.ledger.chain)
    return Tried.YES


def empty_box(search: Search) -> Tried:
    """End the proof if the box is empty, since then no point is left."""
    ledger = search.ledger
    if ledger.is_decided or not ledger.chain.case.is_empty:
        return Tried.NO
    # On an empty box, the judge gives any identity the bound infinity. This one has no terms.
    ledger.offer_inferences(ledger.chain, [st.Identity(level=ZERO, weight={})])
    return Tried.YES


def objective_cut(search: Search) -> Tried:
    """Keep only the points that are little worse than the best one, and propagate that.

    The cut is the new fact  objective <= level.  The minimum stays the same, and what is left of
    the set often lies in a much smaller box. Relaxations then get the cut as a constraint, and are
    scaled to that box.
    """
    ledger = search.ledger
    best = ledger.best
    if ledger.is_decided or not math.isfinite(best):
        return Tried.NO
    # For a best value near zero, the objective's variation ``size`` gives the scale instead.
    room = CUT_ROOM * max(abs(best), min(ledger.size, 1.0))
    level = rounded_to_digits(best + room, CUT_DIGITS)
    # The chain's ceiling is the level of its last cut, if any, on which this one must improve.
    if not rational(best) < level < ledger.chain.ceiling:
        return Tried.NO
    uncut = ledger.chain
    cut = uncut.copy()
    cut.add(st.Cut(level))
    ledger.chain = narrow(cut)
    if cut.is_bounded and _is_much_smaller(cut, uncut):
        number_of_cut = len(uncut.case.facts)  # The cut was appended to these facts.
        search.added.append((number_of_cut,))  # This is a product of one fact.
        search.move_to(_frame_of_box(cut))
    return Tried.YES


def _is_much_smaller(new: Chain, old: Chain) -> bool:
    """Tell whether one box is far narrower than another in some variable."""
    with np.errstate(invalid="ignore"):  # The ends of an empty box may both be infinite.
        new_widths = np.diff(new.box, axis=0)
        old_widths = np.diff(old.box, axis=0)
    return bool((SHRINKAGE * new_widths < old_widths).any())


def _frame_of_box(chain: Chain) -> Frame:
    """Return the frame in which a chain's box is about [-1, 1] in each variable."""
    lower, upper = np.array(chain.box)
    radius = np.where(upper > lower, (upper - lower) / 2, 1)
    return Frame.around((lower + upper) / 2, radius)
