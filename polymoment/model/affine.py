"""Expressions that are affine in some unknowns, read as one polynomial for each unknown.

The door would take an unknown for a parameter, and multiply it out in sympy's slow arithmetic. Here
each gets a letter, as a variable does. The expression is then read as any other, and its terms are
sorted by the unknown's letter that they hold.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from polymoment.algebra.coefficients import Constant
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import NOTHING, Complex, Polynomial
from polymoment.algebra.symbolic import brief
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Domain
from polymoment.model.door import Door
from polymoment.model.expressions import Variable
from polymoment.model.sets import SemialgebraicSet

#: The letter of the first unknown. No variable or term has one so late, so unknowns sort last.
FIRST_UNKNOWN = 10**9


def symbols_in(expression: sympy.Basic) -> Iterator[Variable]:
    """Yield the symbols of an expression. One like c[0] counts as a whole, and not by its parts."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, sympy.Symbol | sympy.Indexed):
            yield node
        else:
            pending.extend(node.args)


class AffineDoor(Door):
    """A door to the expressions in a set's variables that also knows some real unknowns."""

    def __init__(self, K: SemialgebraicSet, unknowns: Sequence[Variable]) -> None:
        super().__init__(K.coordinates, K.alphabet.copy())
        self._domain = K.domain
        self._unknowns = unknowns
        self._letters = {symbol: FIRST_UNKNOWN + i for i, symbol in enumerate(unknowns)}
        self._place |= self._letters

    def form(self, p: Polynomial) -> Form:
        """Sort the terms of what has been read by their unknowns. A product of two is an error."""
        terms: dict[int, dict[Monomial, Constant]] = {}
        for monomial, c in p.terms.items():
            owners = [letter - FIRST_UNKNOWN for letter in monomial if letter >= FIRST_UNKNOWN]
            if len(owners) > 1:
                raise _product_error([self._unknowns[i] for i in owners])
            owner = owners[0] if owners else CONSTANT
            terms.setdefault(owner, {})[monomial[: len(monomial) - len(owners)]] = c
        return {owner: Polynomial(own, p.origin) for owner, own in sorted(terms.items())}

    def where_defined(self) -> Domain:
        """Return the part of the set's domain on which all that has been read is defined."""
        letters = self.alphabet.take_met()
        if not letters:
            return self._domain
        return replace(self._domain, terms=self.alphabet.terms, defined=letters)

    def _factor(self, node: sympy.Expr) -> Complex:
        """Refuse an unknown inside anything but sums, products and the parts of a number."""
        if isinstance(node, sympy.conjugate):
            return self._parts(*node.args).conjugate
        if isinstance(node, sympy.re | sympy.im):
            return Complex(self._real_function(node), NOTHING)
        self._refuse_unknowns(node)
        return super()._factor(node)

    def squared_modulus(self, node: sympy.Expr) -> Polynomial | None:
        """Refuse an unknown inside a modulus, which is read without :meth:`_factor`."""
        if isinstance(node, sympy.Abs):
            self._refuse_unknowns(node)
        return super().squared_modulus(node)

    def _refuse_unknowns(self, node: sympy.Expr) -> None:
        inside = [symbol for symbol in symbols_in(node) if symbol in self._letters]
        if inside:
            raise InputError(f"{brief(node)} is not linear in the unknown {min(inside, key=str)}")


def _product_error(factors: Sequence[Variable]) -> InputError:
    return InputError(
        f"{' * '.join(map(str, factors))} is a product of unknowns, but a program must be linear "
        "in them; fix one of the factors, and search over its value by bisection or in turns"
    )
