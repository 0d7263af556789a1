"""Scale a semidefinite program to data of size one, and its solution back.

A solver's tolerances and starting point suit only such data. Three things can be scaled without
changing the solution: each block, all the unknowns together, and the objective.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from polymoment.algebra.arrays import Floats
from polymoment.assembly.sdp import SDP
from polymoment.solvers.outcome import Outcome


class Scaling:
    """A program in which the largest coefficient of each block, of F_0 and of the cost is one.

    The scaled program is ``sdp``. It has no constant in its objective. With ``by_powers_of_two``,
    those coefficients are only near one, and the scaling rounds nothing.
    """

    def __init__(self, original: SDP, by_powers_of_two: bool = False) -> None:
        def tidy(scales: Floats | float) -> Floats:
            return np.exp2(np.rint(np.log2(scales))) if by_powers_of_two else np.asarray(scales)

        self._block_units = tidy(original.block_scales)
        row_units = self._block_units.repeat(np.diff(original.starts))
        rows = sparse.diags_array(1 / row_units) @ original.rows

        # With z = unit * z', a block is unit * (F_0 / unit + sum z'_i F_i), so only F_0 changes.
        unit = float(tidy(abs(rows[:, [0]]).max() or 1.0))
        self._point_units = np.append(1.0, np.full(original.variables, unit))
        rows = sparse.csr_array(rows @ sparse.diags_array(self._point_units / unit))

        self._cost_unit = float(tidy(np.abs(original.cost[1:]).max() or 1.0))
        cost = np.append(0.0, original.cost[1:] / self._cost_unit)
        self.sdp = SDP(cost, rows, original.labels)

    def undone(self, outcome: Outcome) -> Outcome:
        """Turn the outcome of the scaled program into that of the original."""
        if outcome.point is not None:
            outcome = replace(outcome, point=outcome.point * self._point_units)
        if outcome.duals is not None:
            factors = self._cost_unit / self._block_units
            outcome = replace(outcome, duals=[Z * f for Z, f in zip(outcome.duals, factors)])
        return outcome
