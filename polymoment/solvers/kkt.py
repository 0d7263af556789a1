"""The linear algebra that CVXOPT's ``conelp`` lets its caller supply.

Our program is h - G x >= 0 with h = F_0 and G x = -sum_i x_i F_i. At each step, CVXOPT gives one
matrix R for each block, from the Nesterov-Todd scaling. Let S map each block X to R' X R. The
Newton system for the right sides bx and bz then asks for x and u with

    (S G)' u = bx,    S G x - u = S bz.

To eliminate u leaves the normal equations, whose matrix (S G)'(S G) is the ``schur`` complement.
Cholesky's method solves those quickly, but squares the condition number. So once it has lost too
many digits, a small program goes on with a QR factorization of S G itself.

CVXOPT sees all the blocks as one *cone vector*: first those of size one, and then the others column
by column, of which it keeps only the lower triangles up to date.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import cvxopt
import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.assembly.sdp import SDP
from polymoment.solvers.cholesky import Solve, factorize
from polymoment.solvers.schur import Schur

#: Below this relative pivot, the normal equations have lost too many digits and QR takes over.
QR_PIVOT = 1e-11
#: QR is affordable up to this many operations a step.
QR_WORK = 1e9
#: Keeps the QR factor invertible when unknowns are linearly dependent.
QR_RIDGE = 1e-14

#: CVXOPT's scaling: "rti" lists the R of the larger blocks, and "di" holds R^2 for those of size 1.
NTScaling = Mapping[str, Any]
#: Overwrites CVXOPT's right sides (bx, by, bz) with the solution. We have no equations, and no y.
NewtonSolver = Callable[[cvxopt.matrix, cvxopt.matrix, cvxopt.matrix], None]
#: Takes bx and S bz, and returns x and u.
_Newton = Callable[[Floats, Floats], tuple[Floats, Floats]]


def view(vector: cvxopt.matrix) -> Floats:
    """Return a writable flat view of a CVXOPT vector."""
    return np.asarray(vector).reshape(-1)


def _transposed(stack: Floats) -> Floats:
    return stack.swapaxes(-1, -2)


class KKT:
    """The data of one program as ``conelp`` takes them: ``G``, ``h``, ``dims`` and ``factor``.

    In the cone vector, the blocks are ordered by pattern, so that those of one pattern form a stack
    of matrices which numpy can multiply in one call.
    """

    def __init__(self, sdp: SDP) -> None:
        self._schur = Schur(sdp)
        self._patterns = self._schur.patterns
        self._blocks = [k for pattern in self._patterns for k in pattern.members]
        sizes = [sdp.sizes[k] for k in self._blocks]
        self.dims = {"l": sizes.count(1), "q": [], "s": [size for size in sizes if size > 1]}

        ends = np.cumsum([0, *(p.size**2 * len(p.members) for p in self._patterns)])
        length = ends[-1]
        self._slices = [slice(start, end) for start, end in pairwise(ends)]
        # For each place of the cone vector: the row of the program that gives it, and the place
        # at which CVXOPT keeps that entry up to date.
        self._entry_rows = np.concatenate(
            [sdp.starts[k] + sdp.labels[k].ravel() for k in self._blocks]
        )
        self._kept_at = np.arange(length)
        for stack in self._stacks(self._kept_at):
            stack[...] = np.minimum(stack, _transposed(stack))

        self._rows = sparse.csr_array(sdp.rows[:, 1:])
        self._columns = sparse.csr_array(self._rows.T)
        self.h = sdp.rows[:, [0]].toarray().ravel()[self._entry_rows]
        self._can_use_qr = length * sdp.variables**2 <= QR_WORK
        self._uses_qr = False

    def G(
        self,
        x: cvxopt.matrix,
        y: cvxopt.matrix,
        trans: str = "N",
        alpha: float = 1.0,
        beta: float = 0.0,
    ) -> None:
        """Set y to alpha G x + beta y, or, if ``trans`` is "T", to alpha G' x + beta y."""
        image = self._apply(view(x)) if trans == "N" else self._adjoint(self._symmetric(view(x)))
        target = view(y)
        target *= beta
        target += alpha * image

    def factor(self, W: NTScaling) -> NewtonSolver:
        """Return the solver of the Newton system for one scaling."""
        factors = self._factors(W)
        newton = None if self._uses_qr else self._by_cholesky(factors)
        if newton is None:
            self._uses_qr = True  # The later steps are only worse conditioned.
            newton = self._by_qr(factors)

        def solve(x: cvxopt.matrix, _: cvxopt.matrix, z: cvxopt.matrix) -> None:
            scaled_bz = self._congruence(factors, self._symmetric(view(z)))
            view(x)[:], view(z)[:] = newton(view(x), scaled_bz)

        return solve

    def matrices(self, cone_vector: Floats) -> list[Floats]:
        """Cut a cone vector into symmetric matrices, in the program's order of blocks."""
        found = [Z for stack in self._stacks(self._symmetric(cone_vector)) for Z in stack]
        return [found[place] for place in np.argsort(self._blocks)]

    def _stacks(self, cone_vector: NDArray[Any]) -> list[NDArray[Any]]:
        """View a cone vector as one stack of matrices for each pattern."""
        parts = zip(self._slices, self._patterns)
        return [cone_vector[own].reshape(-1, p.size, p.size) for own, p in parts]

    def _symmetric(self, cone_vector: Floats) -> Floats:
        """Fill in the triangles that CVXOPT leaves stale."""
        return cone_vector[self._kept_at]

    def _apply(self, x: Floats) -> Floats:
        """Return G x."""
        return -(self._rows @ x)[self._entry_rows]

    def _adjoint(self, z: Floats) -> Floats:
        """Return G' z."""
        return -(self._columns @ np.bincount(self._entry_rows, z, self._rows.shape[0]))

    def _factors(self, W: NTScaling) -> list[Floats]:
        """Stack the matrices R of a scaling by pattern."""
        matrices = iter(W["rti"])
        factors = []
        for pattern in self._patterns:
            if pattern.size == 1:
                factors.append(np.sqrt(view(W["di"])).reshape(-1, 1, 1))
            else:
                factors.append(np.array([np.asarray(next(matrices)) for _ in pattern.members]))
        return factors

    def _congruence(self, factors: list[Floats], cone_vector: Floats) -> Floats:
        """Map each block X to R' X R."""
        products = (_transposed(R) @ X @ R for R, X in zip(factors, self._stacks(cone_vector)))
        return np.concatenate([product.ravel() for product in products])

    def _by_cholesky(self, factors: list[Floats]) -> _Newton | None:
        """Solve by the normal equations, or return None if QR should take over."""
        solve = self._factored_schur(factors)
        if solve is None:
            return None
        transposes = list(map(_transposed, factors))

        def newton(bx: Floats, scaled_bz: Floats) -> tuple[Floats, Floats]:
            x = solve(bx + self._adjoint(self._congruence(transposes, scaled_bz)))
            return x, self._congruence(factors, self._apply(x)) - scaled_bz

        return newton

    def _factored_schur(self, factors: list[Floats]) -> Solve | None:
        def form() -> Floats | sparse.sparray:
            return self._schur.complement([R @ _transposed(R) for R in factors])

        if not self._can_use_qr:
            return factorize(form).solve
        try:
            solve, pivot = factorize(form, shifts=(0.0,))  # QR is better than any shift.
        except ArithmeticError:
            return None
        return None if pivot < QR_PIVOT else solve

    def _by_qr(self, factors: list[Floats]) -> _Newton:
        """Solve by S G = Q T. For v = T x, the system is v = T'^-1 bx + Q' S bz, u = Q v - S bz."""
        places, weights = self._triangles()
        SG = -weights[:, None] * self._scaled_triangles(factors)
        ridge = np.diag(QR_RIDGE * np.linalg.norm(SG, axis=0))
        Q, T = linalg.qr(np.vstack([SG, ridge]), mode="economic", check_finite=False)
        Q = Q[: len(SG)]

        def newton(bx: Floats, scaled_bz: Floats) -> tuple[Floats, Floats]:
            packed = weights * scaled_bz[places]
            v = linalg.solve_triangular(T, bx, trans="T", check_finite=False) + packed @ Q
            u = np.zeros(len(scaled_bz))
            u[places] = (Q @ v - packed) / weights
            return linalg.solve_triangular(T, v, check_finite=False), self._symmetric(u)

        return newton

    def _triangles(self) -> tuple[Ints, Floats]:
        """Return the places of one triangle of each block, and the weights that keep its norm."""
        places = []
        weights = []
        for stack in self._stacks(np.arange(len(self.h))):
            i, j = np.triu_indices(stack.shape[1])
            places.append(stack[:, i, j].ravel())
            weights.append(np.tile(np.where(i == j, 1.0, np.sqrt(2)), len(stack)))
        return np.concatenate(places), np.concatenate(weights)

    def _scaled_triangles(self, factors: list[Floats]) -> Floats:
        """Return the dense matrix whose column k holds those triangles of R' F_k R."""
        m = self._schur.order
        parts = []
        for pattern, R in zip(self._patterns, factors):
            i, j = np.triu_indices(pattern.size)
            by_label = pattern.rows.toarray().reshape(len(R), pattern.count, m)
            F = _transposed(by_label)[:, :, pattern.labels]  # By block, unknown, row and column.
            scaled = _transposed(R)[:, None] @ F @ R[:, None]
            parts.append(_transposed(scaled[:, :, i, j]).reshape(-1, m))
        return np.vstack(parts)
