"""The sparse SDPA format."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from polymoment.assembly.sdp import SDP


def sdpa_text(sdp: SDP, negated: bool = False) -> str:
    """Write a program so that the file's optimal value is the program's.

    The format has no constant in the objective, so a last unknown t with cost 1 and the block
    t - constant >= 0 carries it.
    """
    m, sizes = sdp.variables + 1, [*map(len, sdp.labels), 1]
    sense = "minus the maximum" if negated else "the minimum"
    lines = [f"* Moment relaxation from polymoment; the optimal value is {sense}."]
    lines += [str(m), str(len(sizes)), " ".join(map(str, sizes))]
    lines.append(" ".join(map(repr, [*sdp.cost[1:].tolist(), 1.0])))
    for block, (start, table) in enumerate(zip(sdp.starts, sdp.labels), start=1):
        i, j = np.triu_indices(len(table))
        found = sparse.coo_array(sdp.rows[start + table[i, j]])
        values = np.where(found.col == 0, -found.data, found.data).tolist()
        for k, a, b, v in zip(found.col, i[found.row] + 1, j[found.row] + 1, values):
            lines.append(f"{k} {block} {a} {b} {v!r}")
    lines += [f"0 {len(sizes)} 1 1 {float(sdp.cost[0])!r}", f"{m} {len(sizes)} 1 1 1.0"]
    return "\n".join(lines) + "\n"
