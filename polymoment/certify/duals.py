"""A relaxation's dual solution, rounded to rationals as it is.

The dual is an identity  objective = constant + squares + equations + residual. Each Gram matrix is
rounded as a factor L of L L', so it stays positive semidefinite, and the rounding only adds to the
residual. On a bounded set the judge subtracts the residual's worst case from the bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.algebra.rationals import Rational, vector
from polymoment.assembly.build import Assembled
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.solvers import sparse_lu

#: A factor is rounded to integers of this many bits, which keeps all the digits of its floats.
BITS = 60
#: A column of such integers that are all below this adds less to L L' than its rounding does.
NEGLIGIBLE = 2**27


@dataclass(frozen=True)
class Dual:
    """One Gram matrix for each block of a relaxation, and one multiplier for each equation.

    A *ray* has zero in the objective's place, and proves that the relaxation is infeasible.
    """

    grams: list[st.Gram]
    multipliers: list[Rational]
    is_ray: bool


def factored(L: Floats) -> st.Gram:
    """Return L L', with L rounded to whole multiples of a power of two."""
    check_time()
    _, largest_exponent = np.frexp(np.abs(L).max(initial=0.0))
    shift = BITS - int(largest_exponent)
    columns = np.rint(np.ldexp(L.T, shift)).astype(np.int64)
    kept = columns[np.abs(columns).max(axis=1, initial=0) > NEGLIGIBLE]
    vectors = [list(map(Rational, column)) for column in kept.tolist()]
    return st.Gram([Rational(4) ** -shift] * len(vectors), vectors)


def rounded(built: Assembled, factors: Sequence[Floats], is_ray: bool, cost: Floats) -> Dual | None:
    """Round the factors of a dual for some cost on the moments; None if the numbers overflow.

    The solver never saw the equations, since they were used to eliminate moments. So their
    multipliers are recovered here from what the squares leave of the cost.
    """
    full = built.full
    with np.errstate(all="ignore"):
        rest = cost - full.fold([L @ L.T for L in factors]) @ full.rows
        multipliers = equation_multipliers(built, rest)
    if multipliers is None or not (np.isfinite(multipliers).all() and np.isfinite(rest).all()):
        return None
    return Dual([factored(L) for L in factors], vector(multipliers), is_ray)


def equation_multipliers(built: Assembled, rest: Floats) -> Floats | None:
    """Return the combination of the equations that agrees with a rest on the eliminated moments."""
    multipliers = np.zeros(built.equations.shape[0])
    sources = built.echelon.sources
    if not sources:
        return multipliers
    pivots = list(sources)
    rows = list(sources.values())
    square = sparse.csc_array(built.equations[rows][:, pivots].T)
    try:
        multipliers[rows] = sparse_lu.factorize(square).solve(rest[pivots])
    except RuntimeError:  # Rounding has made the pivots singular.
        return None
    return multipliers
