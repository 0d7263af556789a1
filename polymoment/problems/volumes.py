"""The volume of a set, from both sides (after Henrion, Lasserre and Savorgnan)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy

from polymoment import clock
from polymoment.algebra.constants import sign_of
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Infinity
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import brief, constant, numeric
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.clock import interruptible
from polymoment.errors import InputError
from polymoment.model.known import lebesgue
from polymoment.model.presolving import proved_box
from polymoment.model.reader import Reader
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sets import SemialgebraicSet, described, require_set
from polymoment.model.unknowns import Measure
from polymoment.problems.cells import Cell, cells
from polymoment.problems.generalised import MomentProblem
from polymoment.problems.results import SHOWN, MomentResult, Result, Status
from polymoment.search.ledger import out_of_time
from polymoment.settings import TIME_LIMIT, Settings, budgeted, limited

#: The share of the time that goes to the upper bound, which is the one that converges faster.
UPPER_SHARE = 0.6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VolumeResult(Result):
    """The answer of :func:`volume`. Its ``certificate`` and ``steps`` are those of ``inside``.

    Attributes
    ----------
    inside, outside
        The results that bound from above the volume of K and that of the rest of the box.
    indicator
        The dual polynomial of ``inside``, whose integral over the box is the upper bound. It is
        nonnegative on the box and, without Stokes constraints, at least 1 on K.
    """

    status: Status
    lower_bound: float = field(metadata=SHOWN)
    upper_bound: float = field(metadata=SHOWN)
    inside: MomentResult
    outside: MomentResult
    _equation: Any

    @property
    def indicator(self) -> Any:
        """The dual polynomial, with rational coefficients."""
        return self.inside.dual(self._equation)


def volume(
    K: SemialgebraicSet,
    box: Sequence[tuple[Any, Any]] | None = None,
    order: int | None = None,
    stokes: bool = False,
    *,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> VolumeResult:
    """Bound the volume of the part of K that lies in a box.

    The volume is the largest mass on K that Lebesgue's measure on the box dominates. The same
    bound for the rest of the box gives the lower bound.

    Parameters
    ----------
    box
        One pair (low, high) per variable; by default, the box that K's constraints imply.
    order
        The one order to solve; by default, each up to ``max_order``.
    stokes
        Whether to add what Stokes's theorem says of a uniform measure. The bounds then converge
        much faster.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`Settings`.

    Examples
    --------
    >>> x, y = sympy.symbols("x y")
    >>> found = volume(SemialgebraicSet([x, y], [x**2 + y**2 <= 1]), order=4, stokes=True)
    >>> round(found.lower_bound, 3), round(found.upper_bound, 3)
    (2.955, 3.144)
    """
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    reader = Reader(require_set(K).variables)
    for p in K.domain.polynomials:
        numeric(p)  # A parameter is refused here.
    inside = outside = MomentResult(
        status=Status.UNDECIDED, reason=out_of_time(settings), lower_bound=0.0, upper_bound=math.inf
    )
    total, equation = sympy.oo, None
    with suppress(TimeoutError), budgeted(settings):
        with limited(settings), interruptible():
            sides = _sides(K, box)
            cutting = _Cutting(reader, sides, cells(K.domain), stokes)
            total = cutting.uniform.mass
            problem, equation = cutting.problem(is_inside=True)
        inside = _solved(problem, order, settings, UPPER_SHARE)
        with limited(settings), interruptible():
            problem, _ = cutting.problem(is_inside=False)
        outside = _solved(problem, order, settings, 1.0)
    lower = 0.0
    if outside.upper_bound < math.inf:
        lower = max(0.0, _outward(total - sympy.Rational(outside.upper_bound), -1))
    failed = [r.reason for r in (inside, outside) if r.status is not Status.BOUND]
    with budgeted(settings):
        is_late = clock.is_up()
    if failed and is_late:
        failed = [f"the time limit of {time_limit:g} s ran out; raise it, or lower the order"]
    return VolumeResult(
        status=Status.UNDECIDED if failed else Status.BOUND,
        reason=failed[0] if failed else "both bounds are proved",
        lower_bound=lower,
        upper_bound=min(inside.upper_bound, _outward(total, 1)),
        inside=inside,
        outside=outside,
        certificate=inside.certificate,
        exact=not failed,
        steps=inside.steps,
        _equation=equation,
    )


@dataclass(frozen=True)
class _Cutting:
    """A box with the ``sides`` (low, high), and the cells that a set cuts it into."""

    reader: Reader
    sides: Sequence[Sequence[Any]]
    cells: Sequence[Cell]
    stokes: bool

    def _set(self, nonnegative: Sequence[Polynomial]) -> SemialgebraicSet:
        """The set of just these constraints, whatever signs its symbols are declared to have."""
        region = Region(len(self.sides), tuple(((g,),) for g in nonnegative))
        return described(self.reader.variables, region)

    def _walls(self, i: int) -> tuple[Polynomial, Polynomial]:
        (low, high), x = self.sides[i], Polynomial.monomial((i,))
        return x - constant(low), constant(high) - x

    @cached_property
    def _box(self) -> list[Polynomial]:
        return [lower * upper for lower, upper in map(self._walls, range(len(self.sides)))]

    @cached_property
    def uniform(self) -> Any:
        """Lebesgue's measure on the box."""
        return lebesgue(self._set(self._box))

    def problem(self, is_inside: bool) -> tuple[MomentProblem, Any]:
        """State the largest mass on the cells inside or outside; also return its main equation."""
        own = [cell.sides for cell in self.cells if cell.is_inside == is_inside]
        parts = [Measure(self._set([*sides, *self._box]), "part") for sides in own]
        equations = [sympy.Eq(sum(parts, Measure(self._set(self._box), "rest")), self.uniform)]
        for mu, sides in zip(parts, own) if self.stokes else ():
            equations += self._stokes(mu, sides)
        mass = sum(mu.mass for mu in parts)
        return MomentProblem(maximize=mass, subject_to=equations), equations[0]

    def _stokes(self, mu: Measure, cell: list[Polynomial]) -> Iterator[Any]:
        """On each axis, d(w v)/dx integrates to zero if w vanishes where a line leaves the cell."""
        for i, (least, most) in enumerate(_proved_box(self._set(cell))):
            (low, high), (lower_wall, upper_wall) = self.sides[i], self._walls(i)
            factors = [g for g in cell if i in g.variables]
            if sign_of(low - least) > 0:
                factors.append(lower_wall)
            if sign_of(most - high) > 0:
                factors.append(upper_wall)
            w = self.reader.write(Polynomial(math.prod(factors, start=UNIT).terms))
            yield sympy.Eq(w * mu.diff(self.reader.variables[i]), 0)


