"""The line A - lambda C in rationals: which lower bounds hold on it, and the proof of a margin.

The *margin* of A in the direction C is the largest lambda for which A - lambda C is completely
positive. ``margin.py`` searches for it in floats, and this module turns its finds into proofs.

A *point* of the line is one matrix A - lambda C. A nonnegative factor of a point shows that the
margin is at least that lambda. The bound is exact if the factor proves the point interior
(``Line.is_inside``). Otherwise it is *numerical*: the factor only matches the point within a stated
tolerance (``Line.numerical``). An upper bound comes from a copositive witness X with <C, X> > 0,
since every point in the cone has <A - lambda C, X> >= 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.rationals import ZERO
from polymoment.judge.orthant.statements import Bound, Claim, Columns, MatrixProof, Table
from polymoment.judge.orthant.verify import holds
from polymoment.orthant.factors.slack import Factor, interior_terms, proves_interior, rounded_terms
from polymoment.orthant.matrix import TOLERANCE, SymmetricMatrix, exact_entries, exact_rows
from polymoment.orthant.witnesses.witness import Witness

#: A numerical lower bound states this multiple of its factor's error, to cover the rounding.
ERROR_ROOM = 4
#: Up to this order, a point of the line is formed in fractions if A and C are exact.
EXACT_ORDER = 100


class LowerBound(NamedTuple):
    """A lambda, with the factor that shows A - lambda C to be in the cone.

    Attributes
    ----------
    value
        The lambda.
    factor, units
        The factor is that of the point with entry (i, j) divided by units_i units_j.
    tolerance
        The error that the proof states. It is zero for an exact bound.
    """

    value: float
    factor: Factor
    units: Floats
    tolerance: float = 0.0

    def columns(self) -> Floats:
        """Return a factor of the point itself, with its slack put back and the scaling undone."""
        return self.factor.whole() * self.units[:, None]


class Line(NamedTuple):
    """The matrices A - lambda C."""

    A: SymmetricMatrix
    C: SymmetricMatrix

    def point(self, value: float) -> SymmetricMatrix:
        """Return the point at lambda = ``value``, as a matrix for the searches.

        It is exact where possible, since rounding could move a point on the boundary of the cone
        off its face: a singular matrix would no longer be singular.
        """
        if "float" in (self.A.kind, self.C.kind) or len(self.A) > EXACT_ORDER:
            return SymmetricMatrix(self.A.values - value * self.C.values, "float")
        exact = np.array(self.exact_point(value), dtype=object)
        return SymmetricMatrix(exact.astype(float), "rational", _exact=exact)

    def exact_point(self, value: float) -> Table:
        """Return A - lambda C in rationals."""
        t = rationals.rational(value)
        return [
            [a - t * c for a, c in zip(a_row, c_row)]
            for a_row, c_row in zip(exact_rows(self.A), exact_rows(self.C))
        ]

    def is_inside(self, lower: LowerBound) -> bool:
        """Tell whether the factor proves its point interior, and so the bound with no tolerance."""
        return proves_interior(self.exact_point(lower.value), lower.units, lower.factor)

    def numerical(self, lower: LowerBound) -> LowerBound | None:
        """Return the bound with a power of ten as its tolerance, once the judge has accepted that.

        Return None if the judge refuses, or if the error is above ``TOLERANCE``.

        A matrix's units are the roots of its diagonal. The factor's error is in the units of its
        point, and a tolerance is in those of A. So the error grows by the square of the largest
        ratio between the two.
        """
        sizes = np.abs(self.A.values)
        # These are the judge's ``tolerances.margin_units``, in floats.
        A_units = np.sqrt(np.where(sizes.diagonal() > 0, sizes.diagonal(), sizes.max() or 1.0))
        point_units = np.linalg.norm(lower.factor.whole(), axis=1) * lower.units
        growth = float((point_units / A_units).max(initial=1.0))
        error = ERROR_ROOM * float(lower.factor.error + EPSILON) * growth * growth
        if error > TOLERANCE:
            return None
        exponent = math.ceil(math.log10(error))
        stated = lower._replace(tolerance=float(f"1e{exponent}"))
        return stated if holds(self.proof(stated, None, math.inf)) else None

    def proof(self, lower: LowerBound | None, witness: Witness | None, upper: float) -> MatrixProof:
        """Write out the proof of both bounds; no ``lower`` stands for minus infinity."""
        least = -math.inf if lower is None else lower.value
        return MatrixProof(
            claim=Claim.MARGIN,
            matrix=exact_entries(self.A),
            factorization=[] if lower is None else self._terms(lower),
            witness=None if witness is None else witness.proof(),
            tolerance=ZERO if lower is None else rationals.rational(lower.tolerance),
            bounds=[_bound(least), _bound(upper)],
            direction=exact_entries(self.C),
        )

    def _terms(self, lower: LowerBound) -> list[Columns]:
        """Write the factor in rationals: only rounded, or for an exact bound also completed."""
        if lower.tolerance:
            return rounded_terms(lower.units, lower.factor.whole(), EPSILON)
        return interior_terms(self.exact_point(lower.value), lower.units, lower.factor)


def _bound(value: float) -> Bound:
    """Return a bound as a proof holds it: in rationals, unless it is infinite."""
    return value if math.isinf(value) else rationals.rational(value)
