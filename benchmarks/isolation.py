"""Run one measurement in a process of its own, within limits on time and memory."""

from __future__ import annotations

import multiprocessing
import os
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

MIB = 2**20
#: A process that holds more than this is stopped.
MEMORY_LIMIT = 8192 * MIB
#: Work is repeated, and its best time taken, until it has run this often or this long.
REPEATS, REPEAT_SECONDS = 5, 15.0
POLL_SECONDS = 0.2

#: What is timed; it returns its findings.
Work = Callable[[], dict[str, Any]]
#: Takes a size, does what is not to be timed, and returns the work.
Task = Callable[[Any], Work]


@dataclass(frozen=True)
class Measurement:
    """The best time, the peak memory of the process with its children, or else a failure."""

    seconds: float = float("nan")
    mebibytes: float = float("nan")
    found: dict[str, Any] = field(default_factory=dict)
    failure: str = ""


def measure(task: Task, size: Any, warm_up: Any, timeout: float) -> Measurement:
    """Time a task, after a small instance of it has paid for imports and compilation."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder:
        child = context.Process(target=_child, args=(task, size, warm_up, folder, sender))
        child.start()
        sender.close()
        process, deadline = psutil.Process(child.pid), time.monotonic() + timeout
        try:
            while not receiver.poll(POLL_SECONDS):
                if time.monotonic() > deadline:
                    return Measurement(failure=f"over {timeout:g} s")
                with suppress(psutil.NoSuchProcess):
                    if sum(p.memory_info().rss for p in _family(process)) > MEMORY_LIMIT:
                        return Measurement(failure=f"over {MEMORY_LIMIT // MIB} MiB")
            return receiver.recv()
        except EOFError:
            return Measurement(failure="crashed")
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in _family(process):
                    member.kill()
            child.join()


def _family(process: Any) -> list[Any]:
    return [*process.children(recursive=True), process]


def _child(task: Task, size: Any, warm_up: Any, folder: str, sender: Any) -> None:
    os.chdir(folder)  # Some peers write files, and most print.
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    warnings.simplefilter("ignore")
    multiprocessing.set_start_method(None, force=True)  # Peers expect the platform's default.
    try:
        task(warm_up)()
        runs: list[tuple[float, dict[str, Any]]] = []
        while len(runs) < REPEATS and sum(seconds for seconds, _ in runs) < REPEAT_SECONDS:
            work = task(size)
            start = time.perf_counter()
            found = work()
            runs.append((time.perf_counter() - start, found))
    except Exception as error:
        sender.send(Measurement(failure=f"failed ({type(error).__name__})"))
        return
    own, children = (
        resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    seconds, found = min(runs, key=lambda run: run[0])
    sender.send(Measurement(seconds, max(own, children) / MIB, found))
