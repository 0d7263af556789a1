"""The keys of a POEMA file. Any that could change the problem is honoured or refused.

The format lets a file hold further keys, as notes, and its own reader passes over them in silence.
But whoever writes "bounds" or misspells "constraints" would then get another problem's answer.
"""

from __future__ import annotations

import difflib
import re

from polymoment.files import limits
from polymoment.files.messages import quote
from polymoment.files.problems.poema.nodes import Node

#: The key for what the format cannot say. See ``own_key``.
OWN_KEY = "polymoment"
#: The keys that count the measures. PMO.jl writes the first.
MEASURE_COUNTS = ("nms", "npms", "nseq")

_OF_VARIABLES = ("variables", "nvar", "vartypes")
_OF_PROBLEM = ("type", "constraints", "objective", OWN_KEY, *_OF_VARIABLES, *MEASURE_COUNTS)
_OF_TERMS = ("terms", "nterm", "coeftype", *_OF_VARIABLES, *MEASURE_COUNTS)
#: The keys that show an object to be a constraint or a polynomial.
_OF_ENTRIES = {"set", "terms", "polynomial", "moments"}

#: A key that only holds a note, such as "author", "_comment" or "$schema".
_NOTE = re.compile(
    r"(?i)_*\$?(?:name|title|label|doc|description|comment|note|author|ref(?:erence)?|source|url|doi"
    r"|licen[cs]e|date|year|version|(?:uu)?id|tag|keyword|schema)s?"
)
#: What modelling tools call a part of a problem, such as "lower_bounds", "sense" or "subject to".
_PART_OF_PROBLEM = re.compile(
    r"(?i)(?:var(?:iable)?s?)?[ _]?(?:bounds?|[lu]b|lower|upper|box|domains?|support|types?|sense"
    r"|direction|m(?:in|ax)imi[sz]e|int(?:eger)?s?|integrality|binar(?:y|ies)|(?:in)?equalities"
    r"|subject[ _]?to|s\.?t\.?|nonnegative|positive|complex|rhs|offset|constant"
    r"|cons|constraints?(?:_\w+)?|objectives|goal)"
    r"(?:[ _]?(?:var(?:iable)?s?|bounds?))?"
)
#: A "coeftype" of ordinary numbers, such as Int64, QQ or Rational{BigInt}, or an empty one.
_ORDINARY_NUMBERS = re.compile(
    r"(?i)(?:u?int(?:eger)?|bigint|(?:big)?float|double|bool|real|number|any|[zqr]{1,2})[0-9]*"
    r"|(?:rational|irrational|complex(?:f[0-9]+)?)(?:\{.*\})?|"
)
_CONTINUOUS_TYPES = ("real", "continuous", "free", "c", "r")
#: How alike an unknown key must be to a known one to count as its misspelling.
_ALIKE = 0.8


def check_root(root: Node, doubts: list[str]) -> None:
    """Refuse a key of the whole file that may hold a part of the problem, and doubt the others."""
    unknown = _unknown_keys(root, _OF_PROBLEM)
    for key in unknown:
        if _PART_OF_PROBLEM.fullmatch(key) or _holds_an_entry(root[key].value):
            raise root[key].error(
                f'{quote(key)} is no key of the format, where all of a problem is in "objective" '
                'and "constraints"'
            )
    if unknown:
        listed = ", ".join(map(quote, unknown))
        doubts.append(f"{root[unknown[0]].place}: the format has no such key; {listed} is ignored")


def check_only(node: Node, *known: str) -> None:
    """Refuse any key of an object that is neither known nor a note."""
    unknown = _unknown_keys(node, known)
    if unknown:
        key = unknown[0]
        raise node[key].error(f"{quote(key)} is no key of the format in this place")


def check_terms(body: Node, names: tuple[str, ...]) -> None:
    """Require that the keys beside a list of terms agree with how it is read."""
    check_only(body, *_OF_TERMS)
    check_variables_of(body, names)
    coeftype = body.get("coeftype")
    if coeftype is not None and not _is_ordinary(coeftype.value):
        raise coeftype.error("only real coefficients are supported, and no integers modulo a prime")
    count = len(body["terms"].items())
    nterm = body.get("nterm")
    if nterm is not None and nterm.whole(0, limits.MAX_TERMS, "nterm") != count:
        raise nterm.error(f"nterm is {nterm.value}, but there are {count} terms")


def _is_ordinary(coeftype: object) -> bool:
    return isinstance(coeftype, str) and _ORDINARY_NUMBERS.fullmatch(coeftype.strip()) is not None


def check_variables_of(node: Node, names: tuple[str, ...]) -> None:
    """Require that what an object says of the variables fits real variables of these names."""
    nvar = node.get("nvar")
    if nvar is not None and nvar.whole(1, limits.MAX_VARIABLES, "nvar") != len(names):
        raise nvar.error(f"nvar is {nvar.value}, but {len(names)} variables are named")
    listed = node.get("variables")
    if listed is not None and names != tuple(item.string() for item in listed.items()):
        raise listed.error("these are not the problem's variables, in their order")
    vartypes = node.get("vartypes")
    if vartypes is not None:
        _check_continuous(vartypes)


def _check_continuous(vartypes: Node) -> None:
    """Check one type for all variables, or a list with one for each."""
    types = vartypes.items() if isinstance(vartypes.value, list) else [vartypes]
    for type in types:
        if type.string().lower() not in _CONTINUOUS_TYPES:
            raise type.error(
                f"variables of the type {quote(type.string())} are not supported in this "
                "format; list their values by an equality, such as x^2 - x = 0"
            )


def _unknown_keys(node: Node, known: tuple[str, ...]) -> list[str]:
    """List the keys with a value that are neither known nor notes, and refuse a misspelt one."""
    keys = node.keys()
    unknown = []
    for key in keys:
        if key in known or node.get(key) is None or _NOTE.fullmatch(key):
            continue
        alike = difflib.get_close_matches(key.lower().strip(), known, n=1, cutoff=_ALIKE)
        if alike and alike[0] not in keys:
            raise node.error(f'{quote(key)} is no key of the format; is it "{alike[0]}"?')
        unknown.append(key)
    return unknown


def _holds_an_entry(value: object) -> bool:
    """Tell whether a JSON value holds, at any depth, a constraint or a polynomial."""
    waiting = [value]  # Recursion could overflow the stack.
    while waiting:
        item = waiting.pop()
        if isinstance(item, dict):
            if item.keys() & _OF_ENTRIES:
                return True
            waiting.extend(item.values())
        elif isinstance(item, list):
            waiting.extend(item)
    return False
