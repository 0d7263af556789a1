"""Feasible points from the moments of a relaxation.

If the moment matrix is flat, its atoms are minimizers (Curto and Fialkow; Henrion and Lasserre).
If it is not, the moments still suggest where to look. Either way, each suggestion only starts a
local search, whose result goes to the judge.
"""

from __future__ import annotations

import math

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.atoms.gluing import glued_points, sampled_points
from polymoment.local.incumbents import NEAR, SAMPLES, TIE
from polymoment.local.saddle import DENSE_VARIABLES
from polymoment.relaxations.solved import Solved
from polymoment.search.minimize.state import Search


def harvest(search: Search, solved: Solved, is_thorough: bool) -> bool:
    """Collect feasible points, and tell whether the moments suggest that no minimizer is missing.

    They do if they are flat, if each atom is a minimizer, and if the solver's point has the largest
    rank among the optimal ones, as that of an interior-point method has.
    """
    if math.isnan(solved.value):
        return False
    are_minimizers = _offer_atoms(search, solved)
    if not are_minimizers:
        _offer_samples(search, solved, is_thorough)
    return are_minimizers and solved.outcome.is_central


def _offer_atoms(search: Search, solved: Solved) -> bool:
    """Refine the atoms; tell whether the moments are flat and a minimizer lies at each atom."""
    ledger = search.ledger
    cliques = solved.built.plan.cliques[0]
    atoms, is_flat = glued_points(solved.tables[0], cliques, ledger.rng, search.rule)
    starts = _in_current_frame(search, solved, atoms)
    gap = ledger.gap(solved.value)
    good = solved.value + gap
    for start in starts:
        if clock.is_up():
            return False
        found = search.points.add(start, good)
        if found is None:
            is_flat = False
            continue
        value, point = found
        is_near = np.abs(point - start).max() <= NEAR
        if not (is_near and value <= solved.value + gap / TIE):
            is_flat = False
    return is_flat


def _offer_samples(search: Search, solved: Solved, is_thorough: bool) -> None:
    """Descend from the mean, and from Gaussian samples with the measure's second moments."""
    are_descents_cheap = search.region.n <= DENSE_VARIABLES
    if search.points.found and not are_descents_cheap:
        return
    count = SAMPLES // 2 if are_descents_cheap and is_thorough else 0
    cliques = solved.built.plan.cliques[0]
    samples = sampled_points(solved.tables[0], cliques, count, search.ledger.rng)
    search.points.add_all(_in_current_frame(search, solved, samples))


def _in_current_frame(search: Search, solved: Solved, points: Floats) -> Floats:
    """Take points from the relaxation's frame, which lacks solved variables, to the search's."""
    [frame] = solved.frames
    return search.points.frame.local_points(frame.user_points(points))
