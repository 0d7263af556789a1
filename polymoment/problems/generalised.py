"""The generalised moment problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from polymoment.algebra.rationals import above
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.assembly.plan import Options
from polymoment.atoms.rank import RankRule
from polymoment.clock import interruptible
from polymoment.errors import InputError, TooLargeError
from polymoment.judge.derivation.pieces import kinks
from polymoment.model.unknowns import Measure
from polymoment.problems.results import MomentResult, Status
from polymoment.relaxations.certificate import Certificate, certificate_of
from polymoment.relaxations.relaxation import Relaxation, checked_options
from polymoment.rewriting.integrals import read_problem
from polymoment.rewriting.modelling import Model
from polymoment.search.ledger import GAP, bracket, out_of_time, pursue
from polymoment.search.moments import bounding
from polymoment.search.moments.bounding import Bounds
from polymoment.search.moments.optimum import STRATEGIES, Optimum
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance


class MomentProblem:
    """Optimise a linear function of the integrals of several measures.

    Parameters
    ----------
    minimize, maximize
        The objective, affine in integrals and scalars. With neither, any feasible point will do.
    subject_to
        ``>=``, ``<=``, ``sympy.Eq`` or :class:`PSD` between such expressions, and
        ``sympy.Eq`` between measures.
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
        self.core = read_problem(
            objective, subject_to, scalars, 1 if maximize is None else -1
        ).model
        _ = self.core.equations  # What cannot be tested is refused here.

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The unknown measures."""
        return tuple(self.core.posed.measures)

    @property
    def min_order(self) -> int:
        """The lowest order that holds every polynomial."""
        return self.core.symbolic.min_order

    def relaxation(
        self,
        order: int | None = None,
        *,
        sparsity: str = "dense",
        products: int = False,
        reduce: bool = True,
        rescale: bool = True,
        basis: str = "auto",
        memory_limit: float = MEMORY_LIMIT,
    ) -> Relaxation:
        """Return the relaxation of one order; :func:`relaxation` explains the options.

        It has one measure for each of the problem's, with a new variable for each kink.
        """
        options = checked_options(self.core, order, sparsity, products, reduce, memory_limit, basis)
        return Relaxation(self.core.at(options.order), options, bool(rescale))

    def solve(
        self,
        *,
        order: int | None = None,
        tol: float = GAP,
        products: int = False,
        rank_rule: RankRule | None = None,
        solver: str | None = None,
        max_order: int | None = None,
        time_limit: float | None = TIME_LIMIT,
        seed: int = 0,
        memory_limit: float = MEMORY_LIMIT,
    ) -> MomentResult:
        """Raise the order until atomic measures meet a proved bound to within ``tol``.

        With equations between measures no atoms are sought: the status is "bound", with the best
        bound of any order. ``order`` is where to start, and without ``max_order`` also to end.
        A measure whose integrands hold ``Abs``, ``Max`` or ``Min`` is solved for piece by piece.
        """
        last = order if max_order is None else max_order
        settings = Settings(solver, last, time_limit, seed, memory_limit)
        options = checked_options(self.core, order, "dense", products, True, memory_limit)
        call = _Call(settings, options, order is None, require_tolerance(tol), rank_rule)
        return call.run(self.core)

    def __repr__(self) -> str:
        program = self.core.symbolic
        count = len(program.equalities) + len(program.inequalities) + len(self.core.equations)
        return f"MomentProblem(measures={self.core.names}, {count} constraints)"


@dataclass(frozen=True)
class _Call:
    """The options of one call. With ``from_lowest``, each model starts at its own lowest order."""

    settings: Settings
    options: Options
    from_lowest: bool
    tol: float
    rule: RankRule | None

    def run(self, whole: Model) -> MomentResult:
        try:
            with limited(self.settings), interruptible():
                model = _by_pieces(whole)
            return _result(self.search(model), partial(self.identity, whole))
        except TimeoutError:
            reason = out_of_time(self.settings)
            return MomentResult(
                status=Status.UNDECIDED, reason=reason, lower_bound=-math.inf, upper_bound=math.inf
            )

    def search(self, model: Model) -> Optimum | Bounds:
        options = self.options
        if self.from_lowest:
            options = replace(options, order=model.symbolic.min_order)
        kind = Bounds if model.equations else Optimum
        with limited(self.settings):
            ledger = kind(model, self.settings, options, self.tol, self.rule)
        pursue(ledger, ledger, bounding.STRATEGIES if kind is Bounds else STRATEGIES)
        return ledger

    def identity(self, whole: Model) -> Certificate | None:
        """Solve again without pieces, for one identity a measure, under a time limit of its own."""
        again = replace(self, settings=replace(self.settings))
        return _result(again.search(whole), None).certificate


def _by_pieces(whole: Model) -> Model:
    """Split the measures at the kinks of their integrands, unless that gives too many pieces."""
    if any(map(kinks, whole.posed.statement.domains)):
        with suppress(TooLargeError):
            return whole.posed.model_by_pieces
    return whole


def _result(
    ledger: Optimum | Bounds, plain: Callable[[], Certificate | None] | None
) -> MomentResult:
    model, proof, closing, best = ledger.model, ledger.proof, None, None
    if isinstance(ledger, Optimum):
        proof, closing, best = ledger.whole_proof, ledger.closing(), ledger.proved()
    elif ledger.source:  # Its equations were tested at the order that gave the bound.
        model = ledger.source[0].model
    found = closing or best
    upper = above(found.value) if found else math.inf
    plain = plain if model.by_pieces else None
    low, high = sorted((model.sign * min(ledger.lower, upper) + 0.0, model.sign * upper + 0.0))
    estimate = upper if closing else ledger.estimate
    if ledger.lower == math.inf:
        status, reason = Status.INFEASIBLE, "the certificate shows the constraints contradictory"
    elif model.equations and math.isfinite(ledger.lower):
        status, reason = Status.BOUND, "the certificate proves the bound"
        if not ledger.claim.is_bounded:
            reason += "; on unbounded sets it may stay far from the optimum at every order"
    elif model.equations:
        boxes = [] if ledger.claim.is_bounded else ["bound the variables of each set"]
        status, reason = Status.UNDECIDED, ledger.reason("no bound is proved", boxes)
    elif closing:
        status, reason = Status.OPTIMAL, "atomic measures meet the proved bound"
    else:
        status, reason = Status.UNDECIDED, ledger.reason(bracket(low, high))
    return MomentResult(
        status=status,
        reason=reason,
        lower_bound=low,
        upper_bound=high,
        measures=found.restored.by_measure if found else {},
        scalars=dict(zip(model.scalars, found.restored.scalars)) if found else {},
        certificate=certificate_of(proof, model, ledger.source, plain)
        if proof.multipliers
        else None,
        exact=status in (Status.INFEASIBLE, Status.BOUND) or bool(closing and closing.evidence),
        estimate=None if estimate is None else model.sign * estimate,
        violation=found.restored.violation if found else None,
        steps=tuple(ledger.steps),
    )
