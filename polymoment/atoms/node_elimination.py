"""Fit given integrals with few atoms, by eliminating one at a time (after Xiao and Gimbutas).

The equations  sum_k w_k p_i(x_k) = b_i  are easy to solve with many atoms, even from a random
start. Then the atom that matters least is dropped, and Levenberg and Marquardt's method moves the
others to make up for it. Where no atom can be spared, the elimination goes on from the best fit,
since a smaller rule with a symmetry may still exist.

Each weight is the square of an unknown, and so stays positive. The equations are recombined to be
orthonormal on a sample of the set, so that an error counts alike in every polynomial.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment import clock
from polymoment.algebra.arrays import EPSILON, Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.evaluation import Constraints
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.fitting import QR_SECONDS
from polymoment.local.damped_newton import DampedNewton, Damping, SlowWindow
from polymoment.local.projection import project

#: A fit with this error, for a mass of one, is near enough for Gauss-Newton steps to finish it.
FITS = 1e-8
#: Most fits fail, so one is given up as soon as it creeps.
METHOD = DampedNewton(
    Damping(first=1.0, ease=3.0, stiffen=4.0, least=1e-6, most=1e8),
    SlowWindow(trials=15, share=0.9),
    max_trials=300,
    tolerance=FITS / 100,
)
#: So many of the least significant atoms are tried at each step.
CANDIDATES = 3
#: The sample has so many points for each equation, and for so many equations more.
SAMPLE_RATIO = 4
SPARE_EQUATIONS = 10
#: The standard deviation of the sample, in a frame where the measure has size one.
SAMPLE_WIDTH = 0.6
#: A combination of the polynomials this much smaller than the largest vanishes on the set.
VANISHING = 1e-10


class Rule(NamedTuple):
    """A row for each atom, of its coordinates and the root of its weight; and the fit's error."""

    table: Floats
    error: float


class _Residual(NamedTuple):
    """The errors of the integrals, and a row for each atom with those of its constraints."""

    integrals: Floats
    constraints: Floats


