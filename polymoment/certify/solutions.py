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

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.certify.duals import Dual
from polymoment.certify.facial_reduction import Face
from polymoment.certify.rounding import rounded_duals
from polymoment.solvers.outcome import Outcome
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


class Proposal(NamedTuple):
    """An exact solution, and the best value that the solver sees; NaN if it has none."""

    dual: Dual
    aim: float


def exact_solutions(whole: Face, outcome: Outcome, solver: Solver | None) -> Iterator[Proposal]:
    """Yield solutions, given the solver's outcome on the whole relaxation.

    The caller stops as soon as one is near enough to its aim.
    """
    # The dual's objective is the constant column of the blocks.
    has_objective = whole.sdp.rows[:, [0]].count_nonzero() > 0
    optimum = _Optimum.of(whole, outcome)
    faces: Iterator[Face] = iter([whole])
    if optimum is not None:
        if has_objective:
            yield from optimum.aimed(_on_the_optimal_face(whole, optimum.grams))
        yield from optimum.aimed(rounded_duals(whole, optimum.grams))
        if not has_objective:  # The solver has found the middle already.
            faces = chain(islice(whole.smaller(optimum.grams), 1), faces)

    middle = next(middles(faces, solver, MAX_SOLVES), None)
    if middle is None:
        return
    yield Proposal(middle.dual, math.nan)
    face = middle.face
    if has_objective and face is not whole:
        optimum = _Optimum.of(face, face.optimum(solver))
        if optimum is not None:
            yield from optimum.aimed(_on_the_optimal_face(face, optimum.grams))
    if has_objective and optimum is not None:
        for mixture in _mixtures(face, optimum.grams, middle.grams):
            yield from optimum.aimed(rounded_duals(face, mixture))


class _Optimum(NamedTuple):
    """The solver's optimal Gram matrices on a face, and its optimal value."""

    grams: list[Floats]
    value: float

    @staticmethod
    def of(face: Face, outcome: Outcome) -> _Optimum | None:
        """Read a solver's outcome, which may hold no optimum."""
        if outcome.point is None or outcome.duals is None:
            return None
        return _Optimum(outcome.duals, float(face.sdp.cost @ outcome.point))

    def aimed(self, duals: Iterable[Dual]) -> Iterator[Proposal]:
        """Propose some solutions, with this value as their aim."""
        return (Proposal(dual, self.value) for dual in duals)


def _on_the_optimal_face(face: Face, optimum: Sequence[Floats]) -> Iterator[Dual]:
    """Yield the optimum itself, if its kernels are simple enough to be recognised."""
    if sum(map(len, optimum)) > SIMPLE_ROWS:
        return
    smaller = next(face.smaller(optimum), None)
    if smaller is not None:
        yield from rounded_duals(smaller, smaller.nearest(face.on_all_rows(optimum)))


def middles(faces: Iterator[Face], solver: Solver | None, max_solves: int) -> Iterator[Middle]:
    """Go down from some faces to smaller ones, and yield each whose middle can be rounded.

    The search is depth first, so a guess on which nothing lies gives way to the next.
    """
    guesses = [faces]
    solves = 0
    while guesses and solves < max_solves and not clock.is_up():
        face = next(guesses[-1], None)
        if face is None:
            guesses.pop()
            continue
        grams = face.centre(solver)
        solves += 1
        if grams is None:
            continue
        yield from _rounded(face, grams)
        untried = []
        for smaller in face.smaller(grams):
            # The matrices are often near enough to the right face to need no further solve.
            yield from _rounded(smaller, smaller.nearest(face.on_all_rows(grams)))
            untried.append(smaller)
        guesses.append(iter(untried))


def _rounded(face: Face, grams: list[Floats]) -> Iterator[Middle]:
    """Yield the shortest exact dual near some matrices on a face, if there is one."""
    for dual in islice(rounded_duals(face, grams), 1):
        yield Middle(face, grams, dual)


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
