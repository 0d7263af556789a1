"""Assemble a plan into sparse maps, and solve its equalities away."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats, Ints
from polymoment.algebra.bases import MONOMIALS, Basis
from polymoment.algebra.elimination import Echelon, eliminate
from polymoment.algebra.maps import Block, Column, MapBuilder
from polymoment.algebra.monomials import pack
from polymoment.algebra.program import Program
from polymoment.algebra.series_maps import SeriesBuilder
from polymoment.assembly import memory
from polymoment.assembly.conditioning import chosen_bases, recombined
from polymoment.assembly.newton import usable_rows
from polymoment.assembly.plan import Options, Plan, plan
from polymoment.assembly.sdp import SDP


@dataclass(frozen=True)
class Assembled:
    """A relaxation in numbers, before and after its equations are used up.

    Attributes
    ----------
    columns
        What the entries of the vector y are: the constant 1, then moments and scalars.
    full
        The objective and the blocks in terms of y.
    equations
        The rows E of E y = 0: the program's equalities, then the plan's multiples.
    lift
        The solutions of the equations are y = lift @ (1, z).
    sdp
        The objective and the blocks in terms of (1, z).
    known
        Which entries of y the relaxation says anything about.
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
    full: SDP
    equations: Any
    observed: Any
    echelon: Echelon
    lift: Any
    sdp: SDP
    known: Any
    bases: tuple[Basis, ...]
    recombination: list[dict[int, Any]]

    def basis(self, owner: int) -> Basis:
        """Return the basis of any owner."""
        return self.bases[owner] if 0 <= owner < len(self.bases) else MONOMIALS

    @cached_property
    def place(self) -> dict[Column, int]:
        """The position of each moment in y."""
        return {column: j for j, column in enumerate(self.columns)}

    @cached_property
    def fixed(self) -> Floats:
        """The entries of y that the equations determine, with NaN elsewhere."""
        constant = (abs(self.lift[:, 1:]).sum(axis=1) == 0) & self.known
        return np.where(constant, self.lift[:, [0]].toarray().ravel(), np.nan)

    @cached_property
    def memory(self) -> int:
        """The estimated bytes that solving takes."""
        sizes = [len(table) for table in self.sdp.labels]
        return memory.estimate(min(self.sdp.schur_entries, self.sdp.variables**2), sizes)

    @property
    def solver_needed(self) -> str | None:
        """The first-order solver, if a Schur complement does not fit."""
        return "scs" if self.memory > self.options.memory_limit else None


def assemble(program: Program, options: Options) -> Assembled:
    """Build a relaxation. Raises ``TooLargeError``, or ``TimeoutError`` past the deadline."""
    layout = plan(program, options)
    bases = chosen_bases(program, options)
    program, recombination = recombined(program, bases)
    builder = SeriesBuilder(bases) if any(bases) else MapBuilder()
    builder.add_forms([program.objective, *program.observed, *program.equalities])
    for multiples in layout.multiples:
        builder.add_multiples({multiples.owner: multiples.h}, pack(multiples.monomials))
    first_equation, first_entry = 1 + len(program.observed), builder.height
    labels = [builder.add_block(block) for block in layout.blocks]
    columns, matrix = builder.matrix()
    equations, observed = matrix[first_equation:first_entry], matrix[1:first_equation]
    full = SDP(matrix[[0]].toarray().ravel(), matrix[first_entry:], labels)

    # Scalars are solved for first, since no block restrains them; then monomials by degree.
    # The polynomials of another basis all have one size, so the largest entry is the best pivot.
    top = 2 * options.order + 1
    ranks = [top if k >= len(bases) else 0 if any(bases) else len(m) for k, m in columns]
    echelon = eliminate(_dictionaries(equations), ranks.__getitem__, 0, options.tol)
    lift = _lift(echelon, len(columns))
    cost, rows = _product(matrix[[0]], lift).toarray().ravel(), _product(full.rows, lift)
    in_use = (cost != 0) | (abs(_product(observed, lift)).sum(axis=0) > 0)
    in_use[0] = True

    blocks = layout.blocks
    if options.reduce:
        kept = usable_rows(SDP(cost, rows, labels), in_use)
        if any(len(k) < len(table) for k, table in zip(kept, labels)):
            blocks, labels, chosen = _restrict(blocks, full, kept)
            full, rows = SDP(full.cost, full.rows[chosen], labels), rows[chosen]
    in_use |= abs(rows).sum(axis=0) > 0
    known = abs(lift) @ (~in_use).astype(float) == 0
    used = np.flatnonzero(in_use)
    sdp = SDP(cost[used], rows[:, used], labels)
    result = Assembled(
        program, options, layout, blocks, columns, full, equations, observed, echelon,
        lift[:, used], sdp, known, bases, recombination,
    )  # fmt: skip
    largest = max(map(len, labels), default=0)
    needed = result.memory if options.schur else memory.estimate(0, list(map(len, labels)))
    memory.require(needed, options, len(columns) - 1, largest)
    return result


def _dictionaries(matrix: Any) -> list[dict[int, float]]:
    ends, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    pairs = (zip(columns[a:b], values[a:b]) for a, b in pairwise(ends))
    return [{j: v for j, v in row if v} for row in pairs]


def _lift(echelon: Echelon, count: int) -> Any:
    free = [j for j in range(count) if j not in echelon.solved]
    place = {j: k for k, j in enumerate(free)}
    rows, columns, values = list(free), list(range(len(free))), [1.0] * len(free)
    for pivot, row in echelon.solved.items():
        rows += [pivot] * len(row)
        columns += map(place.__getitem__, row)
        values += row.values()
    return sparse.csr_array((values, (rows, columns)), shape=(count, len(free)))


def _product(left: Any, right: Any) -> Any:
    """Multiply sparse matrices, and clear the entries that are only rounding."""
    product = left @ right
    noise = 16 * np.finfo(float).eps * (abs(left) @ abs(right))
    product = sparse.csr_array(product.multiply(abs(product) > noise))
    product.eliminate_zeros()
    return product


def _restrict(
    blocks: list[Block], full: SDP, kept: list[Ints]
) -> tuple[list[Block], list[Ints], Ints]:
    """Keep some rows of each block; return the blocks, their labels and the entries' rows."""
    smaller, labels, chosen = [], [], [np.zeros(0, dtype=int)]
    for block, table, start, rows in zip(blocks, full.labels, full.starts, kept):
        if len(rows):
            old, new = np.unique(table[np.ix_(rows, rows)], return_inverse=True)
            smaller.append(replace(block, rows=tuple(block.rows[i] for i in rows)))
            labels.append(new.reshape(len(rows), len(rows)))
            chosen.append(start + old)
    return smaller, labels, np.concatenate(chosen)
