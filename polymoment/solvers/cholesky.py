"""Solve with a positive semidefinite matrix that rounding may have made singular."""

from __future__ import annotations

import timeit
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from polymoment.algebra.arrays import Floats
from polymoment.clock import check_time
from polymoment.solvers import sparse_lu
from polymoment.solvers.threads import all_threads

Solve = Callable[[Floats], Floats]

#: Relative increases of the diagonal, tried in turn until a factorization succeeds.
SHIFTS = (0.0, 1e-14, 1e-12, 1e-10, 1e-7)
#: From this order on, a Cholesky factorization gains from more than one thread.
THREADED_ORDER = 2000


def factorize(form: Callable[[], Any], shifts: tuple[float, ...] = SHIFTS) -> tuple[Solve, float]:
    """Factor ``form()``; return the solver and the smallest pivot relative to its diagonal entry.

    Of a dense matrix, only the upper triangle is read. The factor overwrites the matrix, which is
    formed anew if a shift is needed. Raises ``ArithmeticError`` if no shift helps.
    """
    for shift in shifts:
        H = form()
        diagonal = H.diagonal().copy()
        if not np.isfinite(diagonal).all():
            break
        added = np.where(diagonal > 0, shift * diagonal, 1.0)
        found = (_sparse if sparse.issparse(H) else _dense)(H, added)
        if found is not None:
            return found[0], float((found[1] / (diagonal + added)).min())
        del H
    raise ArithmeticError("the Schur complement is not positive definite")


def seconds(order: int) -> float:
    """Predict the time of a dense factorization, which cannot be interrupted."""
    return _unit_seconds() * order**3


@cache
def _unit_seconds(order: int = 600) -> float:
    matrix = np.asfortranarray(np.eye(order) + 1)
    return min(timeit.repeat(lambda: lapack.dpotrf(matrix), number=1, repeat=3)) / order**3


def _dense(H: Floats, added: Floats) -> tuple[Solve, Floats] | None:
    check_time(seconds(len(H)) if len(H) >= THREADED_ORDER else 0.0)
    H[np.diag_indices_from(H)] += added
    with all_threads() if len(H) >= THREADED_ORDER else nullcontext():
        L, failed = lapack.dpotrf(H.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        return None
    return lambda b: blas.dtrsv(L, blas.dtrsv(L, b, lower=1), lower=1, trans=1), L.diagonal() ** 2


def _sparse(H: Any, added: Floats) -> tuple[Solve, Floats] | None:
    matrix = sparse.csc_array(H + sparse.diags_array(added))
    try:
        lu = sparse_lu.factorize(matrix, is_definite=True)
    except RuntimeError:
        return None
    pivots = lu.U.diagonal()[lu.perm_c]
    return (lu.solve, pivots) if (pivots > 0).all() else None
