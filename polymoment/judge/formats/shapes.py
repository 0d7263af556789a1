"""Records as plain JSON values, and back again by their shapes.

Writing needs no instructions, since each Python value shows what it is. Reading does: a file is
only strings, numbers, lists and objects, and may hold anything. A *shape* says what must stand in
one place and what it is read as, and a *layout* gives the shape of each field of each record.

>>> layout = {st.Split: {"variable": INDEX, "value": NUMBER}}
>>> written = plain([st.Split(2, Rational(1, 3))], layout)
>>> written
[{'kind': 'split', 'variable': 2, 'value': '1/3'}]
>>> ListOf(OneOf(st.Split)).read(written, Place(layout))
[Split(variable=2, value=1/3)]
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, TypeGuard, TypeVar

import sympy

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import INF, Extended, Infinity, Rational
from polymoment.algebra.sides import BoxSide, Side
from polymoment.errors import CertificateError, InputError
from polymoment.judge.derivation.quotients import Denominator
from polymoment.judge.formats.constants import plain_constant, read_constant
from polymoment.judge.formats.reading import malformed, read_fraction
from polymoment.judge.formats.witnesses import plain_witness, read_witness
from polymoment.judge.orthant.statements import Copositive
from polymoment.judge.polynomials import statements as st

#: The characters in one number, past which a file is refused.
MAX_DIGITS = 1_000_000
#: The letters in one monomial, and the facts in one product, past which a file is refused.
MAX_LETTERS = 1000
#: Stands for the value of a field that an object lacks.
MISSING = object()

Kind = TypeVar("Kind")


class Shape(Protocol):
    """What must stand in one place of a file."""

    def read(self, value: object, place: Place, /) -> Any:
        """Return what a JSON value stands for, or raise ``CertificateError``."""


#: For each class of record, the shapes of the fields that are saved, by name.
Layout = Mapping[type, Mapping[str, Shape]]


class Place(NamedTuple):
    """Where a value stands: in a field with some name, after others that have been read."""

    layout: Layout
    name: str = "the file"
    earlier: Mapping[str, Any] = MappingProxyType({})

    def misfit(self, value: object) -> CertificateError:
        """Return the error for a value that cannot stand here."""
        if value is MISSING:
            return malformed(f"{self.name} is missing")
        return malformed(f"{self.name} cannot hold {value!r:.40}")


# Writing


def plain(value: object, layout: Layout) -> Any:
    """Write a value as JSON's lists, objects and leaves. Equal records are written alike."""
    match value:
        case Rational():
            return str(value)
        case BoxSide():
            return -1 - value.number
        case list() | tuple():
            return [plain(item, layout) for item in value]
        case Polynomial():
            return [[list(m), plain_constant(value.terms[m])] for m in sorted(value.terms)]
        case dict():
            # A form is the same with or without an owner whose polynomial is zero.
            keys = sorted(key for key, item in value.items() if not _is_zero_polynomial(item))
            return [[plain(key, layout), plain(value[key], layout)] for key in keys]
        case Infinity():
            return str(float(value))
        case sympy.Expr():
            return plain_constant(value)
        case Copositive():
            return plain_witness(value)
        case int() | str() | None:
            return value
    fields = {"kind": _kind_of(type(value))}
    for name in layout[type(value)]:
        fields[_key_of(name)] = plain(getattr(value, name), layout)
    return fields


def _is_zero_polynomial(value: object) -> bool:
    return isinstance(value, Polynomial) and not value.terms


def _kind_of(record: type) -> str:
    """Return the name by which a file knows a class of records."""
    return record.__name__.lower()


def _key_of(field: str) -> str:
    """Return the name by which a file knows a field. Files call inferences "steps"."""
    return "steps" if field == "inferences" else field


# Shapes that are made of others


@dataclass(frozen=True)
class ListOf:
    """A list of any length, whose items have one shape."""

    item: Shape

    def read(self, value: object, place: Place) -> list[Any]:
        if not isinstance(value, list):
            raise place.misfit(value)
        return [self.item.read(item, place) for item in value]


class Row:
    """A list with one item of each of some shapes. It is read as a tuple, or as a named one."""

    def __init__(self, *items: Shape, into: Callable[..., tuple[Any, ...]] | None = None) -> None:
        self.items = items
        self.into = into

    def read(self, value: object, place: Place) -> tuple[Any, ...]:
        if not isinstance(value, list) or len(value) != len(self.items):
            raise place.misfit(value)
        row = [shape.read(item, place) for shape, item in zip(self.items, value)]
        return tuple(row) if self.into is None else self.into(*row)


class Pairs:
    """A dictionary, as a list of [key, item] in which no key comes twice."""

    def __init__(self, key: Shape, item: Shape) -> None:
        self.pairs = ListOf(Row(key, item))

    def read(self, value: object, place: Place) -> dict[Any, Any]:
        pairs = self.pairs.read(value, place)
        found = dict(pairs)
        if len(found) != len(pairs):
            raise place.misfit(value)
        return found


