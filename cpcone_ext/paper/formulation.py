"""Section 3: a symmetric matrix as a truncated moment sequence, and the basis p_i.

A matrix A is completely positive exactly if some measure on K, the nonnegative part of the unit
sphere, has the moments x_i x_j = A_ij. Those exponents form the *index set*, and the entries in the
same order form A's *identifying vector* a. The direction C has the identifying vector c.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq_mat

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from polymoment.extension import clock, rationals

#: A vector over the index set.
Dense = Sequence[rationals.Rational]
#: The same by its nonzero entries.
Sparse = dict[int, rationals.Rational]

#: A basis given in floats must be orthogonal and independent to this relative accuracy.
BASIS_ACCURACY = 1e-10


def index_set(n: int) -> list[tuple[int, ...]]:
    """List the exponents e_i + e_j with i <= j, in the order of the identifying vector.

    >>> index_set(2)
    [(2, 0), (1, 1), (0, 2)]
    """
    pairs = combinations_with_replacement(range(n), 2)
    return [tuple(pair.count(k) for k in range(n)) for pair in clock.in_time(pairs)]


def identifying_vector(A: object) -> list[Fraction]:
    """List the upper triangle of a symmetric matrix, row by row."""
    matrix = as_matrix(A)
    return matrix.entries[np.triu_indices(len(matrix))].tolist()


def nonnegative_sphere(n: int) -> pm.SemialgebraicSet:
    """Return the set K: the nonnegative part of the unit sphere, in x1, ..., xn."""
    import sympy

    x = sympy.symbols(f"x1:{n + 1}")
    sphere = sympy.Eq(sympy.Add(*(v**2 for v in x)), 1, evaluate=False)
    return pm.SemialgebraicSet(x, [sphere, *(v >= 0 for v in x)])


def dot(p: Sparse, a: Dense) -> rationals.Rational:
    """Return p'a."""
    return sum((entry * a[k] for k, entry in p.items()), rationals.ZERO)


def leading_vector(c: Dense) -> Sparse:
    """Return p_0 = c / c'c. Since p_0'c = 1, it reads lambda off a - lambda c."""
    squared_norm = sum(entry * entry for entry in c)
    return {k: entry / squared_norm for k, entry in enumerate(c) if entry}


def complement_basis(c: Dense) -> list[Sparse]:
    """Return p_i with at most two entries each that span the complement of c.

    They are -e_j + (c_j / c_k) e_k for the first largest entry c_j, as in the paper's examples,
    and e_k where c_k is zero.

    >>> complement_basis(rationals.vector([2, 1, 0]))
    [{0: -1, 1: 2}, {2: 1}]
    """
    j = max(range(len(c)), key=lambda k: abs(c[k]))
    basis = []
    for k, entry in enumerate(c):
        if entry == 0:
            basis.append({k: rationals.ONE})
        elif k != j:
            basis.append({j: -rationals.ONE, k: c[j] / entry})
    return basis


def checked_basis(basis: object, c: Dense) -> list[Sparse]:
    """Validate the user's own p_i, given as rows; floats are projected onto the complement."""
    rows = _rows(basis)
    count = len(c) - 1
    if len(rows) != count or any(len(row) != len(c) for row in rows):
        raise pm.InputError(f"the basis must have {count} rows p_i of {len(c)} numbers each")
    vectors = [_projected(row, c, f"p_{i}") for i, row in enumerate(rows, start=1)]
    rank = _rank(rows) if rows else 0
    if rank < count:
        raise pm.InputError(f"the p_i are linearly dependent: their rank is {rank}, not {count}")
    return vectors


def _rows(basis: object) -> list[list[rationals.Rational]]:
    """Read a table of any kind, with floats as the decimals that they print as."""
    if hasattr(basis, "toarray"):
        basis = basis.toarray()
    if hasattr(basis, "tolist"):
        basis = basis.tolist()
    try:
        return [
            [rationals.rational(Fraction(str(v))) for v in row if not isinstance(v, str)]
            for row in basis  # type: ignore[attr-defined]
        ]
    except (TypeError, ValueError):
        raise pm.InputError("the basis must be a table of finite real numbers") from None


def _projected(p: Dense, c: Dense, name: str) -> Sparse:
    """Take the rounding error along c out of a vector that must be orthogonal to it."""
    overlap = dot(dict(enumerate(p)), c)
    size = max(map(abs, p)) * max(map(abs, c))
    if abs(overlap) > rationals.rational(BASIS_ACCURACY) * size:
        raise pm.InputError(f"{name} is not orthogonal to c: their product is {float(overlap):g}")
    p_0 = leading_vector(c)
    projected = (entry - overlap * p_0.get(k, 0) for k, entry in enumerate(p))
    return {k: entry for k, entry in enumerate(projected) if entry}


def _rank(rows: list[list[rationals.Rational]]) -> int:
    """Return the exact rank, or the numerical one if that is less."""
    of_size_one = []
    for row in rows:
        size = max(map(abs, row)) or 1
        of_size_one.append([entry / size for entry in row])
    numerical = int(np.linalg.matrix_rank(rationals.floats(of_size_one), BASIS_ACCURACY))
    return min(numerical, fmpq_mat(rows).rank())
