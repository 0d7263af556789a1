"""The loop of a command that solves one file or many, such as ``polymoment solve``.

One file is solved in this process, with its progress on the terminal, and is reported in full.
Several are solved by workers, and each gets one line as it finishes.
"""

from __future__ import annotations

import json
import sys
from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from typing import ClassVar, Generic

from polymoment.batches.runner import BatchItem, run_batch
from polymoment.batches.task import Certified, Problem, Record, Task
from polymoment.cli.outputs import certificate_paths, protect_files, save_certificate
from polymoment.cli.running import Exit, overall_exit, terminal_progress, warn
from polymoment.escaping import for_terminal


class BatchCommand(ABC, Generic[Problem, Certified]):
    """A command that solves files, shows their results and saves their certificates.

    Subclass it, and call ``run``. The arguments must have ``files`` and ``certificate``, and those
    of :func:`add_printing` and :func:`add_batch_options`.

    Attributes
    ----------
    program
        The name that messages start with.
    files
        The files to solve, each once.
    """

    program: ClassVar[str]

    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        self.files: list[str] = list(dict.fromkeys(arguments.files))

    @abstractmethod
    def load(self, file: str) -> Problem:
        """Read one file, with the command's options for reading."""

    @abstractmethod
    def task(self, single: Problem | None) -> Task[Problem, Certified]:
        """Return the call to make. ``single`` is the problem if there is only one file.

        The task must read a function of no arguments, as a :class:`CertifiedTask` does.
        """

    @abstractmethod
    def record(self, result: Certified | None, **extra: object) -> Record:
        """Return what ``--json`` prints: the format, the given fields and then the result's."""

    @abstractmethod
    def headline(self, result: Certified) -> str:
        """Give a result in one line."""

    @abstractmethod
    def report(self, result: Certified, problem: Problem) -> Iterable[str]:
        """Give a result and its evidence in full."""

    def other_inputs(self) -> list[str | None]:
        """List any further paths that are read, so that no output replaces them."""
        return []

    def other_outputs(self) -> list[str | None]:
        """List any paths that ``save`` writes to."""
        return []

    def begin(self) -> None:
        """Print whatever comes before the first result; by default nothing."""

    def show(self, item: BatchItem[Certified], single: Problem | None) -> None:
        """Print one file's result. Its error, if it has one, has gone to standard error."""
        if self.arguments.json:
            extra = {"file": item.key}
            if item.error:
                extra["error"] = item.error
            print(json.dumps(self.record(item.result, **extra)))
        elif item.result is not None and single is not None:
            print(*self.report(item.result, single), sep="\n")
        elif item.result is not None:
            print(f"{for_terminal(item.key)}: {self.headline(item.result)}")

    def save(self, result: Certified) -> None:
        """Write whatever is asked for besides the certificate; by default nothing."""

    def run(self) -> Exit:
        """Work through the files, and return the exit code."""
        targets = certificate_paths(self.arguments.certificate, self.files)
        inputs = [*self.files, *self.other_inputs()]
        outputs = [*targets.values(), *self.other_outputs()]
        protect_files(inputs, outputs)
        self.begin()
        single = self.load(self.files[0]) if len(self.files) == 1 else None
        task = self.task(single)
        codes = set()
        for item in self._solve(task, single):
            self._deliver(item, single, targets.get(item.key))
            codes.add(_exit_code(task, item))
        return overall_exit(codes)

    def _solve(
        self, task: Task[Problem, Certified], single: Problem | None
    ) -> Iterator[BatchItem[Certified]]:
        resume = self.arguments.resume
        if single is not None and not resume:
            with terminal_progress():
                result = task.solve(single)
            return iter([BatchItem(self.files[0], result)])
        sources: dict[str, object]
        if single is not None:  # Standard input cannot be read a second time.
            sources = {self.files[0]: lambda: single}
        else:
            sources = {file: partial(self.load, file) for file in self.files}
        return run_batch(task, sources, workers=self.arguments.workers, resume=resume)

    def _deliver(
        self, item: BatchItem[Certified], single: Problem | None, certificate_path: str | None
    ) -> None:
        """Show a result and write its files, which a closed pipe must not prevent."""
        try:
            if item.error:
                warn(self.program, item.error, item.key)
            self.show(item, single)
            sys.stdout.flush()
        finally:
            if item.result is not None:
                save_certificate(self.program, certificate_path, item.result.certificate)
                self.save(item.result)


def _exit_code(task: Task[Problem, Certified], item: BatchItem[Certified]) -> Exit:
    if item.result is None:
        return Exit.ERROR
    return Exit.ANSWERED if task.is_decided(item.result) else Exit.UNDECIDED