def _solved(
    problem: MomentProblem, order: int | None, settings: Settings, share: float
) -> MomentResult:
    return problem.solve(
        order=order,
        solver=settings.solver,
        max_order=settings.max_order,
        time_limit=share * clock.remaining(),
        seed=settings.seed,
        memory_limit=settings.memory_limit,
    )


def _outward(value: Any, side: int) -> float:
    """Round a real number down (side -1) or up (side 1)."""
    near = float(value.evalf(30))
    if math.isinf(near) or side * sign_of(sympy.Rational(near) - value) >= 0:
        return near
    return math.nextafter(near, side * math.inf)


def _proved_box(K: SemialgebraicSet) -> list[list[Any]]:
    """The bounds on each variable that the judge accepts."""

    def written(end: Any) -> Any:
        return end.sign * sympy.oo if isinstance(end, Infinity) else sympy.Rational(end)

    box = proved_box(RewrittenSet.of(K).lifting.stated)
    return [list(map(written, ends)) for ends in box[: len(K.variables)]]


def _sides(K: SemialgebraicSet, box: Any) -> list[list[Any]]:
    reader = Reader(K.variables)
    if box is None:
        found = _proved_box(K)
        if all((high - low).is_positive for low, high in found):
            return found
        raise InputError("the constraints imply no bounded box with an interior; give box=")
    try:
        ends = [(reader.read(low), reader.read(high)) for low, high in box]
    except (TypeError, ValueError):
        ends = []
    sides = [[sympy.sympify(p(())) for p in pair if not p.degree] for pair in ends]
    if len(sides) != len(K.variables) or not all(
        len(pair) == 2 and sign_of(pair[1] - pair[0]) > 0 for pair in sides
    ):
        raise InputError(
            f"box must list {len(K.variables)} pairs of finite numbers low < high, not {brief(box)}"
        )
    return sides
