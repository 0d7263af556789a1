"""Drop the rows of the blocks that no certificate can use.

If an unknown occurs only on diagonals, always with one sign, and not in the objective, the
dual must vanish on those rows. Repeating this leaves, without constraints, a basis inside half
the Newton polytope; with constraints it does the same work where no polytope is defined. The
bound is kept, and the dual regains interior points.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from polymoment.algebra.arrays import Ints
from polymoment.assembly.sdp import SDP
from polymoment.clock import check_time


def usable_rows(sdp: SDP, protected: Any) -> list[Ints]:
    """Return for each block the rows to keep; ``protected`` marks the columns that are in use."""
    sizes = [len(table) for table in sdp.labels]
    if not sizes:
        return []
    firsts = np.cumsum([0, *sizes])
    left = np.concatenate([np.arange(f, f + s).repeat(s) for f, s in zip(firsts, sizes)])
    right = np.concatenate([np.arange(s * s) % s + f for f, s in zip(firsts, sizes)])
    diagonal, height = left == right, sdp.rows.shape[0]
    positive, negative = (sdp.rows > 0).astype(float), (sdp.rows < 0).astype(float)
    kept = np.ones(firsts[-1], dtype=bool)
    for _ in range(len(kept)):
        check_time()
        alive = kept[left] & kept[right]
        on = np.bincount(sdp.entry_rows[alive & diagonal], minlength=height)
        off = np.bincount(sdp.entry_rows[alive & ~diagonal], minlength=height)
        one_sign = (on @ positive > 0) != (on @ negative > 0)
        free = (one_sign & (off @ positive + off @ negative == 0) & ~protected).astype(float)
        dropped = kept & (positive @ free + negative @ free > 0)[sdp.entry_rows[diagonal]]
        if not dropped.any():
            break
        kept &= ~dropped
    return [np.flatnonzero(kept[f : f + s]) for f, s in zip(firsts, sizes)]
