"""A solved relaxation, as the user sees it.

The solver's numbers are shown as they are, and none of them is checked. The bound and the atoms are
worked out from them on demand, and pass the judge before they are returned.
"""

from __future__ import annotations

import html
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import sympy

from polymoment import layout, typeset
from polymoment.algebra.arrays import Floats
from polymoment.algebra.maps import MOMENT_MATRIX
from polymoment.algebra.rationals import nearest
from polymoment.atoms.fitting import Fit
from polymoment.atoms.flatness import Flatness
from polymoment.atoms.rank import RankRule
from polymoment.atoms.recovery import Recovery
from polymoment.errors import InputError, Invalid
from polymoment.escaping import for_latex
from polymoment.judge.polynomials import statements as st
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.sequences import MomentSequence
from polymoment.model.unknowns import Measure
from polymoment.notebook import table_html
from polymoment.outward import lower_text, upper_text
from polymoment.relaxations.certificate import Certificate, certificate_of
from polymoment.relaxations.claims import MomentClaim, prove
from polymoment.relaxations.completion import completed, uncompleted
from polymoment.relaxations.definition import Definition
from polymoment.relaxations.proposals import as_it_is
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.acceptance import accepted
from polymoment.rewriting.modelling import Model
from polymoment.rewriting.restoring import Restored
from polymoment.settings import TIME_LIMIT, limited, require_integer
from polymoment.solvers.outcome import Outcome, SolverStatus
from polymoment.solvers.threads import single_thread

#: A bound is sought within these distances of the solver's value, relative to it or to 1.
DISTANCES = (1e-7, 1e-5, 1e-3)
#: A notebook shows so many moment matrices.
SHOWN_BLOCKS = 3


