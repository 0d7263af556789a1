"""Factors of a matrix with zeros, whose atoms lie on the cliques of its graph.

The search starts with an atom on each maximal clique. A *round* moves the atoms within their
cliques, joins those that have met, and adds some where the residual's form is negative.

A sparse factor is often nearly the only one, and least squares alone then crawls. Adding the
residual back to the target as a *shift*, which is the method of multipliers, makes the convergence
linear. From time to time Newton's method tries to finish.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.clock import in_time
from polymoment.orthant import graphs
from polymoment.orthant.factors.columns import fused
from polymoment.orthant.factors.generation import GeneratedCliques
from polymoment.orthant.factors.pattern import Equations, Pattern, product_work

#: Past this many maximal cliques, they are generated on demand and not listed.
MAX_CLIQUES = 20_000
#: The most pairs of entries in the product of a start. A gradient step takes 5 ns for each.
MAX_PAIRS = 3_000_000
#: Few cliques are repeated, until the start has this many atoms for each row.
WIDTH = 3
#: The gradient steps between two updates of the shift.
STEPS = 150
#: The updates in a round.
UPDATES = 2
#: An update keeps this share of the shift, so that it forgets the atoms that were once missing.
MEMORY = 0.9
#: A search that outlasts these rounds is on a narrow face, as the product of a square B is.
EARLY_ROUNDS = 7
#: Its shift then grows to this size, which pushes the atoms onto that face,
LATE_SIZE = 0.01
#: by at most this factor in an update.
LATE_GROWTH = 1.2
#: Atoms with a larger cosine are joined.
PARALLEL = 0.95
#: Atoms of a smaller weight are dropped.
NEGLIGIBLE = 1e-7
#: The steps of the power method that looks for a missing atom on each clique.
POWER_STEPS = 30


def clique_search(target: Floats, rng: np.random.Generator) -> ListedCliques | GeneratedCliques:
    """Begin a search on the cliques of a matrix at unit diagonal.

    Either kind makes a round with ``advance``, and predicts its cost in ``work``. Raises
    ``OverflowError`` if the cliques are both too many and too large.
    """
    equations = Equations(target)
    cliques = graphs.maximal_cliques(equations.graph, MAX_CLIQUES)
    if cliques is None:
        return GeneratedCliques(equations, MAX_PAIRS)
    sizes = np.array([len(clique) for clique in cliques])
    copies = math.ceil(WIDTH * len(target) / len(cliques))
    if copies * product_work(sizes, len(target)) > MAX_PAIRS:
        raise OverflowError
    # Equal entries keep the symmetries of the graph, but the copies of a clique must differ.
    count = copies * sizes.sum()
    entries = np.ones(count) if copies == 1 else rng.random(count) ** 2
    return ListedCliques(equations, _start(target, cliques * copies, entries), rng)


class ListedCliques:
    """The rounds of one search, from a start that has an atom on every maximal clique."""

    def __init__(
        self, equations: Equations, start: sparse.csr_array, rng: np.random.Generator
    ) -> None:
        self._equations = equations
        self._rng = rng
        self._cliques = start
        self._clique_pattern = Pattern(equations, start)
        self._atoms = start
        self._shift = np.zeros(len(equations.wanted))
        self._rounds = 0
        self._next_finish = 3
        self._products = STEPS * UPDATES

    @property
    def work(self) -> int:
        """The pairs of entries that the next round multiplies, judging by the last one."""
        sizes = np.diff(self._atoms.indptr)
        return self._products * product_work(sizes, self._equations.order)

    def advance(self) -> tuple[sparse.csc_array, float]:
        """Make one round. Return the factor B, with atoms as columns, and its largest error."""
        pattern = Pattern(self._equations, self._atoms)
        x = self._atoms.data
        for _ in range(UPDATES):
            x = pattern.slide(x, self._shift, STEPS)
            residual = pattern.residual(x)
            self._shift = self._memory() * self._shift + residual
        self._rounds += 1

        found = self._atoms.copy()
        found.data = x
        kept = fused(found, PARALLEL, NEGLIGIBLE)
        self._atoms = sparse.vstack([kept, self._missing_atoms(self._shift + residual)], "csr")

        # Newton's method costs several rounds, so it is tried whenever their number has doubled.
        if self._rounds >= self._next_finish:
            self._next_finish = 2 * self._rounds + 1
            found.data = pattern.finish(x)
        self._products = STEPS * UPDATES + pattern.newton_products
        return found.T, float(np.abs(pattern.residual(found.data)).max())

    def _memory(self) -> float:
        """Return the factor by which an update multiplies the shift."""
        if self._rounds < EARLY_ROUNDS:
            return MEMORY
        size = np.abs(self._shift).max() or 1.0
        return float(np.clip(LATE_SIZE / size, 1, LATE_GROWTH))

    def _missing_atoms(self, form: Floats) -> sparse.csr_array:
        """Return up to n atoms at which a form is negative, from as many cliques, the lowest first.

        The projected power method minimises the form on the unit sphere of all cliques at once.
        """
        pattern = self._clique_pattern
        x = self._rng.random(len(pattern.atom))
        row_sums = pattern.times(np.abs(form), np.ones(len(x)))
        # A little more than the form's norm on each clique, so that no atom becomes zero.
        norms = 1.01 * pattern.largest(row_sums) + np.finfo(float).tiny
        for _ in in_time(range(POWER_STEPS)):
            x = np.maximum(x - pattern.times(form, x) / norms, 0)
            x /= np.sqrt(np.bincount(pattern.atom, x * x))[pattern.atom]
        depths = -np.bincount(pattern.atom, x * pattern.times(form, x))

        # Alone, an atom's best weight would be its depth. Many together overlap, so each gets less.
        atoms = self._cliques.copy()
        atoms.data = x * np.sqrt(depths.clip(0) / 4)[pattern.atom]
        count = min(self._equations.order, (depths > 0).sum())
        return atoms[np.argsort(-depths)[:count]]


def _start(target: Floats, cliques: list[list[int]], entries: Floats) -> sparse.csr_array:
    """Return atoms on the cliques, as rows, with their entries scaled to the target's diagonal."""
    variables = np.concatenate(cliques)
    starts = np.cumsum([0, *map(len, cliques)])
    ratios = target.diagonal().clip(0) / np.bincount(variables, entries * entries)
    scaled = entries * np.sqrt(ratios)[variables]
    return sparse.csr_array((scaled, variables, starts), shape=(len(cliques), len(target)))
