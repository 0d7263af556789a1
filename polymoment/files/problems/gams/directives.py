"""The $ lines of a GAMS file, followed as GAMS does when it is run without arguments.

These *directives* decide which lines are compiled, as C's preprocessor does. One that is not known
to be harmless is refused. Nothing is executed, and no other file is opened or written.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files import limits
from polymoment.files.messages import at, quote
from polymoment.files.problems.gams.comments import Comments
from polymoment.files.problems.gams.settings import SETTERS, Settings, unsupported

#: "$set a 1", or "$$ifthen.tag set a"
_DIRECTIVE = re.compile(r"\s*\$\$?\s*(?P<name>[A-Za-z]\w*)(?:\.\w+)?\s*(?P<argument>.*)")
#: Directives whose whole line only shapes the listing or the log, or writes a file.
_REMARKS = ("title", "stitle", "hidden", "remark", "log", "echo", "echon", "lines", "label")
#: Directives that change nothing in a scalar model, such as offlisting. Several can share a line.
_HARMLESS_SWITCH = re.compile(
    r"eject|single|double|show|(?:on|off)(?:listing|digit|symxref|symlist|uellist|uelxref|upper"
    r"|empty|dollar|include|multir?|warning|undf|eps|log|global|recurse|strictsingleton)"
)
#: The directives that open a block of other text, each with the one that closes it.
_BLOCKS = {
    "ontext": "offtext",
    **dict.fromkeys(("onecho", "onechos", "onechov"), "offecho"),
    **dict.fromkeys(("onput", "onputs", "onputv"), "offput"),
}
#: The 80 of "$maxcol 80".
_COLUMN = re.compile("[0-9]{1,9}")


class Line(NamedTuple):
    """A line of code. A comment that fills it is kept, since it may not be meant as one."""

    number: int
    text: str
    is_comment: bool = False


def code_lines(text: str) -> Iterator[Line]:
    """Yield the lines that GAMS compiles, with each %name% replaced.

    >>> list(code_lines("$set top 2\\n$if set top x.up = %top%;"))
    [Line(number=2, text='x.up = 2;', is_comment=False)]
    """
    preprocessor = _Preprocessor()
    for number, written in enumerate(text.split("\n"), 1):
        with at(f"line {number}"):
            line = preprocessor.compiled(number, written.rstrip())
        if preprocessor.has_stopped:
            return
        if line is not None:
            yield line
    preprocessor.check_closed()


class _Directive(NamedTuple):
    """A directive's name in lower case, and the rest of its line."""

    name: str
    argument: str

    @staticmethod
    def parse(text: str) -> _Directive | None:
        match = _DIRECTIVE.fullmatch(text)
        if match is None:
            return None
        return _Directive(match["name"].lower(), match["argument"])

    @property
    def is_branching(self) -> bool:
        return self.name.startswith(("ifthen", "elseif")) or self.name in ("else", "endif")


class _Jump(NamedTuple):
    """From some line on, all is passed over until a directive comes: for $label, with a name."""

    line: int
    directive: str
    label: str | None = None

    def ends_at(self, directive: _Directive) -> bool:
        has_the_label = self.label is None or self.label == directive.argument.lower()
        return directive.name == self.directive and has_the_label


@dataclass
class _Choice:
    """An open $ifthen: its line, whether a branch has been taken, and whether this one is."""

    line: int
    is_settled: bool
    is_active: bool = False


