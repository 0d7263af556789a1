"""The commands of ``cpcone`` and their options. commands.py has a function for each.

An option that is left out keeps the library's default.
"""

from __future__ import annotations

from argparse import ArgumentParser

from polymoment.extension import (
    add_batch_options,
    add_limits,
    add_memory_limit,
    add_output,
    add_printing,
    command_parser,
)

PROGRAM = "cpcone"
FILE_HELP = "CSV, text, a literal, LaTeX, JSON, .npy, .npz, .mat, .mtx or .xlsx; - reads stdin"
MATRIX_OUTPUT = "as .npy, as .tex, or else as CSV"
TOLERANCE_HELP = "tolerance at unit diagonal (default 1e-6)"
FORMS = ("standard", "dickinson", "dur-still")


def build_parser() -> ArgumentParser:
    """Return the parser of the whole command line."""
    commands = (
        ("check", "place matrices outside the cone, on its boundary or inside", _check_options),
        ("verify", "check a saved certificate in rational arithmetic", _verify_options),
        ("margin", "bracket the largest lambda with A - lambda C in the cone", _margin_options),
        ("factorize", "find a short nonnegative B with A = B B'", _factorize_options),
        (
            "copositive",
            "prove a matrix copositive, or find a violating vector",
            _copositive_options,
        ),
        (
            "complete",
            "fill in unknown entries, or prove that none fit the cone",
            _complete_options,
        ),
        (
            "nearest",
            "find the nearest matrix of the cone, and bound the distance",
            _nearest_options,
        ),
        ("inspect", "show the paper's relaxation as text, LaTeX or SDPA", _inspect_options),
    )
    description = "Is a symmetric matrix completely positive, and what proves it?"
    return command_parser(PROGRAM, description, commands, _add_reading_options)


def _check_options(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    command.add_argument(
        "--method",
        choices=("auto", "moment"),
        help="auto (default) takes the cheapest proof; moment runs the paper's algorithms alone",
    )
    _add_form(command)
    _add_direction(command, "for --method moment")
    command.add_argument(
        "--certificate", metavar="OUT", help="save the proof; for several files, OUT is a folder"
    )
    add_output(command, f"write the factor, or else the witness, {MATRIX_OUTPUT}")
    printing = add_printing(command)
    printing.add_argument("--csv", action="store_true", help="print one row per file")
    add_batch_options(command)
    add_limits(command, TOLERANCE_HELP)


def _verify_options(command: ArgumentParser) -> None:
    command.add_argument("certificate", metavar="CERTIFICATE")
    command.add_argument(
        "file", nargs="?", metavar="FILE", help="the matrix that the certificate must be about"
    )
    command.add_argument(
        "--tol", type=float, help="the largest tolerance to accept (default: that of check)"
    )
    _add_direction(command, "the matrix C that a margin must be about")
    command.add_argument(
        "--effort",
        type=float,
        default=1.0,
        metavar="TIMES",
        help="allow so many times the work that a file of this size may ask for",
    )
    command.add_argument("--json", action="store_true", help="print one JSON object")


def _margin_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    _add_direction(command, "the matrix C")
    command.add_argument("--certificate", metavar="OUT", help="save the proof of both bounds")
    add_output(command, f"write the factor of A - lower C, {MATRIX_OUTPUT}")
    add_printing(command)
    add_limits(command, "relative gap at which the bracket is closed (default 1e-6)")


def _factorize_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--columns", type=int, metavar="R", help="default: as few as are found")
    _add_form(command)
    add_output(command, f"write the factor, {MATRIX_OUTPUT}")
    add_printing(command)
    add_limits(command, TOLERANCE_HELP)


def _copositive_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--certificate", metavar="OUT", help="save the proof")
    add_printing(command)
    add_limits(command, "tolerance for floats and decimals (default 1e-12)")


def _complete_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=f"with ? or NaN for unknown; {FILE_HELP}")
    command.add_argument("--certificate", metavar="OUT", help="save the proof")
    add_output(command, f"write the completed matrix, {MATRIX_OUTPUT}")
    add_printing(command)
    add_limits(command, TOLERANCE_HELP)


def _nearest_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--certificate", metavar="OUT", help="save the proof of both bounds")
    add_output(command, f"write the nearest matrix, {MATRIX_OUTPUT}")
    add_printing(command)
    add_limits(
        command, "gap at which the bounds meet, relative to A's largest entry (default 1e-6)"
    )


def _inspect_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--order", type=int, metavar="K", help="the paper's k (default 2)")
    command.add_argument("--formulation", choices=("P2", "P3"), help="default: P3")
    _add_direction(command, "the matrix C")
    command.add_argument("--format", choices=("text", "latex", "sdpa"), default="text")
    command.add_argument("--full", action="store_true", help="abridge nothing")
    add_output(command, "write to this file instead of stdout")
    add_memory_limit(command)


def _add_form(command: ArgumentParser) -> None:
    command.add_argument(
        "--form",
        choices=FORMS,
        help="of an interior factor: dickinson has one positive column, dur-still has n",
    )


def _add_direction(command: ArgumentParser, purpose: str) -> None:
    command.add_argument(
        "--direction", metavar="FILE", help=f"{purpose}: a file, or 'ones' for E (default I + E)"
    )


def _add_reading_options(command: ArgumentParser) -> None:
    group = command.add_argument_group("reading files (needed only when a message asks)")
    group.add_argument("--variable", metavar="NAME", help="the variable, sheet or JSON key")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    group.add_argument("--encoding", help="of text that is not Unicode, such as cp1252")
    group.add_argument("--labels", action="store_true", help="the labels are numbers")
