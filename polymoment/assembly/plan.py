"""Choose the blocks of a relaxation: cliques, the quotient by equalities, and symmetry."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from polymoment.algebra.bases import Basis
from polymoment.algebra.elimination import CANCELLATION, eliminate
from polymoment.algebra.maps import Block, inequality_block, localizing_block
from polymoment.algebra.monomials import Monomial, monomials_up_to, times
from polymoment.algebra.polynomial import UNIT, Polynomial, entries, half_degree
from polymoment.algebra.program import Program
from polymoment.algebra.region import Region
from polymoment.assembly import memory
from polymoment.assembly.sparsity import (
    constraint_supports,
    single_numbers,
    term_blocks,
    variable_cliques,
)
from polymoment.assembly.symmetry import SignSymmetry
from polymoment.clock import check_time

#: A clique, its order, the numbers of its constraints, and whether it has a moment matrix.
Part = tuple[tuple[int, ...], int, list[int], bool]


class Sparsity(StrEnum):
    """The ways to split a relaxation's matrices."""

    DENSE = "dense"
    CORRELATIVE = "correlative"
    TERM = "term"
    MIXED = "mixed"

    __repr__ = str.__repr__


#: Besides these, a search uses "mixed", in which the cliques differ in their orders.
SPARSITIES = ("dense", "correlative", "term")
BASES = ("auto", "monomial", "orthogonal")
#: Plans with fewer entries are assembled in a moment, and then judged by their true size.
QUICK_ENTRIES = 300_000
#: Bases with more monomials cannot be listed within the second that a refusal may take.
MAX_LISTED = 100_000


@dataclass(frozen=True)
class Options:
    """How to relax a program.

    Attributes
    ----------
    products
        Products of up to this many linear inequalities are added.
    reduce
        Whether to use sign symmetry and to drop the rows that no certificate can use.
    tol
        Equations that agree to this relative accuracy count as one.
    basis, bases
        One of ``BASES``; and each measure's basis at a high degree, if the caller knows better.
    schur
        Whether a Schur complement has to fit in the memory; a first-order solver forms none.
    offers_sparsity
        Whether the user's call takes ``sparsity=``, so that a refusal may advise it.
    """

    order: int
    sparsity: str = "dense"
    products: int = 1
    reduce: bool = True
    memory_limit: float = memory.MEMORY_LIMIT
    tol: float = CANCELLATION
    basis: str = "auto"
    bases: tuple[Basis, ...] = ()
    schur: bool = True
    offers_sparsity: bool = False


@dataclass(frozen=True)
class Multiples:
    """The equations L(h w) = 0 for one equality h of one measure and the monomials w."""

    owner: int
    source: int
    h: Polynomial
    monomials: list[Monomial]


@dataclass
class Plan:
    """The blocks and equations of a relaxation, before any number is computed.

    For each measure, ``factors`` tells which given inequalities make up each of its ``regions``.
    """

    blocks: list[Block] = field(default_factory=list)
    multiples: list[Multiples] = field(default_factory=list)
    cliques: list[list[tuple[int, ...]]] = field(default_factory=list)
    symmetries: list[SignSymmetry] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    factors: list[list[tuple[int, ...]]] = field(default_factory=list)


def plan(program: Program, options: Options) -> Plan:
    """Lay out the relaxation, or raise ``TooLargeError``."""
    result, order = Plan(), options.order
    for owner, region in enumerate(program.regions):
        integrands = program.integrands(owner)
        cliques = [tuple(range(region.n))]
        if options.sparsity != "dense":
            cliques = variable_cliques(
                region, integrands, order if options.sparsity == "mixed" else 0
            )
        products = region.products(min(options.products, 2 * order), list(map(set, cliques)))
        result.factors.append([(k,) for k in range(len(region.inequalities))] + products)
        region = region.with_products(products)
        symmetry = SignSymmetry.trivial(region.n)
        if options.reduce:
            symmetry = SignSymmetry.of(region, integrands)
        result.cliques.append(cliques)
        result.symmetries.append(symmetry)
        result.regions.append(region)
        _check_listing(region, cliques, symmetry, options)
        _add_measure(result, owner, integrands, options)
    for source, matrix in enumerate(program.inequalities, start=1):
        result.blocks.append(inequality_block(matrix, source))
    return result


def _check_listing(
    region: Region, cliques: Sequence[tuple[int, ...]], symmetry: SignSymmetry, options: Options
) -> None:
    """Refuse from binomial coefficients alone what no reduction could bring within the limit."""
    order, widest = options.order, max(map(len, cliques))
    size, moments = (math.comb(widest + d, d) for d in (order, 2 * order))
    degrees = [h.degree for h in region.equalities if h.terms and h.degree <= 2 * order]
    listed = size + sum(math.comb(widest + 2 * order - degree, widest) for degree in degrees)
    plain = not degrees and not any(symmetry.characters) and options.sparsity != "term"
    if listed > MAX_LISTED or (plain and size**2 > QUICK_ENTRIES):
        moments = min(moments, 10**100)
        needed = memory.estimate(options.schur * moments**2, [min(size, moments)])
        memory.require(needed, options, moments, size)


