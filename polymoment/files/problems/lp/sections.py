"""Cut an LP or PIP file at its headings.

The words of the headings are not reserved: "gen" can be a variable, and "bounds:" the label of a
row. So what follows such a word decides what it is.
"""

from __future__ import annotations

import difflib
import re
from collections import Counter
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import NUMERAL
from polymoment.files.problems.lp.words import NAME


class Heading(Enum):
    """What a section holds. Each value is the pattern of the words that open it."""

    MINIMIZE = r"min(?:imi[sz]e|imum)?"
    MAXIMIZE = r"max(?:imi[sz]e|imum)?"
    CONSTRAINTS = r"subject\s+to|such\s+that|lazy\s+constraints|s\.t\.?|st\.?"
    UNSUPPORTED = r"general\s+constraints|semi-continuous|semis?|sos[12]?|user\s+cuts|pwl(?:obj)?"
    BOUNDS = r"bounds?"
    GENERALS = r"gen(?:erals?)?"
    INTEGERS = r"int(?:egers?)?"
    BINARIES = r"bin(?:ary|aries)?"
    END = "end"


OBJECTIVES = (Heading.MINIMIZE, Heading.MAXIMIZE)
#: The sections that list integer variables.
LISTS = (Heading.GENERALS, Heading.INTEGERS, Heading.BINARIES)


class Section(NamedTuple):
    """A heading, how it is written, its line, and the text from there to the next heading."""

    heading: Heading
    written: str
    line: int
    body: str


#: A backslash and the rest of its line.
_COMMENT = re.compile(r"\\.*")
_ANY_HEADING = "|".join(f"(?P<{heading.name}>{heading.value})" for heading in Heading)
#: "Subject To" or "Bounds:" at the start of a line. The group that matches names the heading.
_HEADING = re.compile(rf"(?i)\s*(?:{_ANY_HEADING})(?:\s*:|(?!\S))")
#: All that may stand before the objective, such as "Problem: box".
_PROBLEM_NAME = re.compile(r"(?i)\s*+(?:prob(?:lem)?\b\s*+:?\s*+\S*+\s*+)?")
#: The rest of "gen <= 3", "gen * x" or "gen free", where the first word is a variable.
_AFTER_VARIABLE = re.compile(r"(?i)\s*(?:[*^<>=]|free\s*$)")
#: The rest of "gen + x".
_AFTER_TERM = re.compile(r"\s*[-+]")
#: "- 2.5" or "+inf"
_VALUE = rf"[-+]?\s*(?:{NUMERAL}|inf(?:inity)?)"
#: "-1 <= x <= 1", "x >= 2" or "x free"
_BOUND = re.compile(rf"(?i)(?:{_VALUE}\s*[<>=]+\s*)?{NAME}(?:\s*[<>=]+\s*{_VALUE}|\s+free)?\s*;?")
#: The minus of "x >= -1", or the word "free".
_BELOW_ZERO = re.compile(r"(?i)(?:^|[\s<>=])-|\bfree\b")
#: A line of one or two words, such as "Subjet To" or "Bonds:".
_WORDS_ALONE = re.compile(
    r"\s*(?P<words>(?P<first>[A-Za-z]+)(?:[ -][A-Za-z]+)?)\s*+(?P<colon>:?)\s*+"
)
#: The headings that such a line is compared with, and what to suggest for each.
_USUAL_HEADINGS = {
    "subject to": "Subject To",
    "such that": "Subject To",
    "constraints": "Subject To",
    "bounds": "Bounds",
    "generals": "Generals",
    "integers": "Generals",
    "binaries": "Binaries",
    "binary": "Binaries",
}
#: How alike a word must be to a heading to count as its misspelling.
_ALIKE = 0.75


def sections(text: str) -> list[Section]:
    """Cut a file at its headings. The first section is the objective, and the last is End."""
    text = _COMMENT.sub("", text)
    lines = text.split("\n")
    found = _without_labels(_candidates(lines))
    _check_opening(found, lines)
    uses = Counter(re.findall(r"\w+", text))
    for section in found:
        _check_spelling(section, uses)
    _check_ending(found)
    return found


def _candidates(lines: list[str]) -> list[Section]:
    """Cut at every word that can be a heading where it stands."""
    openings = [_opening(number, line) for number, line in enumerate(lines, 1)]
    starts = [section for section in openings if section is not None]
    last_lines = [start.line - 1 for start in starts[1:]] + [len(lines)]
    return [
        start._replace(body="\n".join([start.body, *lines[start.line : last_line]]))
        for start, last_line in zip(starts, last_lines)
    ]


