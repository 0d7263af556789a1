"""Write a program in the sparse SDPA format, which nearly every semidefinite solver reads.

The format states: minimise c'z subject to sum_i z_i F_i - F_0 >= 0. So its F_0 is minus ours. After
a header, each line "i block row column value" gives one entry of the upper triangle of F_i, with
blocks, rows and columns counted from 1.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from polymoment.assembly.sdp import SDP


def sdpa_text(sdp: SDP, negated: bool = False) -> str:
    """Write a program so that the file's optimal value is the program's.

    The format has no constant in the objective, so a last unknown t with cost 1, and a last block
    t - constant >= 0, carry it. If the program is a ``negated`` maximization, the header says so.
    """
    t = sdp.variables + 1
    sizes = [*sdp.sizes, 1]
    costs = [*sdp.cost[1:].tolist(), 1.0]
    sense = "minus the maximum" if negated else "the minimum"
    lines = [
        f"* Moment relaxation from polymoment; the optimal value is {sense}.",
        str(t),
        str(len(sizes)),
        " ".join(map(str, sizes)),
        " ".join(map(repr, costs)),
        *_entry_lines(sdp),
        f"0 {len(sizes)} 1 1 {float(sdp.cost[0])!r}",
        f"{t} {len(sizes)} 1 1 1.0",
    ]
    return "\n".join(lines) + "\n"


def _entry_lines(sdp: SDP) -> Iterator[str]:
    for block, (start, table) in enumerate(zip(sdp.starts, sdp.labels), start=1):
        i, j = np.triu_indices(len(table))
        terms = sparse.coo_array(sdp.rows[start + table[i, j]])
        values = np.where(terms.col == 0, -terms.data, terms.data).tolist()
        for unknown, row, column, value in zip(terms.col, i[terms.row], j[terms.row], values):
            yield f"{unknown} {block} {row + 1} {column + 1} {value!r}"
