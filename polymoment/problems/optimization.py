"""Global optimisation of polynomials and rational functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.rationals import above
from polymoment.algebra.symbolic import brief
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.atoms.rank import RankRule
from polymoment.clock import interruptible
from polymoment.errors import InputError
from polymoment.judge.derivation.quotients import Denominator
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.problems import over_probabilities
from polymoment.model.atomic import sorting
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.unknowns import Measure
from polymoment.problems.results import OptimizationResult, Status
from polymoment.relaxations.certificate import Certificate
from polymoment.relaxations.relaxation import Relaxation, checked_options
from polymoment.rewriting.modelling import Posed
from polymoment.rewriting.objective import Objective, read_objective
from polymoment.search.ledger import GAP, bracket, out_of_time, pursue
from polymoment.search.minimize.ledger import Minimum
from polymoment.search.minimize.state import Search
from polymoment.search.minimize.strategies import PLAIN, STRATEGIES
from polymoment.settings import TIME_LIMIT, Settings, limited, require_tolerance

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
    basis: str = "auto",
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
        ``"monomial"``, ``"orthogonal"``, or ``"auto"`` for the second from order 9 on.
    memory_limit
        Bytes; past this estimate, building raises :class:`TooLargeError`.
    """
    model = Posed(over_probabilities(read_objective(f, K, 1)), [Measure(K)]).model
    options = checked_options(model, order, sparsity, products, reduce, memory_limit, basis)
    options = replace(options, offers_sparsity=True)
    return Relaxation(model, options, bool(rescale))


