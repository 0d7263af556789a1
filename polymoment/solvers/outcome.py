"""What a solver claims about a program, in the same terms whichever solver it is."""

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


def status_at(error: float) -> SolverStatus:
    """Return the status of a last iterate, from the largest of its relative residuals and gap."""
    return SolverStatus.OPTIMAL if error <= ACCEPTED_ACCURACY else SolverStatus.INACCURATE


@dataclass(frozen=True)
class Outcome:
    """A solver's answer.

    Attributes
    ----------
    point
        The vector (1, z), if the solver has one.
    duals
        One matrix Z for each block, if it has them. With the status "infeasible", they are a ray:
        <F_i, Z> = 0 for i >= 1, and <F_0, Z> < 0.
    message
        Why the solver failed, if it did.
    is_central
        Whether no optimum has a higher rank than the point, as an interior-point method ensures.
        Only then do its atoms include all the optimal ones.
    """

    status: SolverStatus
    point: Floats | None = None
    duals: list[Floats] | None = None
    iterations: int = 0
    message: str = ""
    is_central: bool = True