def _add_measure(
    result: Plan, owner: int, integrands: Sequence[Polynomial], options: Options
) -> None:
    region, cliques, symmetry = result.regions[-1], result.cliques[-1], result.symmetries[-1]
    count, supports = len(region.inequalities), constraint_supports(region)
    support = {m for p in [*integrands, *region.polynomials] for m in p.terms}
    parts = [(c, options.order, own, True) for c, own in zip(cliques, _homes(supports, cliques))]
    if options.sparsity == "mixed":
        parts = _mixed_parts(region, supports, parts, options.order)
    for clique, order, members, has_moment_matrix in parts:
        check_time()
        equalities = [(i - count, region.equalities[i - count]) for i in members if i >= count]
        equalities = [(source, h) for source, h in equalities if h.terms]
        generators = [
            *[(0, ((UNIT,),))] * has_moment_matrix,
            *((i + 1, region.inequalities[i]) for i in members if i < count),
        ]
        bases: dict[int, list[Monomial]] = {}
        for source, g in generators:
            if source and len(g) == 1 and not g[0][0].degree and g[0][0](()) >= 0:
                continue
            degree = order - half_degree(entries(g))
            if degree not in bases:
                ideal = [h for _, h in equalities]
                bases[degree] = _standard_monomials(clique, degree, ideal, options.tol)
            groups = symmetry.split(bases[degree])
            if source == 0:
                _check_blocks(len(clique), groups, options)
            if options.sparsity == "term":
                terms = {m for p in entries(g) for m in p.terms}
                groups = [b for group in groups for b in term_blocks(group, terms, support)]
            result.blocks += [localizing_block(g, group, owner, source) for group in groups]
        for source, h in equalities:
            character = symmetry.character(next(iter(h.terms), ()))
            factors = monomials_up_to(clique, (2 * order - h.degree) * has_moment_matrix)
            factors = [w for w in factors if symmetry.character(w) == character]
            result.multiples.append(Multiples(owner, source + 1, h, factors))


def _mixed_parts(
    region: Region, supports: list[set[int]], parts: list[Part], order: int
) -> list[Part]:
    """Give a constraint of high degree a clique of its own, at the order that it needs.

    One that is a single number needs no moment matrix of its own.
    """
    orders = [half_degree(entries(g)) for g in region.inequalities]
    orders += [half_degree([h]) for h in region.equalities]
    single = single_numbers(region, order)
    high: dict[tuple[int, ...], int] = {}
    for support, own in zip(supports, orders):
        if own > order:
            high[tuple(sorted(support))] = max(own, high.get(tuple(sorted(support)), 0))
    apart = set(single).union(k for k, own in enumerate(orders) if own > order)
    found = [(c, order, [k for k in own if k not in apart], True) for c, _, own, _ in parts]
    found += [(tuple(sorted(supports[k])), orders[k], [k], False) for k in sorted(single)]
    for (clique, top), members in zip(high.items(), _homes(supports, list(high))):
        found.append((clique, top, [k for k in members if orders[k] <= top], True))
    return found


def _check_blocks(n: int, groups: Sequence[Sequence[Monomial]], options: Options) -> None:
    """Refuse from the sizes of a moment matrix's blocks, if assembling them would be slow."""
    order, sizes = options.order, [len(group) for group in groups]
    kept = sum(size**2 for size in sizes)
    if kept > QUICK_ENTRIES:
        # Moments are lost in about the proportion in which entries are.
        moments = math.comb(n + 2 * order, n) * kept / math.comb(n + order, n) ** 2
        schur = 0 if options.sparsity == "term" or not options.schur else moments**2
        needed = memory.estimate(schur, sizes)
        memory.require(needed, options, moments, max(sizes))


def _homes(supports: Sequence[set[int]], cliques: Sequence[tuple[int, ...]]) -> list[list[int]]:
    """List for each clique the constraints on its variables alone."""
    holders: dict[int, set[int]] = {}
    for k, clique in enumerate(cliques):
        for i in clique:
            holders.setdefault(i, set()).add(k)
    homes: list[list[int]] = [[] for _ in cliques]
    for number, support in enumerate(supports):
        for k in (
            set.intersection(*(holders.get(i, set()) for i in support))
            if support
            else [0][: len(cliques)]
        ):
            homes[k].append(number)
    return homes


def _standard_monomials(
    clique: Sequence[int], degree: int, ideal: Sequence[Polynomial], tol: float
) -> list[Monomial]:
    """A basis modulo the equalities, whose multiples lie in the kernel of every feasible block."""
    rows = []
    for h in ideal:
        terms = [(m, float(c)) for m, c in h.terms.items()]
        factors = monomials_up_to(clique, degree - h.degree)
        rows += [{times(m, w): c for m, c in terms} for w in factors]
    leading = eliminate(rows, len, tol=tol).solved
    return [m for m in monomials_up_to(clique, degree) if m not in leading]
