"""The commands and their options. An option that is left out keeps the library's default."""

from __future__ import annotations

import argparse
import sys
from enum import IntEnum
from typing import Any


class Exit(IntEnum):
    """The exit codes."""

    ANSWERED = 0
    INVALID = 1
    ERROR = 2
    UNDECIDED = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


EXIT_CODES = """exit codes:
  0  an answer, whichever it is; for verify, a valid certificate
  1  verify: the certificate does not prove its claim
  2  an error in the input or the options (in any one of several files)
  3  undecided (for any one of several files)"""

FILE_HELP = "CSV, text, a literal, LaTeX, JSON, .npy, .npz, .mat, .mtx or .xlsx; - reads stdin"
MATRIX_OUTPUT = "as .npy, as .tex, or else as CSV"
FORMS = ("standard", "dickinson", "dur-still")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        sys.stdout.write(f"cpcone (polymoment) {version('polymoment')}\n")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    layout: dict[str, Any] = {
        "epilog": EXIT_CODES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # An abbreviation would break when a later release adds an option.
    }
    parser = argparse.ArgumentParser(
        prog="cpcone",
        description="Is a symmetric matrix completely positive, and what proves it?",
        **layout,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_options in (
        ("check", "place matrices outside the cone, on its boundary or inside", _check),
        ("verify", "check a saved certificate in rational arithmetic", _verify),
        ("margin", "bracket the largest lambda with A - lambda C in the cone", _margin),
        ("factorize", "find a short nonnegative B with A = B B'", _factorize),
        ("copositive", "prove a matrix copositive, or find a violating vector", _copositive),
        ("inspect", "show the paper's relaxation as text, LaTeX or SDPA", _inspect),
    ):
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description, **layout)
        add_options(command)
        _reading(command)
    return parser


def _check(command: Any) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    command.add_argument(
        "--method",
        choices=("auto", "moment"),
        help="auto (default) takes the cheapest proof; moment runs the paper's algorithms alone",
    )
    _form(command)
    _direction(command, "for --method moment")
    command.add_argument(
        "--certificate", metavar="OUT", help="save the proof; for several files, OUT is a folder"
    )
    _output(command, f"write the factor, or else the witness, {MATRIX_OUTPUT}")
    _printing(command).add_argument("--csv", action="store_true", help="print one row per file")
    several = command.add_argument_group("several files")
    several.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    several.add_argument(
        "--resume", metavar="FOLDER", help="keep results there, and skip those it already holds"
    )
    _limits(command, "tolerance at unit diagonal (default 1e-6)")


def _verify(command: Any) -> None:
    command.add_argument("certificate", metavar="CERTIFICATE")
    command.add_argument(
        "file", nargs="?", metavar="FILE", help="the matrix that the certificate must be about"
    )
    command.add_argument("--json", action="store_true", help="print one JSON object")


def _margin(command: Any) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    _direction(command, "the matrix C")
    _output(command, f"write the factor of A - lower C, {MATRIX_OUTPUT}")
    _printing(command)
    _limits(command, "relative gap at which the bracket is closed (default 1e-6)")


def _factorize(command: Any) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--columns", type=int, metavar="R", help="default: as few as are found")
    _form(command)
    _output(command, f"write the factor, {MATRIX_OUTPUT}")
    _printing(command)
    _limits(command, "tolerance at unit diagonal (default 1e-6)")


def _copositive(command: Any) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--certificate", metavar="OUT", help="save the proof")
    _printing(command)
    _limits(command, "tolerance for floats and decimals (default 1e-12)")


def _inspect(command: Any) -> None:
    command.add_argument("file", metavar="FILE", help=FILE_HELP)
    command.add_argument("--order", type=int, metavar="K", help="the paper's k (default 2)")
    command.add_argument("--formulation", choices=("P2", "P3"), help="default: P3")
    _direction(command, "the matrix C")
    command.add_argument("--format", choices=("text", "latex", "sdpa"), default="text")
    command.add_argument("--full", action="store_true", help="abridge nothing")
    _output(command, "write to this file instead of stdout")
    _memory(command)


def _form(command: Any) -> None:
    command.add_argument(
        "--form",
        choices=FORMS,
        help="of an interior factor: dickinson has one positive column, dur-still has n",
    )


def _direction(command: Any, purpose: str) -> None:
    command.add_argument(
        "--direction", metavar="FILE", help=f"{purpose}: a file, or 'ones' for E (default I + E)"
    )


def _output(command: Any, text: str) -> None:
    command.add_argument("-o", "--output", metavar="OUT", help=text)


def _printing(command: Any) -> Any:
    group = command.add_mutually_exclusive_group()
    group.add_argument("--json", action="store_true", help="print one JSON object per file")
    group.add_argument("--full", action="store_true", help="print large matrices whole")
    return group


def _memory(group: Any) -> None:
    group.add_argument(
        "--memory-limit", type=float, metavar="GIB", help="for one relaxation (default 4)"
    )


def _limits(command: Any, tolerance: str) -> None:
    group = command.add_argument_group("limits")
    group.add_argument("--tol", type=float, help=tolerance)
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="per file (default 60)")
    group.add_argument("--max-order", type=int, metavar="K", help="highest order of a hierarchy")
    _memory(group)
    group.add_argument("--solver", help="cvxopt, scs, mosek, qics or another SDP solver of PICOS")
    group.add_argument("--seed", type=int, help="default 0")


def _reading(command: Any) -> None:
    group = command.add_argument_group("reading files (needed only when a message asks)")
    group.add_argument("--variable", metavar="NAME", help="the variable, sheet or JSON key")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    group.add_argument("--encoding", help="of text that is not Unicode, such as cp1252")
    group.add_argument("--labels", action="store_true", help="the labels are numbers")