def minimize(
    f: Any,
    K: SemialgebraicSet,
    *,
    method: str = "auto",
    tol: float = GAP,
    sparsity: str = "auto",
    products: int = False,
    rank_rule: RankRule | None = None,
    solver: str | None = None,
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
    >>> x = sympy.Symbol("x")
    >>> result = minimize((x**2 - 4) ** 2, SemialgebraicSet([x]))
    >>> str(result.status), result.minimizers.tolist()
    ('optimal', [[-2.0], [2.0]])
    """
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    return _Call(method, tol, sparsity, products, rank_rule, settings).run(f, K, 1)


def maximize(
    f: Any,
    K: SemialgebraicSet,
    *,
    method: str = "auto",
    tol: float = GAP,
    sparsity: str = "auto",
    products: int = False,
    rank_rule: RankRule | None = None,
    solver: str | None = None,
    max_order: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    memory_limit: float = MEMORY_LIMIT,
) -> OptimizationResult:
    """Find the global maximum, as :func:`minimize` finds the minimum."""
    settings = Settings(solver, max_order, time_limit, seed, memory_limit)
    return _Call(method, tol, sparsity, products, rank_rule, settings).run(f, K, -1)


@dataclass(frozen=True)
class _Call:
    """The options of one call."""

    method: str
    tol: float
    sparsity: str
    products: int
    rule: RankRule | None
    settings: Settings

    def run(self, f: Any, K: SemialgebraicSet, sign: int) -> OptimizationResult:
        if self.method not in list(METHODS):
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        require_tolerance(self.tol)
        try:
            with limited(self.settings), interruptible():
                goal = Objective.read(f, K, sign)
                if self.method == "hierarchy":
                    goal = replace(goal, rewritten=goal.rewritten.with_gaps())
            if goal.denominator is UNIT:
                return self._result(self.search(goal))
            return self._quotient(goal, K)
        except TimeoutError:
            return _undecided(K, out_of_time(self.settings))

    def _quotient(self, goal: Objective, K: SemialgebraicSet) -> OptimizationResult:
        """L(p) / L(q) bounds p / q only where q is positive, so that is proved first."""
        for choice in Denominator:
            with limited(self.settings):
                expanded = goal.expanded(choice)
            ledger = self._sign_of(expanded.of_denominator)
            if ledger.lower > 0:
                return self._result(self.search(expanded, ledger.proof.steps))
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

    def _sign_of(self, denominator: Objective) -> Minimum:
        """Minimise a denominator; again with a smaller gap, if that hides its sign."""
        ledger = self.search(denominator).ledger
        if ledger.lower <= 0 < ledger.best and ledger.is_closed:
            finer = replace(self, tol=self.tol * ledger.best / ledger.gap() / 2)
            return finer.search(denominator).ledger
        return ledger

    def search(self, goal: Objective, positive: Sequence[st.Inference] = ()) -> Search:
        named, settings = "dense" if self.sparsity == "auto" else self.sparsity, self.settings
        options = checked_options(
            goal.model(), None, named, self.products, True, settings.memory_limit
        )
        with limited(settings):
            options = replace(options, sparsity=self.sparsity, offers_sparsity=True)
            search = Search.open(goal, options, settings, self.tol, self.rule, positive)
        search.is_plain = self.method == "hierarchy"
        pursue(search.ledger, search, METHODS[self.method])
        return search

    def identity(self, goal: Objective, positive: Sequence[st.Inference]) -> Certificate | None:
        """Solve again for a certificate that is one identity, under a time limit of its own."""
        again = replace(self, method="hierarchy", settings=replace(self.settings))
        ledger = again.search(goal, positive).ledger
        return ledger.source and _certificate(ledger, None)

    def _result(self, search: Search) -> OptimizationResult:
        goal, ledger, points = search.goal, search.ledger, search.points
        proof, point, sign = ledger.whole_proof, ledger.proved, goal.sign
        upper, exact = above(proof.upper), ledger.is_decided
        minimizers, curve, estimate = np.zeros((0, len(goal.K.variables))), None, ledger.estimate
        if ledger.curve:
            t, number = sympy.Symbol("t", positive=True), lambda v: sympy.Rational(v)
            curve = tuple(number(a) + number(b) * t**k for a, b, k in ledger.curve)
            status, reason = (
                Status.UNBOUNDED,
                "the objective improves without limit along the curve",
            )
        elif ledger.lower == math.inf:
            status, reason = Status.INFEASIBLE, "the certificate shows that K is empty"
        elif ledger.is_closed:
            status, reason = Status.OPTIMAL, "a feasible point meets the proved bound"
            if not (exact := ledger.meets(upper)):
                point, upper = ledger.standing[0], ledger.best
                reason = "a point that is feasible up to rounding meets the proved bound"
            estimate = upper
            if ledger.all_minimizers is not None:
                minimizers = ledger.all_minimizers
            else:
                points.found = [
                    (above(w.value), w.x) for w in ledger.standing if ledger.meets(above(w.value))
                ]
                minimizers = points.optimal(ledger.gap())[: 1 if search.is_continuum else None]
            minimizers = minimizers[sorting(points.frame.local_points(minimizers))]
        else:
            status, reason = Status.UNDECIDED, ""
        low, high = sorted((sign * min(ledger.lower, upper) + 0.0, sign * upper + 0.0))
        rewritten, packed = goal.rewritten, goal.rewritten.given.coordinates.packed
        is_listed = status is Status.OPTIMAL and ledger.all_minimizers is not None
        minimizers = _restored(minimizers, goal, is_listed)
        best = None if point is None else rewritten.point(point.x)
        shown = minimizers if best is None else np.vstack([minimizers, best])
        certificate = _certificate(ledger, partial(self.identity, goal, proof.positive))
        return OptimizationResult(
            status=status,
            reason=reason or ledger.reason(bracket(low, high), _remedies(search, self.method)),
            lower_bound=low,
            upper_bound=high,
            minimizers=packed(minimizers),
            variables=rewritten.given.variables,
            complete=is_listed and rewritten.lifting.lists_all,
            best_point=None if best is None else packed(best),
            curve=curve and rewritten.curve(curve),
            certificate=certificate if proof.steps or proof.curve else None,
            exact=exact,
            estimate=None if estimate is None or curve else sign * estimate,
            violation=rewritten.violation(shown) if len(shown) else None,
            steps=tuple(ledger.steps),
        )


def _certificate(ledger: Minimum, plain: Callable[[], Certificate | None] | None) -> Certificate:
    measures, derivation = [Measure(ledger.goal.K)], ledger.goal.derivation
    return Certificate(ledger.whole_proof, measures, ledger.source, plain, _derivation=derivation)


def _restored(minimizers: Floats, goal: Objective, are_exact: bool) -> Floats:
    """Take minimizers back to the statement's variables, where several may be one point.

    Those that ``are_exact`` to their last bit are merged only if they are equal.
    """
    if not goal.rewritten.lifting.adds_variables:
        return minimizers
    points = goal.rewritten.all_points(minimizers)
    return np.unique(points, axis=0) if are_exact else goal.rewritten.distinct(points)


def _remedies(search: Search, method: str) -> list[str]:
    """List only what has not been tried, and can apply."""
    found, region = [], search.region
    linear = sum(len(g) == 1 and g[0][0].degree == 1 for g in region.inequalities)
    if method != "auto":
        found.append("use method='auto'")
    multiplied = any(options.products > 1 for options in search.solved)
    if (
        linear > 1
        and search.solved
        and not multiplied
        and not any(len(facts) > 1 for facts in search.added)
    ):
        found.append("try products=True")
    if not search.ledger.chain.is_bounded:
        found.append("add bounds or a ball that holds the optimum")
    return found


def _undecided(K: SemialgebraicSet, reason: str) -> OptimizationResult:
    return OptimizationResult(
        status=Status.UNDECIDED,
        reason=reason,
        lower_bound=-math.inf,
        upper_bound=math.inf,
        minimizers=np.zeros((0, len(K.variables))),
        variables=K.variables,
    )
