"""A domain's letters and conditions, written as sympy expressions.

With the user's symbols for the variables, this shows what a new variable stands for. With the
coordinates of a point, it gives the exact formula of a value there.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy.logic.boolalg import Boolean

from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.symbolic import write_number
from polymoment.judge.statement.domains import (
    Absolute,
    Condition,
    Cosine,
    Domain,
    Maximum,
    Minimum,
    Power,
    Sine,
    Term,
    Union,
    arguments,
)

_FUNCTIONS = {
    Absolute: sympy.Abs,
    Maximum: sympy.Max,
    Minimum: sympy.Min,
    Cosine: sympy.cos,
    Sine: sympy.sin,
}


class Writer:
    """Writes the parts of a domain, given an expression for each of its variables.

    A coefficient that was typed as a float is shown as one, unless ``is_exact`` is set.
    """

    def __init__(
        self, domain: Domain, variables: Sequence[sympy.Expr], is_exact: bool = False
    ) -> None:
        self._domain = domain
        self._is_exact = is_exact
        self._written = dict(enumerate(variables))

    def letter(self, letter: int) -> sympy.Expr:
        """Write a variable or a term."""
        if letter not in self._written:
            self._written[letter] = self._term(self._domain.term(letter))
        return self._written[letter]

    def polynomial(self, p: Polynomial) -> sympy.Expr:
        """Write a polynomial in the letters."""
        origin = Origin.EXACT if self._is_exact else p.origin
        summands = []
        for monomial, c in p.terms.items():
            summands.append(sympy.Mul(write_number(c, origin), *map(self.letter, monomial)))
        return sympy.Add(*summands)

    def conditions(self, conditions: Sequence[Condition]) -> Boolean:
        """Write conditions that all hold. None of them may be a matrix inequality."""
        return sympy.And(*map(self._condition, conditions))

    def _term(self, term: Term) -> sympy.Expr:
        if isinstance(term, Power):
            return sympy.Pow(self.polynomial(term.base), sympy.sympify(term.exponent))
        function = _FUNCTIONS[type(term)]
        return function(*map(self.polynomial, arguments(term)))

    def _condition(self, condition: Condition) -> Boolean:
        if isinstance(condition, Union):
            return sympy.Or(*map(self.conditions, condition.branches))
        relation = sympy.Eq if condition.is_equality else sympy.Ge
        return relation(self.polynomial(condition.polynomial), 0, evaluate=False)
