"""Sparse factors, from the cliques of a matrix's graph.

Such a factor is often nearly the only one, and least squares alone then crawls. Adding the
residual back to the target after each round (the method of multipliers) makes convergence linear.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.clock import in_time
from polymoment.orthant import graphs
from polymoment.orthant.factors.columns import fused
from polymoment.orthant.factors.pattern import Pattern, pairs

#: Past this many maximal cliques, a random cover of the graph stands in for them.
MAX_CLIQUES = 20_000
#: Cliques are used only up to this many pairs of entries; a step takes 5 ns for each.
MAX_PAIRS = 3_000_000
#: Few cliques are repeated, until there are this many columns per row.
WIDTH = 3
#: Gradient steps between two updates of the multipliers, and updates in a round.
STEPS, UPDATES = 150, 2
#: The share of the multipliers that an update keeps; it forgets those of columns that were missing.

MEMORY = 0.9
#: A search that outlasts these rounds is on a narrow face, as a square B's product is. Its
#: multipliers then grow to this size, by this factor an update, and push the columns onto it.
EARLY_ROUNDS, LATE_SIZE, LATE_GROWTH = 7, 0.01, 1.2
#: Columns with a larger cosine are joined, and columns of a smaller squared length are dropped.
PARALLEL, NEGLIGIBLE = 0.95, 1e-7
#: Power steps that look for a new column on each clique.
POWER_STEPS = 30
#: Newton's method tries to finish, in windows of steps, whenever the rounds have doubled or the
#: error has fallen by this factor. An attempt costs several rounds.
FINISH_GAIN, WINDOW, WINDOWS = 8, 4, 15


class CliqueSearch:
    """The rounds of one search, for a matrix at unit diagonal.

    Raises ``OverflowError`` if the cliques are too many and too large.
    """

    def __init__(self, target: Floats, rng: np.random.Generator) -> None:
        self.target, self.rng, n = target, rng, len(target)
        graph = graphs.adjacency(target)
        self._places = np.flatnonzero(np.triu(graph) | np.eye(n, dtype=bool))
        cliques = graphs.maximal_cliques(graph, MAX_CLIQUES)
        if cliques is None:
            cliques = [
                np.flatnonzero(c).tolist() for c in graphs.random_cover(graph, WIDTH * n, rng).T
            ]
        copies = -(-WIDTH * n // len(cliques))
        if copies * pairs(np.array(list(map(len, cliques))), n) > MAX_PAIRS:
            raise OverflowError
        rows, starts = np.concatenate(cliques * copies), np.cumsum([0, *map(len, cliques * copies)])
        # Equal entries keep the symmetries of the graph; copies of a clique must differ.
        x = rng.random(len(rows)) ** 2 if copies > 1 else np.ones(len(rows))
        x *= np.sqrt(target.diagonal().clip(0)[rows] / np.bincount(rows, x * x)[rows])
        self._pool = self.factor = sparse.csr_array((x, rows, starts), shape=(len(starts) - 1, n))
        self._everywhere = Pattern(target, self._places, self._pool)
        self._finished, self._products = (1, 0.0), STEPS * UPDATES
        self._shift, self._rounds = np.zeros(len(self._places)), 0

    @property
    def work(self) -> int:
        """The pairs of entries that a round multiplies, judging by the last one."""
        return self._products * pairs(np.diff(self.factor.indptr), len(self.target))

    def advance(self) -> tuple[Any, float]:
        """Make one round; return the sparse B and its largest error."""
        pattern, found = Pattern(self.target, self._places, self.factor), self.factor.copy()
        x = found.data
        for _ in range(UPDATES):
            x = pattern.slide(x, self._shift, STEPS)
            self._shift = self._memory() * self._shift + pattern.residual(x)
        found.data, self._rounds = x, self._rounds + 1
        kept = fused(found, PARALLEL, NEGLIGIBLE)
        self.factor = sparse.vstack([kept, self._missing(self._shift + pattern.residual(x))], "csr")
        error, (tried, reached) = np.abs(pattern.residual(x)).max(), self._finished
        if self._rounds >= 2 * tried + 1 or error < reached / FINISH_GAIN:
            self._finished = self._rounds, error
            found.data = pattern.finish(x, WINDOW, WINDOWS)
        self._products = STEPS * UPDATES + pattern.products
        return found.T, float(np.abs(pattern.residual(found.data)).max())

    def _memory(self) -> float:
        if self._rounds < EARLY_ROUNDS:
            return MEMORY
        return float(np.clip(LATE_SIZE / (np.abs(self._shift).max() or 1.0), 1, LATE_GROWTH))

    def _missing(self, residual: Floats) -> Any:
        """Return up to n columns on which the residual's form is negative, the lowest first."""
        pattern, found = self._everywhere, self._pool.copy()
        x = self.rng.random(found.nnz)
        # More than the row sums, so that no column becomes zero.
        size = (
            1.01 * pattern.largest(pattern.times(np.abs(residual), np.ones(len(x))))
            + np.finfo(float).tiny
        )
        for _ in in_time(range(POWER_STEPS)):
            x = np.maximum(x - pattern.times(residual, x) / size, 0)
            x /= np.sqrt(np.bincount(pattern.column, x * x))[pattern.column]
        depth = -np.bincount(pattern.column, x * pattern.times(residual, x))
        found.data = x * np.sqrt(depth.clip(0))[pattern.column] / 2
        return found[np.argsort(-depth)[: min(len(self.target), (depth > 0).sum())]]
