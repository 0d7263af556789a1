"""The moments of a relaxation that the user has exported to PICOS."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy
from scipy import sparse

from polymoment.algebra.polynomial import Polynomial
from polymoment.errors import InputError
from polymoment.model.sequences import MomentSequence
from polymoment.model.sets import SemialgebraicSet
from polymoment.plugin.cones import PicosMoments
from polymoment.relaxations.export import ExportedProblem


class ExportedMoments(PicosMoments):
    """One measure's moments in an exported relaxation, whose own ``integrands`` count as used."""

    def __init__(
        self,
        problem: ExportedProblem,
        owner: int,
        K: SemialgebraicSet,
        integrands: Sequence[Polynomial],
    ) -> None:
        export = problem.export
        self._attach(K, owner, export.frames[owner], export.embedded, export.constraints)
        self._problem = problem
        self._integrands = list(integrands)
        self._used.update(monomial for p in integrands for monomial in p.terms)

    def _integrals(self, integrands: Sequence[Polynomial]) -> sparse.csr_array:
        """Write the same rows, after bringing back any moments that a reduction has dropped."""
        try:
            rows = super()._integrals(integrands)
        except InputError:
            self._problem.export.unreduce(self._problem)
            rows = super()._integrals(integrands)
        self._integrands += integrands
        return rows

    def _used_values(self, solved: MomentSequence) -> dict[sympy.Expr, float]:
        """Return the same; or the whole integrals, if the user's rows fix no more than those."""
        with suppress(InputError):
            return super()._used_values(solved)
        return {self._reader.write(p): solved[p] for p in self._integrands}
