"""The linear algebra that CVXOPT's ``conelp`` lets its caller supply.

CVXOPT sees the cone variable as one long vector: first the blocks of size one, then the others
column by column, of which it keeps only the lower triangles up to date.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import linalg, sparse

from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.solvers.cholesky import factorize
from polymoment.solvers.schur import Schur

#: Below this relative pivot, the normal equations have lost too many digits and QR takes over.
QR_PIVOT = 1e-11
#: QR is affordable up to this many operations a step.
QR_WORK = 1e9
#: Keeps the QR factor invertible when unknowns are linearly dependent.
QR_RIDGE = 1e-14


def view(matrix: Any) -> Floats:
    """Return a writable flat view of a CVXOPT vector."""
    return np.asarray(matrix).reshape(-1)


class KKT:
    """The constraint operator G and the solver of the Newton system, for one program."""

    def __init__(self, sdp: SDP) -> None:
        self.schur = Schur(sdp)
        self.patterns = patterns = self.schur.patterns
        self.blocks = [k for pattern in patterns for k in pattern.members]
        sizes = [len(sdp.labels[k]) for k in self.blocks]
        self.dims = {"l": sizes.count(1), "q": [], "s": [s for s in sizes if s > 1]}
        ends = np.cumsum([0, *(p.size**2 * len(p.members) for p in patterns)])
        self._slices = [slice(a, b) for a, b in pairwise(ends)]
        self._entry_rows = np.concatenate(
            [sdp.starts[k] + sdp.labels[k].ravel() for k in self.blocks]
        )
        self._mirror = np.arange(ends[-1])
        for stack in self.stacks(self._mirror):
            stack[...] = np.minimum(stack, stack.swapaxes(1, 2))
        self._rows = sparse.csr_array(sdp.rows[:, 1:])
        self._columns = sparse.csr_array(self._rows.T)
        self.h = sdp.rows[:, [0]].toarray().ravel()[self._entry_rows]
        self._can_use_qr = ends[-1] * sdp.variables**2 <= QR_WORK
        self._use_qr = False

    def stacks(self, flat: Any) -> list[Any]:
        """View a cone vector as one stack of matrices per pattern."""
        return [flat[s].reshape(-1, p.size, p.size) for s, p in zip(self._slices, self.patterns)]

    def symmetric(self, flat: Floats) -> Floats:
        """Fill in the triangles that CVXOPT leaves stale."""
        return flat[self._mirror]

    def _apply(self, x: Floats) -> Floats:
        return -(self._rows @ x)[self._entry_rows]

    def _adjoint(self, z: Floats) -> Floats:
        return -(self._columns @ np.bincount(self._entry_rows, z, self._rows.shape[0]))

    def G(self, x: Any, y: Any, trans: str = "N", alpha: float = 1.0, beta: float = 0.0) -> None:
        """Set y to alpha G x + beta y, or to the same with the adjoint of G."""
        image = self._apply(view(x)) if trans == "N" else self._adjoint(self.symmetric(view(x)))
        target = view(y)
        target *= beta
        target += alpha * image

    def _congruence(self, factors: list[Floats], flat: Floats) -> Floats:
        """Map each block X to R' X R."""
        products = (R.swapaxes(1, 2) @ X @ R for R, X in zip(factors, self.stacks(flat)))
        return np.concatenate([product.ravel() for product in products])

    def factor(self, W: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        """Return the solver of the Newton system for the Nesterov-Todd scaling W."""
        factors, matrices = [], iter(W["rti"])
        for p in self.patterns:
            if p.size == 1:
                factors.append(np.sqrt(view(W["di"])).reshape(-1, 1, 1))
            else:
                factors.append(np.array([np.asarray(next(matrices)) for _ in p.members]))
        step = None if self._use_qr else self._by_cholesky(factors)
        self._use_qr = step is None
        newton = step or self._by_qr(factors)

        def solve(x: Any, _: Any, z: Any) -> None:
            bz = self._congruence(factors, self.symmetric(view(z)))
            view(x)[:], view(z)[:] = newton(view(x), bz)

        return solve

    def _by_cholesky(self, factors: list[Floats]) -> Callable[..., tuple[Floats, Floats]] | None:
        transposes = [R.swapaxes(1, 2) for R in factors]

        def form() -> Any:
            return self.schur.complement([R @ Rt for R, Rt in zip(factors, transposes)])

        if self._can_use_qr:
            pivot = 0.0
            with suppress(ArithmeticError):
                solve, pivot = factorize(form, (0.0,))
            if pivot < QR_PIVOT:
                return None
        else:
            solve, _ = factorize(form)

        def step(bx: Floats, bz: Floats) -> tuple[Floats, Floats]:
            x = solve(bx + self._adjoint(self._congruence(transposes, bz)))
            return x, self._congruence(factors, self._apply(x)) - bz

        return step

    def _by_qr(self, factors: list[Floats]) -> Callable[..., tuple[Floats, Floats]]:
        m, parts, weights, picks = self.schur.order, [], [], []
        for p, R, own in zip(self.patterns, factors, self._slices):
            i, j = np.triu_indices(p.size)
            columns = p.rows.toarray().reshape(len(R), p.count, m).swapaxes(1, 2)[:, :, p.labels]
            scaled = R.swapaxes(1, 2)[:, None] @ columns @ R[:, None]
            parts.append(scaled[:, :, i, j].swapaxes(1, 2).reshape(-1, m))
            weights.append(np.tile(np.where(i == j, 1.0, np.sqrt(2)), len(R)))
            picks.append(
                (own.start + np.arange(len(R))[:, None] * p.size**2 + i * p.size + j).ravel()
            )
        weight, pick = np.concatenate(weights), np.concatenate(picks)
        G = -weight[:, None] * np.vstack(parts)
        ridge = np.diag(QR_RIDGE * np.linalg.norm(G, axis=0))
        Q, triangle = linalg.qr(np.vstack([G, ridge]), mode="economic", check_finite=False)
        Q = Q[: len(G)]

        def step(bx: Floats, bz: Floats) -> tuple[Floats, Floats]:
            packed = weight * bz[pick]
            u = linalg.solve_triangular(triangle, bx, trans="T", check_finite=False) + packed @ Q
            z = np.zeros(len(bz))
            z[pick] = (Q @ u - packed) / weight
            return linalg.solve_triangular(triangle, u, check_finite=False), self.symmetric(z)

        return step
