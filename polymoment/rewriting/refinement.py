"""Newton's method on atoms, in as many digits as the degree calls for.

At a high degree, an integral is a sum of huge terms that cancel, so a fit in floats cannot find the
atoms' last digits. Here the conditions are evaluated in flint's long floats. The result is rounded
to ordinary floats again, and is then right in every digit.

The errors of such ill conditioned equations say little about the distance to their solution. So
progress is measured by the length of Newton's step, as in Deuflhard's natural monotonicity test.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from polymoment.algebra.bases import series_of
from polymoment.algebra.monomials import to_exponents
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.balls import precision
from polymoment.clock import check_time
from polymoment.local.damped_newton import DampedNewton, SlowSteps, halving

#: The working precision is so many bits,
BITS = 256
#: and so many more for each degree. Normal equations in monomials lose up to 12 bits a degree, as
#: those of the half-line do, and the regularization takes half of what there is.
BITS_PER_DEGREE = 24
#: A step this small, relative to the atoms and weights, no longer changes their floats.
CONVERGED = 1e-20
#: From a guess with four right digits, five full steps give a hundred.
STEPS = 5
METHOD = DampedNewton(
    halving(1),
    SlowSteps(steps=STEPS, share=1.0),  # No step that gains anything is too slow.
    max_trials=STEPS,
    tolerance=CONVERGED,
    stops_at_deadline=False,
)
#: A multiplication in a matrix product, which cannot be interrupted, takes this long per bit.
BIT_SECONDS = 3e-10

#: An array of flint's ``arb`` numbers. Only their midpoints are used.
LongFloats = NDArray[np.object_]


def refined(
    atoms: Atoms, region: Region, polynomials: Sequence[Polynomial], values: Sequence[Rational]
) -> Atoms | None:
    """Solve for atoms with given integrals, on a region's equalities; None without convergence."""
    table = np.column_stack([atoms.points, atoms.weights])
    if table.size == 0 or not np.isfinite(table).all() or not (atoms.weights > 0).all():
        return None
    bits = BITS + BITS_PER_DEGREE * max(p.degree for p in polynomials)
    with precision(bits):
        equations = _Equations(region, polynomials, values, bits)
        start = np.vectorize(arb, otypes=[object])(table)
        last = METHOD.solve(equations, equations.at(start))
        if not equations.size(last.step) <= CONVERGED:
            return None
        table = last.moved().astype(float)
    return Atoms(table[:, :-1], table[:, -1])


class _Iterate(NamedTuple):
    """A row for each atom, of its coordinates and its weight, and Newton's step from there.

    In the step, the entry of a weight is its relative change.
    """

    table: LongFloats
    step: LongFloats

    def moved(self) -> LongFloats:
        """Return the table after the step."""
        change = self.step.copy()
        change[:, -1] *= self.table[:, -1]
        return np.vectorize(arb.mid, otypes=[object])(self.table + change)


class _Equations:
    """The conditions on the integrals and each atom's equalities, for the damped Newton loop."""

    def __init__(
        self,
        region: Region,
        polynomials: Sequence[Polynomial],
        values: Sequence[Rational],
        bits: int,
    ) -> None:
        equalities = [h for h in region.equalities if h.terms]
        self._map = _LongMap([*polynomials, *equalities], region.n)
        self._values = values
        self._bits = bits

    def at(self, table: LongFloats) -> _Iterate:
        """Compute Newton's step from some atoms."""
        count = len(self._values)
        integrals = np.array([-arb(value) for value in self._values])
        of_integrals = np.zeros((count, *table.shape), dtype=object)
        errors = []
        of_equalities = []
        for k, (*x, weight) in enumerate(table):
            rows = self._map(x)
            # By a relative change of the weight, the derivative is the atom's term itself.
            of_integrals[:, k] = rows[:count] * weight
            integrals += of_integrals[:, k, -1]
            for *gradient, value in rows[count:]:
                row = np.zeros(table.shape, dtype=object)
                row[k, :-1] = gradient
                of_equalities.append(row)
                errors.append(value)
        J = np.array([*of_integrals, *of_equalities]).reshape(-1, table.size)
        check_time(J.size * table.size * self._bits * BIT_SECONDS)
        step = -_least_squares(J, [*integrals, *errors], self._bits)
        return _Iterate(table, step.reshape(table.shape))

    def residual(self, point: _Iterate) -> LongFloats:
        """Return Newton's step, which stands for the distance to the solution."""
        return point.step

    def size(self, step: LongFloats) -> float:
        """Return the largest entry of a step."""
        return float(np.abs(step.astype(float)).max())

    def linearise(self, point: _Iterate, step: LongFloats) -> Callable[[float], _Iterate] | None:
        """Take the full step, unless it is too long to be a refinement."""
        if not self.size(step) < 1:  # It would leave the frame, or make a weight negative.
            return None
        return lambda _: self.at(point.moved())


class _LongMap:
    """Polynomials as a matrix of coefficients, to be multiplied by values of monomials."""

    def __init__(self, polynomials: Sequence[Polynomial], n: int) -> None:
        rows = list(map(series_of, polynomials))
        monomials = sorted({monomial for row in rows for monomial in row})
        self._exponents = [to_exponents(monomial, n) for monomial in monomials]
        self._matrix = arb_mat([[row.get(monomial, 0) for monomial in monomials] for row in rows])

    def __call__(self, x: Sequence[arb]) -> LongFloats:
        """Return a row for each polynomial: its gradient, and then its value."""
        check_time()
        highest = max(map(max, self._exponents))
        powers = [list(accumulate([value] * highest, operator.mul, initial=arb(1))) for value in x]
        table = []
        for exponents in self._exponents:
            factors = [own[k] for own, k in zip(powers, exponents)]
            gradient = []
            for i, k in enumerate(exponents):
                others = factors[:i] + factors[i + 1 :]
                gradient.append(k * powers[i][k - 1] * math.prod(others))
            table.append([*gradient, math.prod(factors)])
        return np.array((self._matrix * arb_mat(table)).tolist())


def _least_squares(J: LongFloats, right: Sequence[arb], bits: int) -> LongFloats:
    """Solve the normal equations, regularized so that undetermined unknowns stay put."""
    A = arb_mat(J.tolist()).mid()
    normal = (A.transpose() * A).mid()
    regularization = arb(2) ** (-bits // 2)
    for i in range(normal.nrows()):
        scale = normal[i, i] if normal[i, i] > 0 else arb(1)
        normal[i, i] += regularization * scale
    projected = A.transpose() * arb_mat([[entry] for entry in right])
    return np.array(normal.solve(projected, nonstop=True, algorithm="approx").entries())
