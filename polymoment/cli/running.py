"""Exit codes, messages and progress: what surrounds every command.

Results go to standard output, and all else to standard error. Whatever a user can cause ends in one
line and an exit code; only a fault of the program gives a traceback.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from enum import IntEnum

from polymoment.errors import PolymomentError
from polymoment.escaping import for_terminal


class Exit(IntEnum):
    """The exit codes. The last two are those of a shell: 128 plus the number of the signal."""

    ANSWERED = 0
    INVALID = 1
    ERROR = 2
    UNDECIDED = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


#: The errors that the running command has reported and gone on from.
_survived: ContextVar[list[Exception]] = ContextVar("survived")


def overall_exit(codes: Collection[Exit]) -> Exit:
    """Return the exit code of several files: an error outweighs "undecided"."""
    return Exit.ERROR if Exit.ERROR in codes else max(codes)


def run_command(program: str, command: Callable[[], int]) -> int:
    """Return a command's exit code; turn its errors into one line and a code, not a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A label may not fit the terminal's code page.
            stream.reconfigure(errors="backslashreplace")
    survived: list[Exception] = []
    token = _survived.set(survived)
    try:
        with _warnings_as_lines(program):
            code = command()
        sys.stdout.flush()
        return Exit.ERROR if survived else code
    except KeyboardInterrupt:
        warn(program, "interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not try to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.CLOSED_PIPE
    except (PolymomentError, OSError) as error:
        warn(program, str(error))
        return Exit.ERROR
    except MemoryError:
        warn(program, "out of memory")
        return Exit.ERROR
    finally:
        _survived.reset(token)


@contextmanager
def _warnings_as_lines(program: str) -> Iterator[None]:
    """Show each warning as one line, without the place in our source that it comes from."""

    def show(message: Warning | str, *args: object, **kwargs: object) -> None:
        warn(program, f"warning: {message}")

    with warnings.catch_warnings():
        # These are about a workbook's styles and add-ins, which do not change its numbers.
        warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
        warnings.showwarning = show
        yield


@contextmanager
def surviving(program: str) -> Iterator[None]:
    """Report an error of the block at once, and let the command go on and end with its code."""
    try:
        yield
    except PolymomentError as error:
        survived = _survived.get(None)
        if survived is None:  # No command is running, so no exit code could tell of the error.
            raise
        survived.append(error)
        warn(program, str(error))


def warn(program: str, message: str, file: str = "") -> None:
    """Print one line on standard error, and name the file unless the message starts with it."""
    named = message if message.startswith(file) else f"{file}: {message}"
    print(f"{program}: {for_terminal(named)}", file=sys.stderr)


def terminal_progress() -> AbstractContextManager[None]:
    """Show :func:`polymoment.progress` if standard error is a terminal."""
    if not sys.stderr.isatty():
        return nullcontext()
    from polymoment.reporting import progress

    return progress()
