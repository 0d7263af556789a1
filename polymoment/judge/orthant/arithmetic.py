"""Exact arithmetic on vectors and tables. Each step is announced to :mod:`work` first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import add, floordiv, mul, sub
from typing import NamedTuple, TypeVar

from flint import fmpq_mat, fmpz, fmpz_mat, nmod_mat

from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant import work
from polymoment.judge.orthant.statements import Table, Vector

Number = TypeVar("Number", Rational, fmpz)
Value = TypeVar("Value")
Integers = Sequence[Sequence[fmpz]]

#: Ranks are found modulo this prime. It has no pattern, so no natural matrix is a multiple of it.
PRIME = 3_141_592_653_589_793_239
#: Square roots are rounded up to a multiple of one over this, or of less.
ROOT_STEPS = 10**10


def entrywise(
    operation: Callable[[Number, Number], Value], u: Sequence[Number], v: Sequence[Number]
) -> list[Value]:
    """Apply one operation of arithmetic to the entries of two vectors."""
    work.operations(len(u), work.height(u), work.height(v))
    return list(map(operation, u, v))


def apply(
    operation: Callable[[Rational, Rational], Rational], a: Rational, b: Rational
) -> Rational:
    """Apply one operation of arithmetic to two numbers."""
    work.operations(1, a.height_bits(), b.height_bits())
    return operation(a, b)


def folded(operation: Callable[[Number, Number], Number], values: list[Number]) -> Number:
    """Combine one value or more in pairs, round by round, which keeps most operands short."""
    while len(values) > 1:
        half = len(values) // 2
        values = entrywise(operation, values[:half], values[half : 2 * half]) + values[2 * half :]
    return values[0]


def total(values: Vector) -> Rational:
    """Return the sum."""
    return folded(add, [Rational(), *values])


def times(factor: Number, v: Sequence[Number]) -> list[Number]:
    """Return a multiple of a vector."""
    return entrywise(mul, [factor] * len(v), v)


def dot(u: Vector, v: Vector) -> Rational:
    """Return u'v."""
    return total(entrywise(mul, u, v))


def inner(A: Table, B: Table) -> Rational:
    """Return <A, B>, the sum of the products of the entries."""
    return total(list(map(dot, A, B)))


def difference(A: Table, B: Table) -> Table:
    """Return A - B."""
    return [entrywise(sub, a, b) for a, b in zip(A, B)]


def is_symmetric(A: Sequence[Sequence[object]]) -> bool:
    """Tell whether a table equals its transpose."""
    return list(map(tuple, A)) == list(zip(*A))


def diagonal(A: Sequence[Sequence[Value]]) -> list[Value]:
    """Return the entries A_ii."""
    return [row[i] for i, row in enumerate(A)]


def block(A: Sequence[Sequence[Value]], rows: Sequence[int]) -> list[list[Value]]:
    """Return a principal block."""
    work.loop(len(rows) ** 2)
    return [[A[i][j] for j in rows] for i in rows]


def root_above(a: Rational) -> Rational:
    """Return the square root of |a|, rounded up in its tenth digit or later; that of 0 is 0."""
    if not a:
        return a
    work.operations(1, a.height_bits(), a.height_bits())
    return Rational((abs(a.p) * a.q * ROOT_STEPS**2).isqrt() + 1, a.q * ROOT_STEPS)


class Cleared(NamedTuple):
    """Fractions over a common denominator, which is positive."""

    rows: Integers
    denominator: fmpz


def cleared(A: Table) -> Cleared:
    """Bring a table's entries to their least common denominator."""
    denominators = [[entry.q for entry in row] for row in A]
    by_row = [folded(fmpz.lcm, row) for row in denominators]
    common = folded(fmpz.lcm, [fmpz(1), *by_row])
    rows = []
    for row, own in zip(A, denominators):
        factors = entrywise(floordiv, [common] * len(own), own)
        rows.append(entrywise(mul, factors, [entry.p for entry in row]))
    return Cleared(rows, common)


def height(A: Integers) -> int:
    """Return the bits of the longest entry."""
    return max(map(work.height, A), default=0)


def row_products(A: Integers, B: Integers) -> Integers:
    """Return A B', for two tables of one width."""
    work.product(len(A), len(A[0]), len(B), height(A) + height(B))
    return (fmpz_mat(A) * fmpz_mat(B).transpose()).tolist()


def gram(weights: Vector, vectors: Table) -> Table:
    """Return the sum of w b b' over the weights w and the vectors b."""
    if len(vectors) == 1:  # Most terms have one vector, and are not worth a product of matrices.
        return [times(entry, vectors[0]) for entry in times(weights[0], vectors[0])]
    [whole_weights], weights_denominator = cleared([weights])
    columns = [cleared([column]) for column in zip(*vectors)]
    whole = [column.rows[0] for column in columns]
    weighted = [entrywise(mul, whole_weights, column) for column in whole]
    denominators = [column.denominator for column in columns]
    rows = zip(row_products(weighted, whole), times(weights_denominator, denominators))
    return [entrywise(Rational, row, times(own, denominators)) for row, own in rows]


def solved(A: Integers, B: Integers) -> Table:
    """Return the X with A X = B, for a nonsingular A."""
    work.solution(len(A), len(B[0]), max(height(A), height(B)))
    left, right = fmpq_mat(fmpz_mat(A)), fmpq_mat(fmpz_mat(B))
    return left.solve(right, algorithm="dixon").tolist()  # type: ignore[call-arg]


def has_rank(A: Integers, rank: int) -> bool:
    """Tell whether a symmetric matrix is proved to have the given positive rank.

    Independent rows that span all others give a nonsingular principal block. If it is so modulo a
    prime, it is so in the integers, and then the rank is its order if its Schur complement is zero.
    """
    work.modular_rank(len(A), height(A))
    echelon, found = nmod_mat(fmpz_mat(A), PRIME).rref()
    if found != rank:
        return False
    if rank == len(A):
        return True
    pivots = [next(j for j in range(len(A)) if echelon[i, j]) for i in range(rank)]
    others = sorted(set(range(len(A))) - set(pivots))
    border = [[A[i][j] for j in others] for i in pivots]
    X, denominator = cleared(solved(block(A, pivots), border))
    rest = [times(denominator, row) for row in block(A, others)]
    return row_products(list(zip(*border)), list(zip(*X))) == rest
