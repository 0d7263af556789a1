"""Refuse a relaxation that is too large, while refusing is still cheap.

The true size is known only after assembly, which can itself take minutes and gigabytes. So there
are three checks, each better informed and later than the last: from binomial coefficients, from the
sizes of the moment matrix's blocks, and from the finished program. The early ones only estimate, so
they let through whatever is quick to assemble.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from polymoment.algebra.region import Region
from polymoment.assembly.memory import GIB, estimate
from polymoment.assembly.options import Options, Sparsity
from polymoment.assembly.symmetry import SignSymmetry
from polymoment.errors import TooLargeError

#: A matrix with fewer entries is assembled in a moment, and then judged by its true size.
QUICK_ENTRIES = 300_000
#: More monomials than this cannot be listed within the second that a refusal may take.
MAX_LISTED = 100_000
#: Counts are cut off here, so that their squares stay inside the range of floats.
MAX_COUNT = 10**100


def _monomial_count(n: int, degree: int) -> int:
    return math.comb(n + degree, n)


def check_counts(region: Region, n: int, symmetry: SignSymmetry, options: Options) -> None:
    """Refuse, before any monomial is listed, a relaxation whose widest clique has n variables.

    The size without reductions decides if none applies, or if it would take too long to try them.
    """
    top = 2 * options.order
    own_sizes = [len(own.polynomials) for own in options.own_rows]
    rows = max(own_sizes, default=_monomial_count(n, options.order))
    degrees = [h.degree for h in region.equalities if h.terms and h.degree <= top]
    listed = rows + sum(_monomial_count(n, top - degree) for degree in degrees)

    may_shrink = bool(degrees) or any(symmetry.characters) or options.sparsity == Sparsity.TERM
    is_quick = rows**2 <= QUICK_ENTRIES
    if listed <= MAX_LISTED and (may_shrink or is_quick or own_sizes):
        return
    moments = min(_monomial_count(n, top), MAX_COUNT)
    schur_entries = moments**2 if options.schur else 0
    require(estimate(schur_entries, [min(rows, moments)]), options, moments, rows)


def check_blocks(n: int, sizes: Sequence[int], options: Options) -> None:
    """Refuse a moment matrix in n variables from the sizes of the blocks that it has split into."""
    entries = sum(size**2 for size in sizes)
    if entries <= QUICK_ENTRIES:
        return
    # Moments are lost in about the proportion in which entries are.
    all_entries = _monomial_count(n, options.order) ** 2
    moments = _monomial_count(n, 2 * options.order) * entries / all_entries
    has_dense_schur = options.schur and options.sparsity != Sparsity.TERM
    schur_entries = moments**2 if has_dense_schur else 0
    require(estimate(schur_entries, sizes), options, moments, max(sizes))


def require(needed: float, options: Options, moments: float, largest: int) -> None:
    """Raise ``TooLargeError`` if so many bytes are past the options' limit."""
    if needed <= options.memory_limit:
        return
    raise TooLargeError(
        f"the relaxation of order {options.order} has about {moments:,.0f} moments and a block of "
        f"size {largest:,}; it needs about {needed / GIB:,.3g} GiB, over the limit of "
        f"{options.memory_limit / GIB:.3g} GiB. {_remedy(options)}, or raise memory_limit"
    )


def _remedy(options: Options) -> str:
    if not options.offers_sparsity or options.sparsity == Sparsity.TERM:
        return "Lower the order"
    if options.sparsity == Sparsity.DENSE:
        return "Lower the order, use sparsity='correlative' or 'term'"
    return "Lower the order, use sparsity='term'"
