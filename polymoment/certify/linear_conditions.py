"""Solve linear equations exactly, given a near solution.

The equations say that  sum_k t_k form_k = target,  coefficient by coefficient. The unknowns t are
the entries of Gram matrices, which must move little if these are to stay semidefinite, and
multipliers, which may move freely. How far an unknown may move is its *room*.

The error of the near solution is removed in rationals, by the unknowns that have the most room.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.elimination import Echelon, eliminate
from polymoment.algebra.maps import CONSTANT, Column
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.clock import check_time

#: Rooms within so many powers of ten count as equal, which leaves sparsity a choice of pivots.
ROOM_DECADES = 4

#: A form, by its coefficient of each moment.
Coefficients = dict[Column, Rational]
#: An expression that must vanish, by its coefficient of each unknown and of ``CONSTANT``.
Equation = dict[int, Rational]


def equations_by_moment(
    forms: Sequence[Coefficients], target: Coefficients
) -> dict[Column, Equation]:
    """Return the coefficient of each moment in  sum_k t_k form_k - target,  which must vanish."""
    equations = {moment: {CONSTANT: -c} for moment, c in target.items()}
    for k, form in enumerate(forms):
        for moment, c in form.items():
            equations.setdefault(moment, {})[k] = c
    return equations


class LinearConditions:
    """The equations, one for each moment. A multiplier's entry in ``room`` is infinite."""

    def __init__(self, forms: Sequence[Coefficients], target: Coefficients, room: Floats) -> None:
        self._forms = forms
        self._room = room
        self._equations = equations_by_moment(forms, target)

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
