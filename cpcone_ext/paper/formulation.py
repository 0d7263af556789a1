"""Section 3: a symmetric matrix as a truncated moment sequence, and the basis p_i."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from flint import fmpq_mat

import polymoment as pm
from cpcone_ext.matrices.matrix import as_matrix
from polymoment.algebra import rationals
from polymoment.clock import in_time

#: A sparse vector over the index set.
Vector = dict[int, Fraction]
#: A basis given in floats must be orthogonal and independent to this relative accuracy.
BASIS_ACCURACY = 1e-10


def index_set(n: int) -> list[tuple[int, ...]]:
    """List the exponents e_i + e_j with i <= j, in the order of the identifying vector.

    >>> index_set(2)
    [(2, 0), (1, 1), (0, 2)]
    """
    pairs = combinations_with_replacement(range(n), 2)
    return [tuple(pair.count(k) for k in range(n)) for pair in in_time(pairs)]


def identifying_vector(A: Any) -> list[Fraction]:
    """List the upper triangle of a symmetric matrix, row by row."""
    matrix = as_matrix(A)
    return matrix.entries[np.triu_indices(len(matrix))].tolist()


def nonnegative_sphere(n: int) -> pm.SemialgebraicSet:
    """Return the set K: the nonnegative part of the unit sphere, in x1, ..., xn."""
    import sympy

    x = sympy.symbols(f"x1:{n + 1}")
    sphere = sympy.Eq(sympy.Add(*(v**2 for v in x)), 1, evaluate=False)
    return pm.SemialgebraicSet(x, [sphere, *(v >= 0 for v in x)])


def leading_vector(c: list[Fraction]) -> Vector:
    """Return p_0 = c / c'c."""
    norm = sum(v * v for v in c)
    return {k: v / norm for k, v in enumerate(c) if v}


def complement_basis(c: list[Fraction]) -> list[Vector]:
    """Return p_i with at most two entries each that span the complement of c.

    They are -e_j + (c_j / c_k) e_k for the first largest entry c_j, as in the paper's examples,
    and e_k where c_k is zero.
    """
    j = max(range(len(c)), key=lambda k: abs(c[k]))
    others = ((k, v) for k, v in enumerate(c) if k != j)
    return [{j: Fraction(-1), k: c[j] / v} if v else {k: Fraction(1)} for k, v in others]


def checked_basis(basis: Any, c: list[Fraction]) -> list[Vector]:
    """Validate the user's own p_i, given as rows; floats are projected onto the complement."""
    count = len(c) - 1
    try:
        dense = basis.toarray() if hasattr(basis, "toarray") else basis
        given = [list(row) for row in (dense.tolist() if hasattr(dense, "tolist") else dense)]
        rows = [[Fraction(str(v)) for v in row if not isinstance(v, str)] for row in given]
    except (TypeError, ValueError):
        raise pm.InputError("the basis must be a table of finite real numbers") from None
    if len(rows) != count or any(len(row) != len(c) for row in rows):
        raise pm.InputError(f"the basis must have {count} rows p_i of {len(c)} numbers each")
    p_0, vectors = leading_vector(c), []
    for i, row in enumerate(rows, start=1):
        products = [a * b for a, b in zip(row, c)]
        size = max(abs(v) for v in row) * max(abs(v) for v in c)
        if abs(overlap := Fraction(sum(products))) > BASIS_ACCURACY * size:
            raise pm.InputError(
                f"p_{i} is not orthogonal to c: their product is {float(overlap):g}"
            )
        projected = (v - overlap * p_0.get(k, 0) for k, v in enumerate(row))
        vectors.append({k: v for k, v in enumerate(projected) if v})
    if count and (rank := _rank(rows)) < count:
        raise pm.InputError(f"the p_i are linearly dependent: their rank is {rank}, not {count}")
    return vectors


def _rank(rows: list[list[Fraction]]) -> int:
    unit = np.array([[v / (max(map(abs, row)) or 1) for v in row] for row in rows], dtype=float)
    numerical = int(np.linalg.matrix_rank(unit, BASIS_ACCURACY))
    return min(numerical, fmpq_mat(rationals.table(rows)).rank())
