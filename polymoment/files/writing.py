"""Write files whole or not at all.

The new content goes to a draft beside the target, which is then renamed over it. Renaming within
one folder is atomic, so a reader or an interruption sees either the old file or the new one.
"""

from __future__ import annotations

import os
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from polymoment.errors import InputError

_STANDARD_OUTPUT = 1
_STANDARD_ERROR = 2


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace a file in one step, so that an interruption leaves its old content.

    A pipe, a device or an open stream such as ``/dev/stdout`` is written to, and not replaced.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        descriptor = _open_descriptor(path)
        is_pipe_or_device = os.path.exists(path) and not os.path.isfile(path)
        if descriptor is not None:
            _continue_stream(descriptor, data)
        elif is_pipe_or_device:
            Path(path).write_bytes(data)
        else:
            _swap_in(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def _open_descriptor(path: str | os.PathLike[str]) -> int | None:
    """Return the descriptor of this process that a path names: stdout, stderr or /dev/fd/N."""
    named = Path(path)
    descriptors = [_STANDARD_OUTPUT, _STANDARD_ERROR]
    if named.name.isdecimal() and os.path.realpath(named.parent) == os.path.realpath("/dev/fd"):
        descriptors = [int(named.name)]
    for descriptor in descriptors:
        with suppress(OSError, OverflowError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _continue_stream(descriptor: int, data: bytes) -> None:
    """Write after all that was printed. Opening a redirected stream anew would truncate it."""
    for printed in (sys.stdout, sys.stderr):
        if printed is not None:  # A program without a console has neither.
            printed.flush()
    with open(descriptor, "wb", closefd=False) as stream:
        stream.write(data)


def _swap_in(target: Path, data: bytes) -> None:
    """Write a draft to the disk, give it the target's permissions, and rename it."""
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def make_folder(path: str | os.PathLike[str]) -> Path:
    """Create a folder unless it exists."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {os.fspath(path)} as a folder: {error.strerror}") from None
    return Path(path)
