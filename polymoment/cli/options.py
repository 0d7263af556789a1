"""The parser of a command line, and the options that several commands share.

An option that the user leaves out is None, and is not passed on. So each default has one home,
which is the signature of the library's call.
"""

from __future__ import annotations

import argparse
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from typing import Any

#: The bytes in the unit of ``--memory-limit``.
GIB = 2**30
#: The limits that go to the library as they are, under their own names.
LIMITS = ("tol", "time_limit", "max_order", "solver", "seed")
EXIT_CODES = """exit codes:
  0  an answer, whichever it is; for verify, a valid certificate
  1  verify: the certificate does not prove its claim
  2  an error in the input or the options (in any one of several files)
  3  undecided (for any one of several files)"""

#: A function that adds options to a command.
AddOptions = Callable[[ArgumentParser], None]
#: A parser, or a group of its options. argparse has no public name for this type.
OptionGroup = argparse._ActionsContainer  # noqa: SLF001


class _Version(argparse.Action):
    """Prints the version. Unlike argparse's own action, it looks that up only when asked to."""

    def __call__(self, parser: ArgumentParser, *args: object, **kwargs: object) -> None:
        from importlib.metadata import version

        name = parser.prog if parser.prog == "polymoment" else f"{parser.prog} (polymoment)"
        sys.stdout.write(f"{name} {version('polymoment')}\n")
        parser.exit()


def command_parser(
    program: str,
    description: str,
    commands: Iterable[tuple[str, str, AddOptions]],
    add_common: AddOptions | None = None,
) -> ArgumentParser:
    """Return a parser with ``--version`` and the exit codes; the chosen command is ``command``.

    Parameters
    ----------
    commands
        For each, its name, its summary and a function that adds its options.
    add_common
        Adds the options that follow those of every command.
    """
    layout: dict[str, Any] = {
        "epilog": EXIT_CODES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # An abbreviation would break when a later release adds an option.
    }
    parser = ArgumentParser(prog=program, description=description, **layout)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_options in commands:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command = choices.add_parser(name, help=summary, description=sentence, **layout)
        add_options(command)
        if add_common is not None:
            add_common(command)
    return parser


def add_output(command: OptionGroup, text: str) -> None:
    """Add ``-o`` and ``--output``, with the given help."""
    command.add_argument("-o", "--output", metavar="OUT", help=text)


def add_printing(command: OptionGroup) -> OptionGroup:
    """Add ``--json`` and ``--full``, and return their mutually exclusive group."""
    group = command.add_mutually_exclusive_group()
    group.add_argument("--json", action="store_true", help="print one JSON object per file")
    group.add_argument("--full", action="store_true", help="print large matrices whole")
    return group


def add_memory_limit(group: OptionGroup) -> None:
    """Add ``--memory-limit``."""
    group.add_argument(
        "--memory-limit", type=float, metavar="GIB", help="for one relaxation (default 4)"
    )


def add_limits(command: OptionGroup, tolerance: str) -> None:
    """Add ``--tol``, with the given help, and an option for each field of ``Settings``."""
    group = command.add_argument_group("limits")
    group.add_argument("--tol", type=float, help=tolerance)
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="per file (default 60)")
    group.add_argument("--max-order", type=int, metavar="K", help="highest order of a hierarchy")
    add_memory_limit(group)
    group.add_argument("--solver", help="cvxopt, scs, mosek, qics or another SDP solver of PICOS")
    group.add_argument("--seed", type=int, help="default 0")


def add_batch_options(command: OptionGroup) -> None:
    """Add ``--workers`` and ``--resume``."""
    several = command.add_argument_group("several files")
    several.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    several.add_argument(
        "--resume", metavar="FOLDER", help="keep results there, and skip those it already holds"
    )


def given_options(arguments: argparse.Namespace, names: Iterable[str] = ()) -> dict[str, Any]:
    """Return as keywords those limits, and those other named options, that were given."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    options = {name: given[name] for name in (*names, *LIMITS) if name in given}
    if "memory_limit" in given:
        options["memory_limit"] = given["memory_limit"] * GIB
    return options
