"""Nonnegative factors of a chosen length, or short ones."""

from __future__ import annotations

from contextlib import suppress

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options, reasons
from cpcone_ext.problems.classification import classify
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import (
    Classification,
    Factorization,
)
from polymoment.extension import Solver, limited, orthant, require_integer

#: A factor is padded to more columns than it can need only up to this many entries.
MAX_PADDED_ENTRIES = 10**6


def factorize(
    A: object,
    columns: int | None = None,
    *,
    form: str = "standard",
    tol: float | None = None,
    solver: Solver | None = None,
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
        matrix = as_matrix(A)
        if columns is not None:
            _check_length(len(matrix), columns, form)
        verdict = classify(
            matrix,
            tol=tol,
            form="standard" if form == "dickinson" else form,  # Those two are the same factor.
            solver=solver,
            max_order=max_order,
            time_limit=time_limit,
            seed=seed,
            memory_limit=memory_limit,
        )
        with options.threads(len(matrix)):
            search = orthant.Shortening(matrix, verdict.verdict, verdict.factor, verdict.tol, seed)
            return _factorization(search, verdict, columns, form)
    reason = reasons.time_is_up(settings)
    if verdict is None:
        verdict = Classification(reason=reason, tol=options.tolerance(tol, orthant.TOLERANCE))
    return Factorization(classification=verdict, reason=reason, labels=verdict.labels)


def _check_length(n: int, columns: int, form: str) -> None:
    """Refuse a number of columns that makes no sense. By Carathéodory's theorem, few suffice."""
    enough = n * (n + 1) // 2 + 1
    if require_integer("columns", columns, 1) > max(enough, MAX_PADDED_ENTRIES // n):
        raise pm.InputError(f"{columns} columns are too many: {enough} always suffice")
    if form != "standard":
        raise pm.InputError("give columns or form, not both")


def _factorization(
    search: orthant.Shortening, verdict: Classification, columns: int | None, form: str
) -> Factorization:
    """Find the factor that was asked for, starting from the verdict's own."""
    if form != "standard":
        factor = verdict.factor if verdict.verdict is orthant.Verdict.INTERIOR else None
    elif columns is None:
        factor = search.shortest()
    else:
        factor = search.of_length(columns)
    reason = "the factor is nonnegative, and its product was checked"
    if factor is None:
        reason = _why_none(verdict, search.lower, columns, form)
    return Factorization(
        factor=factor,
        residual=None if factor is None else search.residual(factor),
        cp_rank_lower=search.lower if search.upper is None else min(search.lower, search.upper),
        cp_rank_upper=search.upper,
        classification=verdict,
        reason=reason,
        labels=verdict.labels,
    )


def _why_none(verdict: Classification, least: int, columns: int | None, form: str) -> str:
    if verdict.factor is None:
        return f"there is no factor to show: {verdict.reason}"
    if columns is None:
        return f"the form {form!r} needs an interior matrix; this one is {verdict.verdict}"
    if columns < least:
        return f"no factor has fewer than {least} columns"
    return f"no factor with {columns} columns was found, though one may exist"
