"""Guess the size of each variable from the coefficients alone.

Where no box is known, the points of interest tend to lie where a polynomial's terms are about
equally large, since only there can they cancel. The roots of x^2 - 10^6 have size 1000, and with
x = 1000 u its two coefficients are equal.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from polymoment.algebra.arrays import Floats
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import log_size

#: Scales within this factor of one another condition a problem about equally well.
BALANCED = 2.5
#: Scales stay inside this range, so that their powers stay inside the range of floats.
SCALE_RANGE = (1e-15, 1e15)
#: Pulls the scales that the coefficients do not determine towards one.
DAMPING = 1e-3
#: The steps of the least-squares solver. A scale is wanted only to within a factor of two.
MAX_ITERATIONS = 200


def balancing_scales(polynomials: Sequence[Polynomial], n: int) -> Floats:
    """Return the scales s for which x = s u makes each polynomial's coefficients most alike.

    The term c x^a becomes c s^a u^a. So this is the least-squares solution of the equations
    log |c| + a . log s + t = 0, one for each term, where each polynomial has an unknown t.
    """
    rows: list[int] = []
    columns: list[int] = []
    logs: list[float] = []
    for k, p in enumerate(polynomials):
        for m, c in p.terms.items():
            unknowns = [*m, n + k]  # A letter that is repeated adds up to its exponent.
            rows += [len(logs)] * len(unknowns)
            columns += unknowns
            logs.append(log_size(c))
    if not logs:
        return np.ones(n)

    # The large factor frees each polynomial's own t from the damping.
    values = np.where(np.array(columns) < n, 1.0, 1 / DAMPING)
    system = sparse.csr_array((values, (rows, columns)), shape=(len(logs), n + len(polynomials)))
    solution, *_ = lsqr(
        system, -np.array(logs), damp=DAMPING, atol=0, btol=0, iter_lim=MAX_ITERATIONS
    )
    scales = np.exp(np.clip(solution[:n], *np.log(SCALE_RANGE)))
    is_near_one = (scales < BALANCED) & (scales * BALANCED > 1)
    return np.where(is_near_one, 1.0, scales)
