"""What it means for two matrices to agree within a tolerance.

Scaling a row and its column by a positive number changes neither copositivity nor complete
positivity, and should not change a verdict either. So the error in entry (i, j) is measured in
units of d_i d_j, where d_i is the root of A_ii: as if A had ones on its diagonal. The units depend
on the matrix of the claim alone, so that no evidence can stretch them.
"""

from __future__ import annotations

from polymoment.algebra.rationals import ONE, Rational
from polymoment.judge.orthant.arithmetic import (
    diagonal,
    filled,
    quotient,
    root_above,
    times,
    vector_difference,
    vector_sum,
    zeros,
)
from polymoment.judge.orthant.statements import PartialTable, Table, Vector


def is_above(A: Table, B: Table, d: Vector, tol: Rational) -> bool:
    """Tell whether A_ij >= B_ij - tol d_i d_j everywhere."""
    for a, b, tol_d_i in zip(A, B, times(tol, d)):
        slack = vector_sum(vector_difference(a, b), times(tol_d_i, d))
        if min(slack) < 0:
            return False
    return True


def is_near(A: Table, B: Table, d: Vector, tol: Rational) -> bool:
    """Tell whether |A_ij - B_ij| <= tol d_i d_j everywhere."""
    return is_above(A, B, d, tol) and is_above(B, A, d, tol)


def units(A: Table) -> Vector:
    """Return the units d of a matrix: the roots of its diagonal, rounded up."""
    return list(map(root_above, diagonal(A)))


def margin_units(A: Table) -> Vector:
    """Return the units for A - t C, which can fill a zero on the diagonal of A.

    Such a zero counts as the largest entry of A, or as 1 if A is zero.
    """
    largest = max(max(map(abs, row)) for row in A) or ONE
    return [root_above(entry or largest) for entry in diagonal(A)]


def partial_units(A: PartialTable) -> Vector:
    """Return the units of a matrix with unknown entries.

    Where A_ii is unknown, d_i is the least that the known entries of its row allow.
    """
    known = filled(A, zeros(len(A)))
    known_units = units(known)
    d = list(known_units)
    for i, entry in enumerate(diagonal(A)):
        if entry is None:
            d[i] = max(map(_least_unit, known[i], known_units))
    return d


def _least_unit(entry: Rational, other_unit: Rational) -> Rational:
    """Return the d_i with |A_ij| = d_i d_j. Without a d_j, the two are taken to be equal."""
    if other_unit == 0:
        return root_above(entry)
    return quotient(abs(entry), other_unit)
