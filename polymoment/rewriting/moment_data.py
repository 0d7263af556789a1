"""Choose, among guesses of atoms, the measure that matches given integrals.

Each guess is fitted to the data and shown to the judge. Data in floats are matched by many
measures, and an extra atom always fits a little better. So a *sharp* match, to rounding, is taken
at once, and among matches that only meet the tolerance, the one with the fewest atoms wins.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.spatial.distance import pdist

from polymoment.algebra.rationals import nearest
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.fitting import Fit, Fitter
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.sets import SemialgebraicSet
from polymoment.rewriting.acceptance import user_measures
from polymoment.rewriting.framed_integrals import FramedIntegrals
from polymoment.rewriting.given_integrals import EXACT_TOL
from polymoment.rewriting.refinement import refined

#: Moments without a measure can be approached by light atoms far away. So where the set is not
#: bounded, the atoms of a sharp match may lie only this far out in the frame,
REACH_SHARP = 1e3
#: and those of any other match this far.
REACH_NOISY = 30.0
#: An atom that is fitted to noise has less than this share of the mass,
LEAST_WEIGHT = 1e-4
#: or is this close to another, in the frame.
LEAST_DISTANCE = 1e-2
#: Newton's method in many digits starts only from atoms that match to this share.
PROMISING = 1e-4

#: Given integrals have no scalar unknowns.
NO_SCALARS = np.zeros(0)


class MomentData(FramedIntegrals):
    """The conditions L(p_i) = b_i on a set, with the means to fit atoms to them.

    Attributes
    ----------
    shortfall
        The least absolute error among the measures that the judge has rejected.
    """

    def __init__(
        self, moments: object, K: SemialgebraicSet, tol: float | None, noise: float
    ) -> None:
        super().__init__(moments, K, tol, noise)
        self.shortfall = math.inf
        # The first measure that fitted in this frame, and that the judge rejected.
        self._rejected: AtomicMeasure | None = None

    def match(self, guesses: Iterable[Atoms]) -> AtomicMeasure | None:
        """Refine guesses, and return one that the judge finds to match, preferring few atoms.

        More atoms win only if they match sharply and cannot be a fit to noise.
        """
        # The second fit lets an integral err as far as it may, if that is not in proportion.
        fitters = [self.fitter(self.units)]
        lenient_units = self.allowed / self.tol
        if not np.allclose(lenient_units, self.units, atol=0):
            fitters.append(self.fitter(lenient_units))
        fewest: AtomicMeasure | None = None
        for guess in guesses:
            if self.exact and self.has_high_degree:
                measure = self._in_many_digits(guess, fitters[0])
                if measure is not None:
                    return measure
            for fit, measure in self._matches_near(guess, fitters):
                count = math.inf if fewest is None else len(fewest)
                if self._is_sharp(fit):
                    fits_noise = len(measure) > count and not self._is_genuine(fit)
                    return fewest if fits_noise else measure
                if len(measure) < count and self._is_within(fit, REACH_NOISY):
                    fewest = measure
        return fewest

    def _matches_near(
        self, guess: Atoms, fitters: Iterable[Fitter]
    ) -> Iterator[tuple[Fit, AtomicMeasure]]:
        """Yield each fit of a guess that matches, with the measure that the judge has accepted."""
        for fitter in fitters:
            fit = fitter.fit([guess], NO_SCALARS)
            if fit is None or (np.abs(fit.values) > self.allowed).any():
                continue
            measure = self._submitted(fit.atoms[0])
            if measure is not None:
                yield fit, measure

    def _in_many_digits(self, guess: Atoms, fitter: Fitter) -> AtomicMeasure | None:
        """Refine a good guess past the accuracy of floats, and submit it."""
        with np.errstate(all="ignore"):
            values, magnitudes = fitter.evaluate([guess], NO_SCALARS)
        is_promising = (np.abs(values) <= PROMISING * np.maximum(magnitudes, self.units)).all()
        if not is_promising:
            return None
        atoms = refined(guess, self.region, self.polynomials, self.values)
        return None if atoms is None else self._submitted(atoms)

    def measures(self, atoms: Atoms) -> Iterator[AtomicMeasure]:
        """Yield the readings of some atoms of the frame that pass as points of the user's set."""
        for measure in user_measures(atoms, self.frame, self.K, self.problem.sets[0]):
            if self.restored(measure).are_inside:
                yield measure

    def _submitted(self, atoms: Atoms) -> AtomicMeasure | None:
        """Return the first reading of some atoms that matches, and note those that do not."""
        rejected = []
        for measure in self.measures(atoms):
            if self.matches(measure):
                return measure
            rejected.append(measure)
            worst = max(abs(nearest(error)) for error in self.errors(measure).actual)
            self.shortfall = min(self.shortfall, worst)
        if rejected and self._rejected is None:
            self._rejected = rejected[0]
        return None

    def refocus(self) -> bool:
        """If atoms matched only by the standards of too wide a frame, adopt theirs.

        Tell whether that has changed enough for another search to be worthwhile.
        """
        rejected = self._rejected
        if rejected is None or len(rejected) == 0:
            return False
        self._rejected = None
        old_frame = self.frame
        old_allowed = self.allowed
        self.move_to(old_frame.narrowed(rejected.points))
        has_moved = not old_frame.resembles(self.frame)
        if self.exact:
            return has_moved
        # What the judge allows depends on where the atoms lie, and the frame only estimated that.
        at_atoms = np.array(list(map(nearest, self.errors(rejected).allowed)))
        by_judge = np.maximum(at_atoms, EXACT_TOL * old_allowed)
        self.allowed = np.minimum.reduce([self.allowed, old_allowed, by_judge])
        self.units = np.minimum(self.units, self.allowed / self.tol)
        has_tightened = bool((self.allowed < old_allowed / 2).any())
        return has_moved or has_tightened

    def _is_sharp(self, fit: Fit) -> bool:
        """Tell whether a fit matches to rounding, with no atom on its way to infinity."""
        is_rounding = (np.abs(fit.values) <= EXACT_TOL * self.units).all()
        return bool(is_rounding) and self._is_within(fit, REACH_SHARP)

    def _is_within(self, fit: Fit, reach: float) -> bool:
        """Tell whether the atoms stay within reach, in each variable that has no bounds."""
        [atoms] = fit.atoms
        is_bounded = np.isfinite(self.region.box).all(axis=0)
        return bool((np.abs(atoms.points[:, ~is_bounded]) <= reach).all())

    def _is_genuine(self, fit: Fit) -> bool:
        """Tell whether a sharp fit means more than that it has a parameter for each condition."""
        if fit.unknowns < len(self.forms):
            return True
        [(points, weights)] = fit.atoms
        are_apart = pdist(points).min(initial=math.inf) >= LEAST_DISTANCE
        return bool(are_apart and weights.min() >= LEAST_WEIGHT * weights.sum())
