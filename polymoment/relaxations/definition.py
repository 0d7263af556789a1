"""Lasserre's relaxation of order k as a paper would define it, in the user's variables.

For each measure, the moment matrix M_k and the localizing matrix of each inequality g of its set
are positive semidefinite, on the monomials up to degree k - ceil(deg g / 2). For each equality h,
L(h w) = 0 for the monomials w up to degree 2k - deg h. The constraints between integrals are kept
as they are.

Whatever can change the bound is part of the definition: the user's own rows, sparsity, and products
of constraints. This form is only shown; ``assembly`` builds the smaller one that is solved.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy

from polymoment.algebra.bases import MONOMIALS
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT, Block, Column, inequality_block, localizing_block
from polymoment.algebra.monomials import Monomial, graded, monomials_up_to, times
from polymoment.algebra.polynomial import NOTHING, UNIT, Polynomial, entries, half_degree
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import parameters
from polymoment.assembly.options import Options, Sparsity
from polymoment.assembly.own_rows import Listed
from polymoment.assembly.plan import Plan, plan
from polymoment.errors import TooLargeError
from polymoment.relaxations.labelled import (
    LabelledMatrix,
    RowBasis,
    in_symbols,
    labelled,
    moments_in,
)
from polymoment.rewriting.modelling import Model

#: A matrix with more rows takes gigabytes just to label.
MAX_ROWS = 2_000_000
#: The moment matrix localizes the inequality 1 >= 0.
ONE = ((UNIT,),)


class Stated(NamedTuple):
    """A block in the user's variables, and the polynomials that the words of its rows name."""

    block: Block
    basis: RowBasis = MONOMIALS


class Equations(NamedTuple):
    """The equations L(h w) = 0 of one measure, for ``size`` monomials w."""

    owner: int
    h: Polynomial
    monomials: Iterable[Monomial]
    size: int


@dataclass(frozen=True)
class _UpTo:
    """The monomials in n variables up to a degree. They may be too many to list."""

    n: int
    degree: int

    def __iter__(self) -> Iterator[Monomial]:
        for degree in range(self.degree + 1):
            yield from combinations_with_replacement(range(self.n), degree)


@dataclass(frozen=True)
class Definition:
    """A dense relaxation of a model, which may hold free parameters."""

    model: Model
    options: Options

    @cached_property
    def stated(self) -> list[Stated]:
        """Each measure's moment and localizing matrices, then the inequalities of integrals."""
        numbered = enumerate(self.model.symbolic.inequalities, start=1)
        between_integrals = [Stated(inequality_block(matrix, k)) for k, matrix in numbered]
        return [*self._of_measures(), *between_integrals]

    @cached_property
    def matrices(self) -> list[LabelledMatrix]:
        """The same for the user. The blocks into which sparsity splits a matrix are numbered."""
        counts = Counter((block.owner, block.source) for block, _ in self.stated)
        seen: Counter[tuple[int, int]] = Counter()
        matrices = []
        for block, basis in self.stated:
            key = (block.owner, block.source)
            seen[key] += 1
            part = seen[key] if counts[key] > 1 else None
            matrices.append(labelled(self.model, block, self.options.order, None, basis, part))
        return matrices

    def _of_measures(self) -> Iterator[Stated]:
        order = self.options.order
        for owner, region in enumerate(self.model.symbolic.regions):
            products = region.products(self.options.most_factors, [set(range(region.n))])
            for source, g in enumerate([ONE, *region.with_products(products).inequalities]):
                degree = order - half_degree(entries(g))
                if self.options.own_rows:
                    listed = Listed(self.options.own_rows[owner].of_matrix(source, degree))
                    yield Stated(localizing_block(g, listed.words, owner, source), listed)
                else:
                    yield Stated(localizing_block(g, _rows(region, degree), owner, source))

    @cached_property
    def multiples(self) -> list[Equations]:
        """The equations of each equality of a set."""
        groups = []
        for owner, region in enumerate(self.model.symbolic.regions):
            for h in region.equalities:
                degree = 2 * self.options.order - h.degree
                size = math.comb(region.n + degree, degree)
                groups.append(Equations(owner, h, _UpTo(region.n, degree), size))
        return groups

    def equalities(self) -> Iterator[sympy.Eq]:
        """Yield the equalities between integrals, and then L(h w) = 0 for the sets' equalities."""
        model = self.model
        for form in model.symbolic.equalities:
            unknown = {owner: p for owner, p in form.items() if owner != CONSTANT}
            constant = {CONSTANT: form.get(CONSTANT, NOTHING)}
            yield sympy.Eq(in_symbols(model, unknown), -in_symbols(model, constant), evaluate=False)
        for group in self.multiples:
            for w in group.monomials:
                multiple = {group.owner: group.h.shifted(w)}
                yield sympy.Eq(in_symbols(model, multiple), 0, evaluate=False)

    def count_equalities(self) -> int:
        """Count what :meth:`equalities` yields, without writing any of it."""
        return len(self.model.symbolic.equalities) + sum(group.size for group in self.multiples)

    def unknowns(self) -> list[Column]:
        """List the moments that occur, by measure and in graded order, and then the scalars."""
        found = self._moments_with(self.multiples) - {Column(CONSTANT, ())}
        return sorted(found, key=lambda column: (column.owner, graded(column.word)))

    def _moments_with(self, multiples: Iterable[Equations]) -> set[Column]:
        """Return the unknowns of the forms, of the matrices, and of some equations L(h w) = 0."""
        forms = self.model.symbolic.forms
        found = {Column(owner, m) for form in forms for owner, p in form.items() for m in p.terms}
        for block, basis in self.stated:
            found |= moments_in(block, basis)
        for group in multiples:
            products = (times(m, w) for m in group.h.terms for w in group.monomials)
            found.update(Column(group.owner, word) for word in products)
        return found


