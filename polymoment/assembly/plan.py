"""Lay out Lasserre's relaxation of a program: its matrices, their rows, and its equations.

For a measure on {x : g_j(x) >= 0, h_i(x) = 0}, the relaxation of order k asks of its moments y:

    M_k(y) >= 0                   the moment matrix, on the monomials of degree <= k;
    M_(k - d_j)(g_j y) >= 0       a localizing matrix for each j, where d_j = ceil(deg g_j / 2);
    L_y(h_i w) = 0                for each i, and each monomial w of degree <= 2k - deg h_i.

A dense relaxation states these once. A sparse one states them for each *part*: a clique of
variables, with the constraints on those alone. Within a part, the rows of each matrix are then cut
down by the equalities (``quotient``), and split by sign symmetry and by term sparsity.

A measure with *directions* v has the rows v_a u in place of each monomial u, and the equations
L(h v_a v_b w) = 0. That is Scherer and Hol's relaxation of a measure whose values are matrices.

No number is computed here, so a relaxation that is too large is refused cheaply.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations_with_replacement

from polymoment.algebra.bases import Basis
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.maps import MOMENT_MATRIX, Block, inequality_block, localizing_block
from polymoment.algebra.monomials import Monomial, monomials_up_to, times
from polymoment.algebra.polynomial import UNIT, Polynomial, PolynomialMatrix, entries, half_degree
from polymoment.algebra.program import Program
from polymoment.algebra.region import Region
from polymoment.assembly import refusal
from polymoment.assembly.conditioning import chosen_bases
from polymoment.assembly.options import Options, Sparsity
from polymoment.assembly.own_rows import multiples_up_to, own_blocks
from polymoment.assembly.parts import Part, mixed_parts, uniform_parts
from polymoment.assembly.quotient import standard_monomials
from polymoment.assembly.sparsity import Clique, term_blocks, variable_cliques
from polymoment.assembly.symmetry import SignSymmetry
from polymoment.clock import check_time


@dataclass(frozen=True)
class Multiples:
    """The equations L(h w) = 0 for one equality h of one measure, and the monomials w.

    ``source`` is the number of the equality, counted from 1.
    """

    owner: int
    source: int
    h: Polynomial
    monomials: list[Monomial]


@dataclass
class Plan:
    """The blocks and equations of a relaxation, and for each measure how they were chosen.

    Attributes
    ----------
    blocks
        The matrices that must be positive semidefinite.
    multiples
        The equations that come from the regions' equalities.
    cliques
        For each measure, the groups of variables that have a moment matrix.
    symmetries
        For each measure, the flips by which its matrices are split.
    regions
        For each measure, its region with the products of inequalities that were added.
    factors
        For each measure and each inequality of that region, the given ones whose product it is.
    """

    blocks: list[Block] = field(default_factory=list)
    multiples: list[Multiples] = field(default_factory=list)
    cliques: list[list[Clique]] = field(default_factory=list)
    symmetries: list[SignSymmetry] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    factors: list[list[tuple[int, ...]]] = field(default_factory=list)


def plan(program: Program, options: Options) -> Plan:
    """Lay out the relaxation, or raise ``TooLargeError``."""
    layout = Plan()
    bases = chosen_bases(program, options) if options.own_rows else ()
    for owner, region in enumerate(program.regions):
        measure = _Measure(owner, region, program.integrands(owner), options)
        widest = max(map(len, measure.cliques))
        refusal.check_counts(measure.region, widest, measure.symmetry, options)

        layout.cliques.append(measure.cliques)
        layout.symmetries.append(measure.symmetry)
        layout.regions.append(measure.region)
        layout.factors.append(measure.factors)
        for part in measure.parts():
            check_time()
            if options.own_rows:
                layout.blocks += measure.blocks_on_own_rows(part, bases[owner])
            else:
                layout.blocks += measure.blocks(part)
            layout.multiples += measure.multiples(part)
    for source, matrix in enumerate(program.inequalities, start=1):
        layout.blocks.append(inequality_block(matrix, source))
    return layout


class _Measure:
    """One measure of a program, with the structure by which its matrices are made smaller."""

    def __init__(
        self, owner: int, region: Region, integrands: Sequence[Polynomial], options: Options
    ) -> None:
        self._owner = owner
        self._integrands = integrands
        self._options = options
        self.cliques = _cliques(region, integrands, options)

        products = region.products(options.most_factors, [set(clique) for clique in self.cliques])
        self.region = region.with_products(products)
        self.factors = [(k,) for k in range(len(region.inequalities))] + products

        if options.reduce and not options.own_rows:
            self.symmetry = SignSymmetry.of(self.region, integrands)
        else:
            self.symmetry = SignSymmetry.trivial(region.n)

    def parts(self) -> list[Part]:
        """Give each clique its order and its constraints."""
        if self._options.sparsity == Sparsity.MIXED:
            return mixed_parts(self.region, self.cliques, self._options.order)
        return uniform_parts(self.region, self.cliques, self._options.order)

    def blocks(self, part: Part) -> Iterator[Block]:
        """Yield the blocks of a part's moment matrix, and then of its localizing matrices."""
        equalities = list(self._equalities(part).values()) if self._options.quotient else []
        bases: dict[int, list[Monomial]] = {}  # By degree, since many matrices share one.
        for source, g in self._generators(part).items():
            degree = part.order - half_degree(entries(g))
            if degree not in bases:
                bases[degree] = standard_monomials(
                    part.clique, degree, equalities, self._options.tol
                )
            groups = self.symmetry.split(self._with_directions(bases[degree], 1))
            if source == MOMENT_MATRIX:
                refusal.check_blocks(len(part.clique), list(map(len, groups)), self._options)
            if self._options.sparsity == Sparsity.TERM:
                groups = self._split_by_terms(groups, g)
            for rows in groups:
                yield localizing_block(g, rows, self._owner, source)

    def blocks_on_own_rows(self, part: Part, basis: Basis) -> Iterator[Block]:
        """Yield the same for rows that the user has chosen, given the basis of the moments."""
        own = self._options.own_rows[self._owner]
        refusal.check_blocks(len(part.clique), [len(own.polynomials)], self._options)
        for source, g in self._generators(part).items():
            degree = part.order - half_degree(entries(g))
            rows = own.of_matrix(source, degree)
            vanishing = multiples_up_to(self._equalities(part).values(), self.region.n, degree)
            yield from own_blocks(g, rows, vanishing, basis, self._owner, source)

    def multiples(self, part: Part) -> Iterator[Multiples]:
        """Yield the equations L(h w) = 0 for each equality h of a part."""
        for source, h in self._equalities(part).items():
            degree = 2 * part.order - h.degree if part.has_moment_matrix else 0
            # For a w of another character, symmetry has made every moment in L(h w) zero already.
            character = self.symmetry.character(next(iter(h.terms)))
            monomials = self._with_directions(monomials_up_to(part.clique, degree), 2)
            kept = [w for w in monomials if self.symmetry.character(w) == character]
            yield Multiples(self._owner, source, h, kept)

    def _with_directions(self, monomials: list[Monomial], count: int) -> list[Monomial]:
        """Multiply each monomial by each product of so many directions, if there are any."""
        if not self.region.directions:
            return monomials
        products = list(combinations_with_replacement(self.region.directions, count))
        return [times(monomial, product) for monomial in monomials for product in products]

    def _generators(self, part: Part) -> dict[int, PolynomialMatrix]:
        """Return the g of each of a part's matrices, by source. The moment matrix has g = 1."""
        generators: dict[int, PolynomialMatrix] = {}
        if part.has_moment_matrix:
            generators[MOMENT_MATRIX] = ((UNIT,),)
        for k in part.inequalities:
            g = self.region.inequalities[k]
            if not _holds_everywhere(g):
                generators[k + 1] = g
        return generators

    def _equalities(self, part: Part) -> dict[int, Polynomial]:
        """Return a part's equalities by source, without those that a frame has made 0 = 0."""
        equalities = self.region.equalities
        return {k + 1: equalities[k] for k in part.equalities if equalities[k].terms}

    def _split_by_terms(
        self, groups: list[list[Monomial]], g: PolynomialMatrix
    ) -> list[list[Monomial]]:
        terms = {m for p in entries(g) for m in p.terms}
        return [rows for group in groups for rows in term_blocks(group, terms, self._support)]

    @cached_property
    def _support(self) -> set[Monomial]:
        """The monomials that occur in the problem."""
        return {m for p in [*self._integrands, *self.region.polynomials] for m in p.terms}


def _cliques(region: Region, integrands: Sequence[Polynomial], options: Options) -> list[Clique]:
    if options.sparsity == Sparsity.DENSE or region.directions:
        return [tuple(i for i in range(region.n) if i not in region.directions)]
    if options.sparsity == Sparsity.MIXED:
        return variable_cliques(region, integrands, options.order)
    return variable_cliques(region, integrands)


def _holds_everywhere(g: PolynomialMatrix) -> bool:
    """Tell whether an inequality is a nonnegative constant, whose matrix would add nothing."""
    return is_scalar(g) and scalar(g).degree == 0 and scalar(g).constant_term >= 0
