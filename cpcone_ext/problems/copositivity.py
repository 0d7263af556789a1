"""The dual question: is x'Xx nonnegative for every x >= 0?"""

from __future__ import annotations

from collections import Counter

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from cpcone_ext.problems import options, reasons
from cpcone_ext.problems.options import MEMORY_LIMIT, TIME_LIMIT
from cpcone_ext.problems.results import (
    Copositivity,
    CopositivityStatus,
    certificate_of,
)
from polymoment.extension import Solver, limited, orthant

#: The default ``tol``: floats that are copositive but for rounding count as copositive.
TOLERANCE = 1e-12


def check_copositive(
    X: object,
    *,
    tol: float | None = None,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> Copositivity:
    """Prove a matrix copositive, or find a nonnegative x with x'Xx < 0.

    Parameters
    ----------
    tol
        Floats and decimals within ``tol`` of a copositive matrix, at unit diagonal, count as
        copositive with ``exact`` false. The default is 1e-12, or more for entries rounded more
        coarsely. Rationals are decided exactly.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`polymoment.Settings`. No relaxation is solved, so only ``time_limit`` and
        ``seed`` matter.

    Examples
    --------
    >>> check_copositive([[1, -2], [-2, 1]]).vector.tolist()
    [1.0, 1.0]
    """
    settings = pm.Settings(solver, max_order, time_limit, seed, memory_limit)
    labels = None
    try:
        with limited(settings):
            matrix = as_matrix(X, name="X")
            labels = matrix.labels
            tol = options.tolerance(tol, orthant.default_tolerance(matrix.rounding, TOLERANCE))
            with options.threads(len(matrix)):
                sign = orthant.decide_nonnegativity(matrix, tol, seed)
        if sign is not None:
            return _copositivity(sign, labels)
        cause = reasons.REFUSED
    except TimeoutError:
        cause = reasons.time_is_up(settings)
    except pm.TooLargeError as error:
        cause = str(error)
    reason = f"no violating vector was found, and not every case was excluded: {cause}"
    return Copositivity(reason=reason, labels=labels)


def _copositivity(sign: orthant.FormSign, labels: tuple[str, ...] | None) -> Copositivity:
    finding = sign.finding
    status = CopositivityStatus(finding.claim)
    reason = "the form is negative at the nonnegative vector"
    if status is CopositivityStatus.COPOSITIVE:
        reason = _how_proved(sign.rules)
    if finding.tolerance:
        reason += f", to {finding.tolerance!r}"
    return Copositivity(
        status=status,
        vector=sign.vector,
        exact=not finding.tolerance,
        certificate=certificate_of(finding),
        reason=reason,
        labels=labels,
    )


def _how_proved(rules: Counter[str]) -> str:
    if not rules:
        return "proved by an identity"
    counts = ", ".join(f"{count:,} by '{rule}'" for rule, count in rules.most_common())
    return f"proved by excluding cases: {counts}"
