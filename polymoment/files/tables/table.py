"""What the readers of tables are given, what they pass to each other, and what they return."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.tables.comments import without_comments

if TYPE_CHECKING:
    import numpy as np

#: An entry as users get it. Only what a file stored as a float is one.
Entry: TypeAlias = int | Fraction | Decimal | float
#: Text as it was written, or a number that a workbook stored as one.
Cell: TypeAlias = str | int | float
BLANK = ""

#: The names of variables that a message lists.
_LISTED_NAMES = 10


class BinaryFile(NamedTuple):
    """A file's bytes, and what messages call it."""

    data: bytes
    name: str


@dataclass(frozen=True)
class TextFile:
    """A file's text."""

    text: str

    @cached_property
    def code(self) -> str:
        """The text without the comments of programming languages, with its lines in place."""
        return without_comments(self.text)


@dataclass(frozen=True)
class Options:
    """The keyword arguments of ``load_table`` that reach the readers.

    Attributes
    ----------
    variable
        The variable, sheet or key to read, in a file that can hold several.
    decimal
        The decimal mark, or None to tell it from the entries.
    labels
        Whether the user says that there are labels, even if they look like entries.
    """

    variable: str | None = None
    decimal: str | None = None
    labels: bool = False

    def for_code(self) -> Options:
        """Return the options for a programming language, where the decimal mark is a point."""
        return Options(self.variable, self.decimal or ".", self.labels)


class Row(NamedTuple):
    """A row of cells, and where to tell the user it is, such as "line 3"."""

    place: str
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell != BLANK]


class Table(NamedTuple):
    """Entries that await validation, with the label and the place of each row if known.

    Attributes
    ----------
    entries
        Rows of numbers, exact where they were text, or the array that a binary file stored.
    labels
        The names of the rows.
    places
        Where to tell the user that each row is, such as "line 3".
    """

    entries: list[list[Entry]] | np.ndarray
    labels: tuple[str, ...] | None = None
    places: list[str] | None = None


def choose(names: Collection[str], likely: Collection[str], variable: str | None, noun: str) -> str:
    """Return the variable that was asked for, or else the only one that is likely the matrix.

    The noun is what the format calls a variable, such as "sheet".
    """
    if variable is not None:
        if variable not in names:
            raise InputError(f"there is no {noun} {quote(variable)}; the file has {_listed(names)}")
        return variable
    if not likely:
        raise InputError(f"no {noun} holds a square matrix; the file has {_listed(names)}")
    if len(likely) > 1:
        raise InputError(
            f"more than one {noun} could be the matrix; set variable to one of {_listed(likely)}"
        )
    [name] = likely
    return name


def _listed(names: Collection[str]) -> str:
    return ", ".join(map(quote, list(names)[:_LISTED_NAMES])) or "none"
