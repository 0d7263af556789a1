"""The folder in which a batch keeps each finished result, as one JSON file."""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic

import numpy as np

from polymoment.atoms.rank import Flatness
from polymoment.batches.task import Problem, Result, Task
from polymoment.errors import CertificateError
from polymoment.files.writing import make_folder, write_atomically
from polymoment.judge.formats.sealed import checksum
from polymoment.reporting import Step


class Journal(Generic[Problem, Result]):
    """Files are named by a hash of the problem and the options, so a changed input is a new one."""

    def __init__(self, folder: str | os.PathLike[str], task: Task[Problem, Result]) -> None:
        self._folder, self._task = make_folder(folder), task
        texts = {k: str(np.asarray(v).tolist()) for k, v in sorted(task.options.items())}
        self._question = json.dumps({k: texts[k] for k in task.question})
        self._effort = json.dumps(texts)

    def _paths(self, problem: Problem) -> list[Path]:
        """The files for a decided result and for an undecided one."""
        content = self._task.fingerprint(problem)
        keys = (f"{content} {asked}" for asked in (self._question, self._effort))
        return [self._folder / f"{hashlib.sha256(k.encode()).hexdigest()[:40]}.json" for k in keys]

    def find(self, problem: Problem) -> Result | None:
        """Return the kept result; one that is missing or damaged is simply computed again."""
        for path in self._paths(problem):
            with suppress(OSError, KeyError, TypeError, ValueError, CertificateError):
                return self._task.from_record(read_entry(path.read_bytes()), problem)
        return None

    def keep(self, problem: Problem, result: Result, text: str) -> None:
        """Store the :func:`entry_text` of a result."""
        write_atomically(self._paths(problem)[not self._task.is_decided(result)], text)


def entry_text(record: dict[str, Any]) -> str:
    """Write a result's record with its checksum."""
    return json.dumps(record | {"sha256": checksum(record)}) + "\n"


def read_entry(text: str | bytes) -> dict[str, Any]:
    """Undo :func:`entry_text`."""
    record = json.loads(text)
    if not isinstance(record, dict) or record["sha256"] != checksum(record):
        raise ValueError("the entry is damaged")
    return record


def read_step(record: dict[str, Any], sense: str = "minimize") -> Step:
    """Undo :func:`plain` for a :class:`polymoment.Step`."""
    if flatness := record["flatness"]:
        spectra = tuple(map(np.array, flatness["singular_values"]))
        flatness = Flatness(tuple(flatness["ranks"]), spectra, flatness["shift"])
    numbers: dict[str, Any] = {name: float(record[name]) for name in ("value", "bound")}
    return Step(**record | numbers | {"flatness": flatness}, sense=sense)
