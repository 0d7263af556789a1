"""The texts that $set gives to names, their use as %name%, and the conditions of $if on them."""

from __future__ import annotations

import re
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.messages import quote
from polymoment.files.problems.gams.words import QUOTED

#: The directives that set a name, each in a scope of its own. A name is looked up in this order.
SETTERS = ("setlocal", "set", "setglobal")

_OPERAND = rf"{QUOTED}|[^\s=]*"
_CONDITION = re.compile(
    r"(?i)(?P<negated>not\s+)?"
    r"(?:(?P<setter>set(?:local|global)?)\s+(?P<name>\w+)"  # set a
    r"|(?P<always>gamsversion\s+\d+|errorfree\b)"  # gamsversion 242
    rf"|(?P<left>{_OPERAND})\s*==\s*(?P<right>{_OPERAND}))"  # '%a%' == yes
    r"\s*(?P<rest>.*)"
)
#: %name%
_REFERENCE = re.compile(r"%(?P<name>[\w.]+)%")
#: %system.filesys%, whose text GAMS itself supplies.
_SYSTEM_REFERENCE = re.compile(r"%\w+\.\w+%")
#: gams.u1 or gams.user1, which only GAMS's command line can fill.
_USER_STRING = re.compile(r"gams\.u(?:ser)?[1-5]")
#: $include, $batinclude and their kin.
_INCLUDE = re.compile(r"(?i)\$\s*(?:bat|lib|sys)?include")


class Condition(NamedTuple):
    """Whether a condition holds, and the text after it on its line."""

    holds: bool
    rest: str


class Settings:
    """The names that are set so far. Their case does not matter."""

    def __init__(self) -> None:
        self._scopes: dict[str, dict[str, str]] = {setter: {} for setter in SETTERS}
        #: The characters that may still be put in. "$set a %a%%a%" doubles a text in one line.
        self._room = limits.MAX_PROBLEM_CHARACTERS

    def set(self, setter: str, name: str, text: str) -> None:
        """Follow one of ``SETTERS``."""
        self._scopes[setter][name.lower()] = _unquoted(text)

    def substituted(self, text: str) -> str:
        """Replace each %name% that is set. GAMS leaves the others as they are."""
        return _REFERENCE.sub(self._replacement, text)

    def _replacement(self, reference: re.Match[str]) -> str:
        text = self._value(reference["name"].lower())
        if text is None:
            text = reference[0]
        self._room -= len(text)
        if self._room < 0:
            raise InputError("with each %name% replaced, the file is beyond the limit of size")
        return text

    def _value(self, name: str) -> str | None:
        for scope in self._scopes.values():
            if name in scope:
                return scope[name]
        return "" if _USER_STRING.fullmatch(name) else None

    def condition(self, text: str, ignores_case: bool) -> Condition:
        """Decide the condition at the start of a text.

        >>> Settings().condition("not set a x.up = 1;", ignores_case=False)
        Condition(holds=True, rest='x.up = 1;')
        """
        match = _CONDITION.fullmatch(text)
        if match is None:
            raise unsupported(f"$if {text}")
        if match["setter"]:
            holds = self._is_set(match["setter"].lower(), match["name"].lower())
        elif match["always"]:  # The file is read as by the newest release, and without an error.
            holds = True
        else:
            left = _unquoted(match["left"])
            right = _unquoted(match["right"])
            if _SYSTEM_REFERENCE.search(left + right):
                raise InputError(f"the condition {quote(text)} depends on how GAMS is run")
            holds = left.lower() == right.lower() if ignores_case else left == right
        if match["negated"]:
            holds = not holds
        return Condition(holds, match["rest"])

    def _is_set(self, setter: str, name: str) -> bool:
        if setter == "set":  # As a condition, this word asks about every scope.
            return any(name in scope for scope in self._scopes.values())
        return name in self._scopes[setter]


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(QUOTED, text) else text


def unsupported(directive: str) -> InputError:
    """Return the error for a directive that is not followed."""
    if _INCLUDE.search(directive):
        return InputError("$include is not followed; put that file's text here")
    return InputError(f"the directive {quote(directive.strip())} is not supported")
