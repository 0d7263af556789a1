"""The bound of an objective that is written as a constant plus squares.

Least-squares objectives often have valleys that run to infinity. Every Gram matrix is then
singular, and a solver's dual cannot be rounded to prove any bound.
"""

from __future__ import annotations

import sympy

from polymoment.algebra.rationals import ZERO, nearest
from polymoment.certify.narrowing import Chain
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import Case, remainder
from polymoment.judge.statement.stating import poly
from polymoment.reporting import Step, sense_of
from polymoment.search.minimize.state import Search


def written_squares(search: Search) -> bool:
    """Offer the squares, if the objective is a constant plus positive multiples of them."""
    goal, ledger, squares = search.goal, search.ledger, []
    if ledger.is_decided or not isinstance(goal.written, sympy.Expr):
        return False
    for term in sympy.Add.make_args(goal.written):
        factors = sympy.Mul.make_args(term)
        powers = [factor.as_base_exp() for factor in factors if factor.free_symbols]
        if not all(e.is_Integer and e > 0 and e.is_even for _, e in powers):
            return False
        weight = poly(
            goal.K.core.numeric(goal.sign * sympy.Mul(*(f for f in factors if not f.free_symbols)))
        )
        root = poly(goal.K.core.numeric(sympy.Mul(*(base ** (e // 2) for base, e in powers))))
        if powers and root and weight:
            if weight[()] < 0:
                return False
            gram = st.Gram([weight[()]], [list(root.values())])
            squares.append(st.Squares((), [(0, m) for m in root], gram))
    case = Case.of(ledger.problem.set, ledger.problem.numerator)
    level = remainder(case, st.Identity(ZERO, squares=squares)).get((), ZERO)
    bound = goal.sign * ledger.offer_steps(Chain(case), [st.Identity(level, squares=squares)])
    if not ledger.steps:
        size = max((len(each.rows) for each in squares), default=0)
        order, value = search.options.order, goal.sign * nearest(level)
        shape = order, "term", len(case.p), size
        step = Step(*shape, "optimal", value, bound, None, 0.0, sense=sense_of(goal.sign))
        ledger.steps.append(step)
    return True
