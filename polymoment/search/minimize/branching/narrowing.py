"""Narrow a node's box, since the relaxation's error falls with the square of the width.

Interval propagation is cheap, and runs at every node. Minimising and maximising a variable over the
linear relaxation (optimality-based bound tightening) is stronger and costs a linear program for
each side, so it runs only while it pays. Both record each move with its reason, for the transcript.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np

from polymoment.algebra.monomials import Monomial, is_exact
from polymoment.algebra.propagation import Propagator
from polymoment.algebra.rationals import nearest
from polymoment.algebra.sides import Side
from polymoment.certify.narrowing import usable_facts
from polymoment.judge.polynomials.cases import Case
from polymoment.search.minimize.branching.nodes import Discrete, Move, Node
from polymoment.search.minimize.branching.pool import Box, Cube, LinearProgram
from polymoment.search.minimize.branching.rows import Rows
from polymoment.search.minimize.branching.simplex import Dual, Simplex

#: Propagation moves no side by less than this share of its first width.
FINEST = 1e-7
#: The seconds that propagation takes for each side that it moves.
MOVE_SECONDS = 1e-4
#: A linear program is worth solving only to move a side by this share of the width.
LEAST_MOVE = 0.1
#: Tightening goes on while this share of its linear programs move a side.
YIELD = 0.4
#: A round of it ends after so many failures per success.
PATIENCE = 8
#: A tightened side stays short of the dual's bound by this share of the width, to leave it room.
WIDTH_SLACK = 1e-7
#: And by this share of the bound itself, which covers its rounding.
VALUE_SLACK = 1e-12


class Propagation:
    """Interval propagation of a case's quadratic facts, and of the cut once there is a level."""

    def __init__(self, case: Case, rows: Rows, discrete: Discrete) -> None:
        self.work = 0.0
        self._discrete = discrete
        self._cut = {m: -nearest(c) for m, c in case.p.items() if is_exact(m)}
        in_rows = {each.number for each in rows.constraints if not each.is_equality}
        self._facts = []
        for k, g in enumerate(usable_facts(case)):
            is_quadratic = max(map(len, g), default=0) <= 2
            # Any other fact in one variable has said all it can in the box or the list of values.
            says_more = k in in_rows or len({i for monomial in g for i in monomial}) > 1
            self._facts.append(g if is_quadratic and says_more else {})  # The numbers must stay.
        widths = (nearest(high - low) for low, high in case.box)
        self._finest = [FINEST * width if width < math.inf else 0.0 for width in widths]
        self._in_force = self._facts
        self._propagator = Propagator(self._in_force, self._finest)

    def cut_at(self, level: float) -> None:
        """From now on, also use that the objective is at most a level."""
        cut = self._cut | {(): level + self._cut.get((), 0.0)}
        self._in_force = [*self._facts, cut]
        self._propagator = Propagator(self._in_force, self._finest)

    def narrow(self, node: Node, moved: Iterable[int] | None) -> None:
        """Follow up the variables that have moved. If the box empties, its bound is infinite."""

        def accept(fact: int, i: int, side: Side, _: float, value: float) -> float | None:
            move = Move(i, side, value, fact)
            # An integer's side jumps to a whole number, so a move that the judge cannot follow
            # would leave it with a much larger box than the one that the duals were found for.
            is_integer = i in self._discrete.integers
            if is_integer and not falls_beyond(self._in_force[fact], move, node.box):
                return None
            node.moves.append(move)
            self.work += MOVE_SECONDS
            return self._discrete.move(node.box, i, side, value)

        # A split or a tightened side may have emptied it already, and crossed ends are no interval.
        if not _is_empty(node.box):
            self._propagator.narrow(node.box, accept, moved)
        if _is_empty(node.box):
            node.bound = math.inf
            node.dual = None


def _is_empty(box: Box) -> bool:
    """Tell whether the sides of some variable have crossed."""
    return any(low > high for low, high in zip(*box))


def falls_beyond(g: Mapping[Monomial, float], move: Move, box: Box) -> bool:
    """Tell whether a quadratic g, all over a box, does not rise as x_i leaves it past a new side.

    That is what the judge asks of a fact that moves a side.
    """
    i = move.variable
    outward = -move.side.sign
    curvature = g.get((i, i), 0.0)
    steepest = outward * (g.get((i,), 0.0) + 2 * curvature * move.value)
    for monomial, c in g.items():
        if len(monomial) == 2 and monomial.count(i) == 1:
            [other] = set(monomial) - {i}
            steepest += max(outward * c * ends[other] for ends in box)
    return curvature <= 0 and steepest <= 0


class Tightening:
    """Moves the sides of the variables that occur in products, by one linear program each."""

    def __init__(self, simplex: Simplex, discrete: Discrete) -> None:
        self._simplex = simplex
        self._discrete = discrete
        self._variables: list[int] = np.unique(simplex.pool.pairs).tolist()
        # Both counts start at one, so that it is taken to pay until it has failed.
        self._tries = 1
        self._successes = 1

    @property
    def pays(self) -> bool:
        """Whether enough of its linear programs, over the whole tree, have moved a side."""
        return self._successes >= YIELD * self._tries

    def tighten(self, node: Node, program: LinearProgram) -> list[int]:
        """Make one round over the sides, on the loaded program; return the variables that moved."""
        n = self._simplex.pool.n
        moved: list[int] = []
        tries = 0
        # The range of each t_i over the solutions so far. No side can move into that.
        lowest = np.ones(n)
        highest = np.zeros(n)
        for i, end in itertools.product(self._variables, Side):
            if len(self._simplex.point):
                t = self._simplex.point[1 : n + 1]
                lowest = np.minimum(lowest, t)
                highest = np.maximum(highest, t)
            if end is Side.LOWER:
                room = lowest[i] - program.lower[1 + i]
            else:
                room = program.upper[1 + i] - highest[i]
            width = program.cube.width[i]
            if width == 0 or abs(room) <= LEAST_MOVE:
                continue
            tries += 1
            if tries > PATIENCE * (1 + len(moved)):
                break
            side = end if width > 0 else end.opposite
            dual = self._push(program.cube, i, side)
            if dual is None or dual.bound == -math.inf:
                continue
            if dual.bound == math.inf:
                node.dual = dual
                node.bound = math.inf
                return [i]
            if self._move(node, i, side, dual):
                moved.append(i)
        return moved

    def _push(self, cube: Cube, i: int, side: Side) -> Dual | None:
        """Minimise x_i for its lower side, or -x_i for its upper side."""
        self._tries += 1
        cost = np.zeros(self._simplex.pool.columns)
        cost[0] = side.sign * cube.origin[i]
        cost[1 + i] = side.sign * cube.width[i]
        return self._simplex.minimize(cost, rounds=1)

    def _move(self, node: Node, i: int, side: Side, dual: Dual) -> bool:
        """Move a side to a dual's bound, if that is far enough to be worth the judge's time."""
        width = abs(dual.width[i])
        slack = WIDTH_SLACK * width + VALUE_SLACK * abs(dual.bound)
        value = side.sign * (dual.bound - slack)
        is_far_enough = abs(value - node.box[side][i]) > LEAST_MOVE * width
        if is_far_enough:
            node.moves.append(Move(i, side, value, dual))
            self._discrete.move(node.box, i, side, value)
            self._successes += 1
        return bool(is_far_enough)
