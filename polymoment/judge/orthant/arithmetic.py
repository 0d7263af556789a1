"""Exact arithmetic on numbers, vectors and tables, for the orthant verifier.

Each function here first announces its cost to :mod:`work`, and then does just what its name says.
That is why the verifier writes ``product(a, b)`` for a b: a file may hold numbers so long that one
multiplication matters.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import add, floordiv, mul, sub
from typing import NamedTuple, TypeVar

from flint import fmpq_mat, fmpz, fmpz_mat, nmod_mat

from polymoment.algebra.rationals import ZERO, Rational
from polymoment.judge.orthant import work
from polymoment.judge.orthant.statements import PartialTable, Table, Vector

Number = TypeVar("Number", Rational, fmpz)
Entry = TypeVar("Entry")
#: A matrix of integers, by rows.
Integers = Sequence[Sequence[fmpz]]

#: Ranks are found modulo this prime. It has no pattern, so no natural matrix is a multiple of it.
PRIME = 3_141_592_653_589_793_239
#: Square roots are rounded up to a multiple of one over this, or of less.
ROOT_STEPS = 10**10


# Numbers


def plus(a: Rational, b: Rational) -> Rational:
    """Return a + b."""
    work.operations(1, a.height_bits(), b.height_bits())
    return a + b


def product(a: Rational, b: Rational) -> Rational:
    """Return a b."""
    work.operations(1, a.height_bits(), b.height_bits())
    return a * b


def quotient(a: Rational, b: Rational) -> Rational:
    """Return a / b."""
    work.operations(1, a.height_bits(), b.height_bits())
    return a / b


def root_above(a: Rational) -> Rational:
    """Return the square root of |a|, rounded up in its tenth digit or later; that of 0 is 0.

    The root of p / q is that of the integer p q, divided by q.
    """
    if a == 0:
        return a
    work.operations(1, a.height_bits(), a.height_bits())
    root = (abs(a.p) * a.q * ROOT_STEPS**2).isqrt() + 1
    return Rational(root, a.q * ROOT_STEPS)


# Vectors


def _entrywise(
    operation: Callable[[Number, Number], Entry], u: Sequence[Number], v: Sequence[Number]
) -> list[Entry]:
    """Apply one operation of arithmetic to the entries of two vectors."""
    work.operations(len(u), work.height(u), work.height(v))
    return list(map(operation, u, v))


def _folded(operation: Callable[[Number, Number], Number], values: list[Number]) -> Number:
    """Combine one value or more in pairs, round by round, which keeps most operands short."""
    while len(values) > 1:
        half = len(values) // 2
        paired = _entrywise(operation, values[:half], values[half : 2 * half])
        values = paired + values[2 * half :]
    return values[0]


def vector_sum(u: Vector, v: Vector) -> list[Rational]:
    """Return u + v."""
    return _entrywise(add, u, v)


def vector_difference(u: Vector, v: Vector) -> list[Rational]:
    """Return u - v."""
    return _entrywise(sub, u, v)


def entry_products(u: Sequence[Number], v: Sequence[Number]) -> list[Number]:
    """Return the vector of all u_i v_i."""
    return _entrywise(mul, u, v)


def times(factor: Number, v: Sequence[Number]) -> list[Number]:
    """Return a multiple of a vector."""
    work.operations(len(v), factor.height_bits(), work.height(v))
    return [factor * entry for entry in v]


def total(values: Vector) -> Rational:
    """Return the sum of the entries."""
    return _folded(add, [ZERO, *values])


def dot(u: Vector, v: Vector) -> Rational:
    """Return u'v."""
    return total(entry_products(u, v))


# Tables of rationals


def zeros(n: int) -> list[list[Rational]]:
    """Return the zero matrix of order n."""
    return [[ZERO] * n for _ in range(n)]


def filled(A: PartialTable, B: Table) -> Table:
    """Take the unknown entries of A from B."""
    return [[b if a is None else a for a, b in zip(own, other)] for own, other in zip(A, B)]


def is_symmetric(A: Sequence[Sequence[object]]) -> bool:
    """Tell whether a table is square, and equals its transpose."""
    return list(map(tuple, A)) == list(zip(*A))


