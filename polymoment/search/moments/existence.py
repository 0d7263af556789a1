"""The ledger of the truncated moment problem: do some given moments have a measure on K?

The answer is an atomic measure whose integrals match, or a *separator*: a combination of the given
polynomials that is nonnegative on K, and whose integral by the data would be negative.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from polymoment.algebra.maps import FormMatrix, multiplied
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.rationals import INF, rational, rounded_to_digits
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.rank import RankRule
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.bounds import lowest
from polymoment.judge.polynomials.moments import lagrangian
from polymoment.model.atomic import AtomicMeasure, sorting
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.acceptance import Accepted, checked_atoms
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.hierarchy import Attempt, Remedy
from polymoment.search.moments.given import DISTANCE, MEASURE, Framed, GivenMoments
from polymoment.search.moments.separation import Refutation, refutes
from polymoment.settings import Settings
from polymoment.solvers.outcome import TARGET_ACCURACY

#: A smaller distance may be nothing but the solver's error.
LEAST_DISTANCE = 10 * TARGET_ACCURACY
#: The unit of each error is rounded to so many digits, which keeps the proof's numbers short.
UNIT_DIGITS = 2


class SolveAgain:
    """The remedy for data that has moved to a better frame: the same order, in that frame."""

    def applied_to(self, level: int) -> int:
        """Return the same order."""
        return level


class Existence(GivenMoments):
    """Keeps a measure that the judge finds to match, or the proof that there is none."""

    def __init__(self, data: MomentData, settings: Settings, rule: RankRule | None) -> None:
        super().__init__(data.problem, data, settings, rule)
        self.measure: AtomicMeasure | None = None
        self._frame_is_new = False

    @property
    def is_settled(self) -> bool:
        """Whether there is a measure or a separator."""
        return self.measure is not None or self.proof.lower == INF

    # What can be offered.

    def offer_guesses(self, guesses: Iterable[Atoms]) -> None:
        """Keep the match with the fewest atoms, if any guess can be refined to one."""
        measure = self.data.match(guesses)
        if measure is not None:
            self._keep(measure)

    def offer_support(self, atoms: Sequence[Atoms]) -> None:
        """Take atoms as a guess, or else as they are if they are proved to have the moments.

        A guess is refused if it lies far out, where light atoms can approach moments that have no
        measure. A proof is not open to that doubt.
        """
        super().offer_support(atoms)
        if self.is_settled:
            return
        [(points, weights)] = atoms
        measure = AtomicMeasure(points, weights, self.data.K.variables)
        point = checked_atoms(self.data.problem, [measure], [])
        if point is None or not point.evidence:
            return
        [refined] = Accepted([measure], []).moved_to(point.x).measures
        if self.data.matches(refined):
            self._keep(refined)

    def offer_multipliers(self, multipliers: st.Multipliers) -> None:
        """Submit a separator, if it is nonnegative and refutes all the data within the margins."""
        [[first, *_]] = multipliers.inferences
        is_nonnegative = isinstance(first, st.Cut) and first.level >= 0
        coefficients = [-multiplier for multiplier in multipliers.equalities]
        if multipliers.is_ray and is_nonnegative and refutes(coefficients, self.data):
            super().offer_multipliers(multipliers)

    def offer_measure(self, atoms: Atoms) -> None:
        """Submit atoms in the problem's own variables, which are too many to be refined."""
        points, weights = atoms
        order = sorting(self.data.frame.local_points(points))
        measure = AtomicMeasure(points[order], weights[order], self.data.K.variables)
        if self.data.matches(measure):
            self._keep(measure)

    def offer_separator(self, multipliers: st.Multipliers) -> None:
        """Submit a separator with any proof that it is nonnegative. May raise ``Invalid``."""
        coefficients = [-multiplier for multiplier in multipliers.equalities]
        if not refutes(coefficients, self.data):
            return
        [chain] = self.claim.chains
        [inferences] = multipliers.inferences
        separator = lagrangian(self.data.problem, multipliers).get(MEASURE, {})
        if lowest(replace(chain.case, p=separator), inferences) >= 0:
            super().offer_multipliers(multipliers)

    def _keep(self, measure: AtomicMeasure) -> None:
        """Keep a measure that matches, unless one with as few atoms is known."""
        if self.measure is None or len(measure) < len(self.measure):
            self.measure = measure

    # The stages of the hierarchy.

    def relaxed(self) -> Framed:
        """Minimise t subject to |L(p_i) - b_i| <= t u_i, where u_i is the unit of that error."""
        data = self.data
        inequalities: list[FormMatrix] = []
        for i, (form, unit) in enumerate(zip(data.forms, data.allowed / data.tol)):
            error = form | {MEASURE: data.from_frame(i).scaled(data.unit_mass)}
            for sign in (1, -1):
                scale = UNIT.scaled(sign / rounded_to_digits(unit, UNIT_DIGITS))
                slack = multiplied(error, scale) | {DISTANCE: UNIT}
                inequalities.append(((slack,),))
        return self._least_distance(inequalities, scalars=1)

    def offer_dual(self, solution: Solved) -> float:
        """Seek a separator if the distance is positive. Return infinity for one, and else zero."""
        target = self.target(solution)
        if target is not None:
            claim = Refutation(self.claim, self.data, solution.model.problem, rational(target))
            self.offer_relaxation(solution, claim, [target], enough=math.inf)
        return max(self.lower, 0.0)

    def target(self, solution: Solved) -> float | None:
        """Return the distance to prove, if it is positive. Any will do, so half is conceded."""
        is_positive = solution.value > max(self.data.tol, LEAST_DISTANCE)
        return solution.value / 2 if is_positive else None

    def offer_atoms(self, solution: Solved) -> None:
        """Extend the data itself, and then the relaxation's moments, which are near it.

        If atoms matched only by the standards of too wide a frame, the data then adopts theirs.
        The moments L(1) = 1 and L(x^2 + y^2) = -1 on a disc of radius 1000 need that.
        """
        self.offer_tables(self._flat_extensions(self.data.forms, solution))
        super().offer_atoms(solution)
        if not self.is_settled:
            self._frame_is_new = self.data.refocus()

    def record(self, attempt: Attempt[int, Solved]) -> None:
        """Log an attempt, which was made in the data's latest frame."""
        super().record(attempt)
        self._frame_is_new = False

    def diagnose(self, attempt: Attempt[int, Solved]) -> Remedy[int] | None:
        """Solve an order again if the data has changed its frame since."""
        return SolveAgain() if self._frame_is_new else None
