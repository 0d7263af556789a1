"""The volume of a set, bounded from both sides.

A relaxation of the moment problem in volume_problems.py bounds a volume from above. The same bound
for the rest of the box, taken from the volume of the box, is a bound from below.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import sympy

from polymoment import clock
from polymoment.algebra.constants import sign_of
from polymoment.algebra.symbolic import numeric
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.model.reader import Reader
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.problems.cells import cells
from polymoment.problems.generalised import MomentProblem
from polymoment.problems.results import SHOWN, MomentResult, Result, Status
from polymoment.problems.volume_problems import CutBox, read_box
from polymoment.search.ledger import out_of_time
from polymoment.settings import TIME_LIMIT, Settings, budgeted, limited, named_limit
from polymoment.solvers.registry import Solver

#: The share of the time that goes to the upper bound, which is the one that converges faster.
UPPER_SHARE = 0.6
#: A number is evaluated to so many digits, which leaves its float wrong by less than one step.
EVALUATED_DIGITS = 30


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
    _equation: sympy.Basic | None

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
    solver: Solver | None = None,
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
    progress = _Progress()
    with suppress(TimeoutError), budgeted(settings):
        with limited(settings), clock.interruptible():
            cut_box = CutBox(reader, read_box(K, box), cells(K.domain))
            progress.box_volume = cut_box.uniform.mass
            problem, progress.equation = cut_box.largest_mass(is_inside=True, stokes=stokes)
        progress.inside = _solved(problem, order, settings, UPPER_SHARE)
        with limited(settings), clock.interruptible():
            problem, _ = cut_box.largest_mass(is_inside=False, stokes=stokes)
        progress.outside = _solved(problem, order, settings, share=1.0)
    return _result(progress, settings)


@dataclass
class _Progress:
    """What a call has reached so far, since its time may run out at any stage."""

    box_volume: sympy.Expr = sympy.oo
    equation: sympy.Basic | None = None
    inside: MomentResult | None = None
    outside: MomentResult | None = None


def _solved(
    problem: MomentProblem, order: int | None, settings: Settings, share: float
) -> MomentResult:
    """Solve a problem in a share of the time that is left."""
    return problem.solve(
        order=order,
        solver=settings.solver,
        max_order=settings.max_order,
        time_limit=share * clock.remaining(),
        seed=settings.seed,
        memory_limit=settings.memory_limit,
    )


def _result(progress: _Progress, settings: Settings) -> VolumeResult:
    inside = progress.inside or _unsolved(settings)
    outside = progress.outside or _unsolved(settings)
    upper = min(inside.upper_bound, float_above(progress.box_volume))
    lower = 0.0
    if outside.upper_bound < math.inf:
        difference = progress.box_volume - sympy.Rational(outside.upper_bound)
        lower = max(0.0, -float_above(-difference))
    failures = [part.reason for part in (inside, outside) if part.status is not Status.BOUND]
    with budgeted(settings):
        is_late = clock.is_up()
    if not failures:
        reason = "both bounds are proved"
    elif is_late:
        reason = f"{named_limit(settings)} ran out; raise it, or lower the order"
    else:
        reason = failures[0]
    return VolumeResult(
        status=Status.UNDECIDED if failures else Status.BOUND,
        reason=reason,
        lower_bound=lower,
        upper_bound=upper,
        inside=inside,
        outside=outside,
        certificate=inside.certificate,
        exact=not failures,
        steps=inside.steps,
        _equation=progress.equation,
    )


def _unsolved(settings: Settings) -> MomentResult:
    """Return the result of a largest mass that there was no time to solve for."""
    return MomentResult(
        status=Status.UNDECIDED, reason=out_of_time(settings), lower_bound=0.0, upper_bound=math.inf
    )


def float_above(value: sympy.Expr) -> float:
    """Round a real number up to a float.

    >>> float_above(sympy.pi) > math.pi, float_above(sympy.Rational(1, 2))
    (True, 0.5)
    """
    near = float(value.evalf(EVALUATED_DIGITS))
    if math.isinf(near) or sign_of(sympy.Rational(near) - value) >= 0:
        return near
    return math.nextafter(near, math.inf)
