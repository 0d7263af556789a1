"""What the ledgers for given moments share.

The data are the integrals L(p_i) = b_i of an unknown measure on a set K. Their relaxations minimise
some distance from the data to the moments of a measure, so they are feasible whatever the data. A
positive distance yields a separating polynomial (separation.py). For the measure itself, the
moments are extended to flat ones, whose atoms are then refined against the data.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import Form, FormMatrix
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.program import Program
from polymoment.assembly.build import assemble
from polymoment.assembly.options import Options
from polymoment.atoms.extraction import Atoms, MomentMatrices
from polymoment.atoms.flat_extension import extensions, integrals_of
from polymoment.atoms.rank import RankRule
from polymoment.atoms.table import MomentTable
from polymoment.judge.polynomials import statements as st
from polymoment.model.unknowns import Measure
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.moments.ledger import MomentLedger
from polymoment.settings import Settings

#: In the forms of these relaxations, the number of the one measure.
MEASURE = 0
#: The number of the scalar that is minimised. Any other scalars follow it.
DISTANCE = 1


class Framed(NamedTuple):
    """A model to relax, the frame of its measure, and how to relax it."""

    model: Model
    frames: tuple[Frame, ...]
    options: Options


class GivenMoments(MomentLedger):
    """A ledger for some given moments, its ``data``."""

    # The bound on the distance tells whether atoms are worth seeking, and when to stop.
    is_dual_first = True

    def __init__(
        self, problem: st.Moments, data: MomentData, settings: Settings, rule: RankRule | None
    ) -> None:
        options = Options(data.min_order, memory_limit=settings.memory_limit)
        super().__init__(problem, settings, options, rule)
        self.data = data

    @abstractmethod
    def offer_guesses(self, guesses: Iterable[Atoms]) -> None:
        """Refine guesses of the atoms, which are in the data's frame, and submit them."""

    @abstractmethod
    def relaxed(self) -> Framed:
        """Return what the next relaxation is to relax."""

    def solve(self, level: int) -> Solved:
        """Build the relaxation of an order in the data's frame, and solve it."""
        model, frames, options = self.relaxed()
        built = assemble(model.program.in_frames(frames), replace(options, order=level))
        return Solved.of(model, frames, built, self.settings)

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Take atoms in the problem's own variables as a guess."""
        [(points, weights)] = atoms
        self.offer_guesses([Atoms(self.data.frame.local_points(points), weights)])

    def offer_tables(self, tables: Iterable[MomentTable]) -> None:
        """Submit the atoms of some tables of moments, and draw no more once that has settled it."""
        if self.is_settled:
            return
        for table in tables:
            self.offer_guesses(MomentMatrices(table).candidates(self.rng, self.rule))
            if self.is_settled:
                return

    def offer_atoms(self, solution: Solved) -> None:
        """Try a relaxation's own moments, and then flat extensions of its values for the data."""
        if math.isnan(solution.value):
            return
        table = solution.tables[MEASURE].scaled(float(self.data.unit_mass))
        self.offer_tables([table])
        integrals = integrals_of(table, self.data.polynomials)
        self.offer_tables(self._flat_extensions(integrals, solution))

    def _flat_extensions(self, integrals: list[Form], solved: Solved) -> Iterator[MomentTable]:
        """Yield moments of low rank that have some integrals, at the order of a relaxation."""
        options = solved.built.options
        return extensions(self.data.region, integrals, options, self.settings.solver, self.rng)

    def _least_distance(self, inequalities: Sequence[FormMatrix], scalars: int) -> Framed:
        """State: minimise the first of some scalars, over the measures on K, under inequalities."""
        data = self.data
        objective = {DISTANCE: UNIT}
        program = Program((data.K.core.symbolic,), objective, (), tuple(inequalities), scalars)
        model = Model((Measure(data.K),), tuple(sympy.symbols(f"t:{scalars}")), program)
        options = self.options
        if data.basis:  # At a high degree, the data has chosen orthogonal polynomials.
            options = replace(options, bases=(data.basis,))
        return Framed(model, (data.frame,), options)
