"""Run jobs on an executor and hand them back as they finish, whatever happens to one of them.

Without an executor from the caller, we start processes of our own. They come from the library loky:
they need no ``if __name__ == "__main__"`` in the user's script, and they can be killed at once.
"""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

import loky

#: Jobs handed to someone else's executor at once, since its size cannot be asked for.
FOREIGN_WINDOW = 1024
#: Each of our own processes has one job running and one waiting, so that it is never idle.
JOBS_PER_PROCESS = 2
#: One process per core leaves no core for a second BLAS thread.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Tag = TypeVar("Tag")
Value = TypeVar("Value")


@dataclass(frozen=True)
class _Job(Generic[Tag, Value]):
    """A call, and the tag by which its owner knows it."""

    tag: Tag
    call: Callable[[], Value]


class Workers(Generic[Tag, Value]):
    """The caller's executor, which is left running, or else processes of our own.

    ``count`` is the number of our processes, or of the jobs that the executor has at a time.
    """

    def __init__(self, executor: Executor | None, count: int | None) -> None:
        self._running: dict[Future[Value], _Job[Tag, Value]] = {}
        self._pool: _OwnPool | None = None
        if executor is None:
            processes = count or loky.cpu_count()
            self._pool = _OwnPool(processes)
            self._submit = self._pool.submit
            self._capacity = JOBS_PER_PROCESS * processes
        else:
            self._submit = executor.submit
            self._capacity = count or FOREIGN_WINDOW

    def __len__(self) -> int:
        """Count the jobs that have not been handed back."""
        return len(self._running)

    @property
    def is_full(self) -> bool:
        """Whether enough jobs are waiting to keep every worker busy."""
        return len(self._running) >= self._capacity

    def submit(self, tag: Tag, call: Callable[[], Value]) -> None:
        """Start a call that pickles."""
        self._running[self._start(call)] = _Job(tag, call)

    def finished(self, wait: bool) -> Iterator[tuple[Tag, Future[Value]]]:
        """Yield the tag and the future of each job that is done; with ``wait``, one at least."""
        timeout = None if wait else 0
        done = futures.wait(self._running, timeout, futures.FIRST_COMPLETED).done
        if self._pool is not None and any(map(_is_broken, done)):
            yield from self._repeat_one_by_one(self._pool)
            return
        in_order = [future for future in self._running if future in done]
        for future in in_order:
            yield self._running.pop(future).tag, future

    def close(self) -> None:
        """Drop whatever has not finished."""
        if self._pool is not None:
            self._pool.shut_down(kill=bool(self._running))
        else:
            for future in self._running:
                future.cancel()

    def _start(self, call: Callable[[], Value]) -> Future[Value]:
        """Submit a call. If the executor is broken, the future says so."""
        try:
            return self._submit(call)
        except BrokenExecutor as error:
            future: Future[Value] = Future()
            future.set_exception(error)
            return future

    def _repeat_one_by_one(self, pool: _OwnPool) -> Iterator[tuple[Tag, Future[Value]]]:
        """Finish all jobs after a process has died, and has taken the whole pool along.

        It is not known which job was the cause. Run alone, only that one fails again.
        """
        pool.shut_down(kill=True)
        for future in list(self._running):
            job = self._running.pop(future)
            if not _has_succeeded(future):
                future = self._start(job.call)
                if _is_broken(future):
                    pool.shut_down(kill=True)
            yield job.tag, future


class _OwnPool:
    """Processes that start with the first job, and end when this process does, however it ends."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: loky.ProcessPoolExecutor | None = None
        #: Both ends of a pipe that is never written to. The workers watch for it to close.
        self._lifeline: tuple[Connection, ...] = ()

    def submit(self, call: Callable[[], Value], /) -> Future[Value]:
        """Start a call, and the processes if they are not running."""
        if self._executor is None:
            reading_end, writing_end = multiprocessing.Pipe(duplex=False)
            self._lifeline = (reading_end, writing_end)
            self._executor = loky.ProcessPoolExecutor(
                self._count, initializer=_end_with, initargs=(reading_end,), env=ONE_THREAD
            )
        return self._executor.submit(call)

    def shut_down(self, kill: bool) -> None:
        """End the processes. A later job starts new ones."""
        executor = self._executor
        if executor is None:
            return
        self._executor = None
        executor.shutdown(kill_workers=kill)
        for end in self._lifeline:
            end.close()


def _end_with(lifeline: Connection) -> None:
    """End this worker once the pipe's other end closes, as it does when the parent is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _is_broken(future: Future[Value]) -> bool:
    """Wait for a job, and tell whether it failed because a process died."""
    return isinstance(future.exception(), BrokenExecutor)


def _has_succeeded(future: Future[Value]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None
