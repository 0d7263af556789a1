"""All the real points of a finite set.

Exact algebra encloses each point in a tiny box, and proves that there are no others. The list is
"complete" only if its floats do not misstate those boxes. Where the algebra fails, minimising the
constant zero on the set still finds some points, or proves that there are none.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy

from polymoment import clock
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import nearest, rational
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.errors import Invalid
from polymoment.judge.polynomials.zeros import Box
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.notebook import table_html
from polymoment.problems.optimization import minimize
from polymoment.problems.results import SHOWN, Result, Status
from polymoment.search.finite.solutions import all_points
from polymoment.settings import TIME_LIMIT, Settings, budgeted, limited
from polymoment.solvers.registry import Solver

#: The share of the time that exact algebra may take before a search for some points begins.
ALGEBRA_SHARE = 0.6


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
    variables: tuple[sympy.Symbol, ...]
    complete: bool = field(metadata=SHOWN)

    def _summary(self) -> dict[str, object]:
        return super()._summary() | {"points": len(self.points)}

    def _details(self) -> str:
        return table_html("Points", self.points.tolist(), self.variables)


def real_roots(
    K: SemialgebraicSet,
    *,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> RootsResult:
    """List the real points of a finite set, and prove that there are no others.

    The proof is algebra in rationals, and each coordinate is rounded from 400 bits. If the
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
    try:
        with limited(settings, ALGEBRA_SHARE):
            return _all_roots(K)
    except TimeoutError:
        obstacle = "elimination ran out of time"
    except Invalid as error:
        obstacle = str(error)
    return _some_roots(K, settings, obstacle)


def _all_roots(K: SemialgebraicSet) -> RootsResult:
    """List the points by exact algebra, or raise ``Invalid`` with the reason why it cannot."""
    with clock.interruptible():
        rewritten = RewrittenSet.of(require_set(K))
    lifting = rewritten.lifting
    # Only the branches of a union can hold one point of the user's more than once.
    places_to_compare = lifting.own_places if lifting.unions else None
    boxes = all_points(lifting.stated, places_to_compare)
    points, doubts = _user_points(boxes, rewritten)
    is_complete = not doubts
    in_order = points[np.lexsort(points.T[::-1])]
    return RootsResult(
        status="complete" if is_complete else "undecided",
        reason="exact elimination leaves no other real point" if is_complete else doubts[-1],
        points=rewritten.given.coordinates.packed(in_order),
        variables=rewritten.given.variables,
        complete=is_complete,
        exact=is_complete,
        violation=rewritten.violation(points),
    )


def _user_points(boxes: Sequence[Box], rewritten: RewrittenSet) -> tuple[Floats, list[str]]:
    """Round the boxes to points in the user's variables; also say why any point is left out."""
    lifting = rewritten.lifting
    doubts = []
    if boxes and not lifting.lists_all:
        doubts.append("an angle has too many turns to list")
    rows = []
    for box in boxes:
        row = [0.0 if low <= 0 <= high else nearest(low) for low, high in box]
        if not np.isfinite(row).all():
            doubts.append("a coordinate of a point is too large for a float")
        elif not all(_holds(box, i, row[i]) for i in lifting.integers):
            doubts.append("an integer of a point has more digits than a float")
        else:
            rows.append(row)
    points = rewritten.all_points(np.array(rows).reshape(len(rows), len(lifting.names)))
    is_sure = np.array([rewritten.is_within_range(point) for point in points], dtype=bool)
    if not is_sure.all():
        doubts.append("rounding leaves open on which side of an angle's bound a point lies")
    return points[is_sure], doubts


def _holds(box: Box, i: int, value: float) -> bool:
    low, high = box[i]
    return low <= rational(value) <= high


def _some_roots(K: SemialgebraicSet, settings: Settings, obstacle: str) -> RootsResult:
    """Look for points as the minimizers of zero, in the time that is left."""
    with budgeted(settings):
        found = minimize(
            0,
            K,
            solver=settings.solver,
            max_order=settings.max_order,
            time_limit=clock.remaining(),
            seed=settings.seed,
            memory_limit=settings.memory_limit,
        )
    is_empty = found.status is Status.INFEASIBLE
    return RootsResult(
        status="complete" if is_empty else "undecided",
        reason=found.reason if is_empty else f"there may be other points: {obstacle}",
        points=found.minimizers,
        variables=K.variables,
        complete=is_empty,
        exact=is_empty,
        certificate=found.certificate if is_empty else None,
        violation=found.violation,
        steps=found.steps,
    )
