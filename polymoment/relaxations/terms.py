"""The terms of a certificate's identity, written out in the user's variables.

The judge's identity is stored in a frame, with its Gram matrices in whatever form is shortest to
check. A reader wants Putinar's form,

    f - bound = sum of g_j sigma_j + sum of h_k q_k + residual,

with sums of squares sigma_j. Nothing here is part of the proof; it only shows the proof.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy
from flint import fmpq_mat

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.monomials import to_exponents
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest, vector
from polymoment.algebra.squares import Square, rational_squares
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, linear, product, substitute, times
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.squares import gram_matrix, sums_of_squares
from polymoment.judge.polynomials.statements import Matrix, Poly
from polymoment.judge.statement.stating import from_judge
from polymoment.model.reader import Reader
from polymoment.relaxations.division import Division, divided

#: A given coefficient with a longer denominator was a float or an irrational number.
TYPED_DENOMINATOR = 10**12


@dataclass(frozen=True, eq=False)
class Display:
    """The identity that ends a case:  polynomial = squares + equality terms + residual.

    With ``exact``, its numbers are written as fractions, and else as floats.
    """

    case: Case
    identity: st.Identity
    reader: Reader
    exact: bool

    @cached_property
    def _images(self) -> dict[int, Poly]:
        """Each coordinate of the identity's frame, as (x_i - centre) / scale."""
        return {
            i: linear(i, 1 / scale, -centre / scale) for i, centre, scale in self.identity.frame
        }

    def from_frame(self, p: Poly) -> Poly:
        """Take a polynomial of the identity to the user's variables."""
        return substitute(p, self._images)

    def write(self, p: Poly, given: bool = False) -> sympy.Expr:
        """Write a polynomial in the user's symbols; one that is ``given`` keeps its fractions."""
        was_typed = given and all(c.q <= TYPED_DENOMINATOR for c in p.values())
        floats_would_cancel = max(map(len, p), default=0) >= HIGH_DEGREE
        in_fractions = self.exact or was_typed or floats_would_cancel
        return self.reader.write(from_judge(p, Origin.EXACT if in_fractions else Origin.FLOAT))

    def generator(self, facts: st.Facts) -> Matrix:
        """Return the constraint that some facts make up: one of them, or their product."""
        if len(facts) == 1 and isinstance(facts[0], int):
            return self.case.facts[facts[0]]
        return [[product(map(self.case.fact, facts))]]

    @cached_property
    def squares(self) -> list[SquaresTerm]:
        """The sums of squares. A multiple of a product of facts counts as one of a constant."""
        sources = list(self.identity.squares)
        for c, facts in self.identity.products:
            sources.append(st.Squares(facts, [st.GramRow(0, ())], st.Gram([c], [[ONE]])))
        numbers: dict[st.Facts, int] = {(): 0}
        for k in range(len(self.case.facts)):
            numbers[k,] = k + 1
        terms = []
        for source in sources:
            number = numbers.setdefault(source.facts, len(numbers))  # A product gets the next.
            terms.append(SquaresTerm(number, source, self))
        return terms

    @property
    def equalities(self) -> list[EqualityTerm]:
        """The multiples of the equalities, also of those that were solved away."""
        multiples = [(k, self.from_frame(q)) for k, q in self.identity.multiples]
        multiples += self._rest.quotients.items()
        return [EqualityTerm(self.case.equalities[k], q, self) for k, q in multiples]

    @cached_property
    def polynomial(self) -> Poly:
        """The left side, weight (p - level q); for an empty set, a negative constant."""
        if not self.identity.weight:
            return {(): self._divided(self._listed_terms).remainder.get((), ZERO)}
        difference = combine([(ONE, self.case.p), (-self.identity.level, self.case.q)])
        return times(self.from_frame(self.identity.weight), difference)

    @property
    def residual(self) -> Poly:
        """What the terms leave of the polynomial."""
        return self._rest.remainder

    @cached_property
    def _listed_terms(self) -> Poly:
        """The sum of the terms that the identity lists."""
        terms = [(self.case.equalities[k], q) for k, q in self.identity.multiples]
        for term in self.squares:
            g = self.generator(term.source.facts)
            for (a, b), sigma in sums_of_squares(term.source.rows, term.source.gram).items():
                terms.append((g[a][b], sigma))
        return combine((ONE, times(g, self.from_frame(factor))) for g, factor in terms)

    @cached_property
    def _rest(self) -> Division:
        """What those leave: multiples of the solved equalities, and the residual."""
        return self._divided(combine([(ONE, self.polynomial), (-ONE, self._listed_terms)]))

    def _divided(self, p: Poly) -> Division:
        """Divide by the equalities that the identity has solved away."""
        return divided(p, self.case.equalities, self.identity.solved)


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
    def _squares(self) -> list[Square]:
        """The Gram matrix as an exact sum of w v v', with one entry of v for each row."""
        gram = self.source.gram
        if gram.dominant:
            return rational_squares(gram_matrix(gram, len(self.source.rows))) or []
        vectors = gram.vectors
        if gram.change and vectors:
            vectors = (fmpq_mat(vectors) * fmpq_mat(gram.change)).tolist()
        return list(map(Square, gram.weights, vectors))

    @cached_property
    def _generator(self) -> Matrix:
        """The constraint g, as a matrix."""
        return self._display.generator(self.source.facts)

    @cached_property
    def factor(self) -> Floats:
        """A matrix L such that the sum of squares is |L' b|^2 for the vector b of ``basis``."""
        L = np.zeros((len(self.source.rows), len(self._squares)))
        for j, (weight, v) in enumerate(self._squares):
            L[:, j] = math.sqrt(nearest(weight)) * np.array(list(map(nearest, v)))
        return L

    @property
    def multiplier(self) -> sympy.Expr | sympy.Matrix:
        """The polynomial or the matrix g."""
        g = [[self._display.write(p, given=True) for p in row] for row in self._generator]
        return scalar(g) if is_scalar(g) else sympy.Matrix(g)

    @property
    def basis(self) -> list[sympy.Expr]:
        """The monomials of the shifted and scaled variables that index ``factor``."""
        display = replace(self._display, exact=True)
        return [display.write(display.from_frame({m: ONE})) for _, m in self.source.rows]

    @property
    def exponents(self) -> list[tuple[int, ...]]:
        """The exponents of those monomials."""
        n = len(self._display.reader.variables)
        return [to_exponents(m, n) for _, m in self.source.rows]

    @property
    def gram(self) -> Floats:
        """The Gram matrix L L'."""
        return self.factor @ self.factor.T

    @property
    def squares(self) -> list[tuple[sympy.Rational, sympy.Expr | sympy.Matrix]]:
        """Pairs (w, q): the term is g times the sum of w q^2; for a matrix, the sum of w q' g q."""
        highest = self.source.rows[-1].monomial
        floats_would_cancel = 2 * len(highest) >= HIGH_DEGREE
        if self._display.exact or floats_would_cancel:
            squares = self._squares
        else:
            squares = [Square(ONE, vector(column)) for column in self.factor.T]
        return [(sympy.Rational(weight), self._combination(v)) for weight, v in squares]

    def _combination(self, coefficients: list[Rational]) -> sympy.Expr | sympy.Matrix:
        """Write a combination of the rows: a polynomial, or one for each row of a matrix g."""
        parts: list[Poly] = [{} for _ in self._generator]
        for (a, monomial), c in zip(self.source.rows, coefficients):
            if c:
                parts[a][monomial] = c
        q = [self._display.write(self._display.from_frame(part)) for part in parts]
        return q[0] if is_scalar(self._generator) else sympy.Matrix(q)

    @property
    def expression(self) -> sympy.Expr:
        """The whole term."""
        display = self._display
        terms = []
        for (a, b), sigma in sums_of_squares(self.source.rows, self.source.gram).items():
            g = display.write(self._generator[a][b], given=True)
            terms.append(g * display.write(display.from_frame(sigma)))
        return sympy.Add(*terms)

    def __repr__(self) -> str:
        return f"SquaresTerm(multiplier={self.multiplier}, size={len(self.source.rows)})"


@dataclass(frozen=True, eq=False, repr=False)
class EqualityTerm:
    """Any polynomial q times a constraint h = 0."""

    _h: Poly
    _q: Poly
    _display: Display

    @property
    def multiplier(self) -> sympy.Expr:
        """The polynomial h."""
        return self._display.write(self._h, given=True)

    @property
    def coefficients(self) -> dict[tuple[int, ...], float]:
        """The coefficients of q, by exponents of the user's variables."""
        n = len(self._display.reader.variables)
        return {to_exponents(m, n): nearest(c) for m, c in self._q.items()}

    @property
    def expression(self) -> sympy.Expr:
        """The whole term."""
        return self.multiplier * self._display.write(self._q)

    def __repr__(self) -> str:
        return f"EqualityTerm(multiplier={self.multiplier})"
