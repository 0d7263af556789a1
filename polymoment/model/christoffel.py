"""The Christoffel function of a moment sequence.

Its value at x is the least integral of p^2 among the polynomials p of degree at most k with
p(x) = 1. That is 1 / (b(x)' M^-1 b(x)), where b lists any basis of those polynomials and M is the
moment matrix in that basis. It is large on the measure's support and falls off fast outside, so it
shows the support even when no atoms can be extracted.
"""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial
from polymoment.atoms.table import MomentTable
from polymoment.errors import InputError
from polymoment.model.expressions import Variable

#: An eigenvalue below this share of the largest is rounding.
SINGULAR = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class Christoffel:
    """The least integral of p^2 among the polynomials p of some degree with p(x) = 1.

    Call it with points, one per row. No measure with these moments has more mass at x.

    Attributes
    ----------
    order, size
        The degree of the polynomials, and the dimension of their space.
    mass, centre, spread
        The measure's mass, and its mean and standard deviation in each variable.
    """

    variables: tuple[Variable, ...]
    order: int
    size: int
    mass: float
    centre: Floats
    spread: Floats
    _frame: Frame
    _basis: Basis
    _rows: Sequence[Monomial]
    _whitening: Floats

    @staticmethod
    def of(
        table: MomentTable,
        frame: Frame,
        order: int,
        regularization: float,
        variables: tuple[Variable, ...],
    ) -> Christoffel:
        """Return the function of a table of moments, which are in the coordinates of a frame."""
        if not isinstance(regularization, numbers.Real) or not 0 <= regularization < 1:
            raise InputError(f"regularization must lie in [0, 1), not {regularization!r}")
        rows = table.rows(range(table.n), order)
        M = None if frame.solved else table.matrix(rows)
        if M is None or not np.isfinite(M).all():
            raise InputError(f"the moments up to degree {2 * order} are not all known and free")
        whitening = _whitening(M, regularization, order)
        mean, covariance = table.mean_and_covariance(range(table.n))
        return Christoffel(
            variables=variables,
            order=order,
            size=len(rows),
            mass=table[()],
            centre=frame.user_points(mean),
            spread=np.sqrt(covariance.diagonal().clip(0)) * frame.floats.scale,
            _frame=frame,
            _basis=table.basis,
            _rows=rows,
            _whitening=whitening,
        )

    def __call__(self, points: object) -> Floats:
        """Evaluate at points, with their coordinates on the last axis if there are several."""
        x = np.asarray(points, dtype=float)
        n = len(self.variables)
        if n > 1 and x.shape[-1:] != (n,):
            raise InputError(f"the points need {n} coordinates each, not the shape {x.shape}")
        b = self._basis.values(self._rows, self._frame.local_points(x.reshape(-1, n)))
        values = 1 / ((self._whitening @ b) ** 2).sum(axis=0)
        is_column = x.ndim > 1 and x.shape[-1] == 1
        has_coordinate_axis = n > 1 or is_column
        return values.reshape(x.shape[:-1] if has_coordinate_axis else x.shape)

    def __repr__(self) -> str:
        return f"Christoffel(order={self.order}, variables={self.variables})"


def _whitening(M: Floats, regularization: float, order: int) -> Floats:
    """Return a W with W' W = M^-1, after a share of M's largest eigenvalue is added to all."""
    eigenvalues, vectors = np.linalg.eigh(M)
    eigenvalues = eigenvalues + regularization * eigenvalues[-1]
    is_definite = eigenvalues[0] > SINGULAR * abs(eigenvalues[-1])
    if not is_definite:
        raise InputError(
            f"the moment matrix of order {order} is not positive definite; lower the order, "
            "or give a regularization such as 1e-8"
        )
    return (vectors / np.sqrt(eigenvalues)).T
