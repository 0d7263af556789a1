"""Records as plain JSON values, and back by their shapes. Reading evaluates nothing.

A shape is a word for a leaf, [shape] for a list, (shapes) for a row, {key: shape} for a list of
pairs, a class for an object with the shapes of its fields, and {choices} for one of several.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import sympy
from flint import fmpz

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, Infinity, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.errors import CertificateError, InputError
from polymoment.judge.derivation.quotients import Denominator
from polymoment.judge.formats.constants import plain_constant, read_constant
from polymoment.judge.formats.orthant import plain_witness, read_witness
from polymoment.judge.orthant.statements import Copositive

#: Characters in one number, and letters in one monomial, past which a file is refused.
MAX_DIGITS, MAX_LETTERS = 1_000_000, 1000
_NUMBER = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")
_RANGES = {"index": range(2**31), "small": range(-MAX_LETTERS, MAX_LETTERS)}

#: The shapes of each class's fields, in order. Fields past the last shape keep their defaults.
Shapes = Mapping[type, tuple[Any, ...]]


def plain(value: Any, shapes: Shapes) -> Any:
    """Write a record. Equal records give equal values."""
    if isinstance(value, Rational):
        return str(value)
    if isinstance(value, Copositive):
        return plain_witness(value)
    if isinstance(value, BoxSide):
        return -1 - value.number
    if isinstance(value, list | tuple):
        return [plain(item, shapes) for item in value]
    if isinstance(value, Polynomial):
        return [[list(m), plain_constant(value.terms[m])] for m in sorted(value.terms)]
    if isinstance(value, dict):
        kept = (key for key, item in value.items() if getattr(item, "terms", True))
        return [[plain(key, shapes), plain(value[key], shapes)] for key in sorted(kept)]
    if isinstance(value, Infinity):
        return str(float(value))
    if isinstance(value, Rational | sympy.Expr):
        return plain_constant(value)
    if is_dataclass(value):
        names = [field.name for field in fields(value)][: len(shapes[type(value)])]
        parts = {name: plain(getattr(value, name), shapes) for name in names}
        return {"kind": type(value).__name__.lower()} | parts
    return value


def read(value: Any, shape: Any, shapes: Shapes, name: str = "the file") -> Any:
    """Undo :func:`plain`; ``name`` says where the value stands, for an error."""
    if isinstance(shape, str):
        if (leaf := _leaf(value, shape, shapes, name)) is not None:
            return leaf
    elif isinstance(shape, type):
        return read(value, {shape}, shapes, name)
    elif isinstance(shape, set):
        if value is None and None in shape:
            return None
        for choice in shape:
            if isinstance(choice, str) and not isinstance(value, dict):
                return read(value, choice, shapes, name)
            if isinstance(choice, type) and _kind(value) == choice.__name__.lower():
                return read_fields(value, choice, shapes)
    elif isinstance(value, list):
        if isinstance(shape, list):
            return [read(item, shape[0], shapes, name) for item in value]
        if isinstance(shape, tuple) and len(value) == len(shape):
            return tuple(read(item, part, shapes, name) for item, part in zip(value, shape))
        if isinstance(shape, dict):
            pairs = dict(read(value, list(shape.items()), shapes, name))
            if len(pairs) == len(value):
                return pairs
    seen = "is missing" if value is ... else f"cannot hold {value!r:.40}"
    raise CertificateError(f"the certificate is malformed: {name} {seen}")


def read_fields(record: Mapping[str, Any], kind: type, shapes: Shapes) -> Any:
    """Read the fields of one class from an object, which may hold others too."""
    values: list[Any] = []
    for field, shape in zip(fields(kind), shapes[kind]):
        value = record.get(field.name, ...)
        if shape is Copositive:  # It has a row for each entry of the field before it.
            values.append(read_witness(value, len(values[-1])))
        else:
            values.append(read(value, shape, shapes, f'"{field.name}"'))
    return kind(*values)


def _kind(value: object) -> object:
    return value.get("kind") if isinstance(value, dict) else None


def _leaf(value: Any, kind: str, shapes: Shapes, name: str) -> Any:
    """Return a leaf's value, or None if it has the wrong form."""
    match kind:
        case "monomial" | "facts":
            is_short = isinstance(value, list) and len(value) <= MAX_LETTERS
            is_word = is_short and all(type(i) is int for i in value)
            if is_word and kind == "facts":
                return tuple(map(_fact, value))
            return tuple(value) if is_word and value == sorted(value) else None
        case "fact":
            return _fact(value) if type(value) is int else None
        case "side":
            return Side(value) if type(value) is int and value in list(Side) else None
        case "bound" if value in ("inf", "-inf"):
            return INF if value == "inf" else -INF
        case "number" | "bound":
            return _number(value)
        case "nonzero":
            return _number(value) or None
        case "fraction":
            return None if _number(value) is None else read_constant(value)
        case "constant":
            return _constant(value, name)
        case "polynomial":
            terms = read(value, {"monomial": "constant"}, shapes, name)
            return Polynomial(terms) if all(c != 0 for c in terms.values()) else None
        case "denominator":
            return Denominator(value) if value in list(Denominator) else None
        case "text" | "flag":
            return value if type(value) is (str if kind == "text" else bool) else None
    return value if type(value) is int and value in _RANGES.get(kind, [value]) else None


def _fact(number: int) -> int | BoxSide:
    """Read a fact. A file numbers the sides of the box -1, -2, and so on."""
    return number if number >= 0 else BoxSide.numbered(-1 - number)


def _number(value: object) -> Rational | None:
    found = isinstance(value, str) and len(value) <= MAX_DIGITS and _NUMBER.fullmatch(value)
    return Rational(fmpz(found[1]), fmpz(found[2] or 1)) if found else None


def _constant(value: object, name: str) -> Rational | sympy.Expr:
    try:
        return read_constant(value)
    except InputError as error:
        raise CertificateError(f"the certificate is malformed: in {name}, {error}") from None
