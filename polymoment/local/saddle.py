"""The saddle-point system, whose solution is a Newton step under constraints.

To minimise  g'd + d'Hd / 2  subject to  c + J d = 0,  one solves

    H d - J' m = -g
    J d        = -c

for the step d and the multipliers m. The system is singular wherever constraints depend on each
other or a minimizer is degenerate, and both are common. So it is solved by least squares if it is
dense, and with a little regularization if it is sparse.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.clock import check_time
from polymoment.solvers import sparse_lu

#: Up to this many variables, linear algebra is dense and SLSQP is affordable.
DENSE_VARIABLES = 80
#: Keeps a sparse system invertible.
REGULARIZATION = 1e-13
#: Dense least squares, which cannot be interrupted, take this long times the cube of their order.
SVD_SECONDS = 2e-10

Matrix: TypeAlias = Floats | sparse.sparray


class SaddlePoint(NamedTuple):
    """A solution of the system."""

    step: Floats
    multipliers: Floats


def saddle_point(H: Matrix, J: Matrix, gradient: Floats, values: Floats) -> SaddlePoint:
    """Solve the system for g = ``gradient`` and c = ``values``; all is zero if that fails.

    >>> found = saddle_point(np.eye(2), np.array([[1.0, 1.0]]), np.zeros(2), np.array([-2.0]))
    >>> found.step.round(9).tolist(), found.multipliers.round(9).tolist()
    ([1.0, 1.0], [1.0])
    """
    check_time()
    right = -np.concatenate([gradient, values])
    solve = _solve_sparse if sparse.issparse(J) else _solve_dense
    solution = solve(H, J, right)  # This is (d, -m), for which the system is symmetric.
    n = len(gradient)
    return SaddlePoint(solution[:n], -solution[n:])


def _solve_sparse(H: Matrix, J: Matrix, right: Floats) -> Floats:
    """Factor the system, with its diagonal moved away from zero in the way that keeps its signs."""
    count, n = J.shape
    system = sparse.block_array([[H, J.T], [J, None]]) if count else H
    signs = np.concatenate([np.ones(n), -np.ones(count)])
    regularized = sparse.csc_array(system + sparse.diags_array(REGULARIZATION * signs))
    try:
        factors = sparse_lu.factorize(regularized)
    except RuntimeError:  # It is singular even so.
        return np.zeros(len(right))
    return factors.solve(right)


def _solve_dense(H: Matrix, J: Matrix, right: Floats) -> Floats:
    """Return the least-squares solution of least norm, after a symmetric scaling."""
    check_time(SVD_SECONDS * len(right) ** 3)
    n = J.shape[1]
    system = np.zeros((len(right), len(right)))
    system[:n, :n] = H
    system[:n, n:] = J.T
    system[n:, :n] = J
    if not (np.isfinite(system).all() and np.isfinite(right).all()):
        return np.zeros(len(right))
    # Scaling lets a nearly flat direction count beside a steep one.
    norms = np.sqrt(np.abs(system).max(axis=1))
    norms[norms == 0] = 1.0
    return np.linalg.lstsq(system / np.outer(norms, norms), right / norms)[0] / norms
