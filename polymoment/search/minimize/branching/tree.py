"""The search: narrow a box, bound it, and split it where the relaxation errs most."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.box import Propagator
from polymoment.algebra.rationals import nearest
from polymoment.certify.narrowing import usable_facts
from polymoment.judge.polynomials.arithmetic import Word
from polymoment.judge.polynomials.bounds import Case
from polymoment.search.minimize.branching.rows import Pool, Scaled
from polymoment.search.minimize.branching.simplex import Dual, Simplex, Start

#: A box is split at the relaxation's point, but no nearer to a side than this share of its width.
MARGIN = 0.2
#: Sides narrower than this share of their place are not split: floats could not resolve them.
NARROWEST = 1e-9
#: Propagation moves no side by less than this share of its first width.
FINEST = 1e-7
#: A value within this share of the width of an allowed one counts as that value.
INTEGRAL = 1e-7
#: Bounds are tightened by linear programs at the root, for so many rounds while a width shrinks
#: by this share; and at the depths that are multiples of DEPTHS.
TIGHTENINGS, SHRINKS, DEPTHS = 8, 0.1, 4
#: It goes on while this share of its linear programs move a side, and a round ends after so many
#: failures per success.
YIELD, PATIENCE = 0.4, 8
#: The seconds that propagation takes per bound, and a node besides its linear programs.
NARROW_SECONDS, NODE_SECONDS = 1e-4, 1e-3

#: A side that has moved: its variable, side and value, and the fact or the dual that shows it.
Move = tuple[int, int, float, int | Dual]
#: Is told a relaxation's point, its box, and whether the point is nearly feasible.
Suggest = Callable[[Floats, list[list[float]], bool], None]


@dataclass(eq=False)
class Node:
    """A box. Its ``moves`` narrow it, its ``dual`` bounds it, and its ``children`` cover it.

    Attributes
    ----------
    split
        The variable and the value; or for the zeros of a product, that equality and NaN.
    """

    box: list[list[float]]
    bound: float
    start: Start | None
    depth: int = 0
    moved: list[int] | None = None
    moves: list[Move] = field(default_factory=list)
    dual: Dual | None = None
    split: tuple[int, float] = (0, 0.0)
    children: list[Node] = field(default_factory=list)
    cause: tuple[int, float] | None = None


class Tree:
    """Branch and bound for a quadratic case. Points above ``level`` are of no interest."""

    def __init__(self, case: Case, pool: Pool, given: int, guess: Floats) -> None:
        """The first ``given`` variables are the problem's own."""
        self.case, self.pool, self.given, self.guess = case, pool, given, guess
        self.simplex, self.level, self.nodes, self._work = Simplex(pool), math.inf, 0, 0.0
        self._values = {i: np.array(list(map(nearest, own))) for i, own in case.values.items()}
        words = (
            (k, sorted(set(m))) for k, h in enumerate(case.equalities) if len(h) == 1 for m in h
        )
        self._products = [
            (k, letters) for k, letters in words if len(letters) > 1 and letters[0] >= 0
        ]
        wanted = {k for kind, k in pool.given[1:]}
        facts = usable_facts(case)
        self._facts = [
            p
            if max(map(len, p), default=0) <= 2
            and len({i for m in p for i in m}) + (k in wanted) > 1
            else {}
            for k, p in enumerate(facts)
        ]
        widths = (nearest(high + -low) for low, high in case.box)
        self._finest = [FINEST * width if width < math.inf else 0.0 for width in widths]
        self._in_force = self._facts
        self._propagator = Propagator(self._in_force, self._finest)
        self._gains = np.zeros((2, pool.n))
        self._nonlinear = np.unique(pool.pairs)
        self._yield = [
            1.0,
            1.0,
        ]  # The sides that tightening has moved, and those that it has tried.
        box = [[nearest(side[k]) for side in case.box] for k in (0, 1)]
        self.root = Node(box, -math.inf, self.simplex.first)
        self._counter = itertools.count()
        self._open, self._stuck = [(-math.inf, 0, self.root)], list[Node]()

    @property
    def work(self) -> float:
        """The effort so far, in seconds of a typical machine. Unlike a clock, it repeats."""
        return self._work + self.simplex.work

    @property
    def bound(self) -> float:
        """The bound that the judge should find."""
        return min(
            self.level,
            *(node.bound for _, _, node in self._open[:3]),
            *(node.bound for node in self._stuck),
            math.inf,
        )

    @property
    def is_done(self) -> bool:
        """Whether no box is left that could be split to any gain."""
        return not self._open or self._open[0][0] >= self.level

    def lower_level(self, level: float) -> None:
        """Heed a better point. Whatever followed from a higher level still does."""
        self.level = level
        cut = {m: -nearest(c) for m, c in self.case.p.items() if not m or m[0] >= 0}
        self._in_force = [*self._facts, cut | {(): level + cut.get((), 0.0)}]
        self._propagator = Propagator(self._in_force, self._finest)

    def step(self, suggest: Suggest) -> None:
        """Work on the box of the least bound."""
        node = self._open[0][2]
        self.nodes, self._work = self.nodes + 1, self._work + NODE_SECONDS
        scaled = self._bound(node, suggest)
        if scaled is not None and node.bound < self.level:
            x, errors = self._errors(scaled)
            start = self.simplex.start()
            suggest(x[: self.given], node.box, not errors.max(initial=0.0) > 0)
            if node.bound < self.level:
                self._branch(node, x, errors, start)
        elif node.bound < self.level:
            self._branch_blindly(node)
        heapq.heappop(self._open)
        self._stuck += [node] * (node.bound < self.level and not node.children)
        node.start = None
        for child in node.children:
            heapq.heappush(self._open, (child.bound, -next(self._counter) - 1, child))

    def _move(self, box: list[list[float]], i: int, side: int, value: float) -> float:
        """Move a side as the judge does: on to the next value that the variable can take."""
        if i in self._values:
            values = self._values[i]
            left = values[values <= value] if side else values[values >= value]
            value = float(left[-side]) if len(left) else value
        if i in self.case.integers:
            value = np.floor(value) if side else np.ceil(value)
        box[side][i] = value = float(value)
        return value

    def _propagate(self, node: Node, moved: Iterable[int] | None) -> bool:
        def accept(k: int, i: int, side: int, _: float, wide: float) -> float | None:
            # An integer's side jumps to a whole number, so a move that the judge cannot follow
            # would leave it with a much larger box than the one that the duals were found for.
            if i in self.case.integers and not _falls_beyond(
                self._in_force[k], i, side, wide, node.box
            ):
                return None
            node.moves.append((i, side, wide, k))
            self._work += NARROW_SECONDS
            return self._move(node.box, i, side, wide)

        self._propagator.narrow(node.box, accept, moved)
        if any(low > high for low, high in zip(*node.box)):
            node.bound, node.dual = math.inf, None
        return node.bound < math.inf

    def _bound(self, node: Node, suggest: Suggest) -> Scaled | None:
        """Narrow and solve; return the scaled pool if the linear program has a solution."""
        simplex, before, moved = self.simplex, node.bound, node.moved
        rounds = TIGHTENINGS if not node.depth else int(node.depth % DEPTHS == 0)
        start = node.start or simplex.first
        for left in range(rounds, -1, -1):
            if not self._propagate(node, moved):
                return None
            scaled = self.pool.on(node.box, self.level, self.guess)
            simplex.load(scaled, start)
            dual = simplex.minimize(scaled.cost, self.level)
            if dual is not None:
                if dual.bound >= node.bound:
                    node.dual, node.bound = dual, dual.bound
                point, weights = simplex.point, simplex.weights
            if node.cause and left == rounds and math.isfinite(before):
                i, score = node.cause
                self._gains[:, i] += (
                    min(node.bound, self.level) - before
                    if node.bound < math.inf or self.level < math.inf
                    else score,
                    score,
                )
            if dual is not None and left and not node.depth and node.bound < self.level:
                suggest(self._errors(scaled)[0][: self.given], node.box, True)
            if node.bound >= self.level:
                return None
            pays = self._yield[0] >= YIELD * self._yield[1] or (left, node.depth) == (rounds, 0)
            if not left or not pays or not (moved := self._tightened(node, scaled)):
                break
            start = simplex.start()
        if dual is None:
            return None
        simplex.point, simplex.weights = point, weights
        return scaled

    def _tightened(self, node: Node, scaled: Scaled) -> list[int]:
        """Minimise and maximise the variables of products, unless a solution is at that side."""
        simplex, moved, n = self.simplex, list[int](), self.pool.n
        tried, seen = 0, [np.ones(n), np.zeros(n)]
        for i, end in itertools.product(self._nonlinear.tolist(), (0, 1)):
            t = simplex.point[1 : n + 1] if len(simplex.point) else seen[0]
            seen = [np.minimum(seen[0], t), np.maximum(seen[1], t)]
            limit = (scaled.lower, scaled.upper)[end][1 + i]
            if not scaled.width[i] or (
                math.isfinite(limit) and abs(seen[end][i] - limit) <= SHRINKS
            ):
                continue
            if (tried := tried + 1) > PATIENCE * (1 + len(moved)):
                break
            self._yield[1] += 1
            cost, side = np.zeros(self.pool.columns), end ^ int(scaled.width[i] < 0)
            cost[[0, 1 + i]] = (1 - 2 * side) * np.array([scaled.origin[i], scaled.width[i]])
            if (dual := simplex.minimize(cost, rounds=1)) is None or dual.bound == -math.inf:
                continue
            if dual.bound == math.inf:
                node.dual, node.bound = dual, math.inf
                return [i]
            slack = 1e-7 * abs(scaled.width[i]) + 1e-12 * abs(dual.bound)
            value = (1 - 2 * side) * (dual.bound - slack)
            if abs(value - node.box[side][i]) > SHRINKS * abs(scaled.width[i]):
                node.moves.append((i, side, value, dual))
                self._move(node.box, i, side, value)
                moved.append(i)
                self._yield[0] += 1
        return moved

    def _errors(self, scaled: Scaled) -> tuple[Floats, Floats]:
        """The relaxation's point, and for each variable how much its products err there."""
        n, point, (i, j) = self.pool.n, self.simplex.point, self.pool.pairs.T
        t, weights = point[1 : n + 1], self.simplex.weights[n + 1 :]
        gaps = np.abs(point[n + 1 :] - t[i] * t[j])
        gaps = gaps * (gaps > 1e-9) * (weights + 1e-3 * weights.max(initial=0.0) + 1e-12)
        x, errors = (
            scaled.origin + scaled.width * t,
            np.bincount(i, gaps, n) + np.bincount(j, gaps, n) + 0.0,
        )
        heaviest = 1e-12 + self.simplex.weights.max()
        for k, share in self._off_values(x, np.abs(scaled.width)):
            errors[k] += errors.max() + share * heaviest
        errors[np.abs(scaled.width) <= NARROWEST * np.abs(scaled.origin)] = 0.0
        return x, errors.astype(float)

    def _off_values(self, x: Floats, width: Floats) -> Iterator[tuple[int, float]]:
        """Yield each discrete variable that lies between its values, and how far from them.

        The distance is a share of the box's side, or for an integer of the step between values.
        """
        for k, values in self._values.items():
            if (distance := np.abs(values - x[k]).min()) > INTEGRAL * width[k] > 0:
                yield k, distance / width[k]
        for k in sorted(self.case.integers - self._values.keys()):
            if width[k] and (distance := abs(x[k] - round(x[k]))) > INTEGRAL:
                yield k, distance

    def _branch(self, node: Node, x: Floats, errors: Floats, start: Start) -> None:
        (low, high), sizes = np.array(node.box), np.abs(x)
        product = max(self._products, key=lambda pair: sizes[pair[1]].min(), default=None)
        if product and sizes[product[1]].min() > INTEGRAL:
            node.split = product[0], math.nan
            node.children = [
                self._child(node, start, i, {0: max(0.0, low[i]), 1: min(0.0, high[i])})
                for i in product[1]
            ]
            return
        gained, spent = self._gains
        average = gained.sum() / spent.sum() if gained.sum() > 0 else 1.0
        typical = spent[spent > 0].mean() / 10 if spent.any() else 1.0
        with np.errstate(invalid="ignore"):
            whole = np.diff(self.root.box, axis=0)[0]
            share = np.where(np.isfinite(whole), (high - low) / np.maximum(whole, 1e-300), 1.0)
        scores = errors * (gained + average * typical) / (spent + typical) * share**0.5
        if not scores.max(initial=0.0) > 0:
            return
        i = int(scores.argmax())
        margin = MARGIN * (high[i] - low[i])
        if math.isinf(margin):
            side = np.clip(0.0, low[i], high[i])
            value = x[i] + math.copysign(
                max(1.0, abs(x[i] - side)), 1 if high[i] == math.inf else -1
            )
            value = 0.0 if low[i] == -high[i] else value
        else:
            value = np.clip(x[i], low[i] + margin, high[i] - margin)
        self._split(node, start, i, float(value), errors[i])

    def _branch_blindly(self, node: Node) -> None:
        """Without a solution, give a free variable of a product a sign, or halve the widest one."""
        low, high = np.array(node.box)[:, self._nonlinear]
        free = np.flatnonzero((low < 0) & (high > 0) & np.isinf(high - low))
        if len(free):
            self._split(node, self.simplex.first, int(self._nonlinear[free[0]]), 0.0, 0.0)
        elif node.start and node.start.basis is not None:  # A failure of the solver; try afresh.
            i = (
                int(self._nonlinear[np.where(np.isfinite(high - low), high - low, -1).argmax()])
                if len(low)
                else 0
            )
            if 0 < node.box[1][i] - node.box[0][i] < math.inf:
                self._split(node, self.simplex.first, i, (node.box[0][i] + node.box[1][i]) / 2, 0.0)

    def _split(self, node: Node, start: Start, i: int, value: float, error: float) -> None:
        if i in self._values:
            values = self._values[i]
            k = int(np.clip(np.searchsorted(values, value), 1, len(values) - 1))
            value = float(values[k - 1] + values[k]) / 2
        below = above = value
        if i in self.case.integers:
            below = value = min(float(math.floor(value)), node.box[1][i] - 1)
            above = below + 1
            if not node.box[0][i] <= below < above:  # One value is left, or floats have no next.
                return
        node.split = i, value
        node.children = [self._child(node, start, i, side) for side in ({1: below}, {0: above})]
        for child in node.children if error else ():
            child.cause = i, error

    def _child(self, node: Node, start: Start, i: int, sides: dict[int, float]) -> Node:
        box = [list(node.box[0]), list(node.box[1])]
        for side, value in sides.items():
            self._move(box, i, side, value)
        return Node(box, node.bound, start, node.depth + 1, [i])


def _falls_beyond(
    g: dict[Word, float], i: int, side: int, value: float, box: list[list[float]]
) -> bool:
    """Whether a quadratic g, all over a box, does not rise as x_i leaves it past a value.

    That is what the judge asks of a fact that moves a side.
    """
    outward, curvature = 2 * side - 1, g.get((i, i), 0.0)
    steepest = outward * (g.get((i,), 0.0) + 2 * curvature * value)
    for word, c in g.items():
        if len(word) == 2 and word.count(i) == 1:
            other = sum(word) - i
            steepest += max(outward * c * ends[other] for ends in box)
    return curvature <= 0 and steepest <= 0
