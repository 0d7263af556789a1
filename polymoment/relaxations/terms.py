"""The terms of a certificate's identity, in the user's variables."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from flint import fmpq_mat

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE
from polymoment.algebra.monomials import to_exponents
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import ONE, ZERO, nearest, rational
from polymoment.algebra.squares import weighted_squares
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import (
    Matrix,
    Number,
    Poly,
    combine,
    linear,
    product,
    substitute,
    times,
)
from polymoment.judge.polynomials.bounds import Case
from polymoment.judge.polynomials.squares import gram_matrix, sums_of_squares
from polymoment.judge.statement.stating import polynomial
from polymoment.model.reader import Reader

#: A given coefficient with a longer denominator was a float or an irrational number.
TYPED_DENOMINATOR = 10**12


@dataclass(frozen=True, eq=False)
class Display:
    """The identity that ends a case:  polynomial = squares + equality terms + residual."""

    case: Case
    identity: st.Identity
    reader: Reader
    exact: bool

    @cached_property
    def _images(self) -> dict[int, Poly]:
        return {i: linear(i, 1 / s, -c / s) for i, c, s in self.identity.frame}

    def from_frame(self, p: Poly) -> Poly:
        """Take a polynomial of the identity to the user's variables."""
        return substitute(p, self._images)

    def write(self, p: Poly, given: bool = False) -> Any:
        """Write a polynomial in the user's variables; one that is ``given`` keeps its fractions."""
        exact = self.exact or (given and all(c.q <= TYPED_DENOMINATOR for c in p.values()))
        exact = exact or max(map(len, p), default=0) >= HIGH_DEGREE  # Floats would cancel.
        return self.reader.write(polynomial(p, Origin(not exact)))

    @cached_property
    def squares(self) -> list[SquaresTerm]:
        """The sums of squares; a product of facts counts as one of a constant."""
        products = self.identity.products
        constants = [st.Squares(facts, [(0, ())], st.Gram([c], [[ONE]])) for c, facts in products]
        numbers: dict[st.Facts, int] = {(k,): k + 1 for k in range(len(self.case.facts))}
        numbers[()] = 0
        return [
            SquaresTerm(numbers.setdefault(squares.facts, len(numbers)), squares, self)
            for squares in [*self.identity.squares, *constants]
        ]

    def generator(self, facts: st.Facts) -> Matrix:
        """Return the constraint that some facts make up."""
        if len(facts) == 1 and isinstance(facts[0], int):
            return self.case.facts[facts[0]]
        return [[product(map(self.case.fact, facts))]]

    @cached_property
    def _right(self) -> Poly:
        """The terms that the identity lists."""
        terms = [(self.case.equalities[k], q) for k, q in self.identity.multiples]
        for term in self.squares:
            g, sums = (
                self.generator(term.source.facts),
                sums_of_squares(term.source.rows, term.source.gram),
            )
            terms += [(g[a][b], sigma) for (a, b), sigma in sums.items()]
        return combine((ONE, times(g, self.from_frame(factor))) for g, factor in terms)

    @cached_property
    def polynomial(self) -> Poly:
        """The left side; for an empty set, a negative constant."""
        if not self.identity.weight:
            return {(): self._divided(self._right)[1].get((), ZERO)}
        difference = combine([(ONE, self.case.p), (-self.identity.level, self.case.q)])
        return times(self.from_frame(self.identity.weight), difference)

    @cached_property
    def _rest(self) -> tuple[dict[int, Poly], Poly]:
        return self._divided(combine([(ONE, self.polynomial), (-ONE, self._right)]))

    @property
    def residual(self) -> Poly:
        """What the terms leave of the polynomial."""
        return self._rest[1]

    @property
    def equalities(self) -> list[EqualityTerm]:
        """The multiples of the equalities, also of those that were solved away."""
        listed = [(k, self.from_frame(q)) for k, q in self.identity.multiples]
        pairs = [*listed, *self._rest[0].items()]
        return [EqualityTerm(self.case.equalities[k], q, self) for k, q in pairs]

    def _divided(self, p: Poly) -> tuple[dict[int, Poly], Poly]:
        """Divide by the solved equalities: return their multipliers and the remainder."""
        divisors: list[tuple[int, Poly, dict[int, Poly]]] = []

        def divide(rest: Poly, quotients: dict[int, Poly]) -> tuple[dict[int, Poly], Poly]:
            for i, h, sources in divisors:
                while power := max((m.count(i) for m in rest), default=0):
                    top = {m: c for m, c in rest.items() if m.count(i) == power}
                    q = {m[: m.index(i)] + m[m.index(i) + 1 :]: c / h[i,] for m, c in top.items()}
                    rest = combine([(ONE, rest), (-ONE, times(q, h))])
                    for k, factor in sources.items():
                        quotients[k] = combine(
                            [(ONE, quotients.get(k, {})), (ONE, times(q, factor))]
                        )
            return quotients, rest

        for k, i in self.identity.solved:
            used, h = divide(self.case.equalities[k], {})
            divisors.append(
                (i, h, {j: combine([(-ONE, q)]) for j, q in used.items()} | {k: {(): ONE}})
            )
        return divide(p, {})


