"""The comments of GAMS, whose marks a file can choose and switch on and off as it goes."""

from __future__ import annotations

import re
from dataclasses import dataclass

from polymoment.files.problems.gams.words import QUOTED


@dataclass
class Comments:
    """The marks of the three kinds of comment, at first as GAMS has them.

    Attributes
    ----------
    line_mark
        In the first column, it makes the whole line a comment.
    end_mark
        It makes the rest of its line a comment, if ``allows_end`` is set.
    inline_marks
        They enclose a comment, which may run over several lines, if ``allows_inline`` is set.
    open_since
        The line of an inline comment that is not closed yet.
    """

    line_mark: str = "*"
    end_mark: str = "!!"
    allows_end: bool = False
    inline_marks: tuple[str, str] = ("/*", "*/")
    allows_inline: bool = False
    open_since: int | None = None

    @property
    def is_open(self) -> bool:
        """Whether the next line starts inside a comment."""
        return self.open_since is not None

    def removed_from(self, number: int, text: str) -> str:
        """Return the line of a number with a space for each inline comment and end comment.

        >>> Comments(allows_inline=True).removed_from(1, "a /* b */ '/* c */'")
        "a   '/* c */'"
        """
        if self.is_open:
            _, closing = self.inline_marks
            if closing not in text:
                return ""
            _, _, text = text.partition(closing)
            self.open_since = None

        def replacement(match: re.Match[str]) -> str:
            if match.lastgroup == "unclosed":
                self.open_since = number
            return match["quoted"] or " "

        return re.sub(self._pattern(), replacement, text)

    def _pattern(self) -> str:
        """Match a comment, or else text in quotes, within which a mark means nothing."""
        choices = [f"(?P<quoted>{QUOTED})"]
        if self.allows_inline:
            opening, closing = map(re.escape, self.inline_marks)
            choices.append(rf"{opening}(?:.*?{closing}|(?P<unclosed>.*))")
        if self.allows_end:
            choices.append(f"{re.escape(self.end_mark)}.*")
        return "|".join(choices)
