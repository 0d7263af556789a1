"""What a command puts out about certificates, and the rule that no output replaces an input."""

from __future__ import annotations

import json
import os
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Protocol

from polymoment.cli.running import Exit, surviving, warn
from polymoment.errors import InputError
from polymoment.escaping import for_terminal
from polymoment.files.writing import make_folder


class Saveable(Protocol):
    """A certificate of any package."""

    def save(self, path: str) -> None: ...


def protect_files(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Refuse, before any work is done, an output that would replace an input or another output."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in outputs:
        if not path:
            continue
        real = os.path.realpath(path)
        is_device = path.startswith("/dev/")  # A device is written to, and never replaced.
        if real in taken and not is_device:
            raise InputError(f"{path} is named twice, so writing it would lose its content")
        if not os.path.isdir(os.path.dirname(real)) and not os.path.exists(path):
            raise InputError(f"cannot write {path}: its folder does not exist")
        taken.add(real)


def certificate_paths(target: str | None, files: list[str]) -> dict[str, str]:
    """Name each file's certificate; files of one name in different folders are numbered."""
    if target is None:
        return {}
    if len(files) == 1 and not os.path.isdir(target):
        return {files[0]: target}
    folder = make_folder(target)
    uses: Counter[str] = Counter()
    paths = {}
    for file in files:
        name = "stdin" if file == "-" else Path(file).name
        uses[name.lower()] += 1  # Some file systems do not tell upper from lower case.
        count = uses[name.lower()]
        number = "" if count == 1 else f"-{count}"
        paths[file] = str(folder / f"{name}.certificate{number}.json")
    return paths


def save_certificate(program: str, path: str | None, certificate: Saveable | None) -> None:
    """Save a certificate if a path was given, or say that there is none.

    Under :func:`run_command`, a failure to write it does not cost the other files their results.
    """
    if not path:
        return
    if certificate is None:
        warn(program, f"{path} is not written: there is no proof")
        return
    with surviving(program):
        certificate.save(path)


def show_verification(
    arguments: Namespace,
    fault: str | None,
    header: Mapping[str, object],
    details: Mapping[str, object],
    statement: Callable[[], str],
) -> Exit:
    """Print the outcome of a ``verify`` command, and return its exit code.

    Parameters
    ----------
    arguments
        They have the path ``certificate`` and the flag ``json``.
    fault
        Why the certificate is invalid, or None.
    header, details
        What ``--json`` prints before and after the outcome.
    statement
        Says what the certificate proves. It is called only for a valid one.
    """
    if arguments.json:
        outcome = {"file": arguments.certificate, "valid": fault is None, "fault": fault}
        print(json.dumps({**header, **outcome, **details}))
    elif fault is None:
        print(f"valid: {statement()}")
    else:
        print(f"invalid: {for_terminal(fault)}")
    return Exit.ANSWERED if fault is None else Exit.INVALID
