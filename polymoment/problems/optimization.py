"""Global optimisation of polynomials and rational functions.

A call reads the objective and the set, and runs a list of strategies until their evidence settles
the question. A maximum is found as the minimum of the negative, which the ``sign`` -1 records. For
a quotient p / q, the sign of q is settled first, by a minimisation of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from polymoment import clock
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.symbolic import brief
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.atoms.rank import RankRule
from polymoment.errors import InputError
from polymoment.judge.derivation.quotients import Denominator
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.problems import over_probabilities
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.parameters import Substitution, parameters_of
from polymoment.model.reader import Reader
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.unknowns import Measure
from polymoment.problems.optimization_result import minimum_certificate, optimization_result
from polymoment.problems.results import OptimizationResult, Status
from polymoment.relaxations.certificate import Certificate
from polymoment.relaxations.choices import checked_options
from polymoment.relaxations.relaxation import Relaxation
from polymoment.rewriting.modelling import Model, Posed
from polymoment.rewriting.objective import Objective, read_objective
from polymoment.search.ledger import GAP, out_of_time
from polymoment.search.minimize.ledger import Minimum
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.strategies import PLAIN, STRATEGIES
from polymoment.search.strategy import pursue
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance
from polymoment.solvers.registry import Solver

#: The strategies of each ``method``, in the order in which they run.
METHODS = {"auto": STRATEGIES, "hierarchy": PLAIN}


def relaxation(
    f: Any,
    K: SemialgebraicSet,
    order: int | None = None,
    *,
    sparsity: str = "dense",
    products: int = False,
    reduce: bool = True,
    rescale: bool = True,
    basis: str | Iterable[object] = "auto",
    memory_limit: float = MEMORY_LIMIT,
) -> Relaxation:
    """Return Lasserre's relaxation of minimising the polynomial f on K.

    Parameters
    ----------
    order
        The k such that moments up to degree 2k occur; by default the lowest.
    sparsity
        ``"dense"``, or ``"correlative"`` or ``"term"`` for smaller blocks and a bound that may
        be weaker.
    products
        True adds the products of pairs of linear inequalities; a number, of up to that many.
    reduce
        Whether to use sign symmetry and the Newton polytope. Both keep the bound.
    rescale
        Whether to shift and scale the variables inside.
    basis
        ``"monomial"``, ``"orthogonal"``, or ``"auto"`` for the second from order 9 on. Or a list
        of polynomials, which become the rows of the moment matrix. A localizing matrix then gets
        those combinations of them and of 1 for whose degree the order has room.
    memory_limit
        Bytes; past this estimate, building raises :class:`TooLargeError`.
    """
    question = _LeastMean(f, Measure(K))
    options = checked_options(question.core, order, sparsity, products, reduce, memory_limit, basis)
    options = replace(options, offers_sparsity=True)
    return Relaxation(question, options, bool(rescale))


@dataclass(frozen=True)
class _LeastMean:
    """The minimum of f on a set, as its least integral against a probability measure there."""

    f: object
    measure: Measure

    @cached_property
    def core(self) -> Model:
        """The polynomial moment problem."""
        statement = over_probabilities(read_objective(self.f, self.measure.set, sign=1))
        return Posed(statement, [self.measure]).model

    def subs(self, values: Mapping[Variable, object]) -> _LeastMean:
        """Put in values for some parameters of the function and of the set."""
        variables = self.measure.set.variables
        substitution = Substitution.of(values, parameters_of(self.core.posed.statement), variables)
        if isinstance(self.f, Mapping | tuple | Polynomial):
            f = substitution.polynomial(Reader(variables).read(self.f))
        else:
            f = substitution.expression(as_expression(self.f))
        return _LeastMean(f, self.measure.substituted(substitution))


def minimize(
    f: Any,
    K: SemialgebraicSet,
    *,
    method: str = "auto",
    tol: float = GAP,
    sparsity: str = "auto",
    products: int = False,
    rank_rule: RankRule | None = None,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> OptimizationResult:
    """Find the global minimum of a polynomial or rational function on K, and its minimizers.

    Parameters
    ----------
    method
        ``"auto"`` takes whichever strategies suit the problem. With ``"hierarchy"``, only
        Lasserre's relaxations give a bound.
    tol
        The relative gap at which a feasible point counts as meeting the lower bound.
    sparsity
        ``"auto"`` tries correlative sparsity first where it pays, and then the dense
        relaxation. Otherwise as in :func:`relaxation`, like ``products``.
    rank_rule
        Replaces :class:`RelativeRank` in the flatness test.
    solver, max_order, time_limit, seed, memory_limit
        See :class:`Settings`.

    Examples
    --------
    >>> import sympy
    >>> x = sympy.Symbol("x")
    >>> result = minimize((x**2 - 4) ** 2, SemialgebraicSet([x]))
    >>> str(result.status), result.minimizers.tolist()
    ('optimal', [[-2.0], [2.0]])
    """
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    return _Call(method, tol, sparsity, products, rank_rule, settings).run(f, K, sign=1)


def maximize(
    f: Any,
    K: SemialgebraicSet,
    *,
    method: str = "auto",
    tol: float = GAP,
    sparsity: str = "auto",
    products: int = False,
    rank_rule: RankRule | None = None,
    solver: Solver | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> OptimizationResult:
    """Find the global maximum, as :func:`minimize` finds the minimum."""
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    return _Call(method, tol, sparsity, products, rank_rule, settings).run(f, K, sign=-1)


@dataclass(frozen=True)
class _Call:
    """The options of one call, with the searches that it makes."""

    method: str
    tol: float
    sparsity: str
    products: int
    rule: RankRule | None
    settings: Settings

    def run(self, f: object, K: SemialgebraicSet, sign: int) -> OptimizationResult:
        """Minimise ``sign`` times f on K."""
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        require_tolerance(self.tol)
        try:
            goal = self._read(f, K, sign)
            if goal.denominator is UNIT:
                return self._solve(goal)
            return self._solve_quotient(goal, K)
        except TimeoutError:
            return _undecided(K, out_of_time(self.settings))

    def _read(self, f: object, K: SemialgebraicSet, sign: int) -> Objective:
        with limited(self.settings), clock.interruptible():
            goal = Objective.read(f, K, sign)
            if self.method == "hierarchy":  # Without branching, only polynomials tell of integers.
                goal = replace(goal, rewritten=goal.rewritten.with_gaps())
        return goal

    def _solve(self, goal: Objective, positive: Sequence[st.Inference] = ()) -> OptimizationResult:
        """Find a minimum, given the inferences that prove its denominator positive."""
        search = self.search(goal, positive)
        return optimization_result(search, partial(self.solve_for_identity, goal, positive))

    def _solve_quotient(self, goal: Objective, K: SemialgebraicSet) -> OptimizationResult:
        """Write p / q with a denominator that is proved positive on K, and minimise that.

        A relaxation's L(p) / L(q) bounds p / q only where q is positive. The choices are q itself,
        its negative, and its square.
        """
        for choice in Denominator:
            with limited(self.settings):
                expanded = goal.expanded(choice)
            ledger = self._bound_denominator(expanded)
            if ledger.lower > 0:
                return self._solve(expanded, ledger.proof.inferences)
            may_be_positive = ledger.best > 0 and not ledger.curve
            if may_be_positive and choice is not Denominator.SQUARED:
                reason = f"the denominator is not proved nonzero on K: {ledger.reason()}"
                return _undecided(K, reason)
        if ledger.is_out_of_time:
            raise TimeoutError
        raise InputError(
            f"the denominator {brief(goal.K.core.reader.write(goal.denominator))} changes sign or "
            "vanishes on K, and is not proved to stay away from zero; restrict K to where it does"
        )

    def _bound_denominator(self, goal: Objective) -> Minimum:
        """Minimise a denominator; again with a smaller gap, if the gap hides its sign."""
        denominator = goal.of_denominator
        ledger = self.search(denominator).ledger
        if ledger.is_closed and ledger.lower <= 0 < ledger.best:
            # With this tolerance, the gap is half of the least value that is known.
            finer = replace(self, tol=self.tol * ledger.best / ledger.gap() / 2)
            return finer.search(denominator).ledger
        return ledger

    def search(self, goal: Objective, positive: Sequence[st.Inference] = ()) -> Search:
        """Run the method's strategies until the question is settled or the time is up."""
        settings = self.settings
        # "auto" is the search's choice to make, and no sparsity that one relaxation could have.
        checked_sparsity = "dense" if self.sparsity == "auto" else self.sparsity
        options = checked_options(
            goal.model(),
            order=None,
            sparsity=checked_sparsity,
            products=self.products,
            reduce=True,
            memory_limit=settings.memory_limit,
        )
        options = replace(options, sparsity=self.sparsity, offers_sparsity=True)
        with limited(settings):
            search = Search.open(goal, options, settings, self.tol, self.rule, positive)
        search.is_plain = self.method == "hierarchy"
        pursue(search.ledger, search, METHODS[self.method])
        return search

    def solve_for_identity(
        self, goal: Objective, positive: Sequence[st.Inference]
    ) -> Certificate | None:
        """Solve again for a certificate that is one identity, under a time limit of its own."""
        restarted = replace(self.settings)  # A copy's clock starts now.
        call = replace(self, method="hierarchy", settings=restarted)
        ledger = call.search(goal, positive).ledger
        return None if ledger.source is None else minimum_certificate(ledger)


def _undecided(K: SemialgebraicSet, reason: str) -> OptimizationResult:
    """Return the result of a call that has learnt nothing about the optimum."""
    return OptimizationResult(
        status=Status.UNDECIDED,
        reason=reason,
        lower_bound=-math.inf,
        upper_bound=math.inf,
        minimizers=np.zeros((0, len(K.variables))),
        variables=K.variables,
    )