@dataclass(frozen=True)
class SparseDefinition(Definition):
    """A sparse relaxation, with the very cliques and blocks that assembly finds in some frames.

    A frame may solve linear equalities for some variables, which then lie in no clique. The moments
    of those variables are tied to the others' by as many multiples of these equalities as it takes.
    """

    frames: Sequence[Frame]

    @cached_property
    def _plan(self) -> Plan:
        """The layout, without those reductions that leave the sparsity as it is."""
        model = self.model
        options = replace(self.options, memory_limit=math.inf)
        if parameters(model.symbolic.polynomials):
            return plan(model.symbolic, replace(options, reduce=False, quotient=False))
        if options.sparsity != Sparsity.TERM:
            options = replace(options, reduce=False, quotient=False)
        return plan(model.program.in_frames(self.frames), options)

    def _in_variables(self, owner: int, words: Iterable[Monomial]) -> list[Monomial]:
        """Number a frame's coordinates by the variables that they stand for."""
        free = self.frames[owner].free
        return [tuple(free[j] for j in word) for word in words]

    def _of_measures(self) -> Iterator[Stated]:
        generators = []
        for region, factors in zip(self.model.symbolic.regions, self._plan.factors):
            products = factors[len(region.inequalities) :]
            generators.append([ONE, *region.with_products(products).inequalities])
        for block in self._plan.blocks:
            if block.owner != CONSTANT:
                words = self._in_variables(block.owner, dict.fromkeys(w for _, w in block.rows))
                g = generators[block.owner][block.source]
                yield Stated(localizing_block(g, words, block.owner, block.source))

    @cached_property
    def multiples(self) -> list[Equations]:
        """The equations of all cliques, by equality, and then those of solved variables."""
        gathered: dict[tuple[int, int], set[Monomial]] = {}
        for group in self._plan.multiples:
            words = self._in_variables(group.owner, group.monomials)
            gathered.setdefault((group.owner, group.source), set()).update(words)
        groups = []
        for (owner, source), monomials in sorted(gathered.items()):
            h = self.model.symbolic.regions[owner].equalities[source - 1]
            groups.append(Equations(owner, h, sorted(monomials, key=graded), len(monomials)))
        if any(frame.solved for frame in self.frames):
            moments = self._moments_with(groups)
            for owner, frame in enumerate(self.frames):
                groups += _substitutions(owner, frame, {m for k, m in moments if k == owner})
        return [group for group in groups if group.size]


def _rows(region: Region, degree: int) -> list[Monomial]:
    """List the monomials up to a degree, unless they are too many."""
    size = math.comb(region.n + degree, degree)
    if size > MAX_ROWS:
        raise TooLargeError(
            f"the moment matrix of order {degree} has {size:,} rows, too many to list"
        )
    return monomials_up_to(range(region.n), degree)


def _substitutions(owner: int, frame: Frame, monomials: set[Monomial]) -> Iterator[Equations]:
    """Yield the equations L((x_i - image) w) = 0 that rid some moments of the solved variables."""
    for _, i, image in frame.solved:
        cofactors: set[Monomial] = set()
        holding = {m for m in monomials if i in m}
        while holding:  # Each round lowers the power of x_i.
            lowered = {m[: m.index(i)] + m[m.index(i) + 1 :] for m in holding}
            cofactors |= lowered
            brought_in = {times(w, term) for w in lowered for term in image.terms}
            monomials = monomials | brought_in
            holding = {m for m in brought_in if i in m}
        h = Polynomial.monomial((i,)) - image
        yield Equations(owner, h, sorted(cofactors, key=graded), len(cofactors))
