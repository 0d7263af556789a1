"""JSON values that keep their decimals exact, and can name their line in an error."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from polymoment.algebra.rationals import Rational
from polymoment.errors import InputError
from polymoment.files.problems.arithmetic import number
from polymoment.files.reading import line_at, quote

_GAP = re.compile(r"[\s,:]*")
#: Digits of a count or an index.
_WHOLE = re.compile(r"([0-9]{1,15})(?:\.0+)?")


class _Object(dict[str, Any]):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


# Numbers stay text until their meaning is known.
_DECODER = json.JSONDecoder(
    object_pairs_hook=_Object, parse_float=str, parse_int=str, parse_constant=str, strict=False
)


@dataclass(slots=True)
class Node:
    """A value, with the keys and positions that lead to it in a text."""

    value: Any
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

    def error(self, message: str) -> InputError:
        """Return an error that names this value's line."""
        trail = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.path)
        where = f" ({trail[1:]})" if trail else ""
        return InputError(f"{line_at(self.text, self._offset())}{where}: {message}")

    def _offset(self) -> int:
        def skip(offset: int) -> int:
            return _GAP.match(self.text, offset).end()  # type: ignore[union-attr]

        offset = skip(0)
        for key in self.path:
            offset = skip(offset + 1)
            for _ in range(key if isinstance(key, int) else 0):
                offset = skip(_DECODER.raw_decode(self.text, offset)[1])
            while isinstance(key, str):  # Each turn passes a member, and the key is among them.
                name, offset = _DECODER.raw_decode(self.text, offset)
                offset = skip(offset)
                if name == key:
                    break
                offset = skip(_DECODER.raw_decode(self.text, offset)[1])
        return offset

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give an error from the block this value's line, unless it has one."""
        try:
            yield
        except InputError as error:
            raise error if str(error).startswith("line ") else self.error(str(error)) from None

    def keys(self) -> list[str]:
        """Return the keys of an object."""
        if not isinstance(self.value, _Object):
            raise self.error("expected an object")
        for key in self.value.repeated:
            raise self.error(f"the key {quote(key)} occurs twice")
        return list(self.value)

    def get(self, key: str) -> Node | None:
        """Return an object's member, unless it is absent or null."""
        if key not in self.keys() or self.value[key] is None:
            return None
        return Node(self.value[key], self.text, (*self.path, key))

    def __getitem__(self, key: str) -> Node:
        if (member := self.get(key)) is None:
            raise self.error(f'"{key}" is missing')
        return member

    def items(self) -> list[Node]:
        """Return the items of an array."""
        if not isinstance(self.value, list):
            raise self.error("expected an array")
        return [Node(item, self.text, (*self.path, k)) for k, item in enumerate(self.value)]

    def string(self) -> str:
        """Return text, without spaces around it."""
        if not isinstance(self.value, str):
            raise self.error("expected a string")
        return self.value.strip()

    def whole(self, least: int, most: int, what: str) -> int:
        """Return an integer within limits."""
        match = isinstance(self.value, str) and _WHOLE.fullmatch(self.value)
        if not match or not least <= int(match[1]) <= most:
            shown = quote(self.value) if isinstance(self.value, str) else "this"
            raise self.error(f"{what} must be a whole number from {least} to {most}, not {shown}")
        return int(match[1])

    def rational(self) -> Rational:
        """Return a number, or a quotient as Julia writes it: ``{"num": 1, "den": 3}``."""
        if isinstance(self.value, dict) and set(self.keys()) == {"num", "den"}:
            top, bottom = (self[key].decimal() for key in ("num", "den"))
            if not bottom:
                raise self.error("a division by zero")
            return top / bottom
        return self.decimal()

    def decimal(self) -> Rational:
        """Return a number that is written as an integer or a decimal."""
        if not isinstance(self.value, str):
            raise self.error("expected a real number")
        try:
            return number(self.value.strip())
        except InputError as error:
            raise self.error(str(error)) from None