class OneOf:
    """An object whose "kind" names one of some classes of records.

    What is no object may have another shape, ``otherwise``.
    """

    def __init__(self, *records: type, otherwise: Shape | None = None) -> None:
        self.records = {_kind_of(record): record for record in records}
        self.otherwise = otherwise

    def read(self, value: object, place: Place) -> Any:
        if isinstance(value, dict):
            kind = value.get("kind")
            if isinstance(kind, str) and kind in self.records:
                return read_fields(value, self.records[kind], place.layout)
        elif self.otherwise is not None:
            return self.otherwise.read(value, place)
        raise place.misfit(value)


def read_fields(fields: Mapping[str, object], record: type[Kind], layout: Layout) -> Kind:
    """Read one record from an object, which may hold other fields too."""
    found: dict[str, Any] = {}
    for name, shape in layout[record].items():
        key = _key_of(name)
        found[name] = shape.read(fields.get(key, MISSING), Place(layout, f'"{key}"', found))
    return record(**found)


@dataclass(frozen=True)
class CopositiveOn:
    """A copositive matrix with its proof. It has a row for each item of an earlier field."""

    field: str

    def read(self, value: object, place: Place) -> Copositive:
        return read_witness(value, order=len(place.earlier[self.field]))


# Leaves


class Nothing:
    """JSON's null."""

    def read(self, value: object, place: Place) -> None:
        if value is not None:
            raise place.misfit(value)


@dataclass(frozen=True)
class Leaf:
    """A value that one function reads. That returns None, or raises, if the value does not fit."""

    parse: Callable[[object], object]

    def read(self, value: object, place: Place) -> Any:
        try:
            found = self.parse(value)
        except InputError as error:
            raise malformed(f"in {place.name}, {error}") from None
        if found is None:
            raise place.misfit(value)
        return found


def _of_type(kind: type) -> Leaf:
    """The type must be this very one, since Python counts True as an integer."""
    return Leaf(lambda value: value if type(value) is kind else None)


def _in_range(allowed: range) -> Leaf:
    return Leaf(lambda value: value if type(value) is int and value in allowed else None)


def _number(value: object) -> Rational | None:
    return read_fraction(value, MAX_DIGITS)


def _nonzero(value: object) -> Rational | None:
    return _number(value) or None


def _bound(value: object) -> Extended | None:
    if value == "inf":
        return INF
    if value == "-inf":
        return -INF
    return _number(value)


def _rational_constant(value: object) -> Rational | sympy.Expr | None:
    return None if _number(value) is None else read_constant(value)


def _is_short_list_of_integers(value: object) -> TypeGuard[list[int]]:
    if not isinstance(value, list):
        return False
    return len(value) <= MAX_LETTERS and all(type(i) is int for i in value)


def _monomial(value: object) -> Monomial | None:
    if _is_short_list_of_integers(value) and value == sorted(value):
        return tuple(value)
    return None


def _numbered_fact(number: int) -> st.Fact:
    """A file numbers the sides of the box -1, -2, and so on: low_0, high_0, low_1, ..."""
    return number if number >= 0 else BoxSide.numbered(-1 - number)


def _fact(value: object) -> st.Fact | None:
    return _numbered_fact(value) if type(value) is int else None


def _facts(value: object) -> st.Facts | None:
    return tuple(map(_numbered_fact, value)) if _is_short_list_of_integers(value) else None


def _side(value: object) -> Side | None:
    return Side(value) if type(value) is int and value in list(Side) else None


def _denominator(value: object) -> Denominator | None:
    return next((choice for choice in Denominator if choice == value), None)


NOTHING = Nothing()
TEXT = _of_type(str)
FLAG = _of_type(bool)
INTEGER = _of_type(int)
#: The number of a variable, a constraint or the like.
INDEX = _in_range(range(2**31))
#: A power or a count, which makes the verifier form something of that size.
SMALL = _in_range(range(-MAX_LETTERS, MAX_LETTERS))
NUMBER = Leaf(_number)
NONZERO = Leaf(_nonzero)
#: A number or an infinity.
BOUND = Leaf(_bound)
MONOMIAL = Leaf(_monomial)
FACT = Leaf(_fact)
FACTS = Leaf(_facts)
SIDE = Leaf(_side)
DENOMINATOR = Leaf(_denominator)
#: A real number of a statement, which may be a formula.
CONSTANT = Leaf(read_constant)
#: One that must be a fraction.
RATIONAL_CONSTANT = Leaf(_rational_constant)


class StatementPolynomial:
    """A polynomial of a statement, whose coefficients are constants other than zero."""

    terms = Pairs(MONOMIAL, CONSTANT)

    def read(self, value: object, place: Place) -> Polynomial:
        terms = self.terms.read(value, place)
        if any(c == 0 for c in terms.values()):
            raise place.misfit(value)
        return Polynomial(terms)


POLYNOMIAL = StatementPolynomial()
