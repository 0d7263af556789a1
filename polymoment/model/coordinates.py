"""The user's symbols, and the real coordinates that a statement has for them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from polymoment.algebra.arrays import Floats
from polymoment.model.reader import checked_variables, is_complex

#: Points as the user sees them: complex numbers if any variable is complex, and else floats.
Points = NDArray[Any]


@dataclass(frozen=True)
class Coordinates:
    """A real symbol is its own coordinate, and a complex one has its real and imaginary part."""

    symbols: tuple[Any, ...]

    @staticmethod
    def of(variables: Iterable[Any]) -> Coordinates:
        """Check a list of variables."""
        return Coordinates(checked_variables(variables))

    @cached_property
    def places(self) -> dict[Any, range]:
        """The numbers of each symbol's one or two coordinates."""
        places, count = {}, 0
        for symbol in self.symbols:
            places[symbol] = range(count, count + (2 if is_complex(symbol) else 1))
            count = places[symbol].stop
        return places

    @cached_property
    def is_real(self) -> bool:
        """Whether no symbol is complex."""
        return all(len(own) == 1 for own in self.places.values())

    @cached_property
    def expressions(self) -> tuple[Any, ...]:
        """Each coordinate in terms of the symbols."""
        parts = ((sympy.re(v), sympy.im(v)) if is_complex(v) else (v,) for v in self.symbols)
        return tuple(part for own in parts for part in own)

    @cached_property
    def real(self) -> tuple[Any, ...]:
        """A symbol for each coordinate."""
        return tuple(
            e if e in self.places else sympy.Symbol(str(e), real=True) for e in self.expressions
        )

    def joined(self, coordinates: Sequence[Any], unit: Any = sympy.I) -> list[Any]:
        """Return the symbols' values, given those of the coordinates."""
        values = ([coordinates[i] for i in own] for own in self.places.values())
        return [own[0] if len(own) == 1 else own[0] + unit * own[1] for own in values]

    def packed(self, points: Floats) -> Points:
        """The same for an array whose last axis runs over the coordinates."""
        return points if self.is_real else np.stack(self.joined(list(points.T), 1j), axis=-1)
