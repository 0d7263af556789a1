"""Solve linear equations exactly, near a solution in floats.

The equations say that  sum_k t_k form_k = target,  coefficient by coefficient. The unknowns t are
the entries of Gram matrices, which must move little if these are to stay semidefinite, and
multipliers, which may move freely. How far an unknown may move is its *room*.

The solution is found in two stages. Least squares in floats bring the error down to rounding. What
is left is removed in rationals, by the unknowns that have the most room.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from polymoment.algebra.arrays import Floats
from polymoment.algebra.elimination import Echelon, eliminate
from polymoment.algebra.maps import CONSTANT, Column
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest
from polymoment.clock import check_time

#: Steps of the least-squares solver,
LSMR_STEPS = 2000
#: and the accuracy at which it stops before.
LSMR_ACCURACY = 1e-15
#: Rooms within so many powers of ten count as equal, which leaves sparsity a choice of pivots.
ROOM_DECADES = 4

#: A form, by its coefficient of each moment.
Coefficients = dict[Column, Rational]
#: An expression that must vanish, by its coefficient of each unknown and of ``CONSTANT``.
Equation = dict[int, Rational]


class LinearConditions:
    """The equations, one for each moment. A multiplier's entry in ``room`` is infinite."""

    def __init__(self, forms: Sequence[Coefficients], target: Coefficients, room: Floats) -> None:
        self._forms = forms
        self._room = room
        self._equations: dict[Column, Equation] = {
            moment: {CONSTANT: -c} for moment, c in target.items()
        }
        for k, form in enumerate(forms):
            for moment, c in form.items():
                self._equations.setdefault(moment, {})[k] = c

    def nearly_solved(self, guess: Floats) -> Floats:
        """Move a guess onto the equations in floats, disturbing the tight unknowns last."""
        if len(guess) == 0:
            return guess
        matrix = self._matrix()
        is_free = np.isinf(self._room)
        only_multipliers = is_free.astype(float)
        by_room = np.where(is_free, self._room[~is_free].max(initial=1.0), self._room)
        all_alike = np.ones(len(guess))
        with np.errstate(all="ignore"):
            for weights in (only_multipliers, by_room, all_alike):
                guess = _projected(matrix, guess, weights)
        return guess

    def _matrix(self) -> sparse.csr_array:
        """Return the equations in floats, with their constants in the last column."""
        count = len(self._forms)
        values = []
        rows = []
        columns = []
        for row, equation in enumerate(self._equations.values()):
            for k, c in equation.items():
                values.append(nearest(c))
                rows.append(row)
                columns.append(count if k == CONSTANT else k)
        return sparse.csr_array((values, (rows, columns)), shape=(len(self._equations), count + 1))

    def solved(self, near: Sequence[Rational]) -> list[Rational] | None:
        """Return an exact solution that differs from a near one in few unknowns, if there is any.

        Most equations have a *private* unknown, which occurs in no other and can simply absorb
        the error. Only the other equations need Gaussian elimination, and they go first.
        """
        if self._shared.conflict is not None:
            return None
        values = dict(enumerate(near))
        values[CONSTANT] = ONE
        for k, row in self._shared.solved.items():
            values[k] = _value(row, values)
        for moment, k in self._private.items():
            equation = self._equations[moment]
            values[k] -= _value(equation, values) / equation[k]
        return [values[k] for k in range(len(near))]

    @cached_property
    def _private(self) -> dict[Column, int]:
        """The roomiest private unknown of each equation that has one."""
        singles = [k for k, form in enumerate(self._forms) if len(form) == 1]
        private = {}
        for k in sorted(singles, key=lambda k: self._room[k]):
            [moment] = self._forms[k]
            private[moment] = k
        return private

    @cached_property
    def _shared(self) -> Echelon:
        """The other equations, solved for their roomiest unknowns."""
        shared = []
        for moment, equation in self._equations.items():
            if moment not in self._private:
                shared.append({k: c for k, c in equation.items() if c})
        ranks = np.log10(np.clip(self._room, 1e-300, 1e300)) // ROOM_DECADES
        return eliminate(shared, ranks.__getitem__, constant=CONSTANT, tol=0)


def _value(equation: Equation, values: dict[int, Rational]) -> Rational:
    """Return the exact value of an affine expression in the unknowns."""
    check_time()
    return sum((c * values[k] for k, c in equation.items()), ZERO)


def _projected(matrix: sparse.csr_array, guess: Floats, weights: Floats) -> Floats:
    """Solve matrix (t, 1) = 0 by least squares, moving each unknown in proportion to its weight."""
    check_time()
    weighted = matrix[:, :-1] @ sparse.diags_array(weights)
    norms = abs(weighted).sum(axis=1)
    equilibrate = sparse.diags_array(np.divide(1, norms, where=norms > 0, out=np.zeros(len(norms))))
    errors = equilibrate @ (matrix @ np.append(guess, 1.0))
    move, *_ = lsmr(
        equilibrate @ weighted,
        errors,
        atol=LSMR_ACCURACY,
        btol=LSMR_ACCURACY,
        conlim=0,  # No limit on the condition number.
        maxiter=LSMR_STEPS,
    )
    return guess - weights * move
