"""Branch and bound as a strategy that can be paused and resumed."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import rational
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import UNIT
from polymoment.local.incumbents import Incumbents
from polymoment.outward import between
from polymoment.reporting import Step, logger, sense_of
from polymoment.search.minimize.branching.products import MAX_TERMS, lift, long_words
from polymoment.search.minimize.branching.rows import Pool
from polymoment.search.minimize.branching.simplex import Dual
from polymoment.search.minimize.branching.transcript import Transcript
from polymoment.search.minimize.branching.tree import Node, Tree
from polymoment.search.minimize.ledger import Minimum

#: Boxes are dropped this share of the allowed gap below the best point; the rest is for rounding.
LEVEL = 0.9
#: Local searches may take this share of the work, and half of it after so many have failed.
LOCAL_SHARE, PATIENCE = 0.3, 20
#: The seconds of work after which loading Ipopt no longer matters.
IPOPT_AFTER = 0.8
#: The memory of a box with its duals: a constant, and per unknown.
BYTES = (3000, 200)
#: The judge's seconds for one linear program: a constant, and per row that its dual uses.
JUDGE_SECONDS = (5e-4, 6e-5)


class Branching:
    """A tree for a minimisation, from the box that its ledger has now."""

    def __init__(self, ledger: Minimum, points: Incumbents) -> None:
        self.ledger, self._points, self._chain = ledger, points, ledger.chain.copy()
        given, self._pairs = len(self._chain.case.box), lift(self._chain)
        case, K = self._chain.case, ledger.problem.set
        signed = {
            tuple(sorted((m, s * c) for m, c in h.items()))
            for h in case.equalities
            for s in (1, -1)
        }

        def is_row(p: dict[tuple[int, ...], object]) -> bool:
            degree = max((sum(i >= 0 for i in m) for m in p), default=0)
            return degree == 2 or (degree == 1 and len({m[-1] for m in p if m and m[-1] >= 0}) > 1)

        facts = [k for k, g in enumerate(case.facts) if len(g) == 1 and is_row(g[0][0])]
        facts = [
            k
            for k in facts
            if k < len(K.inequalities) or tuple(sorted(case.fact(k).items())) not in signed
        ]
        pool = Pool(case, facts, [k for k, h in enumerate(case.equalities) if is_row(h)])
        self.tree = Tree(case, pool, given, self._lifted(ledger.unit))
        self.is_over, self._failures = False, 0
        self._seconds, self._local, self._judged = 0.0, 0.0, -math.inf

    @staticmethod
    def applies(ledger: Minimum) -> bool:
        """Tell whether the problem is one that linear programs can bound."""
        case = ledger.chain.case
        small = all(len(g) <= 2 for g in case.facts) and len(long_words(case)) <= MAX_TERMS
        return small and case.q == UNIT and not case.is_empty

    def _lifted(self, x: Floats) -> Floats:
        values = x.tolist()
        for i, j in self._pairs:
            values.append(values[i] * values[j])
        return np.array(values)

    def _heed(self) -> None:
        """Lower the tree's level to the best point."""
        ledger, tree = self.ledger, self.tree
        if (level := ledger.best - LEVEL * ledger.gap()) < tree.level:
            tree.lower_level(level)
            tree.guess = self._lifted(ledger.standing[0].x)

    def _suggest(self, x: Floats, box: list[list[float]], feasible: bool) -> None:
        """Descend from the relaxation's point inside its box, and in turn from anywhere at all."""
        points, level = self._points, self.tree.level
        allowed = LOCAL_SHARE * self.tree.work / (1 + self._failures / PATIENCE)
        if not feasible and self._local > allowed:
            return
        work, start = points.work, points.frame.local_points(x)
        if feasible or self._failures % 2 == 0:
            corners = points.frame.local_points(np.array(box)[:, : len(x)])
            points.add(start, math.inf if feasible else -math.inf, corners)
        else:
            # Ipopt copes with the degenerate constraints that defeat SLSQP, but costs more.
            sparse = self._failures % 4 == 3 and self.tree.work > IPOPT_AFTER
            points.add(self.ledger.rng.uniform(-1, 1, len(x)), sparse=sparse)
        self._local += points.work - work
        self._heed()
        self._failures = 0 if self.tree.level < level else self._failures + 1

    def run(self, work: float) -> None:
        """Search until the tree has had so much work in all; submit it if it cannot go on."""
        tree, settings, stopwatch = self.tree, self.ledger.settings, clock.Stopwatch()
        late = True
        with suppress(TimeoutError), clock.within(clock.remaining()):
            self._heed()
            while not tree.is_done and tree.work < work:
                tree.step(self._suggest)
                if tree.nodes * (BYTES[0] + BYTES[1] * tree.pool.columns) > settings.memory_limit:
                    self.ledger.limit = "the tree has filled the memory; raise memory_limit"
                    raise TimeoutError
                if not tree.nodes % 200:
                    sign = self.ledger.problem.sign
                    low, high = sorted((sign * tree.bound, sign * self.ledger.best))
                    logger.debug("branch and bound: %d boxes, %s", tree.nodes, between(low, high))
            late = False
        self._seconds += stopwatch.seconds
        self.is_over = late or tree.is_done
        if self.is_over:
            self.submit()

    def submit(self) -> None:
        """Have the judge check the tree; of an unfinished one, as much as there is time for."""
        tree, ledger, stopwatch = self.tree, self.ledger, clock.Stopwatch()
        if tree.bound <= max(self._judged, ledger.lower):
            return
        level, chain, left = tree.bound, self._chain.copy(), clock.remaining_with_grace()
        costs = _costs(tree.root)
        if not tree.is_done or sum(cost for _, cost in costs) > 2 * left:
            left = min(left, 1 + self._seconds / 4)  # A gap that stays open is not worth more.
            totals = itertools.accumulate(cost for _, cost in costs)
            level = min(
                [level, *(bound for (bound, _), total in zip(costs, totals) if total > left / 2)]
            )
        if math.isfinite(tree.level):
            chain.add(st.Cut(rational(tree.level)))
        self._judged, bound = tree.bound, -math.inf
        try:
            Transcript(tree.pool, chain, level).write(tree.root)
            bound = ledger.offer_steps(chain, []) if not chain.open else bound
        finally:
            sign, seconds = ledger.problem.sign, self._seconds + stopwatch.seconds
            status = "optimal" if tree.is_done else "time_limit"
            step = Step(
                0,
                "linear",
                tree.pool.columns - 1,
                1,
                status,
                sign * tree.bound,
                sign * bound,
                None,
                seconds,
                tree.nodes,
                sense_of(sign),
            )
            ledger.steps.append(step)
            logger.info("%s", step)


def _costs(root: Node) -> list[tuple[float, float]]:
    """List the bound of each box that was split, least first, and the time to judge its parts."""
    nodes, found = [root], []
    for node in nodes:
        nodes += node.children
        duals = (
            d for part in node.children for d in [part.dual, *(move[3] for move in part.moves)]
        )
        rows = [len(dual.rows) for dual in duals if isinstance(dual, Dual)]
        found += [(node.bound, JUDGE_SECONDS[0] * len(rows) + JUDGE_SECONDS[1] * sum(rows))] * bool(
            node.children
        )
    return sorted(found)
