"""The limits that every solving call takes, and how its time limit sets the clock.

A call promises to return within its time limit, plus a fifth of it and a second. Searches stop at
the limit itself. Half of the margin is the *grace* in which what they found may still be proved,
and the other half is left for steps that cannot be interrupted.
"""

from __future__ import annotations

import math
import numbers
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from polymoment import clock
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.errors import InputError
from polymoment.solvers.registry import Solver, choose

#: The default time limit, in seconds.
TIME_LIMIT = 60.0
#: The grace is this share of the time limit ...
GRACE_SHARE = 0.1
#: ... and these seconds more.
GRACE_SECONDS = 0.5


def require_integer(name: str, value: object, least: int) -> int:
    """Return an argument that must be an integer of at least the given value."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def require_limit(name: str, value: object) -> None:
    """Refuse a limit of time or memory that is not a nonnegative number."""
    if not isinstance(value, numbers.Real) or not float(value) >= 0:  # NaN fails too.
        raise InputError(f"{name} must be a nonnegative number, not {value!r}")


def require_tolerance(value: object) -> float:
    """Return a ``tol`` argument, which must lie strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"tol must be a number between 0 and 1, not {value!r}")
    return float(value)


@dataclass(frozen=True)
class Settings:
    """The validated limits of one call. The clock starts when the object is made.

    Attributes
    ----------
    solver
        One of :func:`available_solvers`; None takes MOSEK if it is licensed, and else CVXOPT,
        after a short trial of SCS on a large dense relaxation. Or a function that solves the
        ``picos.Problem`` that it is given, duals included. Its answers are checked like any other.
    max_order
        The highest relaxation order; None goes a few orders past the lowest.
    time_limit
        Seconds for the whole call; None for no limit.
    seed
        Fixes every random choice, so that the same input gives the same output.
    memory_limit
        Bytes that one relaxation may need, by its estimate.
    """

    solver: Solver | None = None
    max_order: int | None = None
    time_limit: float | None = TIME_LIMIT
    seed: int = 0
    memory_limit: float = MEMORY_LIMIT
    _age: clock.Stopwatch = field(
        default_factory=clock.Stopwatch, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        if self.solver is not None:
            choose(self.solver)  # This refuses a solver that is not available.
        if self.max_order is not None:
            require_integer("max_order", self.max_order, 1)
        require_integer("seed", self.seed, 0)
        if self.time_limit is not None:
            require_limit("time_limit", self.time_limit)
        require_limit("memory_limit", self.memory_limit)

    @property
    def deadline(self) -> float:
        """When the time is up, on the clock of ``time.monotonic``."""
        return math.inf if self.time_limit is None else self._age.start + self.time_limit

    @property
    def remaining(self) -> float:
        """The seconds left; zero once the time is up."""
        if self.time_limit is None:
            return math.inf
        return max(0.0, self.time_limit - self._age.seconds)

    def orders(self, lowest: int, extra: int) -> range:
        """Return the orders to try: up to ``max_order``, or else ``extra`` past the lowest."""
        highest = lowest + extra if self.max_order is None else self.max_order
        return range(lowest, highest + 1)


def named_limit(settings: Settings) -> str:
    """Name a call's time limit for a message. A call without one still heeds its caller's."""
    if settings.time_limit is None:
        return "the time limit"
    return f"the time limit of {settings.time_limit:g} s"


def limited(settings: Settings, share: float = 1.0) -> AbstractContextManager[None]:
    """Set the clock to a call's time limit: searches stop at it, and all else soon after.

    With ``share``, the block gets only that first part of the limit.
    """
    if settings.time_limit is None or settings.time_limit == math.inf:
        return clock.until(math.inf)
    withheld = (1 - share) * settings.time_limit
    grace = GRACE_SHARE * share * settings.time_limit + GRACE_SECONDS
    return clock.until(settings.deadline - withheld, grace)


def budgeted(settings: Settings) -> AbstractContextManager[None]:
    """Set only the clock's deadline, for a block that must go on to write its result."""
    return clock.until(settings.deadline, grace=math.inf)