def diagonal(A: Sequence[Sequence[Entry]]) -> list[Entry]:
    """Return the entries A_ii."""
    return [row[i] for i, row in enumerate(A)]


def block(A: Sequence[Sequence[Entry]], rows: Sequence[int]) -> list[list[Entry]]:
    """Return the principal block on some rows."""
    work.loop(len(rows) ** 2)
    return [[A[i][j] for j in rows] for i in rows]


def inner(A: Table, B: Table) -> Rational:
    """Return <A, B>, the sum of all A_ij B_ij."""
    return total(list(map(dot, A, B)))


def difference(A: Table, B: Table) -> Table:
    """Return A - B."""
    return list(map(vector_difference, A, B))


def gram(weights: Vector, vectors: Table) -> Table:
    """Return the sum of w b b' over the weights w and the vectors b.

    The weights, and each coordinate of the vectors, are first brought to a common denominator. The
    sum is then one product of integer matrices.
    """
    if len(vectors) == 1:  # Most terms have one vector, and are not worth a product of matrices.
        [b] = vectors
        return [times(entry, b) for entry in times(weights[0], b)]
    [whole_weights], weights_denominator = cleared([weights])
    whole = []
    denominators = []
    for coordinates in zip(*vectors):
        [numerators], denominator = cleared([coordinates])
        whole.append(numerators)
        denominators.append(denominator)
    weighted = [entry_products(whole_weights, numerators) for numerators in whole]
    row_denominators = times(weights_denominator, denominators)
    return [
        _entrywise(Rational, row, times(row_denominator, denominators))
        for row, row_denominator in zip(row_products(weighted, whole), row_denominators)
    ]


# Tables of integers


class Cleared(NamedTuple):
    """Fractions over a common denominator, which is positive."""

    rows: Integers
    denominator: fmpz


def cleared(A: Table) -> Cleared:
    """Bring a table's entries to their least common denominator."""
    denominators = [[entry.q for entry in row] for row in A]
    by_row = [_folded(fmpz.lcm, row) for row in denominators]
    common = _folded(fmpz.lcm, [fmpz(1), *by_row])
    rows = []
    for row, own in zip(A, denominators):
        factors = _entrywise(floordiv, [common] * len(own), own)
        rows.append(entry_products(factors, [entry.p for entry in row]))
    return Cleared(rows, common)


def height(A: Integers) -> int:
    """Return the bits of the longest entry."""
    return max(map(work.height, A), default=0)


def row_products(A: Integers, B: Integers) -> Integers:
    """Return A B', for two tables of one width."""
    work.product(len(A), len(A[0]), len(B), height(A) + height(B))
    return (fmpz_mat(A) * fmpz_mat(B).transpose()).tolist()


def has_rank(A: Integers, rank: int) -> bool:
    """Tell whether a symmetric matrix is proved to have the given positive rank.

    Elimination modulo a prime is quick, and finds independent rows that span all others. By
    symmetry their principal block is nonsingular modulo the prime, and so in the integers. The
    rank is then the order of that block, provided that its Schur complement is zero.
    """
    work.modular_rank(len(A), height(A))
    echelon, modular_rank = nmod_mat(fmpz_mat(A), PRIME).rref()
    if modular_rank != rank:
        return False
    if rank == len(A):
        return True
    pivots = [next(j for j in range(len(A)) if echelon[i, j]) for i in range(rank)]
    return _has_zero_complement(A, pivots)


def _has_zero_complement(A: Integers, pivots: Sequence[int]) -> bool:
    """For A = [[B, C], [C', D]] with a nonsingular B on the pivots, tell whether D = C' B^-1 C."""
    others = sorted(set(range(len(A))) - set(pivots))
    C = [[A[i][j] for j in others] for i in pivots]
    X, denominator = cleared(_solved(block(A, pivots), C))
    scaled_D = [times(denominator, row) for row in block(A, others)]
    return row_products(list(zip(*C)), list(zip(*X))) == scaled_D


def _solved(B: Integers, C: Integers) -> Table:
    """Return the X with B X = C, for a nonsingular B."""
    work.solution(len(B), len(C[0]), max(height(B), height(C)))
    left = fmpq_mat(fmpz_mat(B))
    right = fmpq_mat(fmpz_mat(C))
    return left.solve(right, algorithm="dixon").tolist()  # type: ignore[call-arg]
