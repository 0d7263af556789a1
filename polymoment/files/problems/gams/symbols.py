"""What a GAMS file has declared: its variables, equations, scalars and models."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar, TypeVar

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ONE, ZERO
from polymoment.algebra.sides import Side
from polymoment.errors import InputError
from polymoment.files.messages import quote
from polymoment.files.problems import reals
from polymoment.files.problems.gams.text import GamsStatement
from polymoment.files.problems.reals import Real

#: GAMS's word for each type of variable, with its default lower and upper bound. None is infinite.
TYPES = {
    "free": (None, None),
    "positive": (ZERO, None),
    "nonnegative": (ZERO, None),
    "negative": (None, ZERO),
    "binary": (ZERO, ONE),
    "integer": (ZERO, None),
}
#: The attributes that are bounds, as in x.lo.
SIDES = {"lo": Side.LOWER, "up": Side.UPPER}
#: The constants that GAMS knows. Its eps is a zero that is stored.
_BUILT_IN = {"eps": Polynomial({}), "pi": Polynomial.constant(reals.PI)}


@dataclass
class Symbol:
    """A name as it was first spelt, and the line where it was first declared."""

    #: What messages call this kind of symbol.
    noun: ClassVar[str]

    name: str
    line: int


@dataclass
class GamsVariable(Symbol):
    """A variable, with its type if one is declared, and the bounds that were assigned to it."""

    noun = "variable"

    type: str | None = None
    assigned: dict[Side, Real | None] = field(default_factory=dict)

    def bound(self, side: Side) -> Real | None:
        """Return a bound. GAMS applies the type before any assignment, wherever it stands."""
        default = TYPES[self.type or "free"][side]
        return self.assigned.get(side, default)


@dataclass
class Equation(Symbol):
    """An equation. Its definition stays text, since it takes the values of scalars at Solve."""

    noun = "equation"

    definition: GamsStatement | None = None


@dataclass
class Scalar(Symbol):
    """A named number, with its present value."""

    noun = "scalar"

    value: Polynomial | None = None


@dataclass
class Model(Symbol):
    """A list of equations by their names, and whether it was declared as /all/."""

    noun = "model"

    equations: dict[str, Equation] = field(default_factory=dict)
    claims_all: bool = False


Kind = TypeVar("Kind", bound=Symbol)


class Symbols:
    """The declared names, in whose spelling GAMS ignores case."""

    def __init__(self) -> None:
        self._known: dict[str, Symbol] = {}

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._known

    def declare(self, kind: type[Kind], name: str, line: int) -> Kind:
        """Return the symbol of a name, which may have been declared before, as the same kind."""
        self._known.setdefault(name.lower(), kind(name, line))
        return self.find(name, kind)

    def has(self, name: str, kind: type[Symbol]) -> bool:
        """Tell whether a name is declared as a kind."""
        return isinstance(self._known.get(name.lower()), kind)

    def find(self, name: str, *kinds: type[Kind]) -> Kind:
        """Return the symbol of a name that must be of one of some kinds."""
        symbol = self._known.get(name.lower())
        if symbol is None:
            raise InputError(f"{quote(name)} is not declared")
        for kind in kinds:
            if isinstance(symbol, kind):
                return symbol
        raise InputError(f"{quote(name)} is no {' or '.join(kind.noun for kind in kinds)}")

    def every(self, kind: type[Kind]) -> list[Kind]:
        """Return the symbols of a kind, in the order of their declarations."""
        return [symbol for symbol in self._known.values() if isinstance(symbol, kind)]

    def constant(self, name: str) -> Polynomial:
        """Return the present value of a scalar, or of a bound such as x.lo."""
        if "." in name:
            return Polynomial.constant(self._finite_bound(name))
        if name.lower() in _BUILT_IN and name not in self:
            return _BUILT_IN[name.lower()]
        value = self.find(name, Scalar).value
        if value is None:
            raise InputError(f"{quote(name)} has no value")
        return value

    def _finite_bound(self, name: str) -> Real:
        owner, _, attribute = name.partition(".")
        variable = self.find(owner, GamsVariable)
        side = SIDES.get(attribute.lower())
        bound = None if side is None else variable.bound(side)
        if bound is None:
            raise InputError(f"{quote(name)} is no finite bound, so its value is not known")
        return bound
