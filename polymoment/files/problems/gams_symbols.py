"""What a GAMS file has declared: its variables, equations, scalars and models."""

from __future__ import annotations

from dataclasses import dataclass, field

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.errors import InputError
from polymoment.files.problems import reals
from polymoment.files.problems.gams_text import Statement
from polymoment.files.problems.reals import Real
from polymoment.files.reading import quote

#: The default bounds of each type of variable.
TYPES: dict[str, dict[str, Real | None]] = {
    "free": {"lo": None, "up": None},
    "positive": {"lo": ZERO, "up": None},
    "nonnegative": {"lo": ZERO, "up": None},
    "negative": {"lo": None, "up": ZERO},
    "binary": {"lo": ZERO, "up": Rational(1)},
    "integer": {"lo": ZERO, "up": None},
}
#: The constants that GAMS knows. Its eps is a zero that is stored.
_BUILT_IN = {"eps": Polynomial({}), "pi": Polynomial.constant(reals.PI)}


@dataclass
class Symbol:
    """What is known of a name. GAMS applies a variable's type before any assignment.

    Attributes
    ----------
    kind
        "variable", "equation", "scalar" or "model".
    bounds
        A variable's assigned bounds, under "lo" and "up"; None is infinite.
    members
        A model's equations, by their names.
    """

    kind: str
    name: str
    line: int
    type: str | None = None
    bounds: dict[str, Real | None] = field(default_factory=dict)
    value: Polynomial | None = None
    definition: Statement | None = None
    members: dict[str, Symbol] = field(default_factory=dict)

    def bound(self, side: str) -> Real | None:
        """Return a variable's bound, "lo" or "up"."""
        return self.bounds.get(side, TYPES[self.type or "free"][side])


class Symbols:
    """The declared names, in whose spelling GAMS ignores case."""

    def __init__(self) -> None:
        self._known: dict[str, Symbol] = {}

    def declare(self, kind: str, name: str, line: int) -> Symbol:
        """Return the symbol of a name, which may have been declared before, as the same kind."""
        self._known.setdefault(name.lower(), Symbol(kind, name, line))
        return self.find(name, kind)

    def kind_of(self, name: str) -> str | None:
        """Return the kind of a name, or None if it is not declared."""
        symbol = self._known.get(name.lower())
        return symbol.kind if symbol else None

    def find(self, name: str, *kinds: str) -> Symbol:
        """Return the symbol of a name that must be of one of some kinds."""
        if (symbol := self._known.get(name.lower())) is None:
            raise InputError(f"{quote(name)} is not declared")
        if symbol.kind not in kinds:
            raise InputError(f"{quote(name)} is no {' or '.join(kinds)}")
        return symbol

    def every(self, kind: str) -> dict[str, Symbol]:
        """Return the symbols of a kind by their names, in the order of their declarations."""
        return {symbol.name: symbol for symbol in self._known.values() if symbol.kind == kind}

    def constant(self, name: str) -> Polynomial:
        """Return the present value of a scalar, or of a bound such as x.lo."""
        owner, dot, side = name.partition(".")
        if dot:
            variable = self.find(owner, "variable")
            if side.lower() not in ("lo", "up") or (bound := variable.bound(side.lower())) is None:
                raise InputError(f"{quote(name)} is no finite bound, so its value is not known")
            return Polynomial.constant(bound)
        if name.lower() in _BUILT_IN and not self.kind_of(name):
            return _BUILT_IN[name.lower()]
        if (value := self.find(name, "scalar").value) is None:
            raise InputError(f"{quote(name)} has no value")
        return value
