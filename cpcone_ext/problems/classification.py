"""Place a matrix outside the completely positive cone, on its boundary or inside."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import polymoment as pm
from cpcone_ext.matrices.direction import direction_matrix
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options
from cpcone_ext.problems.conclusion import conclude
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import Classification
from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.extension import limited
from polymoment.orthant.arguments import pursue
from polymoment.orthant.factors.positive import duer_still
from polymoment.orthant.ledger import Inquiry
from polymoment.orthant.matrix import TOLERANCE, SymmetricMatrix, default_tolerance
from polymoment.orthant.scaling import Scaled

METHODS, FORMS = ("auto", "moment"), ("standard", "dickinson", "dur-still")


def classify(
    A: Any,
    method: str = "auto",
    *,
    tol: float | None = None,
    form: str = "standard",
    direction: Any = None,
    solver: str | None = None,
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
    if options.choice("method", method, METHODS) == "auto" and direction is not None:
        raise pm.InputError("a direction needs method='moment'; margin() takes one too")
    with limited(settings), suppress(TimeoutError):
        return _classified(open_inquiry(as_matrix(A), tol, settings), method, form, direction)
    return Classification(
        reason=options.time_is_up(settings), tol=options.tolerance(tol, TOLERANCE)
    )


def _classified(inquiry: Inquiry, method: str, form: str, direction: Any) -> Classification:
    with options.threads(len(inquiry.values)):
        if method == "auto":
            pursue(inquiry)
            result = conclude(inquiry)
        else:
            result = _by_moments(inquiry, form == "dickinson", direction)
        if form == "dur-still" and inquiry.inner:
            B = duer_still(inquiry.values, inquiry.inner, inquiry.upper, inquiry.rng)
            result = with_factor(result, inquiry.scaled, B)
    return result


def open_inquiry(matrix: SymmetricMatrix, tol: float | None, settings: pm.Settings) -> Inquiry:
    """Start an inquiry with no evidence."""
    tol = options.tolerance(tol, default_tolerance(matrix.rounding))
    return Inquiry(Scaled.of(matrix), tol, settings)


def with_factor(result: Classification, scaled: Scaled, B: Floats) -> Classification:
    """Put another factor of the scaled matrix in a result."""
    residual = float(np.abs(B @ B.T - scaled.values).max())
    return replace(result, factor=B * scaled.units[:, None], residual=residual)


def direction_verdict(C: SymmetricMatrix, settings: pm.Settings) -> Classification:
    """Classify a direction that the user gave, for validation."""
    inquiry = open_inquiry(C, None, replace(settings, time_limit=max(clock.remaining() / 2, 1.0)))
    pursue(inquiry)
    if inquiry.verdict == "undecided" and not inquiry.has_factor and clock.is_up():
        raise TimeoutError  # That is no fault of the direction.
    return conclude(inquiry)


def _by_moments(inquiry: Inquiry, dickinson: bool, direction: Any) -> Classification:
    from cpcone_ext.paper.algorithms import Algorithm

    root = None
    if direction is not None:
        C = direction_matrix(direction, len(inquiry.values))
        if dickinson:
            root = np.sqrt(np.abs(C.values.diagonal()))[:, None]
            if root.min() <= 0 or not np.allclose(root * root.T, C.values, rtol=1e-12, atol=0):
                raise pm.InputError("Algorithm 6.1 needs a strictly positive vector as direction")
        elif (found := direction_verdict(C, inquiry.settings)).verdict == "interior":
            root = found.factor
        else:
            raise pm.InputError(
                f"Algorithm 4.1 needs an interior direction, but the verdict on it is "
                f"'{found.verdict}'; for a direction b b', use form='dickinson'"
            )
    algorithm = Algorithm.chosen(inquiry, dickinson, root)
    algorithm.run()
    result = conclude(inquiry)
    if result.is_cp and (B := algorithm.factor(result.residual or 0.0)) is not None:
        result = with_factor(result, inquiry.scaled, B)
    if result.witness is not None and result.verdict == "outside":
        result = replace(result, witness=algorithm.normalised(result.witness))
    weights, atoms = algorithm.atoms if result.is_cp else (None, None)
    return replace(
        result,
        reason=result.reason + algorithm.remark,
        margin=algorithm.margin,
        direction=algorithm.direction.values,
        weights=weights,
        atoms=atoms,
    )
