"""Linear programs, by the simplex method of HiGHS.

HiGHS is compiled code with a scheduler that outlives each run. The functions here run it so that it
heeds the clock and Ctrl-C, and leave that scheduler as the user had it.
"""

from __future__ import annotations

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.clock import check_time

#: Ctrl-C is not seen while HiGHS runs, so it returns after so many steps, and goes on from there.
STEPS_AT_ONCE = 2000
#: No program that fits in memory needs so many of those runs, unless the method cycles.
MAX_RUNS = 1000


class Optimum(NamedTuple):
    """The solution of a linear program, with the derivative of its value by each right side."""

    value: float
    point: Floats
    duals: Floats


def simplex_solver(tolerance: float) -> highspy.Highs:
    """Return a silent instance of the simplex method, which can resume since it never presolves."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_iteration_limit", STEPS_AT_ONCE)
    highs.setOptionValue("primal_feasibility_tolerance", tolerance)
    highs.setOptionValue("dual_feasibility_tolerance", tolerance)
    return highs


def run(highs: highspy.Highs) -> int:
    """Solve the loaded program, and return the number of steps. Raises ``TimeoutError``."""
    steps = 0
    for _ in range(MAX_RUNS):
        check_time()
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining_with_grace())
        _run_once(highs)
        _, count = highs.getInfoValue("simplex_iteration_count")
        steps += max(int(count), 0)  # A run that fails reports -1.
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            break
    return steps


def _run_once(highs: highspy.Highs) -> None:
    """Run on one thread, or else on the scheduler that the user has started.

    A thread's first run fixes a scheduler, and HiGHS refuses any later run that asks for another
    number of threads. So we remove the one that we start; with one thread, that costs nothing.
    """
    highs.setOptionValue("threads", 1)
    if highs.run() != highspy.HighsStatus.kError:
        highspy.Highs.resetGlobalScheduler(False)
        return
    highs.setOptionValue("threads", 0)  # This means any number.
    highs.run()


def minimize_nonnegative(
    cost: Floats, rows: sparse.csc_array, right: Floats, tolerance: float
) -> Optimum | None:
    """Minimise ``cost @ x`` over x >= 0 with ``rows @ x = right``; None if there is no optimum.

    >>> minimize_nonnegative(np.array([3.0, 2]), sparse.csc_array([[1.0, 1]]), np.ones(1), 1e-9)
    Optimum(value=2.0, point=array([0., 1.]), duals=array([2.]))
    """
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = rows.shape
    program.col_cost_ = cost
    program.col_lower_ = np.zeros(len(cost))
    program.col_upper_ = np.full(len(cost), np.inf)
    program.row_lower_ = program.row_upper_ = right
    program.a_matrix_.start_ = rows.indptr
    program.a_matrix_.index_ = rows.indices
    program.a_matrix_.value_ = rows.data

    highs = simplex_solver(tolerance)
    if highs.passModel(program) == highspy.HighsStatus.kError:
        return None
    run(highs)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    point = np.array(solution.col_value)
    return Optimum(float(cost @ point), point, np.array(solution.row_dual))
