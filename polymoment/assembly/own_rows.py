"""Moment and localizing matrices whose rows are polynomials of the user's choice.

For any polynomials b_1, ..., b_m, the matrix of L(g b_i b_j) is semidefinite under a measure on
which g >= 0. So any choice gives a relaxation, and only the span of the b_i decides its bound. We
take a well-conditioned basis of that span in the frame, where a shift may have changed its terms:
for x = 10 + u, the span of 1 and x^2 is that of 1 and u + u^2 / 20, and not that of 1 and u^2.

If that basis consists of single words, the block is an ordinary one. If not, it is the block of the
matrix inequality g b b' >= 0 on the one word 1, which has the same entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from polymoment.algebra.bases import MONOMIALS, Basis, Series, polynomial_of, series_of
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.maps import (
    MOMENT_MATRIX,
    Block,
    BlockRow,
    Form,
    FormMatrix,
    localizing_block,
)
from polymoment.algebra.monomials import Monomial, graded, monomials_up_to
from polymoment.algebra.polynomial import UNIT, Polynomial, PolynomialMatrix
from polymoment.algebra.rationals import ONE, ZERO
from polymoment.algebra.symbolic import numeric, tidied


@dataclass(frozen=True)
class OwnRows:
    """The rows of one measure's moment matrix. They are linearly independent."""

    polynomials: tuple[Polynomial, ...]

    def of_matrix(self, source: int, degree: int) -> Sequence[Polynomial]:
        """Return the rows of the moment matrix, or of a localizing matrix with room for a degree.

        The latter span those combinations of 1 and the given rows that have at most that degree.

        >>> x = Polynomial.monomial((0,))
        >>> rows = OwnRows((x * x + x, x * x - x)).of_matrix(source=1, degree=1)
        >>> [p.terms for p in rows]
        [{(): 1}, {(0,): 1}]
        """
        if source == MOMENT_MATRIX:
            return self.polynomials
        # Each pivot has its row's degree, so no combination of these rows has a lower one.
        echelon = _echelon(map(rational_terms, [UNIT, *self.polynomials]), rank=len)
        fitting = [p for p in map(polynomial_of, echelon) if p.degree <= degree]
        as_given = [p for p in self.polynomials if p.degree <= degree]
        return as_given if len(as_given) == len(fitting) else fitting

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> OwnRows:
        """Apply a change of variables that keeps degrees."""
        return OwnRows(tuple(change(polynomial_of(rational_terms(p))) for p in self.polynomials))


def rational_terms(p: Polynomial) -> Series:
    """Return a multiple of a nonzero polynomial in rationals; exactly so for sqrt(3) (x - 1)."""
    first = next(iter(p.terms.values()))
    return series_of(numeric(tidied(p.scaled(1 / first))))


def independent(rows: Sequence[Series]) -> list[int]:
    """Number some rows that span the same as all. Those with few terms are preferred."""
    return sorted(eliminate(rows, rank=len, tol=0).sources.values())


def _echelon(rows: Iterable[Series], rank: Callable[[Monomial], int]) -> list[Series]:
    """Return the reduced echelon basis of a span, in the graded order of its pivots."""
    solved = eliminate(list(rows), rank, tol=0).solved
    return [
        {pivot: ONE} | {word: -c for word, c in solved[pivot].items()}
        for pivot in sorted(solved, key=graded)
    ]


def _conditioned(rows: Iterable[Polynomial], basis: Basis) -> list[Series]:
    """Return a basis of a span in which each element is one word, plus others of no larger size."""
    return _echelon(map(basis.expand, rows), rank=lambda _: 0)


def sparsest_basis(own: OwnRows, basis: Basis) -> Basis:
    """Return a basis for the moments, or else the monomials if the rows have fewer terms there."""
    return min((basis, MONOMIALS), key=lambda b: sum(map(len, _conditioned(own.polynomials, b))))


@dataclass(frozen=True)
class Listed:
    """Polynomials that name the rows of a block, as a ``Basis`` does. The word (i,) is the i-th."""

    polynomials: Sequence[Polynomial]

    @property
    def words(self) -> list[Monomial]:
        """The word of each polynomial."""
        return [(i,) for i in range(len(self.polynomials))]

    def element(self, word: Monomial) -> Polynomial:
        """Return the polynomial that a word names."""
        [i] = word
        return self.polynomials[i]


@dataclass(frozen=True, kw_only=True)
class FoldedBlock(Block):
    """The localizing matrix of g on listed polynomials b, which are folded into the generator.

    The row of b_i and of g's row a is the component i len(g) + a. Since the first component of a
    moment matrix always stands for 1, so does b_0, even where it is no row.
    """

    g: PolynomialMatrix
    listed: Listed

    def unfolded(self) -> Block:
        """Return the block of g itself, on the words of ``listed``."""
        places = (divmod(component, len(self.g)) for component, _ in self.rows)
        rows = tuple(BlockRow(a, (i,)) for i, a in places)
        generator = localizing_block(self.g, [], self.owner).generator
        return Block(generator, rows, self.owner, self.source)


def own_blocks(
    g: PolynomialMatrix,
    rows: Sequence[Polynomial],
    vanishing: Sequence[Polynomial],
    basis: Basis,
    owner: int,
    source: int,
) -> list[Block]:
    """Return g's block on the span of some rows, modulo the polynomials in its known kernel."""
    series = _conditioned(rows, basis)
    polynomials = [polynomial_of(basis.collapse(terms)) for terms in series]
    kept = independent(_remainders(polynomials, vanishing))
    if not kept:
        return []
    if all(len(series[i]) == 1 for i in kept):
        return [localizing_block(g, [word for i in kept for word in series[i]], owner, source)]

    b = [UNIT, *(polynomials[i] for i in kept if polynomials[i].degree > 0)]
    generator = _kronecker(b, g, owner)
    first = 0 if len(b) == len(kept) else len(g)
    components = tuple(BlockRow(component, ()) for component in range(first, len(generator)))
    return [FoldedBlock(generator, components, owner, source, g=g, listed=Listed(b))]


def _kronecker(b: Sequence[Polynomial], g: PolynomialMatrix, owner: int) -> FormMatrix:
    """Return the integrals of the Kronecker product of b b' and g, which is symmetric."""
    places = [(u, a) for u in b for a in range(len(g))]
    matrix: list[tuple[Form, ...]] = []
    for i, (u, a) in enumerate(places):
        left = [entry * u for entry in g[a]]
        mirrored = (row[i] for row in matrix)
        matrix.append((*mirrored, *({owner: left[c] * v} for v, c in places[i:])))
    return tuple(matrix)


def multiples_up_to(equalities: Iterable[Polynomial], n: int, degree: int) -> list[Polynomial]:
    """List the equalities' multiples by monomials in n variables that have at most a degree."""
    return [h.shifted(w) for h in equalities for w in monomials_up_to(range(n), degree - h.degree)]


def _remainders(polynomials: Sequence[Polynomial], vanishing: Sequence[Polynomial]) -> list[Series]:
    """Reduce polynomials modulo the span of others."""
    solved = eliminate(list(map(series_of, vanishing)), rank=len, tol=0).solved
    remainders = []
    for p in polynomials:
        total: Series = {}
        for monomial, c in series_of(p).items():
            for word, d in solved.get(monomial, {monomial: ONE}).items():
                total[word] = total.get(word, ZERO) + c * d
        remainders.append({word: c for word, c in total.items() if c})
    return remainders
