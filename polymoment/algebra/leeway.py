"""Judge a value by the polynomial's behaviour at the point, whatever frame the point was found in.

In the frame of a wide set, a polynomial's coefficients are huge, and an error that is small
against them can be as large as the value itself. So every answer is checked once more here, in
the user's variables, and in exact arithmetic wherever terms cancel.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polymoment.algebra.evaluation import FEASIBILITY, PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Floats
from polymoment.algebra.polynomial import Polynomial, entries
from polymoment.algebra.region import Region

#: Terms this many times larger than the value and the slope have cancelled.
CANCELLED = 100.0
#: The share of a polynomial's variation near a point that no search in floats can resolve.
UNRESOLVED = 1e-14


class Leeway:
    """Evaluates polynomials together with the errors that a relative tolerance excuses.

    Excused are ``tol`` times the value, the effect of moving each coordinate by ``tol`` times its
    size, and, for zeros without a slope, ``tol`` times the variation within ``unit``, which counts
    as one at most.
    """

    def __init__(self, polynomials: Sequence[Polynomial], unit: Floats, tol: float) -> None:
        self._polynomials, self._unit, self._tol = polynomials, np.minimum(unit, 1.0), tol
        self._map = PolynomialMap(polynomials, len(unit))
        self._is_sum = np.array([len(p.terms) > 1 for p in polynomials], dtype=bool)

    def at(self, x: Floats, spread: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Return the values at a point and their excused errors; NaN where floats overflow."""
        reach = np.maximum(np.maximum(np.abs(x), spread), self._unit)
        with np.errstate(all="ignore"):
            values, variation = self._map(x), self._map.magnitude(np.abs(x) + self._unit)
            slopes = abs(self._map.jacobian(x, dense=False)) @ reach
            cancelled = self._map.magnitude(x) > CANCELLED * (np.abs(values) + slopes)
        if not (np.isfinite(x).all() and np.isfinite(variation + slopes).all()):
            return np.full(len(values), np.nan), np.zeros(len(values))
        if (cancelled := cancelled & self._is_sum).any():
            here = Frame(*(tuple(map(Fraction, v.tolist())) for v in (x, self._unit)))
            for k in np.flatnonzero(cancelled).tolist():
                p, steps = here.to_local(self._polynomials[k]), reach / self._unit
                values[k], variation[k] = p.terms.get((), 0), p.norm
                slopes[k] = sum(abs(c) * steps[m[0]] for m, c in p.terms.items() if len(m) == 1)
        flat = self._tol * np.minimum(variation, 1.0) + UNRESOLVED * variation
        return values, self._tol * (np.abs(values) + slopes) + flat

    def integrals(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return the integrals against an atomic measure, and their excused errors."""
        total = np.zeros((2, len(self._polynomials)))
        if len(weights):
            mean = np.average(points, axis=0, weights=weights)
            spread = np.average(np.abs(points - mean), axis=0, weights=weights)
            total += sum(w * np.array(self.at(x, spread)) for x, w in zip(points, weights))
        return total[0], total[1]


def is_semidefinite(values: Floats, errors: Floats) -> bool:
    """Tell whether a matrix, given row by row, is semidefinite up to errors in its entries."""
    order = round(len(values) ** 0.5)
    M = values.reshape(order, order) + np.diag(errors.reshape(order, order).sum(axis=1))
    if order == 1 or not np.isfinite(M).all():
        return bool(np.isfinite(M).all() and M[0, 0] >= 0)
    roots = np.sqrt(np.abs(M.diagonal())) + (M.diagonal() == 0)
    return bool(np.linalg.eigvalsh(M / np.outer(roots, roots))[0] >= -UNRESOLVED)


class Membership:
    """Tells whether points lie in a region, up to the leeway of each constraint."""

    def __init__(self, region: Region, unit: Floats, tol: float = FEASIBILITY) -> None:
        self._scalars, self._equalities = Leeway(region.scalars, unit, tol), len(region.equalities)
        self._matrices = [Leeway(entries(g), unit, tol) for g in region.inequalities if len(g) > 1]

    def __call__(self, x: Floats) -> bool:
        values, errors = self._scalars.at(x)
        values[: self._equalities] = -np.abs(values[: self._equalities])
        return bool((values >= -errors).all()) and all(
            is_semidefinite(*matrix.at(x)) for matrix in self._matrices
        )
