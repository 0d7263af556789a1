"""A domain's letters and conditions as sympy expressions."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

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

    Unless it ``is_exact``, a coefficient that was typed as a float is shown as one.
    """

    def __init__(
        self, domain: Domain, variables: Sequence[sympy.Expr], is_exact: bool = False
    ) -> None:
        self._domain, self._is_exact = domain, is_exact
        self._letters = dict(enumerate(variables))

    def letter(self, letter: int) -> sympy.Expr:
        """Write a variable or a term."""
        if letter not in self._letters:
            term = self._domain.term(letter)
            written = list(map(self.polynomial, arguments(term)))
            if isinstance(term, Power):
                self._letters[letter] = sympy.Pow(*written, sympy.Rational(term.exponent))
            else:
                self._letters[letter] = _FUNCTIONS[type(term)](*written)
        return self._letters[letter]

    def polynomial(self, p: Polynomial) -> sympy.Expr:
        """Write a polynomial in the letters."""
        origin = Origin.EXACT if self._is_exact else p.origin
        terms = (
            sympy.Mul(write_number(c, origin), *map(self.letter, m)) for m, c in p.terms.items()
        )
        return sympy.Add(*terms)

    def conditions(self, conditions: Sequence[Condition]) -> sympy.Basic:
        """Write conditions that all hold."""
        return sympy.And(*map(self._condition, conditions))

    def _condition(self, condition: Condition) -> sympy.Basic:
        if isinstance(condition, Union):
            return sympy.Or(*map(self.conditions, condition.branches))
        relation = sympy.Eq if condition.is_equality else sympy.Ge
        return relation(self.polynomial(condition.polynomial), 0, evaluate=False)
