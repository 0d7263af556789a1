"""The strategies that put the set in a box.

They prove no bound on the objective, but they lengthen the ledger's chain, from which all the
others start. On a box, an identity needs to be exact only up to a residual that the judge can
bound, the hierarchy converges (Putinar), and a tree can split.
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

#: The set is cut this share above the best value, which leaves its minimizers an interior.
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
    ledger.offer_inferences(ledger.chain, [st.Identity(ZERO, {})])
    return Tried.YES


def objective_cut(search: Search) -> Tried:
    """Keep only the points that are little worse than the best one, and propagate that.

    The minimum stays the same, and what is left of the set often lies in a much smaller box.
    """
    ledger = search.ledger
    best = ledger.best
    if ledger.is_decided or not math.isfinite(best):
        return Tried.NO
    room = CUT_ROOM * max(abs(best), min(ledger.size, 1.0))
    level = rounded_to_digits(best + room, CUT_DIGITS)
    if not rational(best) < level < ledger.chain.ceiling:
        return Tried.NO
    uncut = ledger.chain
    cut = uncut.copy()
    cut.add(st.Cut(level))
    ledger.chain = narrow(cut)
    if cut.is_bounded and _is_much_smaller(cut, uncut):
        new_fact = len(uncut.case.facts)
        search.added.append((new_fact,))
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
