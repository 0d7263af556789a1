"""The one loop that climbs a hierarchy of relaxations.

A hierarchy, such as Lasserre's, is a sequence of ever tighter relaxations of one question. Whatever
the question, each *level* is treated alike:

1. Prepare it, say by learning from lower levels in which units to state it.
2. Solve the relaxation, in floats.
3. Offer the atoms of its moments, which may be feasible and so bound the optimum from one side.
4. Offer its dual, which may prove a bound on the other side.
5. Record what happened.
6. If rounding has spoilt the result, apply a remedy, such as a new scaling, and solve again.

A subclass of :class:`Hierarchy` says what each stage means for its question, and keeps what was
accepted. :func:`solve_level` runs the stages of one level, and :func:`climb` goes from level to
level. They know nothing of solvers or evidence, so an extension can use them for its own
relaxations.

Examples
--------
The bounds of Lasserre's hierarchy for a quartic, from public names alone:

>>> import math, sympy
>>> import polymoment as pm
>>> x = sympy.Symbol("x")
>>> f, K = x**4 - 2 * x**2, pm.SemialgebraicSet([x], [x**2 <= 4])
>>> class Lasserre(Hierarchy[int, pm.Solution]):
...     lower = -math.inf
...     upper = math.inf
...
...     @property
...     def is_settled(self):
...         return self.upper - self.lower <= 1e-5
...
...     def solve(self, order):
...         return pm.relaxation(f, K, order).solve()
...
...     def offer_atoms(self, solution):
...         found = solution.atoms()
...         if found is not None:
...             self.upper = min(self.upper, found.value)
...
...     def offer_dual(self, solution):
...         self.lower = max(self.lower, solution.bound)
...         return solution.bound
...
...     def record(self, attempt):
...         print(f"order {attempt.level} proves {attempt.bound:.3f}")
>>> attempts = climb(Lasserre(), levels=[2, 3, 4])
order 2 proves -1.000
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Generic, Protocol, TypeVar

from polymoment import clock
from polymoment.errors import TooLargeError

#: What chooses one relaxation: an order, or a record of options.
Level = TypeVar("Level")
#: A relaxation with what the solver returned for it.
Solution = TypeVar("Solution")

#: A level is solved again at most so many times. After that, a higher level is the better bet.
RETRIES = 3


@dataclass(frozen=True)
class Attempt(Generic[Level, Solution]):
    """One solve of one level, with the bound that :meth:`Hierarchy.offer_dual` proved from it."""

    level: Level
    solution: Solution
    bound: float


class Remedy(Protocol[Level]):
    """A way to state a level in terms that floats resolve better."""

    def applied_to(self, level: Level) -> Level:
        """Make the change, and return the level to solve next."""


class Hierarchy(ABC, Generic[Level, Solution]):
    """The stages of a hierarchy of relaxations, which :func:`climb` runs.

    A subclass names its types of level and of solved relaxation, as in ``Hierarchy[int, Mine]``,
    and defines the abstract methods. It needs :meth:`diagnose` only to solve a level again.
    """

    #: Whether the dual is offered before the atoms. Atoms first tell the dual which bound to aim
    #: at. The dual first saves the search for atoms when it shows that there are none.
    is_dual_first: ClassVar[bool] = False

    @property
    @abstractmethod
    def is_settled(self) -> bool:
        """Whether what has been accepted answers the question, so that the climb may end."""

    def prepare(self, level: Level) -> None:
        """Get ready for the first attempt at a level, say by solving lower ones for their scale."""

    @abstractmethod
    def solve(self, level: Level) -> Solution:
        """Build and solve a level's relaxation. Raise ``TooLargeError`` if it would not fit."""

    @abstractmethod
    def offer_atoms(self, solution: Solution) -> None:
        """Look for feasible points or measures in the moments, and keep those that pass a check.

        This stage is skipped once the time is up, and a ``TimeoutError`` ends only this stage.
        """

    @abstractmethod
    def offer_dual(self, solution: Solution) -> float:
        """Try to prove a bound from the dual; keep the proof, and return the bound.

        This stage runs even if the time is up, so that a finished solve is never wasted.
        """

    @abstractmethod
    def record(self, attempt: Attempt[Level, Solution]) -> None:
        """Add an attempt to the log, usually as a :class:`~polymoment.Step`."""

    def diagnose(self, attempt: Attempt[Level, Solution]) -> Remedy[Level] | None:
        """Name a remedy if solving the level again may do better, and else return None.

        It changes nothing itself, so that it can be tested without a solver.
        """
        return None

    def conclude(self, attempts: Sequence[Attempt[Level, Solution]]) -> None:
        """Take stock after the last attempt at a level, say to undo a remedy that did harm."""


def climb(
    hierarchy: Hierarchy[Level, Solution], levels: Iterable[Level]
) -> list[Attempt[Level, Solution]]:
    """Solve levels in turn until the question is settled; return the last attempt at each.

    A level is drawn from ``levels`` only when it is about to be solved, so a generator may choose
    it from what the earlier ones have shown.

    Raises
    ------
    TimeoutError
        If the deadline passes first.
    TooLargeError
        If a relaxation would not fit in the memory. In both cases the hierarchy keeps all that it
        has accepted so far.
    """
    attempts: list[Attempt[Level, Solution]] = []
    if hierarchy.is_settled:
        return attempts
    for level in levels:
        attempts.append(solve_level(hierarchy, level))
        if hierarchy.is_settled:
            break
    return attempts


def solve_level(
    hierarchy: Hierarchy[Level, Solution], level: Level, retries: int = RETRIES
) -> Attempt[Level, Solution]:
    """Solve one level, and again with each remedy that is diagnosed; return the last attempt."""
    hierarchy.prepare(level)
    attempts = [_attempt(hierarchy, level)]
    for _ in range(retries):
        remedy = hierarchy.diagnose(attempts[-1])
        if remedy is None:
            break
        level = remedy.applied_to(level)
        attempts.append(_attempt(hierarchy, level))
    hierarchy.conclude(attempts)
    return attempts[-1]


def _attempt(hierarchy: Hierarchy[Level, Solution], level: Level) -> Attempt[Level, Solution]:
    """Solve a relaxation once, and offer all that it yields."""
    clock.check_deadline()
    solution = hierarchy.solve(level)
    if hierarchy.is_dual_first:
        attempt = _prove_and_record(hierarchy, level, solution)
        _offer_atoms_in_time(hierarchy, solution)
        return attempt
    try:
        _offer_atoms_in_time(hierarchy, solution)
    except TooLargeError:  # A flat extension may not fit where the relaxation itself did.
        _prove_and_record(hierarchy, level, solution)
        raise
    return _prove_and_record(hierarchy, level, solution)


def _prove_and_record(
    hierarchy: Hierarchy[Level, Solution], level: Level, solution: Solution
) -> Attempt[Level, Solution]:
    """Offer the dual, and log the attempt with the bound that it proved."""
    attempt = Attempt(level, solution, hierarchy.offer_dual(solution))
    hierarchy.record(attempt)
    return attempt


def _offer_atoms_in_time(hierarchy: Hierarchy[Level, Solution], solution: Solution) -> None:
    """Offer the atoms as far as the time allows."""
    with suppress(TimeoutError):
        clock.check_deadline()
        hierarchy.offer_atoms(solution)
