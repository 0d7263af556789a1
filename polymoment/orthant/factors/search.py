"""The search for a factor: where to start, and how to leave a local minimum."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats, Ints
from polymoment.orthant import graphs
from polymoment.orthant import sphere as orthant
from polymoment.orthant.factors import columns
from polymoment.orthant.factors.descent import descend, difference
from polymoment.orthant.factors.rotation import narrow, rotate, square_root

#: A residual this small is as good as floats allow near the boundary.
CONVERGED = 1e-12
#: Steps in which the descent must make progress: in a first attempt, and in later ones.
QUICK_WINDOW, PATIENT_WINDOW = 6, 20
#: New columns are added, and the descent repeated, at most this often per attempt.
ROUNDS = 5
#: A round that leaves more than this share of the residual ends the attempt.
ROUND_GAIN = 0.7
#: Rotation steps per row of the matrix, and the share of them that may pass without progress.
ROTATIONS, PATIENCE = 12, 0.25
#: Later attempts take more steps, up to this many times as many.
MAX_EFFORT = 30
#: For large matrices, the operations that a rotation may take, and the steps it gets anyhow.
WORK, LEAST_STEPS = 3e9, 24
#: Columns of successive rotations, as multiples of the rank.
WIDTHS = (1.5, 1.0, 3.0, 1.2, 2.0, 5.0)
#: A column is worth adding if the residual's form is below this share of its norm there.
WORTH_ADDING = 1e-3
#: Columns are reweighted between rounds up to this order.
REWEIGHTED_ORDER = 20
#: No start has more entries than this.
MAX_ENTRIES = 2e7


class FactorSearch:
    """Attempts to factor one matrix of size one. Each is returned, however good it is.

    With ``known``, the other entries of the target are free.
    """

    def __init__(self, target: Floats, rng: np.random.Generator, known: Ints | None = None) -> None:
        self.target, self.rng, self.known = target, rng, known
        self.graph = graphs.adjacency(target if known is None else np.where(known, target, 1.0))

    @cached_property
    def root(self) -> Floats:
        """Any factor of full column rank."""
        return square_root(self.target)

    def attempts(self) -> Iterator[Floats]:
        """Yield the results from one start after another, while there is time."""
        for number in itertools.count():
            if clock.is_up():
                return
            yield self.attempt(number)

    def attempt(self, number: int) -> Floats:
        """Return the result from one start; later ones are more patient."""
        n, rank = self.root.shape
        sparse, small = not graphs.is_complete(self.graph), n <= REWEIGHTED_ORDER
        if self.known is not None or (small and number % 2 != sparse):
            start = self.on_cliques(min(max(2 * n, number * n * n // 6), n * min(n, 20)))
        else:
            width = WIDTHS[number // (1 + small) % len(WIDTHS)]
            start = self.rotated(int(np.ceil(width * rank)), 1 + min(number, MAX_EFFORT))
            if not small and (sparse or rank < n):
                start = self.narrowed(start)
        return self.improve(start, PATIENT_WINDOW if number > 1 else QUICK_WINDOW)

    def rotated(self, width: int, effort: int = 1) -> Floats:
        """Start from a rotation of the square root."""
        n, rank = self.root.shape
        if not rank:
            return self.root
        width = max(rank, min(width, int(MAX_ENTRIES / n)))
        start = np.abs(self.rng.standard_normal((n, width))) / np.sqrt(width)
        steps = effort * min(ROTATIONS * n, max(LEAST_STEPS, int(WORK / (n * rank * width))))
        return rotate(self.root, start, int(PATIENCE * steps), steps)

    def narrowed(self, start: Floats) -> Floats:
        """Trade a start for one with as many columns as the rank, if that is better."""
        if (error := columns.residual(self.target, start)) <= CONVERGED:
            return start
        short = narrow(self.root, start)
        return short if columns.residual(self.target, short) < error else start

    def on_cliques(self, width: int) -> Floats:
        """Start from random columns on cliques that cover the graph."""
        supports = graphs.random_cover(self.graph, width, self.rng)
        supports = supports[:, : int(MAX_ENTRIES / len(supports))]
        return self.fitted(supports * self.rng.random(supports.shape) ** 2)

    def fitted(self, B: Floats) -> Floats:
        """Scale the rows to the lengths that the diagonal asks for."""
        lengths = np.linalg.norm(B, axis=1)
        wanted = np.sqrt(np.maximum(self.target.diagonal(), 0))
        if self.known is not None:
            wanted[~self.known.diagonal()] = 1
        return B * (wanted / np.where(lengths > 0, lengths, 1.0))[:, None]

    def improve(self, start: Floats, window: int = QUICK_WINDOW) -> Floats:
        """Descend; where that stalls, add columns on which the residual's form is negative.

        If there are none, the residual is copositive and the factor is that of the nearest
        completely positive matrix.
        """
        best, least = start, np.inf
        for _ in range(ROUNDS):
            B = start
            if columns.residual(self.target, B) > CONVERGED / 10:
                B = descend(self.target, B, window, self.known)
            residual = difference(self.target, B, self.known)
            norm, previous = float(np.linalg.norm(residual)), least
            if norm < least:
                best, least = B, norm
            done = np.abs(residual).max() <= CONVERGED or clock.is_up()
            if done or norm > ROUND_GAIN * previous:
                break
            points = orthant.local_minima(residual, self.rng)
            depth = -orthant.values_at(residual, points)
            useful = depth > WORTH_ADDING * norm
            start = np.hstack([columns.nonzero(B), points[:, useful] * np.sqrt(depth[useful]) / 2])
            if len(B) <= REWEIGHTED_ORDER and self.known is None:
                start = columns.reweighted(self.target, start)
        return columns.nonzero(best)
