"""The general search for a factor: where to start, and how to leave a local minimum.

An *attempt* takes a random start and descends from it. The least-squares problem is not convex in
B, but it is convex in the measure. So a local minimum that is not global always lacks an atom: a
point of the orthant at which the residual's form is negative. The attempt adds such atoms and
descends again.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Bools, Floats
from polymoment.orthant import graphs, sphere
from polymoment.orthant.factors import columns, rotation
from polymoment.orthant.factors.descent import descend, difference

#: A residual this small is as good as floats allow near the boundary.
CONVERGED = 1e-12
#: The trials in which a descent must make progress: at first,
QUICK_WINDOW = 6
#: and once the target is known to be hard, or the start to be good.
PATIENT_WINDOW = 20
#: So many attempts are quick, which is one from each kind of start.
QUICK_ATTEMPTS = 2
#: An attempt adds atoms and descends at most this often.
ROUNDS = 5
#: It ends after a round that leaves more than this share of the residual.
ROUND_GAIN = 0.7
#: Up to this order Newton steps are cheap, so that starts may be rough and atoms are reweighted.
SMALL_ORDER = 20
#: The atoms of a start on cliques, for each row.
CLIQUE_WIDTH = 2
#: The atoms of a rotation, as a multiple of the rank. Spare atoms avoid local minima.
ROTATION_WIDTH = 1.5
#: A rotation takes this many steps for each row,
ROTATION_STEPS = 12
#: but at large orders only as many as make about this many multiplications,
ROTATION_WORK = 3e9
#: and never fewer than this.
LEAST_ROTATION_STEPS = 24
#: The share of those steps that may pass without progress.
PATIENCE = 0.25
#: At a low rank rotations are cheap beside a descent, so a start is the best of up to this many.
MAX_ROTATIONS = 4
#: The most steps of alternating projections with spare atoms,
WIDE_STEPS = 300
#: and without them.
NARROW_STEPS = 2000
#: No start has more entries than this.
MAX_ENTRIES = 2e7


class FactorSearch:
    """Attempts to factor one target of size one. Each returns its best factor, however good.

    With ``known``, the other entries of the target are free.
    """

    def __init__(
        self, target: Floats, rng: np.random.Generator, known: Bools | None = None
    ) -> None:
        self.target = target
        self.rng = rng
        self.known = known
        self.graph = graphs.adjacency(target if known is None else np.where(known, target, 1.0))

    @cached_property
    def root(self) -> Floats:
        """An L of full column rank with L L' = T, whose entries have any sign."""
        return rotation.square_root(self.target)

    def attempts(self) -> Iterator[Floats]:
        """Yield the results of one attempt after another, until the deadline."""
        for number in itertools.count():
            if clock.is_up():
                return
            yield self.attempt(number)

    def attempt(self, number: int) -> Floats:
        """Return the result from a new random start. Later attempts are more patient."""
        window = QUICK_WINDOW if number < QUICK_ATTEMPTS else PATIENT_WINDOW
        return self.improve(self._start(number), window)

    def improve(self, start: Floats, window: int = QUICK_WINDOW) -> Floats:
        """Descend, and where that stalls add the atoms that are missing.

        If none is missing, the residual is copositive, and the factor is that of the nearest matrix
        of second moments.
        """
        B = best = start
        least = np.inf
        for _ in range(ROUNDS):
            if not self._is_factor(B):
                B = descend(self.target, B, window, self.known)
            residual = difference(self.target, B, self.known)
            norm = float(np.linalg.norm(residual))
            has_stalled = norm > ROUND_GAIN * least
            if norm < least:
                best = B
                least = norm
            if np.abs(residual).max() <= CONVERGED or has_stalled or clock.is_up():
                break
            B = self._with_missing_atoms(B, residual)
        return columns.nonzero(best)

    def rotated(self, width: int) -> Floats:
        """Return a start with about so many atoms, by rotating the square root."""
        n, rank = self.root.shape
        if rank == 0:
            return self.root
        width = max(rank, min(width, int(MAX_ENTRIES / n)))
        start = np.abs(self.rng.standard_normal((n, width))) / np.sqrt(width)
        affordable = max(LEAST_ROTATION_STEPS, int(ROTATION_WORK / (n * rank * width)))
        steps = min(ROTATION_STEPS * n, affordable)
        return rotation.rotate(self.root, start, int(PATIENCE * steps), steps)

    def on_cliques(self, width: int) -> Floats:
        """Return a start with the right diagonal, on ``width`` or more cliques of a cover."""
        supports = graphs.random_cover(self.graph, width, self.rng)
        supports = supports[:, : int(MAX_ENTRIES / len(supports))]
        B = supports * self.rng.random(supports.shape) ** 2

        wanted = np.sqrt(self.target.diagonal().clip(0))
        if self.known is not None:
            wanted[~self.known.diagonal()] = 1
        lengths = np.linalg.norm(B, axis=1)
        lengths[lengths == 0] = 1
        return B * (wanted / lengths)[:, None]

    def _start(self, number: int) -> Floats:
        """Choose the start of an attempt.

        A matrix with unknown entries has no square root, so it starts on cliques. A small one takes
        both kinds in turn, and cliques first if it has zeros. A large one is rotated.
        """
        n = len(self.target)
        if self.known is not None:
            return self.on_cliques(CLIQUE_WIDTH * n)
        has_zeros = not graphs.is_complete(self.graph)
        is_small = n <= SMALL_ORDER
        is_even = number % 2 == 0
        if is_small and is_even == has_zeros:
            return self.on_cliques(CLIQUE_WIDTH * n)

        rank = self.root.shape[1]
        if is_small or rank == 0:
            return self.rotated(math.ceil(ROTATION_WIDTH * rank))
        candidates = []
        for candidate in self._projections(may_be_unique=has_zeros or rank < n):
            candidates.append(candidate)
            if self._is_factor(candidate) or clock.is_up():
                break
        return min(candidates, key=lambda B: columns.residual(self.target, B))

    def _projections(self, may_be_unique: bool) -> Iterator[Floats]:
        """Yield ever dearer starts for a large target, all of them cheaper than Newton steps.

        A rotation is followed by alternating projections. A sparse factor with as many atoms as the
        rank is often the only one, and spare atoms then converge slowly, to copies of its atoms.
        Without the copies, convergence is linear.
        """
        n, rank = self.root.shape
        for _ in range(min(n // rank, MAX_ROTATIONS)):
            start = self.rotated(math.ceil(ROTATION_WIDTH * rank))
            yield start
            wide = rotation.alternate(self.root, start, WIDE_STEPS)
            yield wide
            if may_be_unique:
                narrow = rotation.independent_atoms(self.root, wide)
                yield rotation.alternate(self.root, narrow, NARROW_STEPS)

    def _with_missing_atoms(self, B: Floats, residual: Floats) -> Floats:
        """Add an atom at each local minimizer at which the residual's form is negative."""
        points = sphere.local_minima(residual, self.rng)
        depths = -sphere.values_at(residual, points)
        is_missing = depths > 0
        # Alone, an atom's best weight would be its depth. Many together overlap, so each gets less.
        missing = points[:, is_missing] * np.sqrt(depths[is_missing] / 4)
        wider = np.hstack([columns.nonzero(B), missing])
        if len(B) <= SMALL_ORDER and self.known is None:
            return columns.reweighted(self.target, wider)
        return wider

    def _is_factor(self, B: Floats) -> bool:
        """Tell whether the residual is so far below ``CONVERGED`` that no more work is needed."""
        return columns.residual(self.target, B) <= CONVERGED / 10
