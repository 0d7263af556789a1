"""JSON values that keep their decimals exact, and can name their line in an error.

Python's decoder gives no positions. So each value remembers the keys and indices that lead to it,
and only an error walks that path through the text to find the line.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from polymoment.algebra.rationals import Rational
from polymoment.errors import InputError
from polymoment.files.messages import line_at, quote
from polymoment.files.problems.arithmetic import number

#: What stands between two keys or values, such as ", " or ": ".
_GAP = re.compile(r"[\s,:]*")
#: A count or an index, such as 3 or 3.0.
_WHOLE = re.compile(r"(?P<digits>[0-9]{1,15})(?:\.0+)?")


class _Object(dict[str, object]):
    """An object that remembers its repeated keys, of which a dict keeps only the last value."""

    def __init__(self, pairs: list[tuple[str, object]]) -> None:
        super().__init__(pairs)
        self.repeated: list[str] = []
        if len(self) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            self.repeated = [key for key, count in counts.items() if count > 1]


# Numbers stay text until their meaning is known.
_DECODER = json.JSONDecoder(
    object_pairs_hook=_Object, parse_float=str, parse_int=str, parse_constant=str, strict=False
)


@dataclass(slots=True)
class Node:
    """A value, the whole text that it is part of, and the keys and indices that lead to it."""

    value: object
    text: str
    path: tuple[str | int, ...] = ()

    @staticmethod
    def parse(text: str) -> Node:
        """Return the value of a whole text."""
        try:
            return Node(_DECODER.decode(text), text)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not valid JSON ({error.msg.removesuffix(' at')})") from None
        except RecursionError:
            raise InputError("line 1: the JSON is nested too deeply") from None

    @property
    def place(self) -> str:
        """Where to tell the user that this value is.

        >>> Node.parse('{"a": [1,\\n 2]}')["a"].items()[1].place
        'line 2 (a[1])'
        """
        line = line_at(self.text, _offset_of(self.path, self.text))
        if not self.path:
            return line
        trail = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.path)
        return f"{line} ({trail.removeprefix('.')})"

    def error(self, message: str) -> InputError:
        """Return an error about this value."""
        return InputError(f"{self.place}: {message}")

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give an error from the block this value's place, unless it has one."""
        try:
            yield
        except InputError as error:
            if str(error).startswith("line "):
                raise
            raise self.error(str(error)) from None

    def _members(self) -> _Object:
        if not isinstance(self.value, _Object):
            raise self.error("expected an object")
        if self.value.repeated:
            raise self.error(f"the key {quote(self.value.repeated[0])} occurs twice")
        return self.value

    def keys(self) -> list[str]:
        """Return the keys of an object."""
        return list(self._members())

    def get(self, key: str) -> Node | None:
        """Return an object's member, unless it is absent or null."""
        member = self._members().get(key)
        if member is None:
            return None
        return Node(member, self.text, (*self.path, key))

    def __getitem__(self, key: str) -> Node:
        member = self.get(key)
        if member is None:
            raise self.error(f'"{key}" is missing')
        return member

    def items(self) -> list[Node]:
        """Return the items of an array."""
        if not isinstance(self.value, list):
            raise self.error("expected an array")
        return [Node(item, self.text, (*self.path, k)) for k, item in enumerate(self.value)]

    def items_under(self, key: str) -> list[Node]:
        """Return the items of an object's member, or none if that is absent."""
        member = self.get(key)
        return [] if member is None else member.items()

    def string(self) -> str:
        """Return text, without spaces around it."""
        if not isinstance(self.value, str):
            raise self.error("expected a string")
        return self.value.strip()

    def whole(self, least: int, most: int, what: str) -> int:
        """Return an integer within limits. An error says what it is, such as "an exponent"."""
        match = _WHOLE.fullmatch(self.value) if isinstance(self.value, str) else None
        if match is not None:
            value = int(match["digits"])
            if least <= value <= most:
                return value
        shown = quote(self.value) if isinstance(self.value, str) else "this"
        raise self.error(f"{what} must be a whole number from {least} to {most}, not {shown}")

    def rational(self, read: Callable[[str], Rational] = number) -> Rational:
        """Return a decimal, or a quotient of two as Julia writes it: ``{"num": 1, "den": 3}``."""
        is_quotient = isinstance(self.value, dict) and set(self.keys()) == {"num", "den"}
        if not is_quotient:
            return self.decimal(read)
        top = self["num"].decimal(read)
        bottom = self["den"].decimal(read)
        if bottom == 0:
            raise self.error("a division by zero")
        return top / bottom

    def decimal(self, read: Callable[[str], Rational]) -> Rational:
        """Return the value that ``read`` gives the text of an integer or a decimal."""
        if not isinstance(self.value, str):
            raise self.error("expected a real number")
        try:  # This is faster than ``located``, and runs for every term.
            return read(self.value.strip())
        except InputError as error:
            raise self.error(str(error)) from None


def _offset_of(path: tuple[str | int, ...], text: str) -> int:
    """Return where the value at the end of a path starts in valid JSON."""
    offset = _past_gap(text, 0)
    for key in path:
        offset = _past_gap(text, offset + 1)  # Enter the array or the object.
        if isinstance(key, int):
            for _ in range(key):
                offset = _past_value(text, offset)
        else:
            offset = _offset_of_member(key, text, offset)
    return offset


def _offset_of_member(key: str, text: str, offset: int) -> int:
    while True:  # The key is among the members, so this ends.
        name, offset = _DECODER.raw_decode(text, offset)
        offset = _past_gap(text, offset)
        if name == key:
            return offset
        offset = _past_value(text, offset)


def _past_value(text: str, offset: int) -> int:
    _, end = _DECODER.raw_decode(text, offset)
    return _past_gap(text, end)


def _past_gap(text: str, offset: int) -> int:
    gap = _GAP.match(text, offset)
    return gap.end() if gap else offset
