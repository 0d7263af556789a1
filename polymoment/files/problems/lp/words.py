"""The words of an LP or PIP file."""

from __future__ import annotations

import re

from polymoment.files.problems.arithmetic import NUMERAL

#: A letter, a digit or one of the symbols that names may hold, but no superscript as in x squared.
_LETTER = r"""(?:[^\W\xb2\xb3\xb9\u2070-\u209f]|[!"#$%&?@'`{}|~])"""
#: [1,2] or (a,(b)), with no operator inside.
_INDEX = r"\[[^\s\[\]+*^<>=]*\]|\((?:[^\s()+*^<>=]|\([^\s()+*^<>=]*\))*\)"
#: A word of a label, such as flow[a:b, 2] or a->b. It holds no relation and no colon of its own.
_LABEL_WORD = r"(?:\[[^\[\]<>=]*\]|->|[^\s:;\[\]<>=])++"
#: "my first row:" at the start of a line. A label changes no problem, so it may be any words that
#: cannot be part of a row.
_FREE_LABEL = rf"^\s*(?=[\w(]){_LABEL_WORD}(?:\s+(?![-+*]){_LABEL_WORD})*+\s*:"


def _name(joiners: str) -> str:
    """Return the pattern of a name such as x(1,2) or km/h, with joiners between its letters.

    The formats allow more, but 2(x+y) is far likelier to be a formula than a name.
    """
    return rf"{_LETTER}(?:[{joiners}]*+{_LETTER}|\.++|{_INDEX})*+"


def _token(name: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<label>{_FREE_LABEL}|{name}\s*:)"
        rf"|(?P<number>{NUMERAL})"
        rf"|(?P<name>{name})"
        r"|(?P<relation><=|=<|>=|=>|==|[<>=])"
        r"|(?P<mark>->|\*\*|\S)"
    )


NAME = _name(".,;/")
TOKEN = _token(NAME)
#: Gurobi parts words only at spaces, so its names can hold a hyphen.
HYPHENATED_TOKEN = _token(_name("-.,;/"))

INFINITY_WORDS = ("inf", "infinity")
