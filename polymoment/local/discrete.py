"""The values that a discrete variable may take, in the coordinates of a frame.

A variable is discrete if it is an integer, or if an equality such as x^2 = x holds it alone.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.region import Region
from polymoment.local.projection import ROUNDING

#: A computed root or bound may be off by this much, as a multiple root is.
ROOT_ERROR = 1e-5
#: A value within this share of a step from a lattice's point counts as that point.
WHOLE = 1e-9


class Lattice(NamedTuple):
    """The values origin + k step, for whole k: those of an integer variable in a frame.

    >>> Lattice(origin=0.25, step=0.5).nearest(1.4, upper=1.0)
    0.75
    """

    origin: float
    step: float

    def nearest(self, value: float, lower: float = -math.inf, upper: float = math.inf) -> float:
        """Round to the lattice; between two bounds, if it has a point there."""
        first = np.ceil((lower - self.origin) / self.step - ROOT_ERROR)
        last = np.floor((upper - self.origin) / self.step + ROOT_ERROR)
        k = np.clip(np.round((value - self.origin) / self.step), first, last)
        return float(self.origin + k * self.step)

    def holds(self, value: float) -> bool:
        """Tell whether a value is a point of the lattice, but for rounding."""
        return abs(self.nearest(value) - value) <= WHOLE * self.step + ROUNDING * abs(value)


def finite_values(region: Region) -> dict[int, Floats]:
    """Return the real roots of each nonlinear equality in one variable, by that variable."""
    values = {}
    for h in region.equalities:
        if len(h.variables) != 1 or h.degree < 2:
            continue
        [i] = h.variables
        descending = [float(h.terms.get((i,) * d, 0)) / h.size for d in range(h.degree, -1, -1)]
        roots = np.roots(descending)
        real = roots.real[np.abs(roots.imag) < ROOT_ERROR]
        if len(real) > 0:
            values[i] = real
    return values
