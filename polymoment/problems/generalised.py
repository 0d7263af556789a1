"""The generalised moment problem: a linear program whose unknowns are measures.

Its objective and its constraints are affine in the integrals of polynomials. Each relaxation
replaces every measure by its moments up to some degree, and so gives a bound; atoms that are
extracted from those moments may then show that the bound is attained.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy

from polymoment import clock, layout, typeset
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.assembly.options import Options
from polymoment.atoms.rank import RankRule
from polymoment.errors import InputError
from polymoment.model import formulas
from polymoment.model.coordinates import Coordinates
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.parameters import Substitution, parameters_of
from polymoment.model.relations import PSD, listed, short_constraint
from polymoment.model.signed import SignedMeasure
from polymoment.model.unknowns import Integral, Measure, distinct_letters
from polymoment.problems.generalised_result import moment_result
from polymoment.problems.results import MomentResult, Status
from polymoment.relaxations.certificate import Certificate
from polymoment.relaxations.choices import checked_options
from polymoment.relaxations.relaxation import Relaxation
from polymoment.reporting import sense_of
from polymoment.rewriting.integrals import read_problem
from polymoment.rewriting.modelling import Model
from polymoment.search.ledger import GAP, out_of_time
from polymoment.search.moments import bounding
from polymoment.search.moments.bounding import Bounds
from polymoment.search.moments.optimum import Optimum
from polymoment.search.moments.strategies import GENERALISED
from polymoment.search.strategy import pursue
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance
from polymoment.solvers.registry import Solver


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
        The sympy symbols that are unknown numbers. Any other symbol is a parameter, to which
        :meth:`subs` gives a value.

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
        sign = 1 if maximize is None else -1
        objective = minimize if maximize is None else maximize
        self._objective = as_expression(0 if objective is None else objective)
        self._constraints = listed(subject_to)
        self.core = read_problem(self._objective, self._constraints, scalars, sign).model
        _refuse_two_sets([self._objective, *self._constraints])
        # The equations are read on first use. Using them now refuses a wrong one where it is made.
        _ = self.core.equations

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The unknown measures."""
        return tuple(self.core.posed.measures)

    @property
    def min_order(self) -> int:
        """The lowest order that holds every polynomial."""
        return self.core.symbolic.min_order

    def subs(self, values: Mapping[Variable, object]) -> MomentProblem:
        """Return the problem with ``{parameter: value}`` put in, also in its measures' sets.

        A value is a real number, or an expression in parameters. Floats count as the decimals that
        they print as. The measures of this problem still name those of the new one in its results.

        >>> import sympy, polymoment as pm
        >>> x, r = sympy.symbols("x r")
        >>> mu = pm.Measure(pm.SemialgebraicSet([x], [x**2 <= r**2]))
        >>> problem = pm.MomentProblem(maximize=mu(x), subject_to=[sympy.Eq(mu(1), 1)])
        >>> problem.subs({r: 2}).solve().measures[mu].points.round(6).tolist()
        [[2.0]]
        """
        unknowns = {*self.core.scalars}
        for measure in self.measures:
            unknowns.update(measure.set.variables)
        substitution = Substitution.of(values, parameters_of(self.core.posed.statement), unknowns)
        objective = substitution.expression(self._objective)
        return MomentProblem(
            minimize=objective if self.core.sign == 1 else None,
            maximize=objective if self.core.sign == -1 else None,
            subject_to=map(substitution.constraint, self._constraints),
            scalars=self.core.scalars,
        )

    def relaxation(
        self,
        order: int | None = None,
        *,
        sparsity: str = "dense",
        products: int = False,
        reduce: bool = True,
        rescale: bool = True,
        basis: str | Iterable[object] = "auto",
        memory_limit: float = MEMORY_LIMIT,
    ) -> Relaxation:
        """Return the relaxation of one order; :func:`relaxation` explains the options.

        It has one measure for each of the problem's, with a new variable for each kink.
        """
        options = checked_options(self.core, order, sparsity, products, reduce, memory_limit, basis)
        return Relaxation(self, options, bool(rescale))

    def solve(
        self,
        *,
        order: int | None = None,
        tol: float = GAP,
        products: int = False,
        rank_rule: RankRule | None = None,
        solver: Solver | None = None,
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
        last_order = order if max_order is None else max_order
        settings = Settings(solver, last_order, time_limit, seed, memory_limit)
        options = checked_options(
            self.core, order, "dense", products, reduce=True, memory_limit=memory_limit
        )
        from_lowest = order is None
        call = _Call(settings, options, from_lowest, require_tolerance(tol), rank_rule)
        return call.run(self.core)

    def __repr__(self) -> str:
        program = self.core.symbolic
        count = len(program.equalities) + len(program.inequalities) + len(self.core.equations)
        return f"MomentProblem(measures={self.core.names}, {count} constraints)"

    def _repr_latex_(self) -> str:
        letters = distinct_letters(self.measures)
        shown = (short_constraint(constraint, letters) for constraint in self._constraints)
        constraints = layout.abridged(shown, len(self._constraints), "constraint")
        memberships = (measure.membership(letters[measure]) for measure in self.measures)
        unknowns = layout.abridged(memberships, len(letters), "measure")
        if self.core.scalars:
            unknowns.append(formulas.memberships(Coordinates(self.core.scalars), integers=()))
        objective = typeset.short(self._objective, letters)
        sense = sense_of(self.core.sign)
        return layout.displayed(layout.program(sense, objective, constraints, unknowns))


@dataclass(frozen=True)
class _Call:
    """The options of one call. With ``from_lowest``, each model starts at its own lowest order."""

    settings: Settings
    options: Options
    from_lowest: bool
    tol: float
    rule: RankRule | None

    def run(self, whole: Model) -> MomentResult:
        """Solve a problem, piece by piece if its integrands have kinks."""
        try:
            with limited(self.settings), clock.interruptible():
                model = whole.posed.model_to_solve
            return moment_result(self.search(model), partial(self.solve_for_identity, whole))
        except TimeoutError:
            reason = out_of_time(self.settings)
            return MomentResult(
                status=Status.UNDECIDED, reason=reason, lower_bound=-math.inf, upper_bound=math.inf
            )

    def search(self, model: Model) -> Optimum | Bounds:
        """Run the strategies that suit a model, until it is settled or the time is up."""
        options = self.options
        if self.from_lowest:
            options = replace(options, order=model.symbolic.min_order)
        with limited(self.settings):
            if model.equations:
                bounds = Bounds(model, self.settings, options, self.tol, self.rule)
                pursue(bounds, bounds, bounding.STRATEGIES)
                return bounds
            ledger = Optimum(model, self.settings, options, self.tol, self.rule)
            pursue(ledger, ledger, GENERALISED)
            return ledger

    def solve_for_identity(self, whole: Model) -> Certificate | None:
        """Solve again without pieces, for one identity a measure, under a time limit of its own."""
        restarted = replace(self.settings)  # A copy's clock starts now.
        ledger = replace(self, settings=restarted).search(whole)
        return moment_result(ledger).certificate


def _refuse_two_sets(expressions: Iterable[object]) -> None:
    """Refuse a measure that occurs both as it was made and as ``subs`` has changed it."""
    measures = []
    for given in expressions:
        written = given.matrix if isinstance(given, PSD) else sympy.sympify(given)
        for atom in written.atoms(Integral, SignedMeasure):
            sources = (
                [atom.measure] if isinstance(atom, Integral) else [own.source for own in atom.terms]
            )
            measures += [source for source in sources if isinstance(source, Measure)]
    if len({measure.key for measure in measures}) > len(set(measures)):
        raise InputError(
            "a measure occurs with different values of its set's parameters; use one of its "
            "versions throughout, or make a new Measure on the other set"
        )
