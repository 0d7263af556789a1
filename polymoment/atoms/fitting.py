"""Refine atoms and weights until their integrals meet linear conditions to machine precision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from scipy import linalg

from polymoment import clock
from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.bases import Basis, SeriesMap
from polymoment.algebra.evaluation import Constraints, PolynomialMap
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.local.projection import project

STEPS, HALVINGS = 60, 12
#: The fit ends after this many steps that each leave more than STALLED of the residual.
STALLS, STALLED = 3, 0.9
#: How much more a constraint of the set counts than a moment, in the second pass.
STIFFNESS = 1e4
#: Singular values of the Jacobian below this fraction of the largest are ignored.
CUTOFF = 1e-14
#: An atom with less than this share of every integral is dropped.
NEGLIGIBLE = 1e-14
#: In the second pass, an atom this close to a constraint is held on it.
TOUCHING = 1e-13
#: The seconds of a pivoted QR factorization, for each row, column and pivot.
QR_SECONDS = 2e-10


@dataclass(frozen=True)
class Fit:
    """Atoms on their sets, with the values of the forms and the sizes of their terms."""

    atoms: list[Atoms]
    scalars: Floats
    values: Floats
    magnitudes: Floats

    @property
    def unknowns(self) -> int:
        """The number of free parameters."""
        return len(self.scalars) + sum(a.points.size + len(a.weights) for a in self.atoms)


class Fitter:
    """Gauss-Newton on the residuals form / unit; the last ``one_sided`` forms may be positive."""

    def __init__(
        self,
        regions: Sequence[Region],
        forms: Sequence[Form],
        units: Floats,
        one_sided: int = 0,
        bases: Sequence[Basis] = (),
    ) -> None:
        zero = Polynomial({})
        self._sets = [Constraints(region) for region in regions]
        self._maps: list[PolynomialMap | SeriesMap] = []
        for k, (region, basis) in enumerate(zip_longest(regions, bases)):
            own = [form.get(k, zero) for form in forms]
            self._maps.append(SeriesMap(own, basis) if basis else PolynomialMap(own, region.n))
        self._forms, self._units = forms, units
        self._is_equality = np.arange(len(forms)) < len(forms) - one_sided

    def _linear(self, scalars: int) -> Floats:
        """The coefficients of 1 and of the scalars in each form."""
        owners = [CONSTANT, *range(len(self._maps), len(self._maps) + scalars)]
        rows = [[f[k].terms.get((), 0) if k in f else 0 for k in owners] for f in self._forms]
        return np.array(rows, dtype=float).reshape(len(rows), len(owners))

    def fit(self, atoms: Sequence[Atoms], scalars: Floats) -> Fit | None:
        """Refine a first guess; None if the atoms cannot be kept on their sets."""
        linear, found = self._linear(len(scalars)), list(atoms)
        with np.errstate(all="ignore"):
            for stiffness in (1.0, STIFFNESS):
                found, scalars = self._descend(found, scalars, linear, stiffness)
                found = [self._pruned(a, integrands) for a, integrands in zip(found, self._maps)]
            for k, (points, weights) in enumerate(found):
                moved = [project(self._sets[k], x) for x in points]
                if any(x is None for x in moved):
                    return None
                found[k] = Atoms(np.array(moved).reshape(points.shape), weights)
            values, magnitudes = self.evaluate(found, scalars)
        if not np.isfinite(magnitudes).all():
            return None
        return Fit(
            found, scalars, np.where(self._is_equality | (values < 0), values, 0), magnitudes
        )

    def evaluate(self, atoms: Sequence[Atoms], scalars: Floats) -> tuple[Floats, Floats]:
        """Return the value of each form, and the sum of the sizes of its terms."""
        linear = self._linear(len(scalars))
        values, magnitudes = linear @ np.append(1.0, scalars), np.abs(linear[:, 1:] @ scalars)
        for integrands, (points, weights) in zip(self._maps, atoms):
            for x, w in zip(points, weights):
                values += w * integrands(x)
                magnitudes += w * integrands.magnitude(x)
        return values, magnitudes

    def _pruned(self, atoms: Atoms, integrands: PolynomialMap | SeriesMap) -> Atoms:
        sizes = [(integrands.magnitude(x) / self._units).max(initial=0.0) for x in atoms.points]
        kept = (atoms.weights > 0) & ~(atoms.weights * sizes < NEGLIGIBLE)
        return Atoms(atoms.points[kept], atoms.weights[kept])

    def _residual(
        self, atoms: list[Atoms], scalars: Floats, linear: Floats, stiffness: float
    ) -> tuple[Floats, Ints]:
        """The residuals, and which of them the next step must heed."""
        values = linear @ np.append(1.0, scalars)
        parts, equalities = [], [self._is_equality]
        for integrands, constraints, (points, weights) in zip(self._maps, self._sets, atoms):
            for x, w in zip(points, weights):
                values = values + w * integrands(x)
                parts.append(stiffness * constraints(x))
                equalities.append(constraints.is_equality)
        residual, equality = (
            np.concatenate([values / self._units, *parts]),
            np.concatenate(equalities),
        )
        heeded = equality | (residual < (stiffness > 1) * stiffness * TOUCHING)
        return np.where(equality | (residual < 0), residual, 0.0), heeded

    def _jacobian(self, atoms: list[Atoms], linear: Floats, stiffness: float) -> Floats:
        """Derivatives by each atom's point and weight in turn, and then by the scalars."""
        top, below = [], []
        for integrands, constraints, (points, weights) in zip(self._maps, self._sets, atoms):
            for x, w in zip(points, weights):
                top += [w * integrands.jacobian(x), weights.sum() * integrands(x)[:, None]]
                below.append(np.pad(stiffness * constraints.jacobian(x), ((0, 0), (0, 1))))
        upper = np.hstack([*top, linear[:, 1:]]) / self._units[:, None]
        return np.vstack([upper, linalg.block_diag(*below, np.zeros((0, linear.shape[1] - 1)))])

    def _descend(
        self, atoms: list[Atoms], scalars: Floats, linear: Floats, stiffness: float
    ) -> tuple[list[Atoms], Floats]:
        residual, heeded = self._residual(atoms, scalars, linear, stiffness)
        stalls = 0
        for _ in range(STEPS):
            norm, J = np.linalg.norm(residual), self._jacobian(atoms, linear, stiffness)[heeded]
            usable = J.size and 0 < norm < np.inf and np.isfinite(J).all()
            is_late = _least_squares_seconds(*J.shape) > clock.remaining()
            if not usable or stalls >= STALLS or is_late:
                break
            step = -linalg.lstsq(J, residual[heeded], CUTOFF, lapack_driver="gelsy")[0]
            for halving in range(HALVINGS):
                trial = _moved(atoms, scalars, step / 2**halving)
                new_residual, new_heeded = self._residual(*trial, linear, stiffness)
                if (new_norm := np.linalg.norm(new_residual)) < norm:
                    break
            else:
                break
            (atoms, scalars), residual, heeded = trial, new_residual, new_heeded
            stalls += bool(new_norm > STALLED * norm)
        return atoms, scalars


def _least_squares_seconds(rows: int, columns: int) -> float:
    """Predict the time of a step, which cannot be interrupted."""
    return QR_SECONDS * rows * columns * min(rows, columns)


def _moved(atoms: list[Atoms], scalars: Floats, step: Floats) -> tuple[list[Atoms], Floats]:
    moved = []
    for points, weights in atoms:
        count, n = points.shape
        own, step = step[: count * (n + 1)].reshape(count, n + 1), step[count * (n + 1) :]
        moved.append(Atoms(points + own[:, :n], np.maximum(weights + weights.sum() * own[:, n], 0)))
    return moved, scalars + step
