"""Repeat one call over many inputs, and yield each result as it finishes.

A batch may run for hours, so nothing that goes wrong with one input may cost the others their
results: an error in reading it, in solving it or in keeping it is reported with that input alone.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Generic

from polymoment.batches.journal import Journal, entry_text
from polymoment.batches.task import Problem, Result, Task
from polymoment.errors import InputError, PolymomentError
from polymoment.settings import require_integer

if TYPE_CHECKING:
    from polymoment.batches.workers import Workers


@dataclass(frozen=True)
class BatchItem(Generic[Result]):
    """One finished input of a batch; either ``result`` or ``error`` is None.

    Attributes
    ----------
    key
        The input's key in a mapping, or else its position.
    error
        Why the input could not be read or solved.
    resumed
        Whether the result comes from an earlier run.
    """

    key: Any
    result: Result | None = None
    error: str | None = None
    resumed: bool = False


def run_batch(
    task: Task[Problem, Result],
    sources: Iterable[Any] | Mapping[Any, Any],
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    resume: str | os.PathLike[str] | None = None,
) -> Iterator[BatchItem[Result]]:
    """Run a :class:`Task` on each source, and yield a :class:`BatchItem` as each one finishes.

    A wrong argument fails at once. A source that fails loses only its own result. A result
    that the resume folder cannot take is yielded all the same, with a ``RuntimeWarning``.

    Parameters
    ----------
    sources
        A list, a generator or a mapping. They are read here, so workers need no shared disk.
    executor
        Any ``concurrent.futures.Executor``, or a Dask ``Client``. It is left running.
    workers
        The number of processes, by default one per core. With an executor, the number of
        problems that it is given at a time.
    resume
        A folder that keeps each result, so that the same call skips what is already done.
    """
    if isinstance(sources, str | bytes) or not isinstance(sources, Iterable):
        raise InputError(f"{task.noun} must be a list or a mapping, not {type(sources).__name__}")
    executor = _as_executor(executor)
    if workers is not None:
        require_integer("workers", workers, 1)
    journal = None if resume is None else Journal(resume, task)
    keyed_sources = sources.items() if isinstance(sources, Mapping) else enumerate(sources)
    return _run(task, keyed_sources, executor, workers, journal)


def _as_executor(given: object) -> Executor | None:
    """Validate the argument ``executor``."""
    if hasattr(given, "get_executor"):  # A Dask client.
        given = given.get_executor(pure=False)
    if given is not None and not isinstance(given, Executor):
        raise InputError(f"executor is not a concurrent.futures.Executor: {given!r}")
    return given


def _run(
    task: Task[Problem, Result],
    keyed_sources: Iterable[tuple[object, object]],
    executor: Executor | None,
    count: int | None,
    journal: Journal[Problem, Result] | None,
) -> Iterator[BatchItem[Result]]:
    """Read the inputs only as fast as the workers take them, since there may be very many."""
    from polymoment.batches.workers import Workers  # Its library is slow to import.

    batch = _Batch(task, Workers(executor, count), journal)
    with closing(batch.workers):
        try:
            for key, source in keyed_sources:
                item = batch.start(key, source)
                if item is not None:
                    yield item
                yield from batch.collect(wait=batch.workers.is_full)
        except Exception:  # A generator of sources has failed; what it gave before is not lost.
            yield from batch.collect_all()
            raise
        yield from batch.collect_all()


@dataclass(frozen=True)
class _Done(Generic[Result]):
    """A worker's result, with its entry for the resume folder or else the reason for none."""

    result: Result
    entry: str = ""
    fault: str | None = None


def _job(task: Task[Problem, Result], problem: Problem, needs_entry: bool) -> _Done[Result]:
    """Solve one problem in a worker."""
    result = task.solve(problem)
    if not needs_entry:
        return _Done(result)
    # The worker writes the entry too, since a certificate can take longer than its result.
    try:
        return _Done(result, entry_text(task.to_record(result)))
    except Exception as error:
        return _Done(result, fault=_message(error))


@dataclass(frozen=True)
class _Batch(Generic[Problem, Result]):
    """A running batch. Each job is tagged with its input's key and its problem."""

    task: Task[Problem, Result]
    workers: Workers[tuple[object, Problem], _Done[Result]]
    journal: Journal[Problem, Result] | None

    def start(self, key: object, source: object) -> BatchItem[Result] | None:
        """Hand an input to the workers; or return its item, if it is unreadable or already done."""
        try:
            problem = self.task.read(source)
            kept = None if self.journal is None else self.journal.find(problem)
        except Exception as error:
            return BatchItem(key, error=_message(error))
        if kept is not None:
            return BatchItem(key, kept, resumed=True)
        job = partial(_job, self.task, problem, needs_entry=self.journal is not None)
        self.workers.submit((key, problem), job)
        return None

    def collect(self, wait: bool) -> Iterator[BatchItem[Result]]:
        """Yield the item of each job that has finished; with ``wait``, of one at least."""
        for (key, problem), future in self.workers.finished(wait):
            yield self._item(key, problem, future)

    def collect_all(self) -> Iterator[BatchItem[Result]]:
        """Wait for all jobs, and yield their items."""
        while len(self.workers) > 0:
            yield from self.collect(wait=True)

    def _item(
        self, key: object, problem: Problem, future: Future[_Done[Result]]
    ) -> BatchItem[Result]:
        try:
            done = future.result()
        except (Exception, CancelledError) as error:
            return BatchItem(key, error=_message(error))
        fault = self._keep(problem, done)
        if fault is not None:
            warnings.warn(f"the result of {key} is not kept: {fault}", RuntimeWarning, stacklevel=2)
        return BatchItem(key, done.result)

    def _keep(self, problem: Problem, done: _Done[Result]) -> str | None:
        """Store a result if there is a resume folder; return the reason if that fails."""
        if self.journal is None or done.fault is not None:
            return done.fault
        try:
            self.journal.keep(problem, done.result, done.entry)
        except InputError as error:
            return str(error)
        return None


def _message(error: BaseException) -> str:
    """Word an error for a :class:`BatchItem`. One that we did not foresee is named by its type."""
    if isinstance(error, PolymomentError):
        return str(error)
    return f"{type(error).__name__}: {error}"
