"""The bound of an objective that the user has written as a constant plus squares.

Least-squares objectives often have valleys that run to infinity. Every Gram matrix is then
singular, and a solver's dual cannot be rounded to prove any bound. But the expression as it was
typed is already a proof that the constant is a lower bound.
"""

from __future__ import annotations

import sympy

from polymoment.algebra.rationals import ZERO, nearest
from polymoment.certify.chain import Chain
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.identities import remainder
from polymoment.judge.statement.stating import for_judge
from polymoment.reporting import Step, sense_of
from polymoment.rewriting.objective import Objective
from polymoment.search.minimize.state import Search
from polymoment.search.strategy import Tried


def written_squares(search: Search) -> Tried:
    """Offer the objective's own squares as an identity, whose level is the constant."""
    goal = search.goal
    ledger = search.ledger
    if ledger.is_decided:
        return Tried.NO
    squares = squares_of(goal)
    if squares is None:
        return Tried.NO
    case = Case.of(ledger.problem.set, ledger.problem.numerator)
    constant = remainder(case, st.Identity(ZERO, squares=squares)).get((), ZERO)
    bound = ledger.offer_inferences(Chain(case), [st.Identity(constant, squares=squares)])
    if not ledger.steps:  # The identity is a term-sparse one, so the log shows it as that.
        step = Step(
            order=search.options.order,
            sparsity="term",
            moments=len(case.p),
            largest_block=max((len(square.rows) for square in squares), default=0),
            status="optimal",
            value=goal.sign * nearest(constant),
            bound=goal.sign * bound,
            flatness=None,
            seconds=0.0,
            sense=sense_of(goal.sign),
        )
        ledger.steps.append(step)
    return Tried.YES


def squares_of(goal: Objective) -> list[st.Squares] | None:
    """Read each term with variables as a weight times a square; None if one is not of that form."""
    if not isinstance(goal.written, sympy.Expr):
        return None
    squares = []
    for term in sympy.Add.make_args(goal.written):
        factors = sympy.Mul.make_args(term)
        numbers = [factor for factor in factors if not factor.free_symbols]
        powers = [factor.as_base_exp() for factor in factors if factor.free_symbols]
        if not all(_is_positive_and_even(exponent) for _, exponent in powers):
            return None
        if not powers:
            continue
        halves = (base ** (exponent // 2) for base, exponent in powers)
        root = for_judge(goal.K.core.numeric(sympy.Mul(*halves)))
        weight = for_judge(goal.K.core.numeric(goal.sign * sympy.Mul(*numbers))).get((), ZERO)
        if not root or not weight:
            continue
        if weight < 0:
            return None
        rows = [st.GramRow(0, monomial) for monomial in root]
        squares.append(st.Squares((), rows, st.Gram([weight], [list(root.values())])))
    return squares


def _is_positive_and_even(exponent: sympy.Expr) -> bool:
    """Tell whether an exponent is one of 2, 4, 6, ..."""
    return bool(exponent.is_Integer and exponent > 0 and exponent.is_even)
