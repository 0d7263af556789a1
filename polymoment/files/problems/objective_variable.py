"""Find a variable that only stands for the objective.

Formats whose objective must be linear state "minimise f" as "minimise t subject to t = f", and
usually call t objvar. With t the relaxations are larger, and the set is not bounded. So t is
replaced by f wherever that provably changes no optimum.
"""

from __future__ import annotations

from typing import NamedTuple

from polymoment.algebra.polynomial import Polynomial
from polymoment.files.problems.arithmetic import Arithmetic
from polymoment.files.problems.reals import Real, sign
from polymoment.files.problems.statements import Constraint, Declared


class Definition(NamedTuple):
    """The number of a variable t, and the polynomial in the others that t equals at an optimum."""

    variable: int
    value: Polynomial

    def substituted_in(self, p: Polynomial, arithmetic: Arithmetic) -> Polynomial:
        """Replace t in a polynomial c t + q, where q is free of t."""
        if (self.variable,) not in p.terms:
            return p
        coefficient = Polynomial.constant(_coefficient(p, self.variable))
        multiple = arithmetic.product(coefficient, self.value)
        return arithmetic.sum([_without(p, self.variable), multiple])


def find_definition(problem: Declared, arithmetic: Arithmetic) -> Definition | None:
    """Return the objective variable's definition, if there is one.

    The variable t must be real and occur only in terms c t. Then an equality c t + q = 0 defines
    it as -q / c. So does an inequality c t + q >= 0 that is tight at every optimum.
    """
    t = _candidate(problem)
    if t is None:
        return None
    rows = [c for c in problem.constraints if t in c.polynomial.variables]
    holders = [problem.objective, *(row.polynomial for row in rows)]
    if not all(_is_linear_in(p, t) for p in holders):
        return None
    defining = _defining_row(problem, t, rows)
    if defining is None:
        return None
    coefficient = Polynomial.constant(_coefficient(defining, t))
    return Definition(t, arithmetic.quotient(-_without(defining, t), coefficient))


def _candidate(problem: Declared) -> int | None:
    """Return the objective's only variable, or else the first that is called objvar."""
    variables = problem.variables
    candidates = sorted(problem.objective.variables)
    if len(candidates) > 1:
        candidates = [i for i in candidates if "objvar" in variables[i].name.lower()]
    leaves_another = len(variables) > 1
    if candidates and leaves_another and not variables[candidates[0]].is_integer:
        return candidates[0]
    return None


def _defining_row(problem: Declared, t: int, rows: list[Constraint]) -> Polynomial | None:
    """Return a polynomial that is zero at every optimum, among the constraints that hold t."""
    for row in rows:
        if row.is_equality:
            return row.polynomial
    if len(rows) == 1 and _is_all_that_stops(rows[0].polynomial, problem, t):
        return rows[0].polynomial
    return None


def _is_all_that_stops(g: Polynomial, problem: Declared, t: int) -> bool:
    """Tell whether g >= 0, and no bound, stops t from moving the way that improves the objective.

    A point with g > 0 is then no optimum, since t could move further.
    """
    direction = sign(_coefficient(problem.objective, t))
    if not problem.maximize:
        direction = -direction
    variable = problem.variables[t]
    bound_ahead = variable.upper if direction > 0 else variable.lower
    g_decreases = sign(_coefficient(g, t)) == -direction
    return bound_ahead is None and g_decreases


def _is_linear_in(p: Polynomial, t: int) -> bool:
    return all(monomial == (t,) for monomial in p.terms if t in monomial)


def _coefficient(p: Polynomial, t: int) -> Real:
    return p.terms[(t,)]


def _without(p: Polynomial, t: int) -> Polynomial:
    return Polynomial({m: c for m, c in p.terms.items() if m != (t,)}, p.origin)
