"""Keep labels and file names text, wherever they are written.

They come from files that someone else may have made. Written as they are, they could clear a
terminal, run a LaTeX command, or be evaluated by a spreadsheet.
"""

from __future__ import annotations

#: How each character that LaTeX treats specially is written in text.
_LATEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def for_terminal(text: str) -> str:
    r"""Spell out the characters that would move the cursor or reorder a line.

    >>> print(for_terminal("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return "".join(map(_printable, text))


def _printable(character: str) -> str:
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode()


def for_latex(text: str) -> str:
    r"""Return a label for math mode.

    >>> print(for_latex("50% of $x"))
    \mbox{50\% of \$x}
    """
    escaped = "".join(_LATEX.get(character, character) for character in for_terminal(text))
    return rf"\mbox{{{escaped}}}"


def for_csv(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would take for a formula.

    >>> print(for_csv("=1+1"))
    '=1+1
    """
    text = for_terminal(text)
    looks_like_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if looks_like_formula else text
