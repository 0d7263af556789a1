"""The terms of a certificate's identity, written out in the user's variables.

The judge's identity is stored in a frame, with its Gram matrices in whatever form is shortest to
check. A reader wants Putinar's form,

    f - bound = sum of g_j sigma_j + sum of h_k q_k + residual,

with sums of squares sigma_j. Nothing here is part of the proof; it only shows the proof.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import sympy
from flint import fmpq_mat

from polymoment import typeset
from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.monomials import to_exponents
from polymoment.algebra.polynomial import Origin
from polymoment.algebra.rationals import ONE, ZERO, Rational, floats, nearest, vector
from polymoment.algebra.squares import Square, rational_squares
from polymoment.certify.short_squares import short_squares
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, linear, product, substitute, times
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.squares import gram_matrix, sums_of_squares
from polymoment.judge.polynomials.statements import Matrix, Poly
from polymoment.judge.statement.stating import from_judge
from polymoment.model.reader import Reader
from polymoment.relaxations.division import Division, divided
from polymoment.relaxations.unexpanded import ShownEquation, product_of, quadratic_form, sum_of

#: A given coefficient with a longer denominator was a float or an irrational number.
TYPED_DENOMINATOR = 10**12
#: A polynomial this much smaller than the largest has a square below a solver's accuracy.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Display:
    """The identity that ends a case:  polynomial = squares + equality terms + residual.

    With ``exact``, its numbers are written as fractions, and else as floats. With ``abridged``,
    only the first terms of a long polynomial are written, for a notebook.
    """

    case: Case
    identity: st.Identity
    reader: Reader
    exact: bool
    abridged: bool = False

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
        write = self.reader.write_first_terms if self.abridged else self.reader.write
        return write(from_judge(p, Origin.EXACT if in_fractions else Origin.FLOAT))

    def generator(self, facts: st.Facts) -> Matrix:
        """Return the constraint that some facts make up: one of them, or their product."""
        if len(facts) == 1 and isinstance(facts[0], int):
            return self.case.facts[facts[0]]
        return [[product(map(self.case.fact, facts))]]

    def combination(self, squares: st.Squares, coefficients: Sequence[Rational]) -> list[Poly]:
        """Combine a Gram matrix's rows to a polynomial for each row of its constraint."""
        parts: list[Poly] = [{} for _ in self.generator(squares.facts)]
        for (a, monomial), c in zip(squares.rows, coefficients):
            if c:
                parts[a][monomial] = c
        return list(map(self.from_frame, parts))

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

    @cached_property
    def multiples(self) -> dict[int, Poly]:
        """The multiplier of each equality by its number, also of those that were solved away."""
        listed = [(k, self.from_frame(q)) for k, q in self.identity.multiples]
        solved = self._rest.quotients.items() if self.identity.solved else ()
        multiples: dict[int, Poly] = {}
        for k, q in [*listed, *solved]:
            multiples[k] = combine([(ONE, multiples.get(k, {})), (ONE, q)])
        return multiples

    @property
    def equalities(self) -> list[EqualityTerm]:
        """The multiples of the equalities."""
        return [EqualityTerm(self.case.equalities[k], q, self) for k, q in self.multiples.items()]

    def numbers(self) -> Iterator[Rational]:
        """Yield the numbers of the exact identity, but for those of its constraints."""
        polynomials = [self.polynomial, *self.multiples.values()]
        for term in self.squares:
            for weight, v in term.exact_squares:
                yield weight
                polynomials += self.combination(term.source, v)
        for p in polynomials:
            yield from p.values()

    @property
    def equation(self) -> ShownEquation:
        """The whole identity, with every square by itself, and without a residual of zero."""
        terms = list(self.summands())
        if self.residual:
            terms.append(self.write(self.residual))
        return ShownEquation(self.write(self.polynomial), sum_of(terms), evaluate=False)

    @property
    def formula(self) -> str:
        """The identity in LaTeX, or its first terms. A residual is only named, as it is costly."""
        display = replace(self, abridged=True)
        count = sum(len(term.shown_squares) for term in display.squares) + len(display.multiples)
        shown = count if count <= typeset.MOST_TERMS else typeset.FIRST_TERMS
        terms = list(map(_short_summand, islice(display.summands(), shown)))
        if shown < count:
            terms.append(typeset.more(count - shown, "term"))
        if not self.exact:
            terms.append(r"\text{residual}")
        return f"{typeset.short(display.write(display.polynomial))} = {typeset.added(terms)}"

    @cached_property
    def largest_square(self) -> float:
        """The largest norm of a squared polynomial's coefficients."""
        norms = (np.linalg.norm(term.factor, axis=0).max(initial=0.0) for term in self.squares)
        return max(norms, default=0.0)

    def summands(self) -> Iterator[sympy.Expr]:
        """Yield the squares with their constraints, and then the multiples of the equalities."""
        for term in self.squares:
            yield from term.summands()
        for multiple in self.equalities:
            yield multiple.expression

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
    def exact_squares(self) -> list[Square]:
        """The Gram matrix as an exact sum of w v v', with an entry of v a row; not for users."""
        gram = self.source.gram
        squares = list(map(Square, gram.weights, gram.vectors))
        if gram.dominant:
            inner = gram_matrix(replace(gram, change=[]), len(gram.dominant))
            squares = short_squares(inner) or rational_squares(inner) or []
        if not gram.change or not squares:
            return squares
        vectors = fmpq_mat([square.vector for square in squares]) * fmpq_mat(gram.change)
        return [Square(square.weight, v) for square, v in zip(squares, vectors.tolist())]

    @cached_property
    def _generator(self) -> Matrix:
        """The constraint g, as a matrix."""
        return self._display.generator(self.source.facts)

    @cached_property
    def factor(self) -> Floats:
        """A matrix L such that the sum of squares is |L' b|^2 for the vector b of ``basis``."""
        gram = self.source.gram
        inner_size = len(gram.change) or len(self.source.rows)
        vectors = floats(gram.vectors).reshape(-1, inner_size)
        V = np.sqrt(floats(gram.weights))[:, None] * vectors
        if gram.dominant:
            values, axes = np.linalg.eigh(floats(gram.dominant))
            V = np.vstack([V, np.sqrt(np.abs(values))[:, None] * axes.T])
        if len(V) > inner_size:  # With V = Q R, the matrix R is as good and has fewer rows.
            V = np.linalg.qr(V).R
        return (V @ floats(gram.change) if gram.change else V).T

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
        return list(self._weighted())

    def _weighted(self) -> Iterator[tuple[sympy.Rational, sympy.Expr | sympy.Matrix]]:
        """Yield the pairs (w, q) one by one, since writing many takes long."""
        for weight, v in self.shown_squares:
            q = list(map(self._display.write, self._display.combination(self.source, v)))
            yield sympy.Rational(weight), q[0] if is_scalar(self._generator) else sympy.Matrix(q)

    @cached_property
    def shown_squares(self) -> list[Square]:
        """The exact squares, or those of ``factor`` where floats will do; not for users."""
        degree = max(len(row.monomial) for row in self.source.rows)
        floats_would_cancel = 2 * degree >= HIGH_DEGREE
        if self._display.exact or floats_would_cancel:
            return self.exact_squares
        columns = self.factor.T
        if self._display.abridged:  # The largest go first, and the least go to the residual.
            sizes = np.linalg.norm(columns, axis=1)
            order = np.argsort(-sizes)
            columns = columns[order[sizes[order] > NEGLIGIBLE * self._display.largest_square]]
        return [Square(ONE, vector(column)) for column in columns]

    def summands(self) -> Iterator[sympy.Expr]:
        """Yield each w q^2 g, which sympy has not multiplied out; not for users."""
        factors = self._factors()
        for weight, q in self._weighted():
            if is_scalar(self._generator):
                yield product_of(weight, q**2, *factors)
            else:
                yield product_of(weight, quadratic_form(factors[0], q))

    def _factors(self) -> list[sympy.Expr | sympy.Matrix]:
        """List the constraints whose product is g."""
        if len(self.source.facts) <= 1:
            return [self.multiplier]
        display = self._display
        return [display.write(display.case.fact(fact), given=True) for fact in self.source.facts]

    @property
    def expression(self) -> sympy.Expr:
        """The whole term, with its sum of squares multiplied out."""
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
        return product_of(self._display.write(self._q), self.multiplier)

    def __repr__(self) -> str:
        return f"EqualityTerm(multiplier={self.multiplier})"


def _short_summand(summand: sympy.Expr) -> str:
    """Typeset a term of an identity. A constraint that stands alone keeps its parentheses."""
    formula = typeset.short(summand)
    return typeset.parenthesised(formula) if summand.is_Add else formula
