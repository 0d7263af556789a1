"""Predict the size and the time of a relaxation, without building it.

The schedule compares these predictions with each other and with the work of a tree. They are in
seconds of a typical machine and never come from the clock, so that a result repeats.
"""

from __future__ import annotations

import math

from polymoment.assembly.options import Options, Sparsity
from polymoment.assembly.sparsity import variable_cliques
from polymoment.search.minimize.state import Search

#: With fewer moments, a relaxation is small: no device that shrinks it is worth its drawbacks.
SMALL = 300
#: With at most this many moments, a relaxation is cheap.
CHEAP = 1500
#: A relaxation that is predicted to take at most this long costs next to nothing.
QUICK_SECONDS = 0.045

#: The seconds that any relaxation takes.
FIXED_SECONDS = 0.02
#: The seconds to assemble one moment or one constraint.
ASSEMBLY_SECONDS = 3e-4
#: Forming the Schur complement of m moments takes this times m^2, for each full-sized block.
SCHUR_SECONDS = 4e-7
#: Factoring it takes this times m^3.
CHOLESKY_SECONDS = 3e-10
#: So many localizing matrices cost about as much as the moment matrix.
LOCALIZING_PER_BLOCK = 10
#: Counts are cut off here, so that their cubes are floats.
HUGE = 10**30


def moments(search: Search, options: Options) -> int:
    """Estimate the number of a relaxation's moments."""
    return sum(_clique_moments(search, options))


def seconds(search: Search, options: Options) -> float:
    """Predict the time of a relaxation, with an interior-point method for each clique."""
    counts = [min(count, HUGE) for count in _clique_moments(search, options)]
    constraints = len(search.region.polynomials)
    blocks = 1.0
    if options.order > 1:  # At order 1, each localizing matrix is a single number.
        blocks += constraints / len(counts) / LOCALIZING_PER_BLOCK
    solving = sum(
        ASSEMBLY_SECONDS * m + SCHUR_SECONDS * blocks * m**2 + CHOLESKY_SECONDS * m**3
        for m in counts
    )
    listing = ASSEMBLY_SECONDS * (constraints + _listed_moments(search, options) / 2)
    return FIXED_SECONDS + listing + solving


def count_monomials(real: int, binary: int, degree: int) -> int:
    """Count the monomials up to a degree in which no binary variable has a power above 1.

    >>> count_monomials(real=1, binary=1, degree=2)  # 1, x, x^2, b and b x
    5
    """
    return sum(math.comb(binary, k) * math.comb(real + degree - k, real) for k in range(degree + 1))


def _clique_moments(search: Search, options: Options) -> list[int]:
    """Count each clique's moments. A linear equality removes a variable, and x^2 = x its powers."""
    region = search.region
    linear_equalities = sum(h.degree == 1 for h in region.equalities)
    free = max(region.n - linear_equalities, 1)
    known_values = search.ledger.chain.case.values
    two_valued = {i for i, values in known_values.items() if len(values) == 2}
    counts = []
    for clique in _cliques(search, options):
        binary = min(len(two_valued.intersection(clique)), free)
        real = min(len(clique), free) - binary
        counts.append(count_monomials(real, binary, 2 * options.order))
    return counts


def _listed_moments(search: Search, options: Options) -> int:
    """Count the moments that are listed before the equalities of discrete variables reduce them."""
    if not search.ledger.chain.case.values:
        return 0
    degree = 2 * options.order
    listed = sum(math.comb(len(clique) + degree, degree) for clique in _cliques(search, options))
    return min(listed, HUGE)


def _cliques(search: Search, options: Options) -> list[tuple[int, ...]]:
    """Return the groups of variables that get a moment matrix each."""
    if options.sparsity == Sparsity.DENSE:
        return [tuple(range(search.region.n))]
    mixed_order = options.order if options.sparsity == Sparsity.MIXED else 0
    if mixed_order not in search.cliques:
        cliques = variable_cliques(search.region, search.goal.parts, mixed_order)
        search.cliques[mixed_order] = cliques
    return search.cliques[mixed_order]
