"""Refine atoms and weights until their integrals meet linear conditions to machine precision.

Extracted atoms have about as many right digits as the solver's moments, or half as many. The
conditions on their integrals, and the constraints of their sets, are polynomial in the points and
the weights, so Gauss-Newton steps supply the rest. An inequality counts as an equation for as long
as it is violated.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from polymoment import clock
from polymoment.algebra.arrays import Bools, Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.evaluation import Constraints
from polymoment.algebra.maps import Form
from polymoment.algebra.region import Region
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.integration import Evaluated, FormMap, Integrands
from polymoment.local.damped_newton import DampedNewton, SlowSteps, halving
from polymoment.local.projection import project

#: Most guesses have the wrong number of atoms, so a fit is given up after a few slow steps.
METHOD = DampedNewton(halving(12), SlowSteps(steps=3, share=0.9), max_trials=120)
#: Singular values of the Jacobian below this fraction of the largest are ignored.
CUTOFF = 1e-14
#: An atom with less than this share of every integral is dropped.
NEGLIGIBLE = 1e-14
#: The seconds of a pivoted QR factorization, for each row, column and pivot.
QR_SECONDS = 2e-10


class _Pass(NamedTuple):
    """How one run of Gauss-Newton steps treats the constraints of the sets."""

    #: How much more such a constraint counts than a form.
    stiffness: float
    #: An inequality counts as an equation while its value is below this.
    touching: float


#: The atoms first move freely. Then they are pulled onto their sets, and held where they touch.
PASSES = (_Pass(stiffness=1.0, touching=0.0), _Pass(stiffness=1e4, touching=1e-13))


@dataclass(frozen=True)
class Fit:
    """Atomic measures on their sets, and scalars.

    Attributes
    ----------
    values
        The error of each form: its value, or zero for a one-sided form that is positive.
    magnitudes
        The sum of the sizes of each form's terms.
    """

    atoms: list[Atoms]
    scalars: Floats
    values: Floats
    magnitudes: Floats

    @property
    def unknowns(self) -> int:
        """The number of free parameters."""
        return len(self.scalars) + sum(own.points.size + len(own.weights) for own in self.atoms)


class Fitter:
    """Fits measures on some regions to the conditions that some forms vanish.

    The error of a form is counted in its entry of ``units``. The last ``one_sided`` forms need
    only be nonnegative.
    """

    def __init__(
        self,
        regions: Sequence[Region],
        forms: Sequence[Form],
        units: Floats,
        one_sided: int = 0,
        bases: Sequence[Basis] = (),
    ) -> None:
        self.sets = [Constraints(region) for region in regions]
        self.forms = FormMap(regions, forms, bases)
        self.units = units
        self.is_equality = np.arange(len(forms)) < len(forms) - one_sided

    def evaluate(self, atoms: Sequence[Atoms], scalars: Floats) -> Evaluated:
        """Return the value of each form, and the sum of the sizes of its terms."""
        return self.forms(atoms, scalars)

    def fit(self, atoms: Sequence[Atoms], scalars: Floats) -> Fit | None:
        """Refine a first guess; None if the atoms cannot be kept on their sets.

        The forms need not vanish at the result. Its ``values`` say how near they come.
        """
        affine = self.forms.affine_part(len(scalars))
        measures = list(atoms)
        with np.errstate(all="ignore"):
            for one_pass in PASSES:
                equations = _Equations(self, affine, one_pass)
                measures, scalars = METHOD.solve(equations, _Unknowns(measures, scalars))
                measures = list(map(self._pruned, measures, self.forms.integrands))
            projected = self._projected(measures)
            if projected is None:
                return None
            values, magnitudes = self.forms(projected, scalars)
        if not np.isfinite(magnitudes).all():
            return None
        return Fit(projected, scalars, _errors(values, self.is_equality), magnitudes)

    def _pruned(self, atoms: Atoms, integrands: Integrands) -> Atoms:
        """Drop the atoms that add nothing to any integral."""
        sizes = [(integrands.magnitude(x) / self.units).max(initial=0.0) for x in atoms.points]
        is_negligible = atoms.weights * sizes < NEGLIGIBLE
        is_kept = (atoms.weights > 0) & ~is_negligible
        return Atoms(atoms.points[is_kept], atoms.weights[is_kept])

    def _projected(self, measures: Sequence[Atoms]) -> list[Atoms] | None:
        """Move each atom the rest of the way onto its set; None if that fails for one."""
        projected = []
        for constraints, (points, weights) in zip(self.sets, measures):
            moved = [project(constraints, x) for x in points]
            if any(x is None for x in moved):
                return None
            projected.append(Atoms(np.array(moved).reshape(points.shape), weights))
        return projected


class _Unknowns(NamedTuple):
    """The measures and the scalars.

    As a vector, they are the coordinates and then the weight of each atom in turn, and at last the
    scalars. A weight is counted in units of its measure's mass, so that it is of size one too.
    """

    measures: list[Atoms]
    scalars: Floats

    def moved(self, step: Floats) -> _Unknowns:
        """Add such a vector. A weight that would turn negative becomes zero."""
        measures = []
        start = 0
        for points, weights in self.measures:
            count, n = points.shape
            end = start + count * (n + 1)
            own = step[start:end].reshape(count, n + 1)
            new_weights = np.maximum(weights + weights.sum() * own[:, n], 0)
            measures.append(Atoms(points + own[:, :n], new_weights))
            start = end
        return _Unknowns(measures, self.scalars + step[start:])


class _Residual(NamedTuple):
    """The errors of the forms and then of each atom's constraints, and which a step must heed."""

    errors: Floats
    is_heeded: Bools


