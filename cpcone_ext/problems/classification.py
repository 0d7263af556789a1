"""Place a matrix outside the completely positive cone, on its boundary or inside."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options, reasons
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import (
    Classification,
    certificate_of,
)
from polymoment.extension import Floats, Solver, clock, limited, orthant

METHODS = ("auto", "moment")
FORMS = ("standard", "dickinson", "dur-still")
#: A direction is given at least so many seconds, if the call has them, to show what it is.
DIRECTION_SECONDS = 1.0


def classify(
    A: object,
    method: str = "auto",
    *,
    tol: float | None = None,
    form: str = "standard",
    direction: object = None,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Classification:
    """Decide whether A is outside the completely positive cone, on its boundary or inside.

    Parameters
    ----------
    A
        A numpy array, nested lists of ints, floats or fractions, a sympy or scipy matrix, a
        DataFrame, or the result of :func:`load_matrix`.
    method
        ``"auto"`` takes the cheapest argument that decides. ``"moment"`` runs Zhou and Fan's
        Algorithm 4.1, or their Algorithm 6.1 with ``form="dickinson"``.
    tol
        Applies at unit diagonal. The default is 1e-6, or more for entries rounded more coarsely.
    form
        An interior factor always has a strictly positive first column and full rank. With
        ``"dur-still"``, its first n columns are strictly positive and independent.
    direction
        For ``method="moment"``: an interior matrix C (default I + E) for Algorithm 4.1, or a
        strictly positive vector b_1 (default all ones) for Algorithm 6.1.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`.

    Examples
    --------
    >>> classify([[2, 1], [1, 2]])
    Classification(verdict='interior', exact=True, argument='diagonal dominance')
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    options.choice("form", form, FORMS)
    options.choice("method", method, METHODS)
    if method == "auto" and direction is not None:
        raise pm.InputError("a direction needs method='moment'; margin() takes one too")
    with limited(settings), suppress(TimeoutError):
        ledger = _empty_ledger(as_matrix(A), tol, seed)
        with options.threads(len(ledger.values)):
            if method == "moment":
                return _by_the_paper(ledger, form, direction, settings)
            orthant.pursue(ledger, options.strategies(settings))
            return _classification(ledger, orthant.Location.of(ledger), form, settings)
    tol = options.tolerance(tol, orthant.TOLERANCE)
    return Classification(reason=reasons.time_is_up(settings), tol=tol)


def _empty_ledger(
    matrix: orthant.SymmetricMatrix, tol: float | None, seed: int
) -> orthant.MatrixLedger:
    tol = options.tolerance(tol, orthant.default_tolerance(matrix.rounding))
    return orthant.MatrixLedger.of(matrix, tol, seed)


def _classification(
    ledger: orthant.MatrixLedger, location: orthant.Location, form: str, settings: pm.Settings
) -> Classification:
    """Say in the words of the cone where the second moments lie."""
    if form == "dur-still":
        location = location.with_positive_columns(ledger)
    if location.finding is None:
        certificate = None
        reason = reasons.for_no_verdict(ledger, settings)
    else:
        certificate = certificate_of(location.finding)
        reason = reasons.for_verdict(ledger, location.finding)
    return Classification(
        verdict=location.verdict,
        is_cp=location.has_measure,
        factor=location.factor,
        residual=location.residual,
        witness=location.witness,
        exact=certificate is not None and certificate.is_exact,
        certificate=certificate,
        argument=reasons.argument(ledger),
        reason=reason,
        lower=location.lower,
        upper=location.upper,
        tol=ledger.tol,
        steps=tuple(ledger.steps),
        labels=ledger.scaled.matrix.labels,
    )


def locate_direction(C: orthant.SymmetricMatrix, settings: pm.Settings) -> orthant.Location:
    """Place a direction that the user gave in the cone, in half of the time."""
    ledger = _empty_ledger(C, None, settings.seed)
    with clock.budget(max(clock.remaining() / 2, DIRECTION_SECONDS)):
        orthant.pursue(ledger, options.strategies(settings))
        location = orthant.Location.of(ledger)
    if location.has_measure is None:
        clock.check_deadline()  # Running out of time is no fault of the direction.
    return location


def _by_the_paper(
    ledger: orthant.MatrixLedger, form: str, direction: object, settings: pm.Settings
) -> Classification:
    """Run Algorithm 4.1 or 6.1, and show its own decomposition as the paper does."""
    from cpcone_ext.paper import algorithms  # It needs sympy, which is slow to import.

    C = None if direction is None else direction_matrix(direction, len(ledger.values))
    if form == "dickinson":
        b_1 = None if C is None else _positive_vector(C)
        algorithm = algorithms.algorithm_6_1(ledger, settings, b_1)
    else:
        root = None if C is None else _interior_factor(C, settings)
        algorithm = algorithms.algorithm_4_1(ledger, settings, root)
    algorithm.run()
    location = algorithm.location()
    result = _classification(ledger, location, form, settings)
    decomposition = algorithm.decomposition if location.has_measure else None
    return replace(
        result,
        reason=result.reason + algorithm.remark,
        margin=algorithm.margin,
        direction=algorithm.direction.values,
        weights=None if decomposition is None else decomposition.weights,
        atoms=None if decomposition is None else decomposition.atoms,
    )


def _positive_vector(C: orthant.SymmetricMatrix) -> Floats:
    """Return the b_1 > 0 with C = b_1 b_1', for Algorithm 6.1."""
    b_1 = np.sqrt(np.abs(C.values.diagonal()))
    if b_1.min() <= 0 or not np.allclose(np.outer(b_1, b_1), C.values, rtol=1e-12, atol=0):
        raise pm.InputError("Algorithm 6.1 needs a strictly positive vector as direction")
    return b_1


def _interior_factor(C: orthant.SymmetricMatrix, settings: pm.Settings) -> Floats:
    """Return a factor of an interior direction, for Algorithm 4.1."""
    location = locate_direction(C, settings)
    if location.verdict is not orthant.Verdict.INTERIOR or location.factor is None:
        raise pm.InputError(
            f"Algorithm 4.1 needs an interior direction, but the verdict on it is "
            f"'{location.verdict}'; for a direction b b', use form='dickinson'"
        )
    return location.factor
