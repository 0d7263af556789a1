"""A cursor over the words of a text, for parsers that read from left to right.

A format describes its words by one regular expression: a choice of groups that are named as the
kinds of ``TokenKind``, and that together match all but spaces.

>>> tokens = Tokens(re.compile(r"(?P<number>[0-9]+)|(?P<mark>\\S)"), "- 12")
>>> tokens.take_signs(), tokens.require(TokenKind.NUMBER, "a number"), tokens.at(TokenKind.END)
(-1, '12', True)
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.messages import quote

#: What a word processor or a web page makes of a minus and of the relations.
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">="})


class TokenKind(Enum):
    """What a token is. Each value is the name of the group that matches it."""

    NUMBER = "number"
    NAME = "name"
    RELATION = "relation"
    #: A row's name with its colon.
    LABEL = "label"
    #: Words in quotes.
    TEXT = "text"
    #: An operator, a bracket or any other character.
    MARK = "mark"
    #: What comes after the last token, as often as it is asked for. Its text is empty.
    END = "end"


#: This is much faster than calling the enum, and is used for every token.
_KIND_OF_GROUP: dict[str | None, TokenKind] = {kind.value: kind for kind in TokenKind}


class Token(NamedTuple):
    """A word as it is written, with its kind and the number of its line."""

    kind: TokenKind
    text: str
    line: int


def with_plain_operators(text: str) -> str:
    """Replace the typeset minus and relations by those of a keyboard."""
    return text.translate(_TYPOGRAPHY)


def scan(pattern: re.Pattern[str], text: str, first_line: int = 1) -> Iterator[Token]:
    """Yield the tokens of a text. None reaches over the end of a line."""
    for line, content in enumerate(text.split("\n"), first_line):
        for match in pattern.finditer(content):
            yield Token(_KIND_OF_GROUP[match.lastgroup], match[0], line)


class Tokens:
    """The tokens of a text, and the one that was passed ``last``. Keywords match in any case."""

    def __init__(self, pattern: re.Pattern[str], text: str, first_line: int = 1) -> None:
        self._stream = scan(pattern, text, first_line)
        self._ahead: list[Token] = []
        self.last = Token(TokenKind.END, "", first_line)

    def peek(self, skip: int = 0) -> Token:
        """Return the next token, or a later one, without passing any."""
        while len(self._ahead) <= skip:
            self._ahead.append(next(self._stream, None) or self._end())
        return self._ahead[skip]

    def _end(self) -> Token:
        previous = self._ahead[-1] if self._ahead else self.last
        return Token(TokenKind.END, "", previous.line)

    def at(self, kind: TokenKind) -> bool:
        """Tell whether the next token is of a kind."""
        return self.peek().kind is kind

    def sees(self, *texts: str) -> bool:
        """Tell whether the next token is one of some texts, which are given in lower case."""
        return self.peek().text.lower() in texts

    def take(self) -> Token:
        """Pass the next token and return it."""
        self.peek()
        self.last = self._ahead.pop(0)
        return self.last

    def accept(self, *texts: str) -> str | None:
        """Pass the next token if it is one of some texts, and then return that text."""
        text = self.peek().text.lower()
        if text not in texts:
            return None
        self.take()
        return text

    def take_signs(self) -> int:
        """Pass any plus and minus signs, and return their product, which is 1 for none."""
        product = 1
        while sign := self.accept("+", "-"):
            if sign == "-":
                product = -product
        return product

    def expect(self, text: str) -> None:
        """Pass a token that must come next."""
        if not self.accept(text):
            raise self.unexpected(repr(text))

    def require(self, kind: TokenKind, wanted: str) -> str:
        """Pass a token that must be of a kind, and return its text. An error names the wanted."""
        if self.peek().kind is not kind:
            raise self.unexpected(wanted)
        return self.take().text

    def unexpected(self, wanted: str) -> InputError:
        """Pass the next token, and return the error that says what should have stood there."""
        token = self.take()
        found = "no more" if token.kind is TokenKind.END else quote(token.text)
        return InputError(f"expected {wanted}, but found {found}")

    @property
    def place(self) -> str:
        """Where the last token is."""
        return f"line {self.last.line}"

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the place that an error from the block has reached before its message."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None