class _Equations:
    """One pass of a fit, as the damped Newton loop sees it."""

    def __init__(self, fitter: Fitter, affine: Floats, one_pass: _Pass) -> None:
        self._fitter = fitter
        self._affine = affine
        self._pass = one_pass

    def residual(self, unknowns: _Unknowns) -> _Residual:
        """Evaluate the forms in their units, and then the constraints at each atom."""
        fitter = self._fitter
        stiffness, touching = self._pass
        integrals = self._affine @ np.append(1.0, unknowns.scalars)
        at_atoms = []
        kinds = [fitter.is_equality]
        measures = zip(fitter.forms.integrands, fitter.sets, unknowns.measures)
        for integrands, constraints, (points, weights) in measures:
            for x, weight in zip(points, weights):
                integrals += weight * integrands(x)
                at_atoms.append(stiffness * constraints(x))
                kinds.append(constraints.is_equality)
        values = np.concatenate([integrals / fitter.units, *at_atoms])
        is_equality = np.concatenate(kinds)
        is_heeded = is_equality | (values < stiffness * touching)
        return _Residual(_errors(values, is_equality), is_heeded)

    def size(self, residual: _Residual) -> float:
        """Return the Euclidean norm of the errors."""
        return float(np.linalg.norm(residual.errors))

    def linearise(
        self, unknowns: _Unknowns, residual: _Residual
    ) -> Callable[[float], _Unknowns] | None:
        """Solve for the Gauss-Newton step, which the damping divides."""
        errors, is_heeded = residual
        J = self._jacobian(unknowns.measures)[is_heeded]
        if J.size == 0 or not np.isfinite(J).all() or not np.isfinite(self.size(residual)):
            return None
        if QR_SECONDS * J.size * min(J.shape) > clock.remaining():  # It cannot be interrupted.
            return None
        step = -linalg.lstsq(J, errors[is_heeded], CUTOFF, lapack_driver="gelsy")[0]
        return lambda damping: unknowns.moved(step / damping)

    def _jacobian(self, atoms: Sequence[Atoms]) -> Floats:
        """Return the derivatives of the residual by the vector of the unknowns."""
        fitter = self._fitter
        of_forms = []
        of_sets = []
        measures = zip(fitter.forms.integrands, fitter.sets, atoms)
        for integrands, constraints, (points, weights) in measures:
            for x, weight in zip(points, weights):
                of_forms.append(weight * integrands.jacobian(x))
                of_forms.append(weights.sum() * integrands(x)[:, None])
                by_point = self._pass.stiffness * constraints.jacobian(x)
                by_weight = np.zeros((len(by_point), 1))
                of_sets.append(np.hstack([by_point, by_weight]))
        by_scalars = self._affine[:, 1:]
        upper = np.hstack([*of_forms, by_scalars]) / fitter.units[:, None]
        # The constraints of an atom depend on that atom alone, and none depends on a scalar.
        lower = linalg.block_diag(*of_sets, np.zeros((0, by_scalars.shape[1])))
        return np.vstack([upper, lower])


def _errors(values: Floats, is_equality: Bools) -> Floats:
    """Return the values of some conditions, with zero for each inequality that holds."""
    return np.where(is_equality | (values < 0), values, 0.0)
