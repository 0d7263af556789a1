"""The Christoffel function of a moment sequence."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial
from polymoment.atoms.table import MomentTable
from polymoment.errors import InputError

#: An eigenvalue below this share of the largest is rounding.
SINGULAR = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class Christoffel:
    """The least integral of p^2 among the polynomials p of some degree with p(x) = 1.

    Call it with points, one per row. No measure with these moments has more mass at x.
    """

    variables: tuple[Any, ...]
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
        table: MomentTable, frame: Frame, order: int, regularization: float, variables: Any
    ) -> Christoffel:
        """Whiten a moment matrix."""
        if not isinstance(regularization, numbers.Real) or not 0 <= regularization < 1:
            raise InputError(f"regularization must lie in [0, 1), not {regularization!r}")
        rows = table.rows(range(table.n), order)
        if frame.solved or not np.isfinite(M := table.matrix(rows)).all():
            raise InputError(f"the moments up to degree {2 * order} are not all known and free")
        values, vectors = np.linalg.eigh(M)
        if not (values := values + regularization * values[-1])[0] > SINGULAR * abs(values[-1]):
            raise InputError(
                f"the moment matrix of order {order} is not positive definite; lower the order, "
                "or give a regularization such as 1e-8"
            )
        mean, covariance = table.mean_and_covariance(range(table.n))
        place = frame.user_points(mean), np.sqrt(covariance.diagonal().clip(0)) * frame.floats[1]
        whitening = (vectors / np.sqrt(values)).T
        return Christoffel(
            variables, order, len(rows), table[()], *place, frame, table.basis, rows, whitening
        )

    def __call__(self, points: Any) -> Floats:
        x, n = np.asarray(points, dtype=float), len(self.variables)
        if n > 1 and x.shape[-1:] != (n,):
            raise InputError(f"the points need {n} coordinates each, not the shape {x.shape}")
        values = self._basis.values(self._rows, self._frame.local_points(x.reshape(-1, n)))
        shape = x.shape[:-1] if n > 1 or (x.ndim > 1 and x.shape[-1] == 1) else x.shape
        return (1 / ((self._whitening @ values) ** 2).sum(axis=0)).reshape(shape)

    def __repr__(self) -> str:
        return f"Christoffel(order={self.order}, variables={self.variables})"
