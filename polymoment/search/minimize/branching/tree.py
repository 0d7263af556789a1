"""The search of a tree: take the box of the least bound, narrow it, bound it, and split it.

Only the points below a *level* are of interest, which lies just under the best value known. A box
whose bound reaches the level is finished, and so is the tree once all its boxes are. Everything
here is in floats, and none of it is evidence until the judge has checked the transcript.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import nearest
from polymoment.algebra.sides import Side
from polymoment.judge.polynomials.cases import Case
from polymoment.search.minimize.branching.narrowing import Propagation, Tightening
from polymoment.search.minimize.branching.nodes import Discrete, Node
from polymoment.search.minimize.branching.pool import Box, LinearProgram, Pool
from polymoment.search.minimize.branching.simplex import Simplex, Start
from polymoment.search.minimize.branching.splitting import Optimum, Splitter

#: Sides are tightened by linear programs at the depths that are multiples of this.
TIGHTENING_PERIOD = 4
#: The seconds that a node takes besides its propagation and its linear programs.
NODE_SECONDS = 1e-3

#: Is told a relaxation's point, its box, and whether that point is likely to be nearly feasible.
#: It may find a better feasible point from there, and then lowers the tree's level.
Suggest = Callable[[Floats, Box, bool], None]


class _Open(NamedTuple):
    """An entry of the heap: the least bound comes first, and among equals the newest node."""

    bound: float
    age: int
    node: Node


class Tree:
    """Branch and bound for a quadratic case.

    Attributes
    ----------
    guess
        A typical point, which sizes the variables that have no bounds.
    nodes
        The number of boxes that have been examined.
    """

    def __init__(self, case: Case, pool: Pool, guess: Floats) -> None:
        self.pool = pool
        self.guess = guess
        self.level = math.inf
        self.nodes = 0
        self._simplex = Simplex(pool)
        box = [[nearest(ends[side]) for ends in case.box] for side in Side]
        self.root = Node(box, -math.inf, self._simplex.first)
        discrete = Discrete(case)
        self._propagation = Propagation(case, pool.rows, discrete)
        self._tightening = Tightening(self._simplex, discrete)
        self._splitter = Splitter(case, pool, discrete, self.root.box)
        self._created = 0
        self._open = [_Open(-math.inf, 0, self.root)]
        #: The least bound of the boxes that are unfinished and yet cannot be split.
        self._stuck = math.inf

    @property
    def work(self) -> float:
        """The effort so far, in seconds of a typical machine. Unlike a clock, it repeats."""
        return NODE_SECONDS * self.nodes + self._propagation.work + self._simplex.work

    @property
    def bound(self) -> float:
        """The bound that the judge should find."""
        # An interrupted step may have raised the bound at the top of the heap. The next least is
        # then in one of the two entries below it.
        return min(self.level, self._stuck, *(entry.node.bound for entry in self._open[:3]))

    @property
    def is_done(self) -> bool:
        """Whether no box is left that could be split to any gain."""
        return not self._open or self._open[0].bound >= self.level

    def lower_level(self, level: float) -> None:
        """Heed a better point. Whatever followed from a higher level still does."""
        self.level = level
        self._propagation.cut_at(level)

    def step(self, suggest: Suggest) -> None:
        """Work on the box of the least bound. If that is interrupted, the box stays open."""
        node = self._open[0].node
        self.nodes += 1
        optimum = self._narrow_and_bound(node, suggest)
        if self._is_unfinished(node):
            self._split(node, optimum, suggest)
        heapq.heappop(self._open)
        node.start = None
        if self._is_unfinished(node) and not node.children:
            self._stuck = min(self._stuck, node.bound)
        for child in node.children:
            self._created += 1
            heapq.heappush(self._open, _Open(child.bound, -self._created, child))

    def _is_unfinished(self, node: Node) -> bool:
        """Tell whether a box may still hold a point below the level."""
        return node.bound < self.level

    def _narrow_and_bound(self, node: Node, suggest: Suggest) -> Optimum | None:
        """Propagate and solve, and once more after any tightening; return the last solution."""
        self._propagation.narrow(node, node.moved)
        if node.bound == math.inf:
            return None
        inherited = node.bound
        program, optimum = self._solve(node, node.start or self._simplex.first)
        if node.cause is not None and math.isfinite(inherited):
            self._splitter.pseudocosts.learn(node.cause, min(node.bound, self.level) - inherited)
        if node is self.root and optimum is not None and self._is_unfinished(node):
            suggest(optimum.x, node.box, True)  # A better level makes tightening stronger.

        is_due = node.depth % TIGHTENING_PERIOD == 0 and self._tightening.pays
        if not is_due or not self._is_unfinished(node):
            return optimum
        moved = self._tightening.tighten(node, program)
        if not moved:
            return optimum
        self._propagation.narrow(node, moved)
        if node.bound == math.inf:
            return None
        _, optimum = self._solve(node, self._simplex.start())
        return optimum

    def _solve(self, node: Node, start: Start) -> tuple[LinearProgram, Optimum | None]:
        """Load and solve a node's linear program, and keep its dual if that is the best so far."""
        simplex = self._simplex
        program = self.pool.on(node.box, self.level, self.guess)
        simplex.load(program, start)
        dual = simplex.minimize(program.cost, enough=self.level)
        if dual is None:
            return program, None
        if dual.bound >= node.bound:
            node.dual = dual
            node.bound = dual.bound
        return program, Optimum(program.cube, simplex.point, simplex.weights)

    def _split(self, node: Node, optimum: Optimum | None, suggest: Suggest) -> None:
        """Split an unfinished box, unless a point that its relaxation suggests finishes it."""
        if optimum is None:
            self._splitter.split_blindly(node, self._simplex.first)
            return
        errors = self._splitter.errors(optimum)
        is_feasible = not errors.max(initial=0.0) > 0
        suggest(optimum.x, node.box, is_feasible)
        if self._is_unfinished(node):
            self._splitter.split(node, optimum.x, errors, self._simplex.start())
