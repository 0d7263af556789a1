"""The generalised moment problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from polymoment.algebra.maps import ONE, Form
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.assembly.plan import Options
from polymoment.errors import InputError
from polymoment.measures.rank import RankRule
from polymoment.problems.certificate import Certificate
from polymoment.problems.hierarchy import GAP, Stop, allowed_gap
from polymoment.problems.modelling import Measure, Model, read_model
from polymoment.problems.relaxations import Relaxation, checked_options
from polymoment.problems.results import MomentResult, Status
from polymoment.problems.solution import FeasiblePoint, Solution
from polymoment.reporting import Step
from polymoment.settings import TIME_LIMIT, Settings, require_tolerance


class MomentProblem:
    """Optimise a linear function of the integrals of several measures.

    Parameters
    ----------
    minimize, maximize
        The objective, affine in integrals and scalars. With neither, any feasible point will do.
    subject_to
        ``>=``, ``<=``, ``sympy.Eq`` or :class:`PSD` between such expressions.
    scalars
        The sympy symbols that are unknown numbers. Any other symbol is a parameter.

    Examples
    --------
    The largest variance of a distribution on [0, 1] with mean 1/4:

    >>> import sympy, polymoment as pm
    >>> x = sympy.Symbol("x")
    >>> mu = pm.Measure(pm.SemialgebraicSet([x], [x * (1 - x) >= 0]))
    >>> known = [sympy.Eq(mu(1), 1), sympy.Eq(mu(x), 0.25)]
    >>> result = pm.MomentProblem(maximize=mu((x - 0.25) ** 2), subject_to=known).solve()
    >>> round(result.upper_bound, 6), result.measures[mu].weights.round(6).tolist()
    (0.1875, [0.75, 0.25])
    """

    def __init__(
        self,
        *,
        minimize: Any = None,
        maximize: Any = None,
        subject_to: Any = (),
        scalars: Iterable[Any] = (),
    ) -> None:
        if minimize is not None and maximize is not None:
            raise InputError("give minimize or maximize, not both")
        objective = next(value for value in (minimize, maximize, 0) if value is not None)
        self._model = read_model(objective, subject_to, scalars, 1 if maximize is None else -1)

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The unknown measures."""
        return self._model.measures

    @property
    def min_order(self) -> int:
        """The lowest order that holds every polynomial."""
        return self._model.symbolic.min_order

    def relaxation(
        self,
        order: int | None = None,
        *,
        sparsity: str = "dense",
        products: int = False,
        reduce: bool = True,
        rescale: bool = True,
        memory_limit: float = MEMORY_LIMIT,
    ) -> Relaxation:
        """Return the relaxation of one order; :func:`relaxation` explains the options."""
        options = checked_options(self._model, order, sparsity, products, reduce, memory_limit)
        return Relaxation(self._model, options, bool(rescale))

    def solve(
        self,
        *,
        tol: float = GAP,
        products: int = False,
        rank_rule: RankRule | None = None,
        solver: str | None = None,
        max_order: int | None = None,
        time_limit: float | None = TIME_LIMIT,
        seed: int = 0,
        memory_limit: float = MEMORY_LIMIT,
    ) -> MomentResult:
        """Raise the order until checked atomic measures meet a checked bound to within ``tol``."""
        settings = Settings(solver, max_order, time_limit, seed, memory_limit)
        options = checked_options(self._model, None, "dense", products, True, memory_limit)
        return solve_model(self._model, options, settings, require_tolerance(tol), rank_rule)

    def __repr__(self) -> str:
        program = self._model.symbolic
        count = len(program.equalities) + len(program.inequalities)
        return f"MomentProblem(measures={self._model.names}, {count} constraints)"


def solve_model(
    model: Model, options: Options, settings: Settings, tol: float, rule: RankRule | None
) -> MomentResult:
    """Run the hierarchy of a generalised moment problem."""
    sign, frames = model.sign, model.frames()
    lower, upper, gap = -math.inf, math.inf, 0.0
    certificate: Certificate | None = None
    best: FeasiblePoint | None = None
    steps: list[Step] = []
    stop = Stop(settings, options.order)
    with stop.guard():
        for order in stop.orders():
            solution = Relaxation(model, replace(options, order=order), frames)._solve(settings)
            for extension in (None, order):
                if solution._outcome.point is None or upper - lower <= gap:
                    break
                point = solution.atoms(
                    rule, extension_order=extension, time_limit=settings.remaining
                )
                if point is not None and sign * point.value < upper:
                    best, upper = point, sign * point.value
                gap = _gap(solution, tol, upper if best else sign * solution.value)
                if upper - sign * solution.value <= gap / 2:
                    break
            found = solution._certify(sign * solution.value - gap / 4, None, settings.deadline)
            bound = -math.inf if found is None else sign * found.bound
            if lower < bound <= upper + gap:
                lower, certificate = bound, found
            steps.append(solution._report(sign * bound, rule))
            if lower == math.inf or upper - lower <= gap:
                break
    status, reason = Status.UNDECIDED, stop.reason(steps)
    if lower == math.inf:
        status, reason = Status.INFEASIBLE, "the certificate shows the constraints contradictory"
    elif upper - lower <= gap:
        status, reason = Status.OPTIMAL, "checked atomic measures meet the certified bound"
    low, high = sorted((sign * min(lower, upper), sign * upper))
    return MomentResult(
        status=status,
        reason=reason,
        lower_bound=low,
        upper_bound=high,
        measures=best.measures if best else {},
        scalars=best.scalars if best else {},
        certificate=certificate,
        steps=tuple(steps),
    )


def _gap(solution: Solution, tol: float, value: float) -> float:
    sizes = [*(table[()] for table in solution._tables), *solution.scalars.values()]
    mass = max(map(abs, filter(math.isfinite, sizes)), default=0.0)

    def size(objective: Form) -> float:
        return mass * sum(p.norm for owner, p in objective.items() if owner != ONE)

    local, user = solution._built.program.objective, solution._model.program.objective
    return allowed_gap(tol, value, size(local), size(user))
