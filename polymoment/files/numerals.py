"""The spellings of one number. They are matched, never evaluated.

An integer becomes an ``int``, a decimal a ``Decimal``, which remembers how many digits were
printed, and a quotient a ``Fraction``. Users get these from ``load_table``, so they are Python's
own types. A *decimal mark* is the point or the comma before the decimals.
"""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

from polymoment.errors import InputError
from polymoment.files.limits import MAX_DIGITS, MAX_EXPONENT
from polymoment.files.messages import quote

DECIMAL_MARKS = (".", ",")

#: What word processors make of the characters of a number, and the way back.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")  # Dashes.
    | dict.fromkeys("\xa0\u2009\u202f", " ")  # Thin and unbreakable spaces.
    | {"\u2019": "'", "\u2044": "/", "\xd7": "*"}
    | {chr(0xFEE0 + ord(plain)): plain for plain in "0123456789+.,/"}  # Full-width forms.
)

#: 12, -1.5, 3. or .25
_MANTISSA = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
#: -1.5e-03: the usual spelling, which Python converts as it stands and which is within the limits.
PLAIN = re.compile(_MANTISSA + r"(?:[eE][+-]?[0-9]{1,2})?")
_SCIENTIFIC = re.compile(
    rf"(?P<mantissa>{_MANTISSA})"
    r"(?:`[0-9.`]*)?"  # Mathematica's precision, as in 1.5`20.
    r"(?:(?:[eEdD]|\*\^| ?(?:\*|\\times|\\cdot) ?10\^)"  # 1e3, 1D3, 1*^3 or 1 \times 10^3
    r"(?P<exponent>[+-]?[0-9]+|\{[+-]?[0-9]+\}))?"  # -3 or {-3}
)

_SIGN = r"(?P<sign>[+-]?)"
_TOP = r"\s*(?P<top>[^\s{}(),/]+)\s*"
_BOTTOM = r"\s*(?P<bottom>[^\s{}(),/]+)\s*"
_QUOTIENTS = (
    # -1/3, whose sign is part of its top
    re.compile(rf"(?P<sign>){_TOP}/{_BOTTOM}"),
    # -sympy.Rational(1, 3), Fraction(1, 3) or Rational[1, 3]
    re.compile(rf"{_SIGN}(?:\w+\.)?(?:Fraction|Rational)[(\[]{_TOP},{_BOTTOM}[)\]]"),
    # -\frac{1}{3} or \tfrac{1}{3}
    re.compile(rf"{_SIGN}\s*\\(?:[dtcs]|nice)?frac\s*\{{{_TOP}\}}\s*\{{{_BOTTOM}\}}"),
    # -\frac13
    re.compile(rf"{_SIGN}\s*\\[dt]?frac\s*(?P<top>[0-9])\s*(?P<bottom>[0-9])"),
)
_CONSTRUCTOR_CALL = re.compile(
    # Decimal('0.1') or np.float64(0.1)
    r"(?:\w+\.)?(?:Fraction|Rational|Decimal|Integer|mpf|float(?:32|64))"
    r"\((?P<quote>['\"]?)(?P<number>[^(),'\"]+)(?P=quote)\)"
    # np.int64(3)
    r"|(?:np|numpy)\.u?int[0-9]+\((?P<integer>[+-]?[0-9]+)\)"
)


def _grouped(mark: str, separators: str) -> re.Pattern[str]:
    """Return the pattern of a number with separated thousands, such as 1,234,567.89."""
    return re.compile(
        r"[+-]?[1-9][0-9]{0,2}"
        rf"(?P<separator>[{separators}])[0-9]{{3}}"
        r"(?:(?P=separator)[0-9]{3})*"
        rf"(?:[{mark}][0-9]+)?"
    )


