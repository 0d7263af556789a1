"""The resume folder, in which a batch keeps each finished result as one JSON file.

A file's name is a hash of the problem and of some options, so a changed input is simply not found.
A decided result is filed under the options that state the question. An undecided one is filed under
all options, so that a run with more time or another solver tries again.
"""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Generic

import numpy as np

from polymoment.atoms.flatness import Flatness
from polymoment.batches.task import Problem, Record, Result, Task
from polymoment.errors import CertificateError
from polymoment.files.writing import make_folder, write_atomically
from polymoment.judge.formats.sealed import checksum
from polymoment.reporting import Step

#: The hexadecimal digits of a hash that name a file. Folders of earlier releases depend on it.
NAME_DIGITS = 40
#: What reading a missing or damaged entry can raise.
_UNREADABLE = (OSError, KeyError, TypeError, ValueError, CertificateError)


class Journal(Generic[Problem, Result]):
    """The results of one task in a resume folder."""

    def __init__(self, folder: str | os.PathLike[str], task: Task[Problem, Result]) -> None:
        self._folder = make_folder(folder)
        self._task = task
        # An option may be an array, whose own text would be abridged.
        options = sorted(task.options.items())
        texts = {name: str(np.asarray(value).tolist()) for name, value in options}
        self._question = json.dumps({name: texts[name] for name in task.question})
        self._all_options = json.dumps(texts)

    def find(self, problem: Problem) -> Result | None:
        """Return the kept result, or None if it is missing or damaged."""
        fingerprint = self._task.fingerprint(problem)
        for options in (self._question, self._all_options):
            with suppress(*_UNREADABLE):
                record = read_entry(self._path(fingerprint, options).read_bytes())
                return self._task.from_record(record, problem)
        return None

    def keep(self, problem: Problem, result: Result, text: str) -> None:
        """Store the :func:`entry_text` of a result."""
        options = self._question if self._task.is_decided(result) else self._all_options
        write_atomically(self._path(self._task.fingerprint(problem), options), text)

    def _path(self, fingerprint: str, options: str) -> Path:
        digest = hashlib.sha256(f"{fingerprint} {options}".encode()).hexdigest()
        return self._folder / f"{digest[:NAME_DIGITS]}.json"


def entry_text(record: Record) -> str:
    """Write a result's record with its checksum."""
    return json.dumps(record | {"sha256": checksum(record)}) + "\n"


def read_entry(text: str | bytes) -> Record:
    """Undo :func:`entry_text`, and refuse an entry whose checksum does not match."""
    record = json.loads(text)
    if not isinstance(record, dict) or record["sha256"] != checksum(record):
        raise ValueError("the entry is damaged")
    return record


def read_step(record: Record, sense: str = "minimize") -> Step:
    """Undo :func:`plain` for a :class:`polymoment.Step`."""
    fields = dict(record)
    fields["value"] = float(record["value"])  # Infinities and NaN are saved as words.
    fields["bound"] = float(record["bound"])
    flatness = record["flatness"]
    if flatness is not None:
        singular_values = tuple(map(np.array, flatness["singular_values"]))
        fields["flatness"] = Flatness(tuple(flatness["ranks"]), singular_values, flatness["shift"])
    return Step(**fields, sense=sense)
