"""Recognise the format of a problem file, and hand it to its reader."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from typing import NamedTuple

from polymoment.errors import InputError, InputWarning
from polymoment.files import limits
from polymoment.files.messages import at, line_at
from polymoment.files.problems.gams.reader import is_gams, read_gams
from polymoment.files.problems.lowering import lowered
from polymoment.files.problems.lp.reader import is_lp, read_lp, read_pip
from polymoment.files.problems.poema.reader import is_poema, read_poema
from polymoment.files.problems.statements import Declared, Statement
from polymoment.files.source import Source, fetch, source_name
from polymoment.files.text import Decoded, decode


class Format(NamedTuple):
    """A format of problem files.

    Attributes
    ----------
    ending
        How the names of its files end, after the dot.
    read
        Reads a text, and appends its doubts to a list.
    recognises
        Tells the format by the text, for a file with another ending or without a name.
    """

    ending: str
    read: Callable[[str, list[str]], Declared | Statement]
    recognises: Callable[[str], bool] | None = None


#: Each format by the name that users give as ``format``. If several recognise a text, the last
#: reads it: a word of GAMS may well occur in an LP file. PIP looks like LP, and is never guessed.
FORMATS = {
    "poema": Format("json", read_poema, is_poema),
    "gams": Format("gms", read_gams, is_gams),
    "lp": Format("lp", read_lp, is_lp),
    "pip": Format("pip", read_pip),
}
#: How messages list them.
_FORMATS_IN_WORDS = "POEMA JSON, GAMS, LP and PIP"

#: The endings of other formats, which deserve a better message than a syntax error.
_UNREAD_ENDINGS = ("mps", "nl", "osil", "mod", "bar", "cip", "qplib", "dat-s", "csv", "mtx")
#: The end of "model.gms" or "model.gms.gz".
_ENDING = re.compile(r"\.(?P<ending>[\w-]+?)(?:\.gz)?$")
#: A line such as "function mpc = case9" or "mpc.baseMVA = 100;".
_MATPOWER = re.compile(r"(?m)^[ \t]*+(?:function\s+mpc\b|mpc\.\w+\s*=)")
#: The warnings that one file can raise; a slip is often repeated on every line.
_DOUBTS_SHOWN = 5


def read_statement(source: Source, format: str | None, encoding: str | None) -> Statement:
    """Read a problem file. Each ``InputError`` and each ``InputWarning`` names the file."""
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    name = source_name(source)
    doubts: list[str] = []
    with at(name):
        decoded = decode(fetch(source), encoding)
        _check_length(decoded.text)
        statement = _read(decoded, name, format, doubts)
    for doubt in _first_few(doubts):
        warnings.warn(f"{name}: {doubt}", InputWarning, stacklevel=3)
    return statement


def _check_length(text: str) -> None:
    if len(text) > limits.MAX_PROBLEM_CHARACTERS:
        limit = limits.MAX_PROBLEM_CHARACTERS // limits.MEBIBYTE
        raise InputError(f"the file is larger than the limit of {limit} MiB for a problem")
    if not text.strip():
        raise InputError("the file is empty")


def _read(decoded: Decoded, name: str, format_name: str | None, doubts: list[str]) -> Statement:
    text = decoded.text
    try:
        format = FORMATS[format_name] if format_name else _recognised(text, name)
        problem = format.read(text, doubts)
        if isinstance(problem, Declared):
            problem = lowered(problem, len(text), doubts)
    except InputError as error:
        if not decoded.is_guessed:
            raise
        raise InputError(
            f"{error}; the file is not UTF-8, so it may help to set encoding"
        ) from None
    # A name that JSON spells with escapes is not in the text, and depends on no code page.
    decoded.check_unaffected((variable for variable in problem.names if variable in text), "name")
    return problem


def _recognised(text: str, name: str) -> Format:
    """Tell the format by the ending of the file's name, or else by the text."""
    if is_poema(text):  # No other format starts with a brace, whatever the file is called.
        return FORMATS["poema"]
    match = _ENDING.search(name.lower())
    ending = match["ending"] if match else None
    _check_not_another_format(text, ending)
    for format in FORMATS.values():
        if format.ending == ending:
            return format
    for format in reversed(FORMATS.values()):
        if format.recognises is not None and format.recognises(text):
            return format
    first_character = len(text) - len(text.lstrip())
    raise InputError(
        f"{line_at(text, first_character)}: this starts no problem in a format that is read "
        f"({_FORMATS_IN_WORDS}); to minimise a polynomial, put it between the lines Minimize and "
        "End of a .pip file, with a line such as 'x free' under Bounds for each signed variable"
    )


def _check_not_another_format(text: str, ending: str | None) -> None:
    if ending in _UNREAD_ENDINGS:
        raise InputError(
            f".{ending} is no format of problems that is read; those are {_FORMATS_IN_WORDS}"
        )
    if case := _MATPOWER.search(text):
        raise InputError(
            f"{line_at(text, case.start())}: this is a MATPOWER case, which holds a network's data "
            f"and states no problem; the formats that are read are {_FORMATS_IN_WORDS}"
        )


def _first_few(doubts: list[str]) -> list[str]:
    hidden = len(doubts) - _DOUBTS_SHOWN
    if hidden <= 0:
        return doubts
    return [*doubts[:_DOUBTS_SHOWN], f"and {hidden} more such warnings"]