def _opening(number: int, line: str) -> Section | None:
    """Return the section that a line opens, with the rest of that line as its body."""
    match = _HEADING.match(line)
    if match is None or match.lastgroup is None:
        return None
    heading = Heading[match.lastgroup]
    rest = line[match.end() :]
    # A sign may follow the other headings, as in "min - x".
    takes_no_sign = heading in (*LISTS, Heading.UNSUPPORTED, Heading.END)
    if _AFTER_VARIABLE.match(rest) or (takes_no_sign and _AFTER_TERM.match(rest)):
        return None
    return Section(heading, match[0].strip(), number, rest)


def _without_labels(candidates: list[Section]) -> list[Section]:
    """Join to the section before it each candidate, such as "bounds:", that labels a row."""
    groups: list[list[Section]] = []
    for section in candidates:
        if groups and _is_label(section, groups[-1]):
            groups[-1].append(section._replace(body=section.written + section.body))
        else:
            groups.append([section])
    return [parts[0]._replace(body="\n".join(part.body for part in parts)) for parts in groups]


def _is_label(candidate: Section, before: list[Section]) -> bool:
    """Tell whether a candidate names a row of the section whose parts so far are given."""
    is_word_with_colon = candidate.written.endswith(":") and len(candidate.written[:-1].split()) < 2
    if not is_word_with_colon:
        return False
    current = before[0].heading
    if current in OBJECTIVES:  # Only the objective itself can have a label here.
        is_first = not any(part.body.strip() for part in before)
        return is_first and "=" not in candidate.body
    if current is not Heading.CONSTRAINTS:
        return False
    if candidate.heading is Heading.BOUNDS:
        return not _reads_as_bounds(candidate.body)
    return any(relation in candidate.body for relation in "<>=")


def _reads_as_bounds(body: str) -> bool:
    """Tell whether the text after a colon is a list of bounds rather than labelled rows.

    With a row on the colon's own line, the two differ only if a variable may be negative.
    """
    rows = [row.strip() for row in body.split("\n")]
    if not all(_BOUND.fullmatch(row) for row in rows if row):
        return False
    colon_ends_its_line = not rows[0]
    return colon_ends_its_line or _BELOW_ZERO.search(body) is not None


def _check_opening(found: list[Section], lines: list[str]) -> None:
    """Require the objective first, after at most the problem's name."""
    if found and found[0].heading in OBJECTIVES:
        preamble = "\n".join(lines[: found[0].line - 1])
        if _PROBLEM_NAME.fullmatch(preamble):
            return
    number = next((k for k, line in enumerate(lines, 1) if line.strip()), len(lines))
    raise InputError(
        f"line {number}: expected Minimize or Maximize, as in the LP format of CPLEX, "
        f"but found {quote(lines[number - 1].strip())}"
    )


def _check_spelling(section: Section, uses: Counter[str]) -> None:
    """Refuse a misspelt heading, which would pass for a factor, a variable or a label."""
    lines = section.body.split("\n")
    for offset, line in enumerate(lines):
        alone = _WORDS_ALONE.fullmatch(line)
        if alone is None or uses[alone["first"]] > 1:  # A word that recurs is a variable.
            continue
        words = alone["words"]
        alike = difflib.get_close_matches(words.lower(), _USUAL_HEADINGS, n=1, cutoff=_ALIKE)
        if not alike:
            continue
        meant = _USUAL_HEADINGS[alike[0]]
        if alone["colon"]:  # Then it is a fair label, unless bounds follow it.
            following = "\n".join(["", *lines[offset + 1 :]])
            if meant != "Bounds" or not _reads_as_bounds(following):
                continue
        place = f"line {section.line + offset}"
        raise InputError(f"{place}: {quote(words)} is no heading; is it {meant}?")


def _check_ending(found: list[Section]) -> None:
    """Require one objective, and End with nothing after it."""
    for before, section in pairwise(found):
        if before.heading is Heading.END:
            raise InputError(f"line {section.line}: expected nothing after End")
        if section.heading in OBJECTIVES:
            raise InputError(f"line {section.line}: there is a second objective")
    objective = found[0]
    last = found[-1]
    last_line = last.line + last.body.rstrip().count("\n")
    if last.heading is Heading.END:
        if last.body.strip():
            raise InputError(f"line {last_line}: expected nothing after End")
    elif ";" in objective.body:
        raise InputError(
            f"line {objective.line}: with its semicolons this looks like a file of lp_solve or "
            "AMPL; only the LP format of CPLEX is read"
        )
    else:
        raise InputError(f"line {last_line}: the file stops before End; it may be cut short")
