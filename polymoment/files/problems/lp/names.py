"""Names of an LP or PIP file that were probably not meant as names.

These formats declare no variable: any new word is one. So a formula, a comment or a slip of the
hand can be valid, and state another problem. Listing a name under Bounds confirms that it is meant.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.lp.sections import LISTS, Heading, Section
from polymoment.files.problems.lp.words import HYPHENATED_TOKEN, TOKEN
from polymoment.files.problems.tokens import TokenKind, scan

#: The characters that start a comment in other languages, and a name in this one.
COMMENT_MARKS = "#%!"

#: exp(x) or sqrt[2]
_CALL = re.compile(
    r"(?i)(?:exp|log(?:2|10)?|ln|sqrt?|abs|sign|pow(?:er)?|min|max|(?:a|arc)?(?:sin|cos|tan)h?)"
    r"[(\[](?P<argument>.*)[)\]].*"
)
#: x/y, x(1-x) or x#cost: a first word, and what is an operator or opens a comment elsewhere.
_OPERATOR_INSIDE = re.compile(r"(?P<first>\w+)(?P<operator>[-/,;#%!(]).*")
#: x/2
_OVER_A_NUMBER = re.compile(r"\w+/[\d.]+")
#: pi or a1/b2
_SHORT_FORMULA = re.compile(r"(?i)pi|[a-z]\d*/[a-z]\d*")
#: a-b
_UNSPACED_MINUS = re.compile(r"[\w)\]]-\w")
#: a+b or x<=1, but not the plus of 1e+3.
_UNSPACED_OPERATOR = re.compile(r"[^\seE]\+\w|\w[<>=]|[<>=]\w")
#: Longer names are not searched for two variables that are run together.
_LONGEST_PRODUCT = 12


@dataclass
class Usage:
    """How a file uses a name.

    Attributes
    ----------
    line
        Where it first occurs.
    occurrences
        How often it occurs in the objective and the constraints.
    is_factor
        Whether it is ever multiplied by another name.
    is_listed
        Whether it stands under Bounds, Generals or Binaries.
    """

    line: int
    occurrences: int = 0
    is_factor: bool = False
    is_listed: bool = False


def check_names(usages: Mapping[str, Usage], doubts: list[str]) -> None:
    """Refuse the names that surely are no variables, and add a doubt for those that may not be."""
    spellings = {name.lower(): name for name, usage in usages.items() if usage.occurrences}
    for name, usage in usages.items():
        if fault := _fault(name, usages):
            raise InputError(f"line {usage.line}: {quote(name)} {fault}")
        if doubt := _doubt(name, usages, spellings.get(name.lower(), name)):
            doubts.append(f"line {usage.line}: {quote(name)} {doubt}")


def _fault(name: str, usages: Mapping[str, Usage]) -> str | None:
    """Say why a name cannot be meant as one, if so."""
    usage = usages[name]
    if all(character in COMMENT_MARKS for character in name):
        return "starts no comment in this format; a backslash does"
    is_list_of_names = "," in name and all(part in usages for part in name.split(","))
    if is_list_of_names and not usage.occurrences:
        return "would be one new variable; give each variable an entry of its own"
    if usage.is_listed and usage.occurrences:
        return None
    call = _CALL.fullmatch(name)
    if call and any(word in usages for word in re.findall(r"\w+", call["argument"])):
        return "is a function of a variable, and the format has no functions"
    if _operator_after_variable(name, usages) == "/" or _OVER_A_NUMBER.fullmatch(name):
        return "looks like a quotient, and the format has no division"
    return None


def _doubt(name: str, usages: Mapping[str, Usage], spelling: str) -> str | None:
    """Say why a name may be a slip, if so. The spelling is how the rows write it, up to case."""
    usage = usages[name]
    if not usage.occurrences:
        hint = f"; is it {quote(spelling)}?" if spelling != name else ""
        return f"is in neither the objective nor a constraint{hint}"
    if usage.is_listed:
        return None
    is_formula = _CALL.fullmatch(name) or _SHORT_FORMULA.fullmatch(name)
    if is_formula or _operator_after_variable(name, usages):
        return "is read as the name of one variable; the format has no formulas"
    if name[0] in COMMENT_MARKS and usage.occurrences == 1:
        return "is read as a variable; only a backslash starts a comment"
    if product := _as_product(name, usages):
        return f"is read as one variable, not as {product}"
    if spelling != name and len(name) > 1:  # x and X are often two on purpose.
        return f"and {quote(spelling)} are read as two variables"
    if usage.is_factor and usage.occurrences == 1:
        return "occurs nowhere else, and is read as a variable that multiplies its term"
    return None


def _operator_after_variable(name: str, usages: Mapping[str, Usage]) -> str | None:
    """Return the "/" of the name x/y, if x is a variable too."""
    inside = _OPERATOR_INSIDE.fullmatch(name)
    if inside and inside["first"] in usages:
        return inside["operator"]
    return None


def _as_product(name: str, usages: Mapping[str, Usage]) -> str | None:
    """Return "x * y" for the name xy, if both are variables too."""
    if len(name) > _LONGEST_PRODUCT:
        return None
    for cut in range(1, len(name)):
        if name[:cut] in usages and name[cut:] in usages:
            return f"{name[:cut]} * {name[cut:]}"
    return None


def has_hyphenated_names(sections: list[Section], doubts: list[str]) -> bool:
    """Tell whether a-b is one name, as for Gurobi, and not a difference, as for CPLEX and SCIP.

    It can be a name if the file spaces its other operators, and a or b never stands alone. It
    must be one if it also stands where no difference can: under Bounds, Generals or Binaries.
    """
    bodies = [section.body for section in sections]
    if not any(map(_UNSPACED_MINUS.search, bodies)) or any(map(_UNSPACED_OPERATOR.search, bodies)):
        return False
    listing = (Heading.BOUNDS, *LISTS)
    listed = _first_lines([section for section in sections if section.heading in listing])
    in_rows = _first_lines([section for section in sections if section.heading not in listing])
    known = in_rows.keys() | listed.keys()
    suspects = [word for word in in_rows if not _is_difference_of(word, known)]
    if any(word in listed for word in suspects):
        return True
    for word in suspects:
        doubts.append(
            f"line {in_rows[word]}: {quote(word)} is read as a difference, as by CPLEX and SCIP, "
            "but Gurobi reads one name; put spaces around a minus, or rename the variable"
        )
    return False


def _first_lines(sections: list[Section]) -> dict[str, int]:
    """Return the line where each name first stands, with names read as by Gurobi."""
    lines: dict[str, int] = {}
    for section in sections:
        for token in scan(HYPHENATED_TOKEN, section.body, section.line):
            if token.kind is TokenKind.NAME:
                lines.setdefault(token.text, token.line)
    return lines


def _is_difference_of(word: str, names: set[str]) -> bool:
    """Tell whether a word, once it is cut at its hyphens, holds only numbers and known names."""
    return all(token.text in names for token in scan(TOKEN, word) if token.kind is TokenKind.NAME)
