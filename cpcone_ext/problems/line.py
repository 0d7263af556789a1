"""The line A - lambda C in rationals: which lower bounds hold on it, and the proof of a margin."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.judge.orthant.statements import Columns, MatrixProof, Table
from polymoment.judge.orthant.verify import holds
from polymoment.orthant.factors.slack import Factor, interior_terms, proves_interior, rounded_terms
from polymoment.orthant.matrix import (
    TOLERANCE,
    SymmetricMatrix,
    exact_entries,
    exact_rows,
)
from polymoment.orthant.witnesses.witness import Witness

#: A numerical lower bound states this multiple of its factor's error, to cover the rounding.
ERROR_ROOM = 4


class Lower(NamedTuple):
    """A lambda, and a factor of A - lambda C in the given units, with its proof's tolerance."""

    value: float
    factor: Factor
    units: Floats
    tolerance: float = 0.0

    def columns(self) -> Floats:
        """Return the factor in A's own units."""
        return self.factor.whole() * self.units[:, None]


class Line(NamedTuple):
    """The matrices A - lambda C."""

    A: SymmetricMatrix
    C: SymmetricMatrix

    def point(self, value: float) -> Table:
        """Return A - lambda C exactly."""
        t = rationals.rational(value)
        rows = zip(exact_rows(self.A), exact_rows(self.C))
        return [[a - t * c for a, c in zip(*pair)] for pair in rows]

    def is_inside(self, lower: Lower) -> bool:
        """Tell whether the factor proves its point interior, and so the bound with no tolerance."""
        return proves_interior(self.point(lower.value), lower.units, lower.factor)

    def numerical(self, lower: Lower) -> Lower | None:
        """Give a bound the power of ten to which its factor proves it, if that is small enough.

        The factor's error is in the units of its point, and a tolerance is in those of A.
        """
        sizes = np.abs(self.A.values)
        units = np.sqrt(np.where(sizes.diagonal() > 0, sizes.diagonal(), sizes.max() or 1.0))
        lengths = np.linalg.norm(lower.factor.whole(), axis=1) * lower.units
        growth = float((lengths / units).max(initial=1.0))
        error = ERROR_ROOM * float(lower.factor.error + EPSILON) * growth * growth
        if error > TOLERANCE:
            return None
        stated = lower._replace(tolerance=float(f"1e{math.ceil(math.log10(error))}"))
        return stated if holds(self.proof(stated, None, math.inf)) else None

    def proof(self, lower: Lower | None, witness: Witness | None, upper: float) -> MatrixProof:
        """Write out the proof of both bounds; no ``lower`` stands for minus infinity."""
        bounds = [-math.inf if lower is None else lower.value, upper]
        return MatrixProof(
            "margin",
            exact_entries(self.A),
            [] if lower is None else self._terms(lower),
            None if witness is None else witness.proof(),
            rationals.rational(0 if lower is None else lower.tolerance),
            [bound if math.isinf(bound) else rationals.rational(bound) for bound in bounds],
            exact_entries(self.C),
        )

    def _terms(self, lower: Lower) -> list[Columns]:
        if lower.tolerance:
            return rounded_terms(lower.units, lower.factor.whole(), EPSILON)
        return interior_terms(self.point(lower.value), lower.units, lower.factor)
