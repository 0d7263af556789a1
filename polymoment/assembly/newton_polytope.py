"""Drop the rows of the blocks that no sum of squares can use.

Reznick's theorem says that if f is a sum of squares, their monomials lie in half the Newton
polytope of f. The same rows can be found without a polytope, and then also under constraints.

Suppose that an unknown is not in the objective, and occurs only on diagonals, always with one sign.
Its equation in the dual says that a sum of diagonal entries of the Gram matrices, with weights of
one sign, is zero. These matrices are semidefinite, so those entries vanish, and with them their
rows. Every dual solution is thus one of the smaller program, and the bound stays. Dropping the rows
can leave another unknown on diagonals alone, so the test is repeated.

For f = x^2 y^2 + 1 at order 2, the moment of x^4 occurs only in the diagonal entry of the row x^2,
and so that row goes. In the end only 1 and x y are left. The blocks are smaller, and the dual can
have interior points, as solvers need.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from polymoment.algebra.arrays import Bools, Ints
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time


def usable_rows(sdp: SDP, protected: Bools) -> list[Ints]:
    """Return for each block the rows to keep.

    ``protected`` marks the entries of (1, z) whose values matter: the constant, and the unknowns of
    the objective and of anything else that will be read off the solution.
    """
    if not sdp.labels:
        return []
    # The rows of all blocks are numbered in one sequence, and each entry has two such numbers.
    spans = list(pairwise(np.cumsum([0, *sdp.sizes])))
    numbers = [np.arange(first, end) for first, end in spans]
    row_of = np.concatenate([own.repeat(len(own)) for own in numbers])
    column_of = np.concatenate([np.tile(own, len(own)) for own in numbers])
    is_diagonal = row_of == column_of

    positive = (sdp.rows > 0).astype(float)
    negative = (sdp.rows < 0).astype(float)
    nonzero = positive + negative

    def label_counts(chosen: Bools) -> Ints:
        return np.bincount(sdp.entry_rows[chosen], minlength=sdp.rows.shape[0])

    is_kept = np.ones(sum(sdp.sizes), dtype=bool)
    while True:  # Each round but the last drops a row.
        check_time()
        is_alive = is_kept[row_of] & is_kept[column_of]
        on_diagonal = label_counts(is_alive & is_diagonal)
        off_diagonal = label_counts(is_alive & ~is_diagonal)

        has_one_sign = (on_diagonal @ positive > 0) != (on_diagonal @ negative > 0)
        is_only_diagonal = off_diagonal @ nonzero == 0
        is_loose = has_one_sign & is_only_diagonal & ~protected

        holds_loose = nonzero @ is_loose.astype(float) > 0
        is_dropped = is_kept & holds_loose[sdp.entry_rows[is_diagonal]]
        if not is_dropped.any():
            return [np.flatnonzero(is_kept[first:end]) for first, end in spans]
        is_kept &= ~is_dropped
