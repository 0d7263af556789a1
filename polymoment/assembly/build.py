"""Turn a moment program into the semidefinite program of one relaxation.

:func:`assemble` is the whole road:

1. Lay out the moment and localizing matrices (``plan``), and choose a basis (``conditioning``).
2. Write the objective, the equations and every matrix entry as linear functions of one vector y,
   which holds the constant 1 and then all moments.
3. Solve the equations, as y = lift @ (1, z), and substitute that (``quotient``).
4. Drop the rows that no sum of squares can use (``newton_polytope``).
5. Drop the unknowns that no longer occur anywhere, or only in fixed combinations with others.

The result keeps each stage, since a solution has to travel back: the point z to moments, and the
dual to an identity between the problem's own polynomials.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import EPSILON, Bools, Floats, Ints
from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.elimination import Echelon
from polymoment.algebra.maps import Block, Column, MapBuilder
from polymoment.algebra.monomials import pack
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.program import Program
from polymoment.algebra.series_maps import SeriesBuilder
from polymoment.assembly import refusal
from polymoment.assembly.conditioning import Combination, chosen_bases, recombined
from polymoment.assembly.memory import estimate
from polymoment.assembly.newton_polytope import usable_rows
from polymoment.assembly.options import Options
from polymoment.assembly.plan import Plan, plan
from polymoment.assembly.quotient import lift_matrix, solve_equations, without_dependent_unknowns
from polymoment.assembly.sdp import SDP

#: A sum that is this small against its terms is only their rounding.
ROUNDING = 16 * EPSILON


@dataclass(frozen=True)
class Assembled:
    """A relaxation in numbers, before and after its equations are solved.

    Attributes
    ----------
    program
        The program that is relaxed, with its equalities recombined.
    plan
        Its layout.
    blocks
        The plan's blocks, without the rows that the Newton polytope drops.
    columns
        What the entries of the vector y are: the constant 1, then moments and scalars.
    planned, full
        The objective in terms of y, with the plan's blocks and with ``blocks``.
    equations
        The rows E of E y = 0: the program's equalities, then the plan's multiples.
    observed
        The program's observed forms in terms of y.
    echelon
        The equations, solved for some entries of y.
    lift
        The solutions of the equations are y = lift @ (1, z).
    sdp
        The objective and the blocks in terms of (1, z). This is what a solver receives.
    idle
        As columns, the directions of the unknowns that were dropped. Moving y along them changes
        neither ``full`` nor the equations.
    unknowns
        The way back from y, as (1, z) = unknowns @ y.
    bases
        For each measure, the polynomials that the words of its moments, rows and multiples name.
    recombination
        The first equalities of ``program`` as combinations of the given ones, if they differ.
    """

    program: Program
    options: Options
    plan: Plan
    blocks: list[Block]
    columns: list[Column]
    planned: SDP
    full: SDP
    equations: sparse.csr_array
    observed: sparse.csr_array
    echelon: Echelon
    lift: sparse.csr_array
    sdp: SDP
    idle: sparse.csr_array
    unknowns: sparse.csr_array
    bases: tuple[Basis, ...]
    recombination: list[Combination]

    def basis(self, owner: int) -> Basis:
        """Return the basis of any owner. A scalar and the constant have only the monomial 1."""
        is_measure = 0 <= owner < len(self.bases)
        return self.bases[owner] if is_measure else MONOMIALS

    @cached_property
    def place(self) -> dict[Column, int]:
        """The position of each moment in y."""
        return {column: j for j, column in enumerate(self.columns)}

    @cached_property
    def known(self) -> Bools:
        """Which entries of y are determined by z."""
        return abs(self.idle).sum(axis=1) == 0

    def integral(self, owner: int, p: Polynomial) -> sparse.csr_array | None:
        """Write a polynomial's integral as a row to multiply y by; None if z leaves it open."""
        terms = self.bases[owner].expand(p)  # This is exact, so that no digits cancel.
        places = [self.place.get(Column(owner, word)) for word in terms]
        if None in places:
            return None
        values = np.array([float(c) for c in terms.values()])
        row = sparse.csr_array((values, places, [0, len(places)]), shape=(1, len(self.columns)))
        drift = abs(row @ self.idle) - self.options.tol * (abs(row) @ abs(self.idle))
        return None if (drift.data > 0).any() else row

    @cached_property
    def fixed(self) -> Floats:
        """The entries of y that the equations alone determine, with NaN elsewhere."""
        is_constant = abs(self.lift[:, 1:]).sum(axis=1) == 0
        return np.where(is_constant & self.known, self.lift[:, [0]].toarray().ravel(), np.nan)

    @cached_property
    def memory(self) -> int:
        """The estimated bytes that an interior-point method takes."""
        return estimate(min(self.sdp.schur_entries, self.sdp.variables**2), self.sdp.sizes)

    @property
    def standalone(self) -> SDP:
        """The program for another solver, in which contradictory equations become -1 >= 0."""
        return self.sdp if self.echelon.conflict is None else self.sdp.with_constant(-1.0)

    @property
    def solver_needed(self) -> str | None:
        """The first-order solver, if a Schur complement does not fit."""
        return "scs" if self.memory > self.options.memory_limit else None