@dataclass(frozen=True, repr=False)
class FeasiblePoint:
    """Atomic measures and scalars that were checked against a problem's constraints.

    Attributes
    ----------
    value
        The objective there.
    """

    measures: dict[Measure, AtomicMeasure]
    scalars: dict[sympy.Symbol, float]
    value: float

    def __repr__(self) -> str:
        return f"FeasiblePoint(value={self.value:.10g}, measures={list(self.measures.values())})"


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What a solver returned for a relaxation, and what of it could be checked.

    Methods that take a measure need it only if the problem has several.
    """

    _definition: Definition
    #: None if the time ran out before the solver was called.
    _found: Solved | None

    @property
    def _model(self) -> Model:
        return self._definition.model

    @property
    def _solved(self) -> Solved:
        """What the solver returned, for the members that cannot do without it."""
        if self._found is None:
            raise InputError("the time ran out before the relaxation was built")
        return self._found

    @property
    def _outcome(self) -> Outcome:
        """The solver's account, for the members that can."""
        if self._found is None:
            return Outcome(SolverStatus.TIME_LIMIT)
        return self._found.outcome

    @property
    def status(self) -> SolverStatus:
        """The solver's own account."""
        return self._outcome.status

    @property
    def message(self) -> str:
        """Why the solver failed, if it said."""
        return self._outcome.message

    @property
    def iterations(self) -> int:
        """The number of the solver's steps; zero if it does not tell."""
        return self._outcome.iterations

    @property
    def value(self) -> float:
        """The solver's objective value, unchecked; NaN if it returned no point."""
        if self._found is None:
            return math.nan
        return self._model.sign * self._found.value

    @property
    def bound(self) -> float:
        """A proved lower bound on a minimum, or upper bound on a maximum.

        It is infinite on the useless side if no proof was found, and on the other side if the
        problem is proved infeasible.
        """
        if self.certificate is None:
            return -self._model.sign * math.inf
        return float(self.certificate.bound)

    @cached_property
    def _claim(self) -> MomentClaim:
        """What submits this relaxation's evidence to the judge."""
        return MomentClaim.of(self._model.problem)

    @cached_property
    def certificate(self) -> Certificate | None:
        """The proof of a bound or of infeasibility; it is sought under a time limit of its own."""
        if self._found is None:
            return None
        fresh_settings = replace(self._found.settings)  # A copy's time limit starts anew.
        solved = replace(self._found, settings=fresh_settings)
        targets = [solved.value - distance * max(1.0, abs(solved.value)) for distance in DISTANCES]
        with suppress(TimeoutError), limited(solved.settings), single_thread():
            proof = prove(solved, self._claim, targets, enough=targets[0])
            if proof is not None:
                return certificate_of(proof, self._model, (solved, self._claim))
        return None

    @cached_property
    def dual(self) -> Certificate | None:
        """The dual solution as the solver left it, whatever it proves."""
        if self._found is None:
            return None
        multipliers = as_it_is(self._found)
        if multipliers is None:
            return None
        try:
            proof = self._claim.proof(multipliers)
        except Invalid:  # It proves no bound, but its terms can still be read.
            proof = st.Proof(self._model.problem, multipliers=multipliers)
        return certificate_of(proof, self._model, (self._found, self._claim))

    @property
    def scalars(self) -> dict[sympy.Symbol, float]:
        """The values of the scalar unknowns."""
        return dict(zip(self._model.scalars, self._solved.scalars))

    @cached_property
    def values(self) -> dict[sympy.Symbol, float]:
        """The solver's value of each symbol in ``objective``, ``equalities`` and ``matrices``.

        Moments that the solver never saw are chosen so that the matrices are semidefinite. They are
        left out if no such values are found.
        """
        solved = self._solved
        settings = replace(solved.settings)  # A copy's time limit starts anew.
        y = uncompleted(solved.built, solved.y)
        with suppress(TimeoutError), limited(settings):
            y = completed(solved.built, solved.y, settings.solver)
        values = {self._model.symbol(u): solved.at(u, y) for u in self._definition.unknowns()}
        return {symbol: value for symbol, value in values.items() if not math.isnan(value)}

    @property
    def matrices(self) -> list[Floats]:
        """The values of the relaxation's ``reduced_matrices``."""
        return self._solved.built.full.matrices(self._solved.y)

    @property
    def duals(self) -> list[Floats] | None:
        """The dual matrix of each of the relaxation's ``reduced_matrices``."""
        return self._outcome.duals

    def moments(self, measure: Measure | None = None) -> MomentSequence:
        """Return the moments in the user's variables; those that a reduction frees are unknown."""
        return self._solved.moments(measure)

    def flatness(self, measure: Measure | None = None, rule: RankRule | None = None) -> Flatness:
        """Apply the flat-extension test; with sparsity, to the first clique of variables."""
        first_piece, *_ = self._model.owners(measure)
        return self._solved.flatness(first_piece, rule)

    def atoms(
        self,
        rule: RankRule | None = None,
        *,
        extension_order: int | None = None,
        time_limit: float | None = TIME_LIMIT,
    ) -> FeasiblePoint | None:
        """Extract, refine and check atomic measures with the relaxation's value.

        Parameters
        ----------
        extension_order
            If given, keep only the integrals that occur in the problem, and search at this
            order for a flat extension of them. Use it when the solution itself is not flat.
        """
        if self._outcome.point is None:
            return None
        solved = self._solved
        settings = replace(solved.settings, time_limit=time_limit)
        if extension_order is not None:
            require_integer("extension_order", extension_order, solved.built.program.min_order)
        rng = np.random.default_rng(settings.seed)
        with suppress(TimeoutError), limited(settings), single_thread():
            recovery = Recovery(solved.built, solved.y, rng)
            for fit in recovery.fits(extension_order, settings.solver, rule):
                point = self._checked(fit)
                if point is not None:
                    return point
        return None

    def _checked(self, fit: Fit) -> FeasiblePoint | None:
        """Check fitted atoms on the polynomial sets, and then against the user's statement."""
        found = accepted(self._model, self._solved.frames, fit)
        if found is None:
            return None
        restored = Restored(self._model, found.measures, found.scalars)
        if not restored.is_feasible:
            return None
        scalars = dict(zip(self._model.scalars, restored.scalars))
        return FeasiblePoint(restored.by_measure, scalars, nearest(restored.objective))

    def __repr__(self) -> str:
        return f"Solution(status='{self.status}', value={self.value:.10g})"

    def _repr_html_(self) -> str:
        rows: list[list[object]] = [
            ["solver", self.status],
            ["value", self.value],
            ["proved bound", self._bound_text],
        ]
        if self.message:
            rows.append(["message", self.message])
        if self._outcome.point is None:
            return table_html("Solution", rows)
        measures = zip(self._model.names, self._model.measures)
        for name, mu in layout.first(measures, len(self._model.measures)):
            rows.append([f"ranks of {name}", self.flatness(mu).ranks])
        matrices = layout.displayed(layout.stacked(self._moment_matrices()))
        return f"{table_html('Solution', rows)}<p>{html.escape(matrices)}</p>"

    def _repr_latex_(self) -> str:
        sections = [
            (r"\text{solver}", [for_latex(self.status)]),
            (r"\text{value}", [typeset.number(self.value)]),
            (r"\text{proved bound}", [typeset.decimal(self._bound_text)]),
        ]
        if self._outcome.point is not None:
            sections.append((r"\text{moments}", self._moment_matrices()))
        return layout.displayed(layout.labelled(sections))

    @property
    def _bound_text(self) -> str:
        """The bound, rounded to the side on which it stays true."""
        return lower_text(self.bound) if self._model.sign > 0 else upper_text(self.bound)

    def _moment_matrices(self) -> list[str]:
        """Typeset the first moment matrices in numbers, without any further solve."""
        solved = self._solved
        y = uncompleted(solved.built, solved.y)
        pairs = zip(self._definition.stated, self._definition.matrices)
        matrices = [matrix for (block, _), matrix in pairs if block.source == MOMENT_MATRIX]
        shown = [matrix.latex_at(partial(solved.at, y=y)) for matrix in matrices[:SHOWN_BLOCKS]]
        if len(matrices) > SHOWN_BLOCKS:
            shown.append(typeset.more(len(matrices) - SHOWN_BLOCKS, "block"))
        return shown
