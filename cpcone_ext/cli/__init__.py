"""The ``cpcone`` command. Only the standard library is imported until the arguments are read."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from cpcone_ext.cli.escaping import for_terminal
from cpcone_ext.cli.parser import Exit, build_parser
from polymoment import PolymomentError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    arguments = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A label may not fit the terminal's code page.
            stream.reconfigure(errors="backslashreplace")
    try:
        from cpcone_ext.cli import commands

        code = getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
        return code
    except PolymomentError as error:
        message = str(error)
    except MemoryError:
        message = "out of memory"
    except KeyboardInterrupt:
        print("cpcone: interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not try to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.CLOSED_PIPE
    except OSError as error:
        message = str(error)
    print(f"cpcone: {for_terminal(message)}", file=sys.stderr)
    return Exit.ERROR
