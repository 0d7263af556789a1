"""Read what all POEMA files have: a type, variables and entries."""

from __future__ import annotations

from polymoment.files import limits
from polymoment.files.messages import quote
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.poema import keys
from polymoment.files.problems.poema.entries import Entries, read_names
from polymoment.files.problems.poema.moment_problems import read_moment_problem
from polymoment.files.problems.poema.nodes import Node
from polymoment.files.problems.poema.polynomial_problems import read_polynomial_problem
from polymoment.files.problems.statements import Statement

#: For each type of problem, the key of an entry that holds its terms.
_TERMS_KEY = {"polynomial": "polynomial", "moment": "moments"}


def is_poema(text: str) -> bool:
    """Tell whether a text starts as a JSON object does."""
    return text.lstrip().startswith("{")


def read_poema(text: str, doubts: list[str]) -> Statement:
    """Read a problem of the type "polynomial" or "moment"."""
    root = Node.parse(text)
    keys.check_root(root, doubts)
    type = root["type"].string().lower()
    if type not in _TERMS_KEY:
        raise root["type"].error(f'the type {quote(type)} is not "polynomial" or "moment"')
    names = _names(root)
    entries = Entries.of(root)
    for entry in entries.all:
        keys.check_terms(entry[_TERMS_KEY[type]], names)
        keys.check_only(entry, "set", _TERMS_KEY[type])
    arithmetic = Arithmetic(len(text))
    if type == "moment":
        return read_moment_problem(root, entries, names, arithmetic)
    return read_polynomial_problem(root, entries, names, arithmetic)


def _names(root: Node) -> tuple[str, ...]:
    """Return the names of the variables, which are x1, x2, ... if the file only counts them."""
    listed = root.get("variables")
    if listed is None:
        count = root["nvar"].whole(1, limits.MAX_VARIABLES, "nvar")
        names = tuple(f"x{i + 1}" for i in range(count))
    else:
        names = read_names(listed, listed.items())
    keys.check_variables_of(root, names)
    return names
