"""The comments of the languages in which matrices are typed: MATLAB, Python, Mathematica and C.

They are removed before the language is known, so all their forms are removed at once.
"""

from __future__ import annotations

import re

_OPENINGS = ("#", "%", "//", "(*", "/*")
_COMMENT_OR_STRING = re.compile(
    r"""
      (?P<string> "[^"\n]{0,200}" )    # "see #1", which holds no comment
    | \(\* .*? (?: \*\) | \Z )         # (* Mathematica *)
    | /\* .*? (?: \*/ | \Z )           # /* C */
    | ^[ \t]*+ %\{ .*? (?: %\} | \Z )  # %{ MATLAB's block %}
    | (?: \#
        | (?<![0-9]) %  (?![ ]*[0-9])  # but not 50% or 7 % 2
        | (?<![0-9]) // (?![ ]*[0-9])  # but not 7 // 2
        | ^ (?: % | // )
      ) [^\n]*                         # to the end of the line
    """,
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)


def without_comments(text: str) -> str:
    """Replace each comment by a space and the line ends in it, so that lines keep their numbers.

    >>> without_comments("[1 (* one *) 2] % a row")
    '[1   2]  '
    """
    if not any(opening in text for opening in _OPENINGS):  # This is much faster than the pattern.
        return text
    return _COMMENT_OR_STRING.sub(_replacement, text)


def _replacement(match: re.Match[str]) -> str:
    if match["string"]:
        return match["string"]
    return " " + "\n" * match[0].count("\n")