@dataclass(frozen=True, eq=False, repr=False)
class SquaresTerm:
    """A sum of squares times a constraint g >= 0, or times 1.

    Attributes
    ----------
    constraint
        The place of g among the set's inequalities, from 1; 0 stands for g = 1, and a higher
        number for a constraint that follows from them.
    """

    constraint: int
    source: st.Squares
    _display: Display

    @cached_property
    def _squares(self) -> list[tuple[Number, list[Number]]]:
        gram = self.source.gram
        if not gram.dominant:
            changed = (
                gram.change and gram.vectors and fmpq_mat(gram.vectors) * fmpq_mat(gram.change)
            )
            return list(zip(gram.weights, changed.tolist() if changed else gram.vectors))
        found = weighted_squares(gram_matrix(gram, len(self.source.rows))) or []
        return [(rational(w), list(map(rational, v))) for w, v in found]

    @cached_property
    def factor(self) -> Floats:
        """A matrix L such that the sum of squares is |L' b|^2 for the vector b of ``basis``."""
        columns = [
            math.sqrt(nearest(w)) * np.array(list(map(nearest, v))) for w, v in self._squares
        ]
        return np.array(columns).reshape(len(columns), len(self.source.rows)).T

    @property
    def multiplier(self) -> Any:
        """The polynomial or the matrix g."""
        g = self._display.generator(self.source.facts)
        rows = [[self._display.write(p, given=True) for p in row] for row in g]
        return rows[0][0] if len(rows) == 1 else sympy.Matrix(rows)

    @property
    def basis(self) -> list[Any]:
        """The monomials of the shifted and scaled variables that index ``factor``."""
        display = replace(self._display, exact=True)
        return [display.write(display.from_frame({m: ONE})) for _, m in self.source.rows]

    @property
    def exponents(self) -> list[tuple[int, ...]]:
        """The exponents of those monomials."""
        return [to_exponents(m, len(self._display.reader.variables)) for _, m in self.source.rows]

    @property
    def gram(self) -> Floats:
        """The Gram matrix L L'."""
        return self.factor @ self.factor.T

    @property
    def squares(self) -> list[tuple[Any, Any]]:
        """Pairs (w, q): the term is g times the sum of w q^2; for a matrix, the sum of w q' g q."""
        display, found = self._display, []
        order = len(display.generator(self.source.facts))
        pairs = (
            self._squares
            if display.exact or 2 * len(self.source.rows[-1][1]) >= HIGH_DEGREE
            else [(ONE, list(map(rational, v))) for v in self.factor.T.tolist()]
        )
        for w, v in pairs:
            terms = list(zip(self.source.rows, v))
            parts = ({m: c for (side, m), c in terms if side == a and c} for a in range(order))
            q = [display.write(display.from_frame(part)) for part in parts]
            found.append((sympy.Rational(w), q[0] if order == 1 else sympy.Matrix(q)))
        return found

    @property
    def expression(self) -> Any:
        """The whole term."""
        display, (g, write) = (
            self._display,
            (self._display.generator(self.source.facts), self._display.write),
        )
        sums = sums_of_squares(self.source.rows, self.source.gram).items()
        return sympy.Add(
            *(write(g[a][b], True) * write(display.from_frame(s)) for (a, b), s in sums)
        )

    def __repr__(self) -> str:
        return f"SquaresTerm(multiplier={self.multiplier}, size={len(self.source.rows)})"


@dataclass(frozen=True, eq=False, repr=False)
class EqualityTerm:
    """Any polynomial q times a constraint h = 0."""

    _h: Poly
    _q: Poly
    _display: Display

    @property
    def multiplier(self) -> Any:
        """The polynomial h."""
        return self._display.write(self._h, given=True)

    @property
    def coefficients(self) -> dict[tuple[int, ...], float]:
        """The coefficients of q, by exponents of the user's variables."""
        n = len(self._display.reader.variables)
        return {to_exponents(m, n): nearest(c) for m, c in self._q.items()}

    @property
    def expression(self) -> Any:
        """The whole term."""
        return self.multiplier * self._display.write(self._q)

    def __repr__(self) -> str:
        return f"EqualityTerm(multiplier={self.multiplier})"
