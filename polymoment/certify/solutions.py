"""Exact solutions of a relaxation's dual, from the cheapest to the costliest.

A solution has rational multipliers, and for each measure an identity without a residual. For a
sum-of-squares program, those multipliers are the values of its unknowns.

1. An interior-point method stops just inside the cone, so its last matrices can often be rounded
   as they are (``rounding``).
2. If they cannot, ``facial_reduction`` looks for the face in whose middle they can. That middle is
   a solution, though not a good one.
3. The relaxation is then solved on that face. Its optimum is rounded, or else mixtures of it with
   ever more of the middle.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.certify.duals import Dual
from polymoment.certify.facial_reduction import Face
from polymoment.certify.rounding import rounded_duals
from polymoment.solvers.registry import Solver

#: The search for a face gives up after so many solves.
MAX_SOLVES = 10
#: The mixtures give up these shares of the optimum's size, or of 1.
CONCESSIONS = (0.0, 1e-8, 3e-7, 1e-5, 1e-3, 1e-1)
#: An optimum is sought exactly only for so many rows in all, since a larger one is never simple.
SIMPLE_ROWS = 40


class Middle(NamedTuple):
    """A face, definite matrices on it, and an exact solution next to those."""

    face: Face
    grams: list[Floats]
    dual: Dual


def exact_solutions(
    whole: Face, optimum: list[Floats] | None, solver: Solver | None, rng: np.random.Generator
) -> Iterator[Dual]:
    """Yield solutions, given the solver's optimal matrices if it has found some.

    The caller stops as soon as one is good enough.
    """
    has_objective = whole.sdp.rows[:, [0]].count_nonzero() > 0
    if optimum is not None:
        if has_objective:
            yield from _on_the_optimal_face(whole, optimum, rng)
        yield from rounded_duals(whole, optimum)
    middle = find_middle(whole, solver, rng)
    if middle is None:
        return
    face = middle.face
    yield middle.dual
    if not has_objective:
        return
    if face is not whole:
        outcome = face.optimum(solver)
        optimum = None if outcome.point is None else outcome.duals
    if optimum is not None:
        for mixture in _mixtures(face, optimum, middle.grams):
            yield from rounded_duals(face, mixture)


def _on_the_optimal_face(
    face: Face, optimum: Sequence[Floats], rng: np.random.Generator
) -> Iterator[Dual]:
    """Yield the optimum itself, if its kernels are simple enough to be recognised."""
    if sum(map(len, optimum)) > SIMPLE_ROWS:
        return
    smaller = next(face.smaller(optimum, rng), None)
    if smaller is not None:
        yield from rounded_duals(smaller, smaller.nearest(face.on_all_rows(optimum)))


def find_middle(whole: Face, solver: Solver | None, rng: np.random.Generator) -> Middle | None:
    """Go down to ever smaller faces, until the middle of one can be rounded.

    The search is depth first, so a guess on which nothing lies gives way to the next.
    """
    guesses = [iter([whole])]
    solves = 0
    while guesses and solves < MAX_SOLVES:
        face = next(guesses[-1], None)
        if face is None:
            guesses.pop()
            continue
        clock.check_deadline()
        grams = face.centre(solver)
        solves += 1
        if grams is None:
            continue
        dual = next(rounded_duals(face, grams), None)
        if dual is not None:
            return Middle(face, grams, dual)
        guesses.append(face.smaller(grams, rng))
    return None


def _mixtures(
    face: Face, optimum: Sequence[Floats], middle: Sequence[Floats]
) -> Iterator[list[Floats]]:
    """Yield the points between the optimum and the middle that make each concession."""
    sdp = face.sdp
    best, worst = (sdp.cost[0] - (sdp.fold(grams) @ sdp.rows)[0] for grams in (optimum, middle))
    for concession in CONCESSIONS:
        loss = concession * max(abs(best), 1.0)
        if loss >= best - worst:
            return
        share = loss / (best - worst)
        yield [(1 - share) * Z + share * Y for Z, Y in zip(optimum, middle)]