_GROUPED = {".": _grouped(".", separators=", '"), ",": _grouped(",", separators=". '")}
#: 1,5 or 1,5e3
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?")
#: 1/0
_OVER_ZERO = re.compile(r"[+-]?[0-9]+/0+")
#: What programs print where they have no number: NaN, -inf, N/A, null, TRUE or Excel's #DIV/0!
MISSING = re.compile(r"(?i)[+-]?(?:nan|inf|infinity)|n/?a|null|none|true|false|#[a-z/0]+[!?]?")
#: What they print for entries that are left out: ..., Unicode's dots, \cdots or Mathematica's <<7>>
ELISION = re.compile(r"\.\.\.?|[\u2026\u22ee\u22ef\u22f1]|\\[lcvd]?dots|<<[0-9]+>>")


def parse_number(text: str, mark: str = ".") -> int | Decimal | Fraction | None:
    """Return the exact number that the text spells with the given decimal mark, if any.

    >>> parse_number("-3"), parse_number("1.50"), parse_number(r"\\frac{2}{6}")
    (-3, Decimal('1.50'), Fraction(1, 3))
    >>> parse_number("1.234,5", ","), parse_number("1 - 2")
    (Decimal('1234.5'), None)
    """
    if len(text) > MAX_DIGITS:
        return None
    if mark == "." and PLAIN.fullmatch(text):  # Nearly every number is, so this comes first.
        return parse_plain(text)
    pointed = _with_decimal_point(text.translate(TYPOGRAPHY), mark)
    if pointed is None:
        return None
    bare = _without_constructor(pointed)
    for pattern in _QUOTIENTS:
        if quotient := pattern.fullmatch(bare):
            return _quotient(quotient)
    return _scientific(bare)


def parse_plain(text: str) -> int | Decimal:
    """Return the number of a text that ``PLAIN`` matches."""
    is_integer = text.lstrip("+-").isdigit()
    return int(text) if is_integer else Decimal(text)


def _with_decimal_point(text: str, mark: str) -> str | None:
    """Rewrite 1.234,5 or 1,234.5 as 1234.5. Return None if the text does not fit the mark."""
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped["separator"], "")
    if mark == ".":
        return text
    if "." in text:
        return None
    if _DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return text


def _without_constructor(text: str) -> str:
    if call := _CONSTRUCTOR_CALL.fullmatch(text):
        return call["number"] or call["integer"]
    return text


def _quotient(match: re.Match[str]) -> Fraction | None:
    top = _scientific(match["top"])
    bottom = _scientific(match["bottom"])
    if top is None or bottom is None or bottom == 0:
        return None
    value = Fraction(top) / Fraction(bottom)
    return -value if match["sign"] == "-" else value


def _scientific(text: str) -> int | Decimal | None:
    match = _SCIENTIFIC.fullmatch(text)
    if match is None:
        return None
    if match["exponent"] is None:
        return parse_plain(match["mantissa"])
    exponent = int(match["exponent"].strip("{}"))
    if abs(exponent) > MAX_EXPONENT:
        return None
    return Decimal(f"{match['mantissa']}e{exponent}")


def is_number(text: str | float) -> bool:
    """Tell whether a text spells a number with either decimal mark, or is one already."""
    if not isinstance(text, str):
        return True
    return any(parse_number(text, mark) is not None for mark in DECIMAL_MARKS)


def not_a_number(place: str, written: object) -> InputError:
    """Return the error that says why something was not read as a number."""
    text = str(written)
    if len(text) > MAX_DIGITS:
        cause = f"is longer than the limit of {MAX_DIGITS} digits"
    elif ELISION.search(text):
        cause = "stands for entries that were left out; save the matrix in full"
    elif _SCIENTIFIC.fullmatch(text) and _scientific(text) is None:
        cause = f"has an exponent beyond the limit of {MAX_EXPONENT}"
    elif is_number(text):
        cause = "does not fit the decimal mark of the file; set decimal or correct the entry"
    elif _OVER_ZERO.fullmatch(text):
        cause = "divides by zero"
    elif MISSING.fullmatch(text):
        cause = "is not a finite number"
    else:
        cause = "is not a number; write an integer, a decimal or p/q"
    return InputError(f"{place}: {quote(text)} {cause}")
