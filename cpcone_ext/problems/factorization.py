"""Nonnegative factors of a chosen length, or short ones."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq_mat

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options
from cpcone_ext.problems.classification import classify
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import Classification, Factorization
from polymoment import clock
from polymoment.extension import limited, require_integer
from polymoment.orthant.factors import columns as tidy
from polymoment.orthant.factors import shortening
from polymoment.orthant.factors.search import CONVERGED, FactorSearch
from polymoment.orthant.matrix import (
    ROUNDING_ALLOWANCE,
    TOLERANCE,
    SymmetricMatrix,
    exact_entries,
    is_short,
)
from polymoment.orthant.scaling import Scaled

#: A shorter factor may have this many times the residual of the first, or of a converged one.
LOOSER = 4
#: A factor is padded to more columns than it can need only up to this many entries.
MAX_PADDED_ENTRIES = 10**6
#: The rank of a rational matrix is computed exactly up to this order.
EXACT_ORDER = 200


def factorize(
    A: Any,
    columns: int | None = None,
    *,
    form: str = "standard",
    tol: float | None = None,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Factorization:
    """Find a nonnegative B with A = B B', and bounds on the least number of columns.

    Parameters
    ----------
    columns
        The number of columns wanted; by default, as few as the search can reach.
    form
        ``"dickinson"`` or ``"dur-still"`` return the factor of an interior matrix in that form
        (see :func:`classify`), without shortening it.
    tol, solver, max_order, time_limit, seed, memory_limit
        As in :func:`classify`.

    Examples
    --------
    >>> factorize([[2, 1, 1], [1, 2, 1], [1, 1, 2]])
    Factorization(columns=3, cp_rank_lower=3, cp_rank_upper=3)
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    verdict = None
    with limited(settings), suppress(TimeoutError):
        _check_request(matrix := as_matrix(A), columns, form)
        limits: dict[str, Any] = {"solver": solver, "max_order": max_order, "seed": seed}
        limits |= {"time_limit": clock.remaining(), "memory_limit": memory_limit}
        verdict = classify(
            matrix, tol=tol, form="standard" if form == "dickinson" else form, **limits
        )
        return _factorized(matrix, verdict, columns, form, settings)
    reason = options.time_is_up(settings)
    verdict = verdict or Classification(reason=reason, tol=options.tolerance(tol, TOLERANCE))
    return Factorization(classification=verdict, reason=reason, labels=verdict.labels)


def _check_request(matrix: SymmetricMatrix, columns: int | None, form: str) -> None:
    n, longest = len(matrix), len(matrix) * (len(matrix) + 1) // 2 + 1
    if columns is not None:
        if require_integer("columns", columns, 1) > max(longest, MAX_PADDED_ENTRIES // n):
            raise pm.InputError(f"{columns} columns are too many: {longest} always suffice")
        if form != "standard":
            raise pm.InputError("give columns or form, not both")


def _factorized(
    matrix: SymmetricMatrix,
    verdict: Classification,
    columns: int | None,
    form: str,
    settings: pm.Settings,
) -> Factorization:
    n, rng = len(matrix), np.random.default_rng(settings.seed)
    scaled = Scaled.of(matrix)
    error = min(verdict.tol, LOOSER * max(CONVERGED, verdict.residual or 0.0))
    if verdict.verdict != "interior":  # Rounded entries hide a low rank.
        error = min(verdict.tol, max(error, ROUNDING_ALLOWANCE * matrix.rounding))
    edges = matrix.values > 0 if matrix.kind == "rational" else scaled.values > 0
    clear = matrix.kind == "rational" or not (edges & (scaled.values <= error)).any()
    B, known, reason = None, None, f"there is no factor to show: {verdict.reason}"
    with options.threads(n):
        least = shortening.cp_rank_bound(scaled.values, edges & clear, error)
        rank = n if verdict.verdict == "interior" else _exact_rank(matrix)
        least = max(least, rank)
        if verdict.factor is not None:
            known = verdict.factor / scaled.units[:, None]
            search = FactorSearch(scaled.values, rng)
            if form != "standard":
                B = known if verdict.verdict == "interior" else None
                reason = (
                    f"the form {form!r} needs an interior matrix; this one is {verdict.verdict}"
                )
            elif columns is None:
                B = known = shortening.shortest(search, known, least, error)
            elif columns < least:
                reason = f"no factor has fewer than {least} columns"
            else:
                found = shortening.of_length(
                    search, known, columns, error, shortening.THOROUGH_TRIES
                )
                reason = f"no factor with {columns} columns was found, though one may exist"
                if found is not None:
                    B, known = shortening.padded(found, columns), found
    # A nearby matrix may have a shorter factor than this one can.
    if known is not None and known.shape[1] < rank:
        known = shortening.padded(known, rank)
        B = known if B is not None and B.shape[1] < rank else B
    return Factorization(
        factor=None if B is None else B * scaled.units[:, None],
        residual=None if B is None else tidy.residual(scaled.values, B),
        cp_rank_lower=least if known is None else min(least, known.shape[1]),
        cp_rank_upper=None if known is None else known.shape[1],
        classification=verdict,
        reason=reason if B is None else "the factor is nonnegative, and its product was checked",
        labels=matrix.labels,
    )


def _exact_rank(matrix: SymmetricMatrix) -> int:
    """The rank of a rational matrix; zero if it is inexact or too large."""
    if matrix.kind != "rational" or len(matrix) > EXACT_ORDER or not is_short(matrix, len(matrix)):
        return 0
    return int(fmpq_mat(exact_entries(matrix)).rank())
