"""Subspaces that rational equations define, and their rational points near numerical ones.

On the boundary of a cone, an exact proof needs vectors that satisfy certain linear equations
exactly. Rounding each entry of a numerical vector would break the equations. So only the free
entries are rounded, and the others are solved for.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mat

from polymoment.algebra import rationals
from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational
from polymoment.judge.orthant.statements import Table


def kernel(matrix: Table) -> list[list[Rational]]:
    """Return a basis of the null space, in which each vector's largest entry has size one."""
    whole, _ = fmpq_mat([list(row) for row in matrix]).numer_denom()
    columns, nullity = whole.nullspace()
    basis = []
    for vector in columns.transpose().tolist()[:nullity]:
        largest = max(map(abs, vector))
        basis.append([Rational(entry, largest) for entry in vector])
    return basis


def rounded_within(
    equations: Table, support: Sequence[int], point: Floats, denominator: int
) -> list[Rational] | None:
    """Round a multiple of a point to a vector on the support that solves the equations exactly.

    The equations are homogeneous, one to a row. The vector's largest entry is about 1, and its free
    entries have at most the given denominator. Returns None if the rounding leaves only zero.
    """
    # Gaussian elimination takes its pivots from the left, so the small entries are solved for.
    order = sorted(support, key=lambda i: abs(point[i]))
    coefficients = [row[i] for row in equations for i in order]
    echelon, rank = fmpq_mat(len(equations), len(order), coefficients).rref()
    if rank == len(order):
        return None

    normalised = point[order] / np.abs(point[order]).max()
    values = [rationals.with_denominator(value, denominator) for value in normalised]
    for row in echelon.tolist()[:rank]:
        pivot = next(k for k, coefficient in enumerate(row) if coefficient)
        values[pivot] -= sum(coefficient * value for coefficient, value in zip(row, values))
    if not any(values):
        return None

    vector = [Rational(0)] * len(point)
    for i, value in zip(order, values):
        vector[i] = value
    return vector
