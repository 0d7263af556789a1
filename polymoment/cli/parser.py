"""The commands of ``polymoment`` and their options. commands.py has a function for each."""

from __future__ import annotations

from argparse import ArgumentParser

from polymoment.cli.options import (
    add_batch_options,
    add_limits,
    add_memory_limit,
    add_output,
    add_printing,
    command_parser,
)

PROGRAM = "polymoment"
FILE_HELP = "POEMA .json, GAMS .gms, .lp or .pip; - reads stdin"
SPARSITIES = ("dense", "correlative", "term")


def build_parser() -> ArgumentParser:
    """Return the parser of the whole command line."""
    commands = (
        ("solve", "find the global optimum of polynomial or moment problems", _solve_options),
        ("verify", "check a saved certificate, with no solver", _verify_options),
        ("inspect", "show a moment relaxation as text, LaTeX or SDPA", _inspect_options),
    )
    description = "Polynomial optimisation and moment problems, with checked answers."
    return command_parser(PROGRAM, description, commands, _add_reading_options)


def _solve_options(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    command.add_argument(
        "--certificate", metavar="OUT", help="save the proof; for several files, OUT is a folder"
    )
    add_printing(command)
    _add_relaxation_options(command, ("auto", *SPARSITIES))
    add_batch_options(command)
    add_limits(command, "relative gap at which a point counts as optimal")


def _verify_options(command: ArgumentParser) -> None:
    command.add_argument("certificate", metavar="CERTIFICATE")
    command.add_argument(
        "file", nargs="?", metavar="FILE", help="the problem that the certificate must be about"
    )
    command.add_argument("--json", action="store_true", help="print one JSON object")
    command.add_argument(
        "--time-limit",
        type=seconds,
        default="auto",
        metavar="SECONDS",
        help="default: 4, and 1 more for each 100 kB of the certificate",
    )


def seconds(text: str) -> float | str:
    """Read a time limit that may be "auto". argparse puts this function's name in its message."""
    return text if text == "auto" else float(text)


def _inspect_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--order", type=int, metavar="K", help="default: the lowest")
    command.add_argument("--format", choices=("text", "latex", "sdpa"), default="text")
    command.add_argument("--full", action="store_true", help="abridge nothing")
    add_output(command, "write to this file instead of stdout")
    _add_relaxation_options(command, SPARSITIES)
    add_memory_limit(command)


def _add_relaxation_options(command: ArgumentParser, sparsities: tuple[str, ...]) -> None:
    command.add_argument("--sparsity", choices=sparsities, help=f"default: {sparsities[0]}")
    command.add_argument(
        "--products", type=int, metavar="N", help="add the products of up to N linear inequalities"
    )


def _add_reading_options(command: ArgumentParser) -> None:
    group = command.add_argument_group("reading files (needed only when a message asks)")
    group.add_argument(
        "--input-format",
        choices=("poema", "gams", "lp", "pip"),
        help="default: by the name's ending, or else by the content",
    )
    group.add_argument("--encoding", help="of text that is not Unicode, such as cp1252")
