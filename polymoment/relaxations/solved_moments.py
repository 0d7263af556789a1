"""A measure's moments in a solved relaxation, as a sequence in the user's variables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy

from polymoment.algebra.arrays import Floats
from polymoment.algebra.frame import Frame
from polymoment.algebra.polynomial import Polynomial
from polymoment.assembly.build import Assembled
from polymoment.atoms.table import tables
from polymoment.model.reader import Reader
from polymoment.model.sequences import MomentSequence, computed
from polymoment.model.stored import SolvedMoments


def solved_moments(
    built: Assembled, y: Floats, owner: int, frame: Frame, variables: Iterable[object]
) -> MomentSequence:
    """Return the moments of one measure in a relaxation's vector y."""
    table = tables(built, y)[owner]
    if not built.options.own_rows:
        return computed(table, frame, variables)
    unknown = {word: math.nan for own, word in built.columns if own == owner}
    table = replace(table, values={**unknown, **table.values})
    return MomentSequence(_InCombinations(table, frame, built, y, owner), variables)


@dataclass(frozen=True)
class _InCombinations(SolvedMoments):
    """Moments on the user's own rows, which can fix an integral without fixing its terms.

    On the rows 1 and x^2, the moment of x^4 is known. In the frame x = 10 + u, that of u^4 is not.
    """

    built: Assembled
    y: Floats
    owner: int

    def integral(self, p: Polynomial) -> float:
        row = self.built.integral(self.owner, self.frame.to_local(p))
        return math.nan if row is None else (row @ self.y).item()

    def in_own_basis(self, reader: Reader) -> dict[sympy.Expr, float]:
        integrals = super().in_own_basis(reader)
        return {p: value for p, value in integrals.items() if not math.isnan(value)}