class _Preprocessor:
    """The state that the directives so far have left."""

    def __init__(self) -> None:
        self.has_stopped = False
        self._settings = Settings()
        self._comments = Comments()
        #: The open $ifthen, the innermost last.
        self._choices: list[_Choice] = []
        self._jump: _Jump | None = None
        #: Whether the last line was an $if that failed and stood alone, and so governs the next.
        self._skips_next_line = False
        self._last_column: int | None = None

    def compiled(self, number: int, text: str) -> Line | None:
        """Return a line's code, or None if it is a directive or is skipped."""
        directive = None if self._comments.is_open else _Directive.parse(text)
        has_comment_mark = text.startswith(self._comments.line_mark)
        if self._jump is not None:
            if directive is not None and self._jump.ends_at(directive):
                self._jump = None
            return None
        if self._skips_next_line:
            if not text or has_comment_mark:
                raise InputError("the $if before this line has no statement to govern")
            self._skips_next_line = False
            return None
        if directive is not None and directive.is_branching:
            self._branch(number, directive)
            return None
        if self._is_in_untaken_branch():
            return None
        if has_comment_mark and not self._comments.is_open:
            return Line(number, text, is_comment=True)
        if directive is None and self._last_column is not None and len(text) > self._last_column:
            raise InputError(f"GAMS would cut this line at $maxcol {self._last_column}")
        return self._follow(number, self._settings.substituted(text))

    def _is_in_untaken_branch(self) -> bool:
        return bool(self._choices) and not self._choices[-1].is_active

    def _follow(self, number: int, text: str) -> Line | None:
        """Pass each $if at the start of a line, and then obey or return what it governs."""
        for _ in range(limits.MAX_NESTING):
            if self._comments.is_open or not text.lstrip().startswith("$"):
                return Line(number, self._comments.removed_from(number, text))
            directive = _Directive.parse(text)
            if directive is None:
                raise unsupported(text)
            if directive.name not in ("if", "ifi"):
                self._obey(number, directive, text)
                return None
            ignores_case = directive.name == "ifi"
            holds, text = self._settings.condition(directive.argument, ignores_case)
            if not holds:
                self._skips_next_line = not text
                return None
        raise InputError(f"$if is nested past the limit of {limits.MAX_NESTING}")

    def _obey(self, number: int, directive: _Directive, text: str) -> None:
        """Follow a directive that has no condition."""
        name, argument = directive
        words = argument.split()
        if name in SETTERS and words and words[0].isidentifier():
            value = argument.removeprefix(words[0]).strip()
            self._settings.set(name, words[0], self._comments.removed_from(number, value).strip())
        elif name in _BLOCKS:
            self._jump = _Jump(number, _BLOCKS[name])
        elif name == "goto" and len(words) == 1:
            self._jump = _Jump(number, "label", argument.lower())
            self._choices.clear()
        elif name in ("exit", "stop"):
            self.has_stopped = True
        elif name == "maxcol" and _COLUMN.fullmatch(argument):
            self._last_column = int(argument)
        elif name not in (*_REMARKS, "offtext"):
            self._switch([name, *words], text)

    def _switch(self, words: list[str], text: str) -> None:
        """Follow directives that share a line, among them those that choose marks of comments."""
        comments = self._comments
        remaining = iter(words)
        for word in remaining:
            name = word.strip("$,").lower()
            if name == "comment":
                comments.line_mark = _take_mark(remaining, text)
            elif name == "eolcom":
                comments.end_mark = _take_mark(remaining, text)
                comments.allows_end = True
            elif name == "inlinecom":
                comments.inline_marks = (_take_mark(remaining, text), _take_mark(remaining, text))
                comments.allows_inline = True
            elif name in ("oneolcom", "offeolcom"):
                comments.allows_end = name == "oneolcom"
            elif name in ("oninline", "offinline"):
                comments.allows_inline = name == "oninline"
            else:
                switches = name.replace("$", " ").replace(",", " ").split()
                if not all(map(_HARMLESS_SWITCH.fullmatch, switches)):
                    raise unsupported(text)

    def _branch(self, number: int, directive: _Directive) -> None:
        """Follow $ifthen, $elseif, $else or $endif."""
        name, argument = directive
        if name.startswith("ifthen"):
            # Within a branch that is not taken, no inner branch is.
            self._choices.append(_Choice(number, is_settled=self._is_in_untaken_branch()))
        if not self._choices:
            raise InputError(f"${name} has no $ifthen")
        choice = self._choices[-1]
        if name == "endif":
            _check_nothing_after(name, argument)
            self._choices.pop()
        elif choice.is_settled:
            choice.is_active = False
        elif self._opens_taken_branch(directive):
            choice.is_active = True
            choice.is_settled = True

    def _opens_taken_branch(self, directive: _Directive) -> bool:
        name, argument = directive
        if name == "else":
            _check_nothing_after(name, argument)
            return True
        if name not in ("ifthen", "iftheni", "elseif", "elseifi"):
            raise unsupported(f"${name}")
        text = self._settings.substituted(argument)
        condition = self._settings.condition(text, ignores_case=name.endswith("i"))
        _check_nothing_after(name, condition.rest)
        return condition.holds

    def check_closed(self) -> None:
        """Refuse a file that ends while something in it is still open."""
        jump = self._jump
        if jump is not None and jump.label is not None:
            raise InputError(f"line {jump.line}: no $label {quote(jump.label)} follows this $goto")
        if jump is not None:
            raise InputError(f"line {jump.line}: this block has no ${jump.directive}")
        if self._choices:
            raise InputError(f"line {self._choices[-1].line}: $ifthen has no $endif")
        if self._comments.is_open:
            raise InputError(f"line {self._comments.open_since}: this comment is never closed")


def _check_nothing_after(name: str, rest: str) -> None:
    if rest:
        raise InputError(f"put {quote(rest)} on a line of its own, after ${name}")


def _take_mark(words: Iterator[str], directive: str) -> str:
    """Take the one or two characters that are to mark a comment."""
    mark = next(words, "")
    if len(mark) not in (1, 2):
        raise unsupported(directive)
    return mark
