"""Solve many polynomial or moment problems as one batch."""

from __future__ import annotations

import hashlib
import inspect
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from typing import Any

from polymoment.batches import records
from polymoment.batches.records import Solved
from polymoment.batches.runner import BatchItem, run_batch
from polymoment.batches.task import CertifiedTask, Record
from polymoment.errors import InputError
from polymoment.problems.loaded import Problem, load_problem
from polymoment.problems.optimization import minimize
from polymoment.problems.results import Status
from polymoment.relaxations.certificate import Certificate
from polymoment.settings import Settings, require_tolerance


def solve_many(
    problems: Iterable[Any] | Mapping[Any, Any],
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Iterator[BatchItem[Solved]]:
    """Solve problems in parallel, and yield a :class:`BatchItem` as each one finishes.

    Parameters
    ----------
    problems
        A list, a generator or a mapping. Each entry is a :class:`Problem`, a path, or a function
        of no arguments that returns a problem. Files are read here, so workers need no shared disk.
    executor
        Any ``concurrent.futures.Executor``, or a Dask ``Client``. It is left running.
    workers
        The number of processes, by default one per core. With an executor, the number of
        problems that it is given at a time.
    resume
        A folder that keeps each result, so that the same call skips what is already done.
    options
        Those of :meth:`Problem.solve`; ``time_limit`` applies to each problem.
    """
    return run_batch(Solving(options), problems, executor=executor, workers=workers, resume=resume)


class Solving(CertifiedTask[Problem, Solved]):
    """:meth:`Problem.solve` as the task of a batch. A wrong option fails here, and so only once."""

    question = ("tol",)

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(_with_checked_defaults(options))
        self._given = dict(options)  # A moment problem does not take all of the defaults.

    def load(self, path: str | os.PathLike[str]) -> Problem:
        return load_problem(path)

    def validate(self, value: object) -> Problem:
        if not isinstance(value, Problem):
            raise InputError(f"expected a Problem or a path, not {type(value).__name__}")
        return value

    def solve(self, problem: Problem) -> Solved:
        return problem.solve(**self._given)

    def fingerprint(self, problem: Problem) -> str:
        return hashlib.sha256(problem.to_json().encode()).hexdigest()

    def is_decided(self, result: Solved) -> bool:
        return result.status != Status.UNDECIDED

    def describe(self, result: Solved) -> Record:
        return records.to_record(result)

    def restore(self, record: Record, problem: Problem, certificate: str | None) -> Solved:
        if _may_rest_on_rounded_integers(record, problem):
            raise ValueError("the result has to be computed again")
        loaded = None if certificate is None else Certificate.from_json(certificate)
        return records.read_result(record, problem, loaded)


def _with_checked_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """Add the defaults of :func:`minimize`, and check what can be checked without a problem."""
    parameters = inspect.signature(minimize).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    unknown = options.keys() - defaults.keys()
    if unknown:
        raise InputError(f"{min(unknown)} is not an option; those are {', '.join(defaults)}")
    complete = defaults | dict(options)
    require_tolerance(complete["tol"])
    limits = [field.name for field in fields(Settings) if field.init]
    Settings(**{name: complete[name] for name in limits})
    return complete


def _may_rest_on_rounded_integers(record: Record, problem: Problem) -> bool:
    """Tell whether a kept "optimal" may be wrong, since its point may not be feasible.

    The release that wrote certificates of version 1 excused a rounding error in a constraint
    on integer variables too.
    """
    saved = record["certificate"]
    if saved is None or saved["version"] != 1:
        return False
    is_numerical_optimum = record["status"] == Status.OPTIMAL and not record["exact"]
    if not is_numerical_optimum or problem.measures:
        return False
    _, K = problem.arguments()
    return bool(K.domain.whole)
