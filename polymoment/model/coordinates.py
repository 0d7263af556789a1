"""The user's symbols, and the real coordinates that a statement has for them.

A statement knows only real variables. So a real symbol is its own coordinate, and a complex one has
two: its real part, and then its imaginary part.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from polymoment.algebra.arrays import Floats
from polymoment.model.expressions import Variable, checked_variables, is_complex

#: Points as the user sees them: complex numbers if any variable is complex, and else floats.
Points = NDArray[Any]


@dataclass(frozen=True)
class Coordinates:
    """The real coordinates of some symbols.

    >>> x, z = sympy.Symbol("x"), sympy.Symbol("z", complex=True)
    >>> Coordinates.of([z, x]).expressions
    (re(z), im(z), x)
    """

    symbols: tuple[Variable, ...]

    @staticmethod
    def of(variables: Iterable[object]) -> Coordinates:
        """Check the user's list of variables, and return their coordinates."""
        return Coordinates(checked_variables(variables))

    @cached_property
    def places(self) -> dict[Variable, range]:
        """The numbers of each symbol's one or two coordinates."""
        places = {}
        start = 0
        for symbol in self.symbols:
            count = 2 if is_complex(symbol) else 1
            places[symbol] = range(start, start + count)
            start += count
        return places

    @cached_property
    def is_real(self) -> bool:
        """Whether no symbol is complex."""
        return all(len(own) == 1 for own in self.places.values())

    @cached_property
    def expressions(self) -> tuple[sympy.Expr, ...]:
        """Each coordinate in terms of the symbols."""
        expressions = []
        for symbol in self.symbols:
            if is_complex(symbol):
                expressions += [sympy.re(symbol), sympy.im(symbol)]
            else:
                expressions.append(symbol)
        return tuple(expressions)

    @cached_property
    def real(self) -> tuple[Variable, ...]:
        """A real symbol for each coordinate: the user's own, or a new one named like re(z)."""
        return tuple(
            e if e in self.places else sympy.Symbol(str(e), real=True) for e in self.expressions
        )

    def joined(
        self, coordinates: Sequence[sympy.Expr], unit: sympy.Expr | complex = sympy.I
    ) -> list[sympy.Expr]:
        """Return the symbols' values, given those of the coordinates and the imaginary unit."""
        values = []
        for own in self.places.values():
            value = coordinates[own.start]
            if len(own) == 2:
                value = value + unit * coordinates[own.start + 1]
            values.append(value)
        return values

    def packed(self, points: Floats) -> Points:
        """Return points as the user sees them, given their coordinates on the last axis."""
        if self.is_real:
            return points
        return np.stack(self.joined(list(points.T), unit=1j), axis=-1)