class NodeElimination:
    """Looks for atoms on a region that give some polynomials the integrals ``values``.

    The measure is to have about the mass one, and to lie about in the unit box.

    Attributes
    ----------
    sample
        Random points of the region, one in each row. There are none if it seems to be empty.
    """

    def __init__(
        self,
        region: Region,
        polynomials: Sequence[Polynomial],
        values: Floats,
        basis: Basis,
        rng: np.random.Generator,
    ) -> None:
        self._rng = rng
        self._constraints = Constraints(region)
        self._jets = _Jets(polynomials, region.n, basis)
        self.sample = self._sampled(SAMPLE_RATIO * (len(polynomials) + SPARE_EQUATIONS))
        self._recombination = _orthonormalising(self._jets(self.sample)[0])
        self._values = self._recombination @ values

    def _sampled(self, count: int) -> Floats:
        """Project random points onto the region."""
        n = self._constraints.region.n
        points = []
        for x in clock.in_time(self._rng.normal(scale=SAMPLE_WIDTH, size=(count, n))):
            inside = project(self._constraints, x)
            if inside is not None:
                points.append(inside)
        return np.array(points).reshape(len(points), n)

    def random_atoms(self, count: int) -> Atoms:
        """Draw atoms of equal weight from the sample."""
        return Atoms(self._rng.choice(self.sample, count), np.full(count, 1 / count))

    def fitted(self, atoms: Atoms) -> Rule:
        """Move atoms and their weights towards the given integrals."""
        return self._fitted(np.column_stack([atoms.points, np.sqrt(atoms.weights)]))

    def without_one(self, rule: Rule) -> Rule:
        """Drop an atom: the least significant that can be spared, or else the one missed least."""
        points, weights = atoms_of(rule)
        significance = weights * np.linalg.norm(self._recombination @ self._jets(points)[0], axis=0)
        smaller = []
        for k in np.argsort(significance)[:CANDIDATES]:
            clock.check_deadline()
            smaller.append(self._fitted(np.delete(rule.table, k, axis=0)))
            if smaller[-1].error <= FITS:
                break
        return min(smaller, key=lambda each: each.error)

    def _fitted(self, table: Floats) -> Rule:
        """Run the damped Newton loop from a table of atoms."""
        with np.errstate(all="ignore"):
            table = METHOD.solve(self, table)
            return Rule(table, self.size(self.residual(table)))

    # The equations, as the damped Newton loop sees them.

    def residual(self, table: Floats) -> _Residual:
        """Evaluate the integrals' errors, and how far each atom violates each constraint."""
        points, roots = table[:, :-1], table[:, -1]
        integrals = self._recombination @ (self._jets(points)[0] @ roots**2)
        values = np.array([self._constraints(x) for x in points])
        violations = np.where(self._constraints.is_equality, values, np.minimum(values, 0))
        return _Residual(integrals - self._values, violations)

    def size(self, residual: _Residual) -> float:
        """Return the Euclidean norm of all the errors."""
        return math.hypot(np.linalg.norm(residual.integrals), np.linalg.norm(residual.constraints))

    def linearise(self, table: Floats, residual: _Residual) -> Callable[[float], Floats] | None:
        """Form the normal equations, to which each damping adds a multiple of the identity."""
        clock.check_time(QR_SECONDS * table.size**3)
        J = self._jacobian(table)
        normal = J.T @ J
        gradient = J.T @ residual.integrals
        width = table.shape[1]
        for k, violations in enumerate(residual.constraints):
            is_active = self._constraints.is_equality | (violations < 0)
            if is_active.any():
                G = self._constraints.jacobian(table[k, :-1])[is_active]
                own = slice(k * width, (k + 1) * width - 1)
                normal[own, own] += G.T @ G
                gradient[own] += G.T @ violations[is_active]
        if not np.isfinite(normal).all():
            return None
        identity = np.eye(table.size)
        size = self.size(residual)

        def moved(damping: float) -> Floats:
            shift = damping * size + EPSILON * normal.trace()  # The second keeps it regular.
            return table - np.linalg.solve(normal + shift * identity, gradient).reshape(table.shape)

        return moved

    def _jacobian(self, table: Floats) -> Floats:
        """Differentiate the integrals by each entry of a table, row by row."""
        points, roots = table[:, :-1], table[:, -1]
        values, *slopes = self._jets(points)
        columns = [slope * roots**2 for slope in slopes] + [2 * values * roots]
        return self._recombination @ np.stack(columns, axis=-1).reshape(len(values), table.size)


def atoms_of(rule: Rule) -> Atoms:
    """Return the points and the weights of a rule."""
    return Atoms(rule.table[:, :-1], rule.table[:, -1] ** 2)


class _Jets:
    """Polynomials and their first derivatives, evaluated at many points at once."""

    def __init__(self, polynomials: Sequence[Polynomial], n: int, basis: Basis) -> None:
        derivatives = [p.derivative(i) for i in range(n) for p in clock.in_time(polynomials)]
        rows = [basis.expand(p) for p in [*polynomials, *derivatives]]
        self._basis = basis
        self._shape = (1 + n, len(polynomials))
        self._words = sorted({()}.union(*rows))
        place = {word: j for j, word in enumerate(self._words)}
        coefficients = sparse.dok_array((len(rows), len(place)))
        for k, series in enumerate(rows):
            for word, c in series.items():
                coefficients[k, place[word]] = float(c)
        self._coefficients = coefficients.tocsr()

    def __call__(self, points: Floats) -> Floats:
        """Return the values, then each partial derivative: a row a polynomial, a column a point."""
        stacked = self._coefficients @ self._basis.values(self._words, points)
        return stacked.reshape(*self._shape, len(points))


def _orthonormalising(values: Floats) -> Floats:
    """Return combinations of some rows that are orthonormal in the mean, and span the same."""
    clock.check_time(QR_SECONDS * values.size * len(values))
    norms = np.linalg.norm(values, axis=1)
    norms[norms == 0] = 1.0
    vectors, sizes, _ = np.linalg.svd(values / norms[:, None], full_matrices=False)
    is_kept = sizes > VANISHING * sizes.max(initial=0.0)
    return np.sqrt(values.shape[1]) * (vectors[:, is_kept] / sizes[is_kept]).T / norms
