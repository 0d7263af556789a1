"""Solve the linear relaxation on a box with HiGHS, adding the pool's rows as they are violated."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from polymoment.algebra.arrays import Floats, Ints
from polymoment.search.minimize.branching.rows import Pool, Scaled, select
from polymoment.solvers.highs import run, simplex_solver

#: Rows of norm one are added if they are violated by this much, in at most so many rounds.
VIOLATED, ROUNDS = 1e-7, 12
#: HiGHS's tolerances; its default of 1e-7 would use up a tenth of the allowed gap.
TOLERANCE = 1e-9
#: The seconds of one solve: a constant, per nonzero, and per row and iteration.
COSTS = (4e-4, 1e-7, 1e-7)
_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True)
class Dual:
    """Multipliers of some rows in the variables x, and the bound that they should prove.

    A bound of infinity comes from a ray. ``origin`` and ``width`` place the tangents.
    """

    bound: float
    rows: Ints
    values: Floats
    origin: Floats
    width: Floats


@dataclass(frozen=True)
class Start:
    """The rows that a solve ended with, and their basis."""

    rows: Ints
    basis: Any = None


class Simplex:
    """One HiGHS instance. ``work`` counts its effort in seconds of a typical machine."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.work, self._highs = pool, 0.0, simplex_solver(TOLERANCE)
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self.first = Start(np.arange(len(pool.given) + pool.envelopes))
        self.point, self.weights = np.zeros(0), np.zeros(0)

    def load(self, scaled: Scaled, start: Start) -> None:
        """State the rows of a start on a box."""
        self._scaled, self._rows, count = scaled, start.rows, len(start.rows)
        starts, columns, values = select(scaled.matrix, start.rows)
        sides = np.zeros(count), np.where(self.pool.is_equality[start.rows], 0.0, np.inf)
        width = self.pool.columns
        self._entries = len(values)
        self._highs.passModel(
            width, count, len(values), 2, 1, 0.0, np.zeros(width), scaled.lower, scaled.upper,
            *sides, starts, columns, values, np.zeros(width, dtype=np.int32),
        )  # fmt: skip
        if start.basis is not None:
            self._highs.setBasis(start.basis)

    def minimize(self, cost: Floats, enough: float = math.inf, rounds: int = ROUNDS) -> Dual | None:
        """Return the dual, or None if the solver finds no bound. Sets ``point`` and ``weights``."""
        highs, scaled, pool = self._highs, self._scaled, self.pool
        size = float(np.abs(cost[1:]).max(initial=0.0)) or 1.0
        if not (math.isfinite(size) and np.isfinite(scaled.matrix.data).all()):
            return None
        highs.changeColsCost(
            len(cost) - 1, np.arange(1, len(cost), dtype=np.int32), cost[1:] / size
        )
        for left in range(rounds, -1, -1):
            steps = run(highs)
            self.work += COSTS[0] + COSTS[1] * self._entries
            self.work += COSTS[2] * steps * (len(self._rows) + 100)
            if (status := highs.getModelStatus()) == _STATUS.kInfeasible:
                dual = self._dual(ray := np.array(highs.getDualRay()[2]), 0 * cost)  # type: ignore[attr-defined]
                is_proof = dual.bound > TOLERANCE * np.abs(ray).max()
                return replace(dual, bound=math.inf) if is_proof else None
            if status not in (_STATUS.kOptimal, _STATUS.kUnbounded):
                return None
            solution = highs.getSolution()
            self.point = np.array(solution.col_value)
            if status == _STATUS.kUnbounded:
                unused = np.setdiff1d(np.arange(pool.height), self._rows)
                if not len(unused) or not left:
                    return None
                self._add(unused)
                continue
            if not left or cost @ self.point >= enough:
                break
            values = scaled.matrix @ self.point
            excess = np.where(pool.is_equality, np.abs(values), -values)
            excess[self._rows] = 0.0
            worst = np.argsort(-excess)[: pool.columns]
            if not len(worst := worst[excess[worst] > max(VIOLATED, excess[worst[0]] / 10)]):
                break
            self._add(worst)
        return self._dual(size * np.array(solution.row_dual), cost)

    def _add(self, rows: Ints) -> None:
        starts, columns, values = select(self._scaled.matrix, rows)
        sides = np.zeros(len(rows)), np.where(self.pool.is_equality[rows], 0.0, np.inf)
        self._highs.addRows(len(rows), *sides, len(values), starts[:-1], columns, values)
        self._rows, self._entries = np.concatenate([self._rows, rows]), self._entries + len(values)

    def _dual(self, y: Floats, cost: Floats) -> Dual:
        """Bound the cost as the judge will: what the rows leave of it is charged on the cube."""
        scaled, pool = self._scaled, self.pool
        used = np.flatnonzero(np.where(pool.is_equality[self._rows], y != 0, y > 0))
        rows, y = self._rows[used], y[used]
        starts, columns, values = select(scaled.matrix, rows)
        shares = values * np.repeat(y, np.diff(starts))
        rest = cost - np.bincount(columns, shares, pool.columns)
        ends = np.where(rest > 0, scaled.lower, scaled.upper)
        # What is left on an unbounded unknown is rounding, and is removed exactly later.
        noise = np.abs(rest) <= 100 * TOLERANCE * np.abs(y).max(initial=0.0)
        bound = float(rest @ np.where(np.isinf(ends) & noise, 0.0, ends))
        given = np.repeat(rows < len(pool.given), np.diff(starts))
        self.weights = np.abs(cost) + np.bincount(columns, np.abs(shares) * given, pool.columns)
        return Dual(bound, rows, y / scaled.norms[rows], scaled.origin, scaled.width)

    def start(self) -> Start:
        """Return the start for a nearby box, without the added rows that no longer bind."""
        basis, first = self._highs.getBasis(), len(self.pool.given)
        if not basis.valid:
            return self.first
        statuses, basic = basis.row_status, highspy.HighsBasisStatus.kBasic
        kept = [k for k, status in enumerate(statuses) if k < first or status != basic]
        if len(kept) < len(statuses) * 0.5:
            basis.row_status = [statuses[k] for k in kept]
            return Start(self._rows[kept], basis)
        return Start(self._rows, basis)
