"""Solve with a positive semidefinite matrix that rounding may have made singular.

Near the optimum, a Schur complement is so ill conditioned that Cholesky's method can meet a
negative pivot. The diagonal is then raised a little, and the method tried again. That gives the
solution of a nearby system, which is good enough for a step of an iteration that corrects itself.
"""

from __future__ import annotations

import timeit
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from polymoment.algebra.arrays import Floats
from polymoment.clock import check_time
from polymoment.solvers import sparse_lu
from polymoment.solvers.threads import all_threads

#: Takes b, and returns the x with H x = b.
Solve = Callable[[Floats], Floats]

#: Relative increases of the diagonal, tried in turn until a factorization succeeds.
SHIFTS = (0.0, 1e-14, 1e-12, 1e-10, 1e-7)
#: From this order on, a factorization gains from more threads, and takes long enough to predict.
THREADED_ORDER = 2000
#: The machine's speed is measured at this order, which takes milliseconds.
TIMED_ORDER = 600


class Factorization(NamedTuple):
    """The solver of a system, and its smallest pivot relative to that pivot's diagonal entry.

    A ``pivot`` of 10^-k means that about k digits have cancelled.
    """

    solve: Solve
    pivot: float


def factorize(
    form: Callable[[], Floats | sparse.sparray], shifts: tuple[float, ...] = SHIFTS
) -> Factorization:
    """Factor the matrix ``form()``, or raise ``ArithmeticError`` if no shift helps.

    Of a dense matrix, only the upper triangle is read. To save memory, the factor overwrites the
    matrix, which is therefore formed anew for each shift.
    """
    for shift in shifts:
        H = form()
        diagonal = H.diagonal().copy()
        if not np.isfinite(diagonal).all():
            break
        added = np.where(diagonal > 0, shift * diagonal, 1.0)  # A row of zeros gets a 1.
        found = _sparse(H, added) if sparse.issparse(H) else _dense(H, added)
        if found is not None:
            solve, pivots = found
            return Factorization(solve, float((pivots / (diagonal + added)).min()))
        del H  # Or two of them would be alive at once.
    raise ArithmeticError("the Schur complement is not positive definite")


def seconds(order: int) -> float:
    """Predict the time of a dense factorization, which cannot be interrupted."""
    return _seconds_per_cube() * order**3


@cache
def _seconds_per_cube() -> float:
    matrix = np.asfortranarray(np.eye(TIMED_ORDER) + 1)
    return min(timeit.repeat(lambda: lapack.dpotrf(matrix), number=1, repeat=3)) / TIMED_ORDER**3


def _dense(H: Floats, added: Floats) -> tuple[Solve, Floats] | None:
    """Factor H + diag(added) in place. Return the solver and the pivots, if all are positive."""
    is_large = len(H) >= THREADED_ORDER
    check_time(seconds(len(H)) if is_large else 0.0)
    H[np.diag_indices_from(H)] += added
    with all_threads() if is_large else nullcontext():
        # The transpose is in Fortran's order, so LAPACK need not copy it.
        L, failed = lapack.dpotrf(H.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        return None

    def solve(b: Floats) -> Floats:
        return blas.dtrsv(L, blas.dtrsv(L, b, lower=1), lower=1, trans=1)

    return solve, L.diagonal() ** 2


def _sparse(H: sparse.sparray, added: Floats) -> tuple[Solve, Floats] | None:
    """Do the same for a sparse matrix. scipy has no sparse Cholesky, so this is LU."""
    matrix = sparse.csc_array(H + sparse.diags_array(added))
    try:
        lu = sparse_lu.factorize(matrix, is_definite=True)
    except RuntimeError:
        return None
    pivots = lu.U.diagonal()[lu.perm_c]
    if not (pivots > 0).all():
        return None
    return lu.solve, pivots
