"""Sum-of-squares programs: find numbers that make some polynomials nonnegative on their sets.

A program is solved as the dual of a moment problem, with one measure for each inequality and one
equation for each unknown. So it shares that problem's relaxations, its solvers and its judge.
"""

from __future__ import annotations

import math
from typing import Any

import sympy

from polymoment import clock, layout, typeset
from polymoment.algebra.symbolic import brief
from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.errors import InputError
from polymoment.model.decimals import decimals
from polymoment.model.expressions import as_expression
from polymoment.model.relations import listed, short_constraint
from polymoment.model.unknown_polynomials import Nonnegative
from polymoment.problems.optimization import minimize
from polymoment.problems.results import Status
from polymoment.problems.sos_result import SOSResult, sos_result
from polymoment.relaxations.choices import checked_options
from polymoment.reporting import sense_of
from polymoment.rewriting.sos_programs import read_program
from polymoment.search.ledger import GAP, out_of_time
from polymoment.search.moments.programs import STRATEGIES, Solutions
from polymoment.search.strategy import pursue
from polymoment.settings import TIME_LIMIT, Settings, limited, require_integer, require_tolerance
from polymoment.solvers.registry import Solver

#: The search for a point at which a root is not real may take so many seconds.
RADICAND_SECONDS = 2.0


class SOSProgram:
    """Find unknown numbers that make polynomials nonnegative, with a proof by sums of squares.

    Every symbol that is a variable of no set is an unknown, and all is linear in the unknowns.

    Parameters
    ----------
    minimize, maximize
        The objective, affine in the unknowns. With neither, any solution will do.
    subject_to
        Constraints from :func:`nonnegative`; ``>=``, ``<=`` or :class:`PSD` among the unknowns;
        and ``sympy.Eq``, which between polynomials holds coefficient by coefficient.

    Examples
    --------
    The line that is nearest to x^2 on [0, 1]:

    >>> import sympy, polymoment as pm
    >>> x, t = sympy.symbols("x t")
    >>> line = pm.unknown_polynomial([x], 1)
    >>> K = pm.SemialgebraicSet([x], [x * (1 - x) >= 0])
    >>> near = [pm.nonnegative(t - (x**2 - line), K), pm.nonnegative(t + (x**2 - line), K)]
    >>> result = pm.SOSProgram(minimize=t, subject_to=near).solve()
    >>> str(result.status), line.subs(result.solution), result.solution[t]
    ('optimal', x - 1/8, 1/8)
    """

    def __init__(self, *, minimize: Any = None, maximize: Any = None, subject_to: Any = ()) -> None:
        if minimize is not None and maximize is not None:
            raise InputError("give minimize or maximize, not both")
        sign = 1 if maximize is None else -1
        objective = minimize if maximize is None else maximize
        self._objective = None if objective is None else as_expression(objective)
        self._constraints = listed(subject_to)
        stated_objective = sympy.S.Zero if self._objective is None else self._objective
        self.posed = read_program(stated_objective, self._constraints, sign)
        for constraint in self._constraints:
            if isinstance(constraint, Nonnegative):
                _require_real_roots(constraint)

    @property
    def unknowns(self) -> tuple[sympy.Symbol, ...]:
        """The unknowns, by name."""
        return tuple(self.posed.unknowns)

    @property
    def min_order(self) -> int:
        """The lowest order that holds every polynomial: half of the highest degree."""
        return self.posed.dual.model_to_solve.symbolic.min_order

    def solve(
        self,
        order: int | None = None,
        *,
        tol: float = GAP,
        sparsity: str = "dense",
        products: int = False,
        solver: Solver | None = None,
        max_order: int | None = None,
        time_limit: float | None = TIME_LIMIT,
        seed: int = 0,
        memory_limit: float = MEMORY_LIMIT,
    ) -> SOSResult:
        """Find a solution in rationals, and raise the order until it is optimal to within ``tol``.

        At the order k, each term of a proof has at most the degree 2k. ``order`` is where to start,
        and without ``max_order`` also to end. With neither, the search also ends once a higher
        order brings no better solution. :func:`relaxation` explains ``sparsity`` and ``products``.
        """
        if order is not None:
            require_integer("order", order, 1)
        last_order = order if max_order is None else max_order
        settings = Settings(solver, last_order, time_limit, seed, memory_limit)
        tolerance = require_tolerance(tol)
        try:
            with limited(settings), clock.interruptible():
                dual = self.posed.dual.model_to_solve
                alternative = self.posed.alternative.model_to_solve
                options = checked_options(
                    dual, order, sparsity, products, reduce=True, memory_limit=memory_limit
                )
                ledger = Solutions(dual, alternative, settings, options, tolerance)
        except TimeoutError:
            reason = out_of_time(settings)
            return SOSResult(
                status=Status.UNDECIDED, reason=reason, lower_bound=-math.inf, upper_bound=math.inf
            )
        pursue(ledger, ledger, STRATEGIES)
        return sos_result(ledger, self.posed, is_optimization=self._objective is not None)

    def __repr__(self) -> str:
        sizes = f"{len(self.unknowns)} unknowns, {len(self._constraints)} constraints"
        if self._objective is None:
            return f"SOSProgram({sizes})"
        return (
            f"SOSProgram({sense_of(self.posed.statement.sign)}={brief(self._objective)}, {sizes})"
        )

    def _repr_latex_(self) -> str:
        shown = (
            c.formula if isinstance(c, Nonnegative) else short_constraint(c)
            for c in self._constraints
        )
        constraints = layout.abridged(shown, len(self._constraints), "constraint")
        unknowns = layout.symbols(self.unknowns)
        if self._objective is None:
            return layout.displayed(layout.program("find", unknowns, constraints, []))
        sense = sense_of(self.posed.statement.sign)
        where = [rf"{unknowns} \in \mathbb{{R}}"]
        objective = typeset.short(self._objective)
        return layout.displayed(layout.program(sense, objective, constraints, where))


def _require_real_roots(constraint: Nonnegative) -> None:
    """Refuse a root that is not real somewhere on its set.

    Rewriting would leave such points out, and so weaken the constraint unnoticed.
    """
    for power in sorted(constraint.matrix.atoms(sympy.Pow), key=sympy.default_sort_key):
        radicand, exponent = power.args
        if not radicand.free_symbols or decimals(exponent).is_integer:
            continue
        least = minimize(radicand, constraint.set, time_limit=RADICAND_SECONDS)
        if least.upper_bound < 0 and not least.violation:
            raise InputError(
                f"{brief(power)} is not real on all of its set; add {brief(radicand)} >= 0 to the "
                "set's constraints"
            )
