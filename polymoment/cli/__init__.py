"""The ``polymoment`` command, and the parts of a command line that extensions share.

parser.py, commands.py and reports.py are this command's own. The others serve any command:
options.py reads arguments, running.py turns errors into exit codes, batch.py is the loop over
files, and outputs.py and tables.py write what is asked for.

Only the standard library is imported until the arguments are read, so that ``--help`` is quick.
"""

from __future__ import annotations

from collections.abc import Sequence

from polymoment.cli.parser import PROGRAM, build_parser
from polymoment.cli.running import run_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    arguments = build_parser().parse_args(argv)

    def command() -> int:
        from polymoment.cli import commands

        return getattr(commands, arguments.command)(arguments)

    return run_command(PROGRAM, command)
