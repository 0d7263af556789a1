"""The wording that all readers share. An error says where it is, and then what is wrong.

A *place* is where the user should look, as text: "line 3", or "sheet 'A', row 2". Inner functions
raise the bare cause, and their callers put the place and the file's name before it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from polymoment.errors import InputError

#: Characters of a file's text that a message quotes, so that it stays on one line.
QUOTED_LENGTH = 40


def quote(excerpt: object) -> str:
    """Quote text from a file briefly, with control characters escaped."""
    text = str(excerpt)
    if len(text) > QUOTED_LENGTH:
        text = text[:QUOTED_LENGTH] + "..."
    return repr(text)


def line_number(text: str, offset: int) -> int:
    """Return the number, counted from 1, of the line that holds a character."""
    return text.count("\n", 0, offset) + 1


def line_at(text: str, offset: int) -> str:
    """Return the place of a character.

    >>> line_at("a\\nb", 2)
    'line 2'
    """
    return f"line {line_number(text, offset)}"


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place before the message of an ``InputError`` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Report the failure of another library's reader as a damaged file of some kind."""
    try:
        yield
    except InputError:
        raise
    # Those readers document no list of exceptions, and raise a dozen kinds on damaged input.
    except Exception as error:
        cause = f"{type(error).__name__}: {quote(error)}"
        raise InputError(f"not a readable {kind}; it may be damaged ({cause})") from error