def assemble(program: Program, options: Options) -> Assembled:
    """Build a relaxation. Raises ``TooLargeError``, or ``TimeoutError`` past the cutoff."""
    layout = plan(program, options)
    bases = chosen_bases(program, options)
    program, recombination = recombined(program, bases)
    columns, planned, equations, observed = _in_moments(program, layout, bases)

    echelon = solve_equations(equations, _pivot_ranks(columns, bases, options), options.tol)
    lift = lift_matrix(echelon, len(columns))
    free = [j for j in range(len(columns)) if j not in echelon.solved]
    unknowns = sparse.eye_array(len(columns), format="csr")[free]
    sdp = _substituted(planned, lift)

    blocks = layout.blocks
    full = planned
    if options.reduce:
        kept = usable_rows(sdp, _is_read(sdp, observed, lift))
        blocks, full, sdp = _restricted(blocks, full, sdp, kept)
    if options.own_rows:
        sdp, shear = without_dependent_unknowns(sdp, options.tol)
        lift = _product(lift, sparse.eye_array(len(free), format="csr") + shear)
        unknowns = sparse.csr_array(unknowns - shear @ unknowns)

    is_used = _is_read(sdp, observed, lift) | _occurs(sdp.rows)
    used = np.flatnonzero(is_used)
    assembled = Assembled(
        program=program,
        options=options,
        plan=layout,
        blocks=blocks,
        columns=columns,
        planned=planned,
        full=full,
        equations=equations,
        observed=observed,
        echelon=echelon,
        lift=lift[:, used],
        sdp=SDP(sdp.cost[used], sdp.rows[:, used], sdp.labels),
        idle=lift[:, np.flatnonzero(~is_used)],
        unknowns=unknowns[used],
        bases=bases,
        recombination=recombination,
    )
    needed = assembled.memory if options.schur else estimate(0, sdp.sizes)
    refusal.require(needed, options, len(columns) - 1, max(sdp.sizes, default=0))
    return assembled


class _InMoments(NamedTuple):
    """A relaxation in terms of y. The fields are those of :class:`Assembled`."""

    columns: list[Column]
    full: SDP
    equations: sparse.csr_array
    observed: sparse.csr_array


def _in_moments(program: Program, layout: Plan, bases: Sequence[Basis]) -> _InMoments:
    """Write everything as the rows of one matrix, so that all share its columns, and cut it up."""
    builder = SeriesBuilder(bases) if any(bases) else MapBuilder()
    builder.add_forms([program.objective, *program.observed, *program.equalities])
    first_equation = 1 + len(program.observed)
    for multiples in layout.multiples:
        builder.add_multiples({multiples.owner: multiples.h}, pack(multiples.monomials))
    first_entry = builder.height
    labels = [builder.add_block(block) for block in layout.blocks]

    columns, rows = builder.matrix()
    return _InMoments(
        columns,
        full=SDP(rows[[0]].toarray().ravel(), rows[first_entry:], labels),
        equations=rows[first_equation:first_entry],
        observed=rows[1:first_equation],
    )


def _pivot_ranks(columns: Sequence[Column], bases: Sequence[Basis], options: Options) -> list[int]:
    """Rank the entries of y by how gladly an equation is solved for them.

    Scalars come first, since no block restrains them. Monomials go by degree, as in the reduction
    by a Groebner basis. Orthogonal polynomials all have one size, so among them the largest
    coefficient is the best pivot, and they all get the same rank.
    """
    above_every_degree = 2 * options.order + 1
    is_orthogonal = any(bases)
    ranks = []
    for owner, word in columns:
        if owner >= len(bases):
            ranks.append(above_every_degree)
        elif is_orthogonal:
            ranks.append(0)
        else:
            ranks.append(len(word))
    return ranks


def _substituted(full: SDP, lift: sparse.csr_array) -> SDP:
    """Write a program of y in terms of (1, z)."""
    cost = _product(sparse.csr_array(full.cost[None]), lift).toarray().ravel()
    return SDP(cost, _product(full.rows, lift), full.labels)


def _product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """Multiply sparse matrices, and clear the entries that are only rounding."""
    product = left @ right
    noise = ROUNDING * (abs(left) @ abs(right))
    product = sparse.csr_array(product.multiply(abs(product) > noise))
    product.eliminate_zeros()
    return product


def _is_read(sdp: SDP, observed: sparse.csr_array, lift: sparse.csr_array) -> Bools:
    """Mark the constant of (1, z), and the unknowns of the objective and the observed forms."""
    is_read = (sdp.cost != 0) | _occurs(_product(observed, lift))
    is_read[0] = True
    return is_read


def _occurs(rows: sparse.csr_array) -> Bools:
    """Mark the columns that have a nonzero."""
    return abs(rows).sum(axis=0) > 0


def _restricted(
    blocks: list[Block], full: SDP, sdp: SDP, kept: list[Ints]
) -> tuple[list[Block], SDP, SDP]:
    """Keep a principal submatrix of each block, in its description and in both programs."""
    if [len(rows) for rows in kept] == sdp.sizes:
        return blocks, full, sdp
    smaller = []
    labels = []
    surviving = [np.zeros(0, dtype=int)]
    for block, table, start, rows in zip(blocks, sdp.labels, sdp.starts, kept):
        if len(rows) == 0:
            continue
        old_labels, new_table = np.unique(table[np.ix_(rows, rows)], return_inverse=True)
        smaller.append(replace(block, rows=tuple(block.rows[i] for i in rows)))
        labels.append(new_table.reshape(len(rows), len(rows)))
        surviving.append(start + old_labels)
    chosen = np.concatenate(surviving)
    return (
        smaller,
        SDP(full.cost, full.rows[chosen], labels),
        SDP(sdp.cost, sdp.rows[chosen], labels),
    )
