"""Branch and bound for a ledger: a tree that can be paused, resumed, and shown to the judge.

The tree and the ledger help each other. The tree's relaxations suggest starts for local descents,
and each better point that those find lowers the level below which the tree has to search.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import rational
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.statements import UNIT
from polymoment.local.incumbents import Incumbents
from polymoment.outward import between
from polymoment.reporting import Step, logger, sense_of
from polymoment.search.minimize.branching.nodes import Node
from polymoment.search.minimize.branching.pool import Box, Pool
from polymoment.search.minimize.branching.products import high_monomials, make_quadratic
from polymoment.search.minimize.branching.rows import Rows, constraints_of
from polymoment.search.minimize.branching.transcript import Transcript
from polymoment.search.minimize.branching.tree import Tree
from polymoment.search.minimize.ledger import Minimum

#: With more terms above degree 2, the linear programs are too large and too weak to be of use.
MAX_HIGH_TERMS = 3000
#: A larger matrix inequality is not implied by its minors of order 2, which are all that rows know.
MAX_MATRIX_ORDER = 2
#: Tightening the root takes about this long times the square of the number of nonlinear terms.
ROOT_SECONDS = 1e-5
#: Boxes are dropped this share of the allowed gap below the best point; the rest is for rounding.
LEVEL_SHARE = 0.9

#: Local descents may take this share of the tree's work.
DESCENT_SHARE = 0.3
#: After so many of them in a row have found nothing better, they may take only half of that.
PATIENCE = 20
#: The seconds of work after which the time to load Ipopt no longer matters.
IPOPT_AFTER = 0.8

#: The bytes that a box takes with its duals, besides those for each column.
NODE_BYTES = 3000
COLUMN_BYTES = 200
#: The seconds that the judge takes to check a dual, besides those for each row that it uses.
DUAL_SECONDS = 5e-4
ROW_SECONDS = 6e-5
#: Progress is logged once in so many boxes.
LOG_PERIOD = 200


class Branching:
    """A tree for a minimisation, from the box that its ledger has now.

    Attributes
    ----------
    is_over
        Whether the tree is done, or has run out of time or memory.
    """

    def __init__(self, ledger: Minimum, points: Incumbents) -> None:
        self.ledger = ledger
        self.is_over = False
        self._points = points
        self._chain = ledger.chain.copy()
        self._given_variables = len(self._chain.case.box)
        self._pairs = make_quadratic(self._chain)
        case = self._chain.case
        constraints = constraints_of(case, len(ledger.problem.set.inequalities))
        self._rows = Rows(len(case.box), constraints)
        self.tree = Tree(case, Pool(self._rows), self._with_products(ledger.unit))
        self._seconds = 0.0
        self._descent_work = 0.0
        self._failed_descents = 0
        self._submitted_bound = -math.inf

    @staticmethod
    def applies(ledger: Minimum) -> bool:
        """Tell whether the problem is one that linear programs can bound."""
        case = ledger.chain.case
        if case.q != UNIT or case.is_empty:
            return False
        if any(len(g) > MAX_MATRIX_ORDER for g in case.facts):
            return False
        return len(high_monomials(case)) <= MAX_HIGH_TERMS

    @staticmethod
    def is_needed(ledger: Minimum) -> bool:
        """Tell whether a tree applies, and has an integer that the hierarchy takes for real."""
        case = ledger.chain.case
        unlisted = [case.box[i] for i in case.integers - case.values.keys()]
        return any(low < high for low, high in unlisted) and Branching.applies(ledger)

    @staticmethod
    def root_seconds(ledger: Minimum) -> float:
        """Predict the time of a tree's root; infinity if no tree applies."""
        if not Branching.applies(ledger):
            return math.inf
        case = ledger.chain.case
        polynomials = [case.p, *(g[0][0] for g in case.facts)]  # A matrix counts by its corner.
        nonlinear = {monomial for p in polynomials for monomial in p if len(monomial) > 1}
        return ROOT_SECONDS * len(nonlinear) ** 2

    def run(self, work: float) -> None:
        """Search until the tree has had so much work in all; submit it if it cannot go on."""
        stopwatch = clock.Stopwatch()
        try:
            # The time of grace after the deadline is kept for the judge.
            with clock.within(clock.remaining()):
                self.is_over = self._search(work)
        except TimeoutError:
            self.is_over = True
        self._seconds += stopwatch.seconds
        if self.is_over:
            self.submit()

    def _search(self, work: float) -> bool:
        """Work on one box after another; tell whether the tree is done or has filled the memory."""
        tree = self.tree
        ledger = self.ledger
        node_bytes = NODE_BYTES + COLUMN_BYTES * tree.pool.columns
        self._heed_best_point()
        while not tree.is_done and tree.work < work:
            tree.step(self._descend)
            if tree.nodes * node_bytes > ledger.settings.memory_limit:
                ledger.limit = "the tree has filled the memory; raise memory_limit"
                return True
            if tree.nodes % LOG_PERIOD == 0:
                sign = ledger.problem.sign
                low, high = sorted((sign * tree.bound, sign * ledger.best))
                logger.debug("branch and bound: %d boxes, %s", tree.nodes, between(low, high))
        return tree.is_done

    def _with_products(self, x: Floats) -> Floats:
        """Extend a point by the values of the variables that stand for products."""
        values = x.tolist()
        for i, j in self._pairs:
            values.append(values[i] * values[j])
        return np.array(values)

    def _heed_best_point(self) -> None:
        """Lower the tree's level to just below the ledger's best point."""
        ledger = self.ledger
        level = ledger.best - LEVEL_SHARE * ledger.gap()
        if level < self.tree.level:
            self.tree.lower_level(level)
            self.tree.guess = self._with_products(ledger.standing[0].x)

    def _descend(self, x: Floats, box: Box, is_feasible: bool) -> None:
        """Descend from a relaxation's point inside its box, or in turn from anywhere at all."""
        points = self._points
        failures = self._failed_descents
        allowed = DESCENT_SHARE * self.tree.work / (1 + failures / PATIENCE)
        if not is_feasible and self._descent_work > allowed:
            return
        n = self._given_variables
        work_before = points.work
        level_before = self.tree.level
        if is_feasible or failures % 2 == 0:
            start = points.frame.local_points(x[:n])
            corners = points.frame.local_points(np.array(box)[:, :n])
            points.add(start, math.inf if is_feasible else -math.inf, corners)
        else:
            # Ipopt copes with the degenerate constraints that defeat SLSQP, but costs more.
            is_ipopts_turn = failures % 4 == 3 and self.tree.work > IPOPT_AFTER
            points.add(self.ledger.rng.uniform(-1, 1, n), sparse=is_ipopts_turn)
        self._descent_work += points.work - work_before
        self._heed_best_point()
        self._failed_descents = 0 if self.tree.level < level_before else failures + 1

    def submit(self) -> None:
        """Have the judge check the tree; of an unfinished one, as much as there is time for."""
        tree = self.tree
        if tree.bound <= max(self._submitted_bound, self.ledger.lower):
            return
        self._submitted_bound = tree.bound
        stopwatch = clock.Stopwatch()
        bound = -math.inf
        try:
            chain = self._chain.copy()
            if math.isfinite(tree.level):
                chain.add(st.Cut(rational(tree.level)))
            Transcript(self._rows, chain, self._bound_to_prove()).write(tree.root)
            bound = self.ledger.offer_inferences(chain, [])
        finally:  # The log shows the tree even if the judge runs out of time.
            self._record(bound, self._seconds + stopwatch.seconds)

    def _bound_to_prove(self) -> float:
        """Return the tree's bound, or a weaker one whose smaller tree the judge has time for."""
        tree = self.tree
        costs = split_costs(tree.root)
        left = clock.remaining_with_grace()
        # The prediction may be off by a factor of two. A closed gap is worth that risk.
        if tree.is_done and sum(cost.seconds for cost in costs) <= 2 * left:
            return tree.bound
        worth = 1 + self._seconds / 4  # A gap that stays open is not worth more seconds.
        budget = min(left, worth) / 2
        total = 0.0
        for cost in costs:
            total += cost.seconds
            if total > budget:
                return min(tree.bound, cost.bound)
        return tree.bound

    def _record(self, bound: float, seconds: float) -> None:
        """Log the tree as a step of order 0."""
        tree = self.tree
        sign = self.ledger.problem.sign
        step = Step(
            order=0,
            sparsity="linear",
            moments=tree.pool.columns - 1,
            largest_block=1,
            status="optimal" if tree.is_done else "time_limit",
            value=sign * tree.bound,
            bound=sign * bound,
            flatness=None,
            seconds=seconds,
            nodes=tree.nodes,
            sense=sense_of(sign),
        )
        self.ledger.steps.append(step)
        logger.info("%s", step)


class SplitCost(NamedTuple):
    """The bound of a box that was split, and the time that the judge takes for its children."""

    bound: float
    seconds: float


def split_costs(root: Node) -> list[SplitCost]:
    """List the cost of each split, least bound first. A proof needs those below its own bound."""
    costs = []
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if not node.children:
            continue
        waiting += node.children
        duals = [dual for child in node.children for dual in child.duals]
        seconds = sum(DUAL_SECONDS + ROW_SECONDS * len(dual.rows) for dual in duals)
        costs.append(SplitCost(node.bound, seconds))
    return sorted(costs)
