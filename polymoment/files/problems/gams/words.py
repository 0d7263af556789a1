"""The words of GAMS."""

from __future__ import annotations

import re

from polymoment.files.problems.arithmetic import NUMERAL

#: 'text' or "text"
QUOTED = r"""(?:'[^'\n]*'|"[^"\n]*")"""
#: The words that open a declaration, such as "Positive Variables", "Equation" or "Scalars".
DECLARATION = (
    r"(?:(?:free|positive|nonnegative|negative|binary|integer|sos[12]|semicont|semiint)\s+)?"
    r"variables?|equations?|scalars?|parameters?"
)
TOKEN = re.compile(
    rf"(?P<number>{NUMERAL})"
    r"|(?P<name>[A-Za-z_][A-Za-z0-9_]*)"
    r"|(?P<relation>=[A-Za-z]=)"  # =E=
    rf"|(?P<text>{QUOTED})"
    r"|(?P<mark>\*\*|\.\.|\S)"
)
