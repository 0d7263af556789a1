"""Show that a partial matrix has no completion, from its fully known principal blocks.

A completion A is semidefinite. So no known block has a negative eigenvalue, and if v is in the
kernel of a known block, then v'Av = 0 and hence A v = 0. For each other row, that is one linear
equation. It is *broken* if it fails though all its entries are known, and it *determines* an entry
if just that one is unknown. Determined entries make further blocks known, and so kernels are
followed from block to block.

No witness can stand in for this. With an unknown diagonal entry, ever larger values of it may come
ever closer to a completion, so that nothing separates the matrix from the cone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Bools, Ints
from polymoment.algebra.rationals import ZERO, Rational
from polymoment.clock import in_time
from polymoment.judge.orthant.completions import with_determined_entries
from polymoment.judge.orthant.statements import PartialTable
from polymoment.orthant import graphs, subspaces
from polymoment.orthant.conditions import nonnegative_entries
from polymoment.orthant.ledger import Goal, MatrixLedger
from polymoment.orthant.matrix import SymmetricMatrix, can_eliminate, exact_entries
from polymoment.orthant.scaling import Scaled
from polymoment.orthant.witnesses import elementary
from polymoment.orthant.witnesses.witness import Witness

#: The known blocks are looked at only if there are at most so many; each takes a decomposition.
MAX_BLOCKS = 300

Vector = list[Rational]


class Refutation(NamedTuple):
    """Kernel vectors that determine entries in turn, and a witness against what they leave.

    With ``is_broken_kernel``, the witness is v v' for a v whose equation is broken.
    """

    kernels: list[Vector]
    witness: Witness
    is_broken_kernel: bool = False


def offer_block_witnesses(ledger: MatrixLedger) -> None:
    """Offer the witnesses of the smallest known entry, and of the known blocks' eigenvalues."""
    nonnegative_entries(ledger)
    for rows in known_blocks(_known(ledger)):
        if ledger.is_firm:
            return
        witness = elementary.lowest_eigenvector(ledger.scaled.principal(rows))
        ledger.offer_witness(witness.embedded(rows))


def known_blocks(known: Bools) -> list[Ints]:
    """List the rows of the maximal principal blocks in which every entry is known.

    >>> known = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]], dtype=bool)
    >>> [rows.tolist() for rows in known_blocks(known)]
    [[0, 1], [1, 2]]
    """
    rows = np.flatnonzero(known.diagonal())
    if len(rows) == 0:
        return []
    graph = known[np.ix_(rows, rows)] & ~np.eye(len(rows), dtype=bool)
    return [rows[clique] for clique in graphs.maximal_cliques(graph, MAX_BLOCKS) or []]


def follow_kernels(ledger: MatrixLedger) -> Refutation | None:
    """Determine entries until an equation or a block fails, or nothing more follows."""
    kernels: list[Vector] = []
    for _ in range(int((~_known(ledger)).sum())):  # Each round determines an entry.
        determining = []
        for equation in _equations(ledger):
            if equation.unknowns == 1:
                determining.append(equation.v)
            elif equation.unknowns == 0 and _is_broken(ledger, equation):
                return Refutation(kernels, elementary.square(equation.v), is_broken_kernel=True)
        if not determining:
            return None
        ledger = _with_determined(ledger, determining, kernels)
        offer_block_witnesses(ledger)
        if ledger.is_firm and ledger.witness is not None:
            return Refutation(kernels, ledger.witness)
    return None


class _Equation(NamedTuple):
    """The equation (A v)_row = 0, with the number of unknown entries that occur in it."""

    row: int
    v: Vector
    unknowns: int


def _equations(ledger: MatrixLedger) -> Iterator[_Equation]:
    """Yield, for each singular known block and each row outside it, the simplest equations."""
    known = _known(ledger)
    n = len(known)
    for rows in known_blocks(known):
        kernel = _exact_kernel(ledger, rows)
        if not kernel:
            continue
        for i in in_time(np.setdiff1d(np.arange(n), rows).tolist()):
            is_known = known[i, rows]
            for v in _echelon(kernel, first=np.flatnonzero(~is_known).tolist()):
                entries = dict(zip(rows.tolist(), v))
                unknowns = len([j for j, entry in entries.items() if entry and not known[i, j]])
                yield _Equation(i, [entries.get(j, ZERO) for j in range(n)], unknowns)


def _exact_kernel(ledger: MatrixLedger, rows: Ints) -> list[Vector]:
    """Return a basis of a block's kernel; none if it is clearly regular, or too costly."""
    lowest = np.linalg.eigvalsh(ledger.values[np.ix_(rows, rows)])[0]
    block = ledger.scaled.matrix.principal(rows)
    if abs(lowest) > ledger.tol or not can_eliminate(block, len(rows)):
        return []
    return subspaces.kernel(exact_entries(block))


def _echelon(basis: list[Vector], first: list[int]) -> list[Vector]:
    """Change a basis so that its vectors have as few nonzeros as can be at some places.

    That is the reduced row echelon form, with those places as the first columns.

    >>> _echelon(rationals.table([[1, -1, 0], [0, 1, -1]]), first=[1])
    [[0, 1, -1], [1, 0, -1]]
    """
    order = first + [j for j in range(len(basis[0])) if j not in first]
    reduced, _ = fmpq_mat([[v[j] for j in order] for v in basis]).rref()
    place = np.argsort(order).tolist()
    return [[row[k] for k in place] for row in reduced.tolist()]


def _is_broken(ledger: MatrixLedger, equation: _Equation) -> bool:
    """Tell whether a fully known equation fails; for inexact data, by more than the tolerance."""
    row = rationals.vector(ledger.scaled.matrix.stored[equation.row])
    product = sum((a * entry for a, entry in zip(row, equation.v)), ZERO)
    if ledger.is_rational:
        return product != 0
    units = rationals.vector(ledger.scaled.units)
    size = max(abs(entry) * unit for entry, unit in zip(equation.v, units))
    return abs(product) > rationals.rational(ledger.tol) * size * units[equation.row]


def _with_determined(
    ledger: MatrixLedger, vectors: list[Vector], used: list[Vector]
) -> MatrixLedger:
    """Start a ledger with the entries that vectors determine; add to ``used`` those that do."""
    given = ledger.scaled.matrix
    entries: PartialTable = exact_entries(given, ledger.known)
    for v in in_time(dict.fromkeys(map(tuple, vectors))):
        determined = with_determined_entries(entries, v)
        if determined != entries:
            used.append(list(v))
            entries = determined
    known = np.array([[entry is not None for entry in row] for row in entries])
    exact = np.where(known, np.array(entries), np.array(ZERO))
    values = np.array([list(map(rationals.nearest, row)) for row in exact])
    matrix = SymmetricMatrix(np.nan_to_num(values), given.kind, None, given.rounding, exact)
    scaled = Scaled(matrix, ledger.scaled.units)
    return MatrixLedger(scaled, ledger.tol, ledger.seed, Goal.MEMBERSHIP, known)


def _known(ledger: MatrixLedger) -> Bools:
    assert ledger.known is not None
    return ledger.known
