"""Work modulo the equalities: fewer rows in each matrix, and fewer unknowns.

This applies whenever there is an equality h = 0, or a linear equation between moments.

*Rows.* The relaxation has L(h w) = 0 for every monomial w that fits, so the coefficients of each
multiple of h lie in the kernel of every moment and localizing matrix. The row of such a multiple's
leading monomial is then a combination of the other rows, and the matrix is semidefinite exactly if
it is so without that row. On the circle x^2 + y^2 = 1, the moment matrix of order k keeps 2k + 1 of
its (k + 1)(k + 2) / 2 rows. With the known kernel gone, it can be definite, as solvers need.

*Unknowns.* The equations E y = 0 are solved once, as y = lift @ (1, z), and the solver sees only z.
That is a change of variables, so it too keeps the bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from polymoment.algebra.elimination import Echelon, Row, eliminate
from polymoment.algebra.monomials import Monomial, monomials_up_to, times
from polymoment.algebra.polynomial import Polynomial
from polymoment.assembly.sdp import SDP


def standard_monomials(
    variables: Sequence[int], degree: int, equalities: Sequence[Polynomial], tol: float
) -> list[Monomial]:
    """List the monomials up to a degree that lead no combination of the equalities' multiples.

    >>> standard_monomials([0], 3, [Polynomial({(0, 0): 1, (): -1})], 1e-11)
    [(), (0,)]
    """
    multiples = []
    for h in equalities:
        terms = [(m, float(c)) for m, c in h.terms.items()]
        for w in monomials_up_to(variables, degree - h.degree):
            multiples.append({times(m, w): c for m, c in terms})
    leading = eliminate(multiples, rank=len, tol=tol).solved
    return [m for m in monomials_up_to(variables, degree) if m not in leading]


def solve_equations(equations: sparse.csr_array, ranks: Sequence[int], tol: float) -> Echelon:
    """Solve E y = 0, where y_0 = 1, for the entries of y that have the highest ranks."""
    return eliminate(_rows(equations), ranks.__getitem__, constant=0, tol=tol)


def _rows(matrix: sparse.csr_array) -> list[Row]:
    columns = matrix.indices.tolist()
    values = matrix.data.tolist()
    rows = []
    for start, end in pairwise(matrix.indptr.tolist()):
        rows.append({j: v for j, v in zip(columns[start:end], values[start:end]) if v})
    return rows


def lift_matrix(echelon: Echelon, length: int) -> sparse.csr_array:
    """Return the matrix that gives all of a vector y of this length from its free entries."""
    free = [j for j in range(length) if j not in echelon.solved]
    place = {j: k for k, j in enumerate(free)}
    rows = list(free)
    columns = list(range(len(free)))
    values = [1.0] * len(free)
    for pivot, combination in echelon.solved.items():
        rows += [pivot] * len(combination)
        columns += [place[j] for j in combination]
        values += combination.values()
    return sparse.csr_array((values, (rows, columns)), shape=(length, len(free)))


def without_dependent_unknowns(sdp: SDP, tol: float) -> tuple[SDP, sparse.csr_array]:
    """Change the unknowns so that the blocks hold only independent ones, as solvers need.

    On the rows 1 and x + x^2, the moments of x and x^2 occur only in their sum. That sum becomes
    one unknown, and the other is then in no block. Return the program in the new unknowns z', and
    the shear S with (1, z) = (I + S) (1, z'). Its inverse is I - S.
    """
    homogeneous = [{j: v for j, v in row.items() if j != 0} for row in _rows(sdp.rows)]
    solved = eliminate(homogeneous, rank=lambda _: 0, tol=tol).solved
    shear = sparse.lil_array((len(sdp.cost), len(sdp.cost)))
    for pivot, combination in solved.items():
        shear[pivot, list(combination)] = list(combination.values())
    shear = sparse.csr_array(shear)

    cost = sdp.cost + sdp.cost @ shear
    cost[np.abs(cost) < tol * (np.abs(sdp.cost) @ abs(shear))] = 0.0
    is_in_blocks = np.isin(np.arange(len(cost)), [0, *solved])
    rows = sparse.csr_array(sdp.rows @ sparse.diags_array(is_in_blocks.astype(float)))
    return SDP(cost, rows, sdp.labels), shear
