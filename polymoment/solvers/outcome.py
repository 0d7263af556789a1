"""What a solver claims."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from polymoment.algebra.arrays import Floats

#: The relative residuals and gap that solvers are asked for.
TARGET_ACCURACY = 1e-9
#: An iterate this accurate counts as a solution even if the solver wanted to go on.
ACCEPTED_ACCURACY = 1e-6


class SolverStatus(StrEnum):
    """A solver's own account of a relaxation, which is never taken as evidence."""

    OPTIMAL = "optimal"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    """A primal point (1, z) and one dual matrix per block, where the solver has them.

    With the status "infeasible", the duals are a ray that proves it. A point ``is_central``
    if no optimum has a higher rank, as an interior-point method ensures; only then do its atoms
    include all the optimal ones.
    """

    status: SolverStatus
    point: Floats | None = None
    duals: list[Floats] | None = None
    iterations: int = 0
    message: str = ""
    is_central: bool = True
