"""The ledger of the measure whose moments are nearest to given ones, in the Euclidean norm.

Every measure on K bounds the distance from above. A polynomial that is nonnegative on K bounds it
from below, since it is a hyperplane with all the measures' moments on one side (separation.py).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymoment.algebra.maps import Form, FormMatrix, multiplied
from polymoment.algebra.polynomial import UNIT
from polymoment.algebra.rationals import ONE, nearest, rational
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.flat_extension import integral_equals
from polymoment.certify.points import checked_point
from polymoment.judge.polynomials import statements as st
from polymoment.judge.statement.problems import nearness
from polymoment.model.atomic import AtomicMeasure
from polymoment.relaxations.solved import Solved
from polymoment.rewriting.moment_data import MomentData
from polymoment.search.moments.given import DISTANCE, Framed, GivenMoments
from polymoment.search.moments.separation import DistanceBound
from polymoment.settings import Settings

#: If no bound within the tolerance can be proved, this share of the solver's value is sought.
FALLBACK_SHARE = 0.999


class Approximation(NamedTuple):
    """A measure on K, and the distance of its moments from the given ones."""

    distance: float
    measure: AtomicMeasure


class Nearness(GivenMoments):
    """Keeps measures with their distances, and the lower bound on the distance.

    Attributes
    ----------
    derivation
        How the problem that the judge sees follows from the user's.
    size
        The norm of the given values, to which the tolerance is relative.
    found
        The measures whose atoms lie in K up to rounding.
    proved
        Those of them whose atoms are proved to lie in K.
    """

    def __init__(self, data: MomentData, settings: Settings) -> None:
        statement = nearness(data.model.posed.statement)
        self.derivation = replace(data.model.derivation, statement=statement)
        problem = self.derivation.problem()
        assert isinstance(problem, st.Moments)
        super().__init__(problem, data, settings, None)
        self.size = math.hypot(*map(float, data.given_values)) or 1.0
        self.found: list[Approximation] = []
        self.proved: list[AtomicMeasure] = []
        self._fitter = data.fitter(np.full(len(data.forms), self.size))
        self.offer_guesses([data.no_atoms])  # So there is always an answer: the zero measure.

    @property
    def near_enough(self) -> list[Approximation]:
        """The measures that meet the lower bound."""
        limit = max(self.lower, 0.0) + self.data.tol * self.size
        return [found for found in self.found if found.distance <= limit]

    @property
    def is_settled(self) -> bool:
        """Whether a measure meets the lower bound."""
        return bool(self.near_enough)

    def offer_guesses(self, guesses: Iterable[Atoms]) -> None:
        """Fit each guess to the data; keep it at its exactly computed distance if it lies in K."""
        for guess in guesses:
            fit = self._fitter.fit([guess], np.zeros(0))
            if fit is None:
                continue
            [atoms] = fit.atoms
            measure = next(self.data.measures(atoms), None)
            if measure is None:
                continue
            errors, _ = self.data.errors(measure)
            if self._is_proved_in_set(measure):
                self.proved.append(measure)
            self.found.append(Approximation(math.hypot(*map(nearest, errors)), measure))

    def _is_proved_in_set(self, measure: AtomicMeasure) -> bool:
        """Tell whether the judge proves each atom feasible for the minimum of zero on K."""
        [K] = self.claim.problem.sets
        feasibility = st.Minimization(K, numerator={}, denominator={(): ONE}, sign=1)
        _, scale = self.data.frame.floats
        points = (checked_point(feasibility, x, scale) for x in measure.points)
        return all(point is not None and point.evidence for point in points)

    def relaxed(self) -> Framed:
        """Minimise t subject to |e| <= t for the errors e, which are counted in units of ``size``.

        That is stated with scalars s_i, as e_i^2 <= t s_i and sum s_i <= t. Each of the first is a
        matrix inequality of order 2.
        """
        data = self.data
        unit = UNIT.scaled(1 / rational(self.size))
        inequalities: list[FormMatrix] = []
        slack: Form = {DISTANCE: UNIT}
        for share, (p, value) in enumerate(zip(data.given, data.given_values), start=DISTANCE + 1):
            error = multiplied(integral_equals(p.scaled(data.unit_mass), value), unit)
            inequalities.append((({DISTANCE: UNIT}, error), (error, {share: UNIT})))
            slack[share] = -UNIT
        inequalities.append(((slack,),))
        return self._least_distance(inequalities, scalars=1 + len(data.given))

    def offer_dual(self, solution: Solved) -> float:
        """Prove a bound on the distance, which leaves half of the tolerance to the measure."""
        value = solution.value
        tol = self.data.tol
        if value > tol / 2:
            unit = rational(self.size)
            claim = DistanceBound(self.claim, self.data, solution.model.problem, unit)
            targets = [value - tol / 4, FALLBACK_SHARE * value]
            self.offer_relaxation(solution, claim, targets, (value - tol / 2) * self.size)
        if math.isfinite(value):
            self.estimate = value * self.size
        return max(self.lower, 0.0)
