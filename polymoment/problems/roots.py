"""All the real points of a finite set."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import nearest, rational
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.clock import interruptible
from polymoment.errors import Invalid
from polymoment.judge.polynomials.finite import Box
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.notebook import table_html
from polymoment.problems.optimization import minimize
from polymoment.problems.results import SHOWN, Result, Status
from polymoment.search.finite.solutions import all_points
from polymoment.settings import TIME_LIMIT, Settings, budgeted, limited

#: The share of the time that exact elimination may take before a search for some points begins.
ELIMINATION_SHARE = 0.6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RootsResult(Result):
    """The answer of :func:`real_roots`; its status is "complete" or "undecided".

    Attributes
    ----------
    points
        One point per row, in lexicographic order.
    complete
        Whether it is proved that there are no others.
    """

    status: str
    points: Floats
    variables: tuple[Any, ...]
    complete: bool = field(metadata=SHOWN)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"points": len(self.points)}

    def _details(self) -> str:
        return table_html("Points", self.points.tolist(), self.variables)


def real_roots(
    K: SemialgebraicSet,
    *,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> RootsResult:
    """List the real points of a finite set, and prove that there are no others.

    The proof is an elimination in rationals, and each coordinate is rounded from 400 bits. If the
    set is not finite, or too large for that, the points are those that the moment hierarchy finds.

    Examples
    --------
    >>> import sympy
    >>> x, y = sympy.symbols("x y")
    >>> found = real_roots(SemialgebraicSet([x, y], [sympy.Eq(x * y, 2), sympy.Eq(x + y, 3)]))
    >>> found.points.tolist(), found.complete
    ([[1.0, 2.0], [2.0, 1.0]], True)
    """
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    obstacle = "elimination ran out of time"
    try:
        with (
            suppress(TimeoutError),
            limited(settings, ELIMINATION_SHARE),
        ):
            with interruptible():
                rewritten = RewrittenSet.of(require_set(K))
            lifting = rewritten.lifting
            # Only the branches of a union can hold one point of the user's more than once.
            boxes = all_points(lifting.stated, lifting.own_places if lifting.unions else None)
            return _listed(boxes, rewritten)
    except Invalid as error:
        obstacle = str(error)
    limits: Any = {"solver": solver, "max_order": max_order, "memory_limit": memory_limit}
    with budgeted(settings):
        some = minimize(0, K, time_limit=clock.remaining(), seed=seed, **limits)
    is_empty = some.status is Status.INFEASIBLE
    return RootsResult(
        status="complete" if is_empty else "undecided",
        reason=some.reason if is_empty else f"there may be other points: {obstacle}",
        points=some.minimizers,
        variables=K.variables,
        complete=is_empty,
        exact=is_empty,
        certificate=some.certificate if is_empty else None,
        violation=some.violation,
        steps=some.steps,
    )


def _listed(boxes: Sequence[Box], rewritten: RewrittenSet) -> RootsResult:
    """Take the points of the polynomial set back, less those that floats would misstate."""
    lifting, doubt = rewritten.lifting, ""
    if boxes and not lifting.lists_all:
        doubt = "an angle has too many turns to list"
    rows = []
    for box in boxes:
        row = [0.0 if low <= 0 <= high else nearest(low) for low, high in box]
        if not np.isfinite(row).all():
            doubt = "a coordinate of a point is too large for a float"
        elif any(not box[i][0] <= rational(row[i]) <= box[i][1] for i in lifting.integers):
            doubt = "an integer of a point has more digits than a float"
        else:
            rows.append(row)
    points = rewritten.all_points(np.array(rows).reshape(len(rows), len(lifting.names)))
    is_sure = np.array([rewritten.is_within_range(point) for point in points], dtype=bool)
    if not is_sure.all():
        doubt = "rounding leaves open on which side of an angle's bound a point lies"
    points = points[is_sure]
    return RootsResult(
        status="undecided" if doubt else "complete",
        reason=doubt or "exact elimination leaves no other real point",
        points=rewritten.given.coordinates.packed(points[np.lexsort(points.T[::-1])]),
        variables=rewritten.given.variables,
        complete=not doubt,
        exact=not doubt,
        violation=rewritten.violation(points),
    )
