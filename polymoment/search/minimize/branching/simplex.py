"""Solve the linear relaxation on a box with HiGHS, adding the pool's rows as they are violated.

The pool may have thousands of rows, of which few bind. So a solve starts from the rows and the
basis that the parent box ended with, and adds the worst violated ones in rounds. The bound that it
returns is not the solver's value, but what the dual proves however inaccurate it is (Neumaier and
Shcherbina), which is how the judge will reckon.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.search.minimize.branching.pool import LinearProgram, Pool
from polymoment.solvers.highs import run, simplex_solver

#: Rows of norm one are added if they are violated by this much.
VIOLATED = 1e-7
#: A round adds only the rows whose violation is at least this share of the worst.
WORST_SHARE = 0.1
#: Rows are added in at most so many rounds.
ROUNDS = 12
#: HiGHS's tolerances; its default of 1e-7 would use up a tenth of the allowed gap.
TOLERANCE = 1e-9
#: What a dual leaves of a cost is rounding if it is below this share of the largest multiplier.
ROUNDING = 100 * TOLERANCE

#: The seconds that any solve takes.
SOLVE_SECONDS = 4e-4
#: The seconds that it takes for each nonzero, and in each iteration for each row.
ENTRY_SECONDS = 1e-7
#: An iteration has a fixed cost too, which is that of so many rows.
ITERATION_ROWS = 100

_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Dual:
    """Multipliers of some rows in the variables x, and the bound that they should prove.

    A bound of infinity comes from a ray. ``origin`` and ``width`` are those of the box that it was
    found on, and so say where its sides and tangents were.
    """

    bound: float
    rows: Ints
    values: Floats
    origin: Floats
    width: Floats


class Start(NamedTuple):
    """The rows that a solve begins with, and their basis if one is known."""

    rows: Ints
    basis: highspy.HighsBasis | None = None


class Simplex:
    """One HiGHS instance, which solves the linear programs of a whole tree.

    Attributes
    ----------
    work
        Its effort so far, in seconds of a typical machine.
    first
        The start for a box without a parent: the constraints and McCormick's envelopes.
    point
        The last solution, in the columns of the pool.
    weights
        For each column, about how much an error in it would have changed the last bound.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.work = 0.0
        self._constraints = len(pool.rows.constraints)
        self.first = Start(np.arange(self._constraints + pool.rows.envelopes))
        self.point = np.zeros(0)
        self.weights = np.zeros(0)
        self._highs = simplex_solver(TOLERANCE)
        self._highs.setOptionValue("simplex_scale_strategy", 0)  # The rows are scaled already.
        self._highs.setOptionValue("small_matrix_value", 1e-12)  # It drops entries below this.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex starts at once.

    def load(self, program: LinearProgram, start: Start) -> None:
        """State a linear program, with only the rows of a start."""
        chosen = select(program.matrix, start.rows)
        self._program = program
        self._rows = start.rows
        self._entries = len(chosen.values)
        columns = self.pool.columns
        self._highs.passModel(
            columns,
            len(start.rows),
            self._entries,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,  # The objective has no constant,
            np.zeros(columns),  # and no costs yet.
            program.lower,
            program.upper,
            np.zeros(len(start.rows)),
            self._upper_ends(start.rows),
            chosen.starts,
            chosen.columns,
            chosen.values,
            np.zeros(columns, dtype=np.int32),  # No column is an integer.
        )
        if start.basis is not None:
            self._highs.setBasis(start.basis)

    def minimize(self, cost: Floats, enough: float = math.inf, rounds: int = ROUNDS) -> Dual | None:
        """Minimise a cost on the loaded box; return the dual, or None if there is no bound.

        No more rows are added once the value is ``enough``. This sets ``point`` and ``weights``.
        """
        size = float(np.abs(cost[1:]).max(initial=0.0)) or 1.0
        if not math.isfinite(size) or not np.isfinite(self._program.matrix.data).all():
            return None
        unknowns = np.arange(1, len(cost), dtype=np.int32)
        self._highs.changeColsCost(len(unknowns), unknowns, cost[1:] / size)
        status = self._run()
        for _ in range(rounds):
            if status == _Status.kUnbounded:
                missing = np.setdiff1d(np.arange(self.pool.height), self._rows)
            elif status == _Status.kOptimal and cost @ self.point < enough:
                missing = self._violated_rows()
            else:
                break
            if not len(missing):
                break
            self._add(missing)
            status = self._run()
        if status == _Status.kInfeasible:
            return self._ray()
        if status == _Status.kOptimal:
            return self._dual(size * np.array(self._solution.row_dual), cost)
        return None

    def start(self) -> Start:
        """Return the start for a nearby box. If most rows no longer bind, those are dropped."""
        basis = self._highs.getBasis()
        if not basis.valid:
            return self.first
        statuses = basis.row_status
        slack = highspy.HighsBasisStatus.kBasic
        kept = [k for k, status in enumerate(statuses) if k < self._constraints or status != slack]
        if 2 * len(kept) >= len(statuses):
            return Start(self._rows, basis)
        basis.row_status = [statuses[k] for k in kept]
        return Start(self._rows[kept], basis)

    def _run(self) -> highspy.HighsModelStatus:
        """Solve with the loaded rows, count the work, and read the point if there is one."""
        iterations = run(self._highs)
        self.work += SOLVE_SECONDS + ENTRY_SECONDS * self._entries
        self.work += ENTRY_SECONDS * iterations * (len(self._rows) + ITERATION_ROWS)
        status = self._highs.getModelStatus()
        if status in (_Status.kOptimal, _Status.kUnbounded):
            self._solution = self._highs.getSolution()
            self.point = np.array(self._solution.col_value)
        return status

    def _violated_rows(self) -> Ints:
        """Return the pool's rows that the point violates most; no more than there are columns."""
        values = self._program.matrix @ self.point
        violations = np.where(self.pool.is_equality, np.abs(values), -values)
        violations[self._rows] = 0.0
        worst = np.argsort(-violations)[: self.pool.columns]
        threshold = max(VIOLATED, WORST_SHARE * violations[worst[0]])
        return worst[violations[worst] > threshold]

    def _add(self, rows: Ints) -> None:
        """Add some of the pool's rows to the loaded program."""
        starts, columns, values = select(self._program.matrix, rows)
        lower = np.zeros(len(rows))
        upper = self._upper_ends(rows)
        self._highs.addRows(len(rows), lower, upper, len(values), starts[:-1], columns, values)
        self._rows = np.concatenate([self._rows, rows])
        self._entries += len(values)

    def _upper_ends(self, rows: Ints) -> Floats:
        """Return the largest value that each row may take; the least is always zero."""
        return np.where(self.pool.is_equality[rows], 0.0, np.inf)

    def _ray(self) -> Dual | None:
        """Return the dual that shows the program infeasible, if it does so beyond rounding."""
        _, _, found = self._highs.getDualRay()  # type: ignore[attr-defined]
        ray = np.array(found)
        dual = self._dual(ray, np.zeros(self.pool.columns))
        if dual.bound > TOLERANCE * np.abs(ray).max():
            return replace(dual, bound=math.inf)
        return None

    def _dual(self, multipliers: Floats, cost: Floats) -> Dual:
        """Bound the cost by what multiples of the rows leave of it, at its worst on the cube."""
        program = self._program
        is_used = np.where(self.pool.is_equality[self._rows], multipliers != 0, multipliers > 0)
        rows = self._rows[is_used]
        multipliers = multipliers[is_used]
        starts, columns, values = select(program.matrix, rows)
        lengths = np.diff(starts)
        terms = values * np.repeat(multipliers, lengths)
        rest = cost - np.bincount(columns, terms, self.pool.columns)
        worst = np.where(rest > 0, program.lower, program.upper)
        # Rounding that is left on an unbounded unknown is removed exactly by the transcript.
        is_rounding = np.abs(rest) <= ROUNDING * np.abs(multipliers).max(initial=0.0)
        worst[np.isinf(worst) & is_rounding] = 0.0

        in_constraints = np.abs(terms) * np.repeat(rows < self._constraints, lengths)
        self.weights = np.abs(cost) + np.bincount(columns, in_constraints, self.pool.columns)
        unscaled = multipliers / program.norms[rows]
        return Dual(float(rest @ worst), rows, unscaled, program.cube.origin, program.cube.width)


class Selection(NamedTuple):
    """Some rows of a sparse matrix, in compressed form. ``starts`` ends with the total length."""

    starts: Ints
    columns: Ints
    values: Floats


def select(matrix: sparse.csr_array, rows: Ints) -> Selection:
    """Return some rows of a matrix, far quicker than scipy's indexing does."""
    lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    places = np.arange(starts[-1]) + np.repeat(matrix.indptr[rows] - starts[:-1], lengths)
    return Selection(starts.astype(np.int32), matrix.indices[places], matrix.data[places])
