"""Given integrals of an unknown measure, and the judgement of whether atoms match them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE, MONOMIALS, WIDEST, Basis, polynomial_of
from polymoment.algebra.elimination import Echelon, eliminate
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Origin, Polynomial, half_degree
from polymoment.algebra.rationals import ZERO, Rational, nearest, rational
from polymoment.algebra.spread import frame_from_moments
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.fitting import Fit, Fitter
from polymoment.atoms.flat_extension import integral_equals
from polymoment.atoms.table import MomentTable
from polymoment.judge.polynomials.arithmetic import Number
from polymoment.model.atomic import AtomicMeasure
from polymoment.model.given import Functional, GivenTable, Ideal
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.unknowns import Measure
from polymoment.rewriting.acceptance import user_measures
from polymoment.rewriting.modelling import Posed
from polymoment.rewriting.questions import read_given
from polymoment.rewriting.refinement import refined
from polymoment.rewriting.restoring import Restored

#: The default relative tolerance for floats, and for exact data.
FLOAT_TOL, EXACT_TOL = 1e-6, 1e-12
#: Float data from atoms of about size one (at least NEAR_ONE) may also carry absolute noise, of
#: this fraction of the tolerance times the mass. Such data is not refuted, though not matched.
NEAR_ONE, ABSOLUTE_SHARE = 0.05, 0.1
#: Irrational data was rounded far below this.
IRRATIONAL_TOL = rational(Rational(1, 10**30))
#: Moments without a measure can be approached by light atoms far away. Outside a bounded set,
#: atoms may lie this far out in the frame: for a match to rounding, and for any other.
REACH_EXACT, REACH_NOISY = 1e3, 30.0
#: An atom fitted to noise has less than this share of the mass, or is this close to another.
LEAST_WEIGHT, LEAST_DISTANCE = 1e-4, 1e-2
#: Newton's method in many digits starts only from atoms that match to this share.
PROMISING = 1e-4
#: Rounded moments spoil the last few of the orders at which their matrices are still definite.
SPOILED_ORDERS = 3


class MomentData:
    """The conditions L(p_i) = b_i on K, in a frame where the measure has size one."""

    def __init__(self, moments: Any, K: SemialgebraicSet, tol: float | None, noise: float) -> None:
        self.keys, statement = read_given(moments, K)
        self.model = Posed(statement, [Measure(K)]).model
        self.K = K = self.model.measures[0].set
        self.problem, forms = self.model.problem, self.model.program.equalities
        self.given = [form[0] for form in forms]
        self.given_values = [-form[CONSTANT].terms.get((), ZERO) for form in forms]
        parts = [*K.core.region.polynomials, *(p for form in forms for p in form.values())]
        origins = {p.origin for p in parts}
        self.exact = Origin.FLOAT not in origins and not noise and tol is None
        self.tol = tol or (EXACT_TOL if self.exact else FLOAT_TOL)
        self.min_order = max(1, half_degree(parts))
        self._cancellation = IRRATIONAL_TOL if Origin.IRRATIONAL in origins else 0
        known = _determined(self._solved(self.given))
        self._is_high = 2 * self.min_order >= HIGH_DEGREE
        self._errors: dict[AtomicMeasure, tuple[list[Number], list[Number]]] = {}
        self._restored: dict[AtomicMeasure, Restored] = {}
        self._origin, self._noise = max(origins), noise
        #: The least absolute error among the measures that were rejected.
        self.shortfall = math.inf
        whole = Frame.fitting(K.core.region, [])
        frame = frame_from_moments(known, whole, self.exact)
        fills = (np.diff(K.core.region.box, axis=0) <= 2 * WIDEST * frame.floats[1]).all()
        self._move_to(whole if self._is_high and fills else frame)

    def _move_to(self, frame: Frame) -> None:
        self.frame = frame = frame.solving(self.K.core.region)
        self.region = frame.local_region(self.K.core.region)
        self.polynomials, self.values = list(map(frame.to_local, self.given)), self.given_values
        self.no_atoms = Atoms(np.zeros((0, self.region.n)), np.zeros(0))
        self._rejected: tuple[AtomicMeasure, Floats] | None = None
        self.basis, self._recombined = MONOMIALS, self.exact and not frame.solved
        if self._is_high:
            self._choose_basis()
        else:
            known = _determined(self._solved(self.polynomials))
            degree, floats = max(map(len, known), default=0), map(float, known.values())
            self.tables = [MomentTable(self.region.n, degree, dict(zip(known, floats)))]
        if self._recombined:
            self._recombine()
        self.forms = list(map(integral_equals, self.polynomials, self.values))
        self.mass = self._mass()
        self.units, self.allowed = self._sizes(self._noise)

    def _choose_basis(self) -> None:
        """Tabulate the moments in the set's basis, and in the one that they make orthonormal."""
        ideal, n, degree = Ideal(self.region), self.region.n, 2 * self.min_order
        reduced = list(map(ideal.reduced, self.polynomials))
        self._recombined &= reduced == self.polynomials
        self.polynomials = reduced
        L = Functional(ideal, list(zip(reduced, map(rational, self.values))), self._cancellation)
        self.basis = Basis.fitting(self.region, lambda i: L.marginal(i, degree))
        self.tables = [GivenTable(n, degree, {}, None, self.basis, functional=L)]
        own = L.orthonormal(n, degree)
        top = max(len(family.steps) for family in own.families)
        for order in range(top, max(top - SPOILED_ORDERS, 0), -1) if own else ():
            self.tables.append(GivenTable(n, 2 * order - 1, {}, None, own, functional=L))

    def _recombine(self) -> None:
        """Bring exact data to echelon form, which undoes its ill conditioning."""
        echelon = self._solved(self.polynomials, self.basis)
        self._recombined = echelon.conflict is None
        if self._recombined:
            rows = echelon.solved.items()
            series = (
                {m: rational(1)} | {w: -row[w] for w in row if w is not None} for m, row in rows
            )
            self.polynomials = [polynomial_of(self.basis.collapse(s), self._origin) for s in series]
            self.values = [row.get(None, rational(0)) for _, row in rows]

    def fitter(self, units: Floats) -> Fitter:
        """Return the fitter whose residuals are counted in some units."""
        return Fitter([self.region], self.forms, units, bases=[self.basis])

    def from_frame(self, k: int) -> Polynomial:
        """Return one of the ``polynomials`` as a combination of those that were given."""
        return self.frame.to_user(self.polynomials[k]) if self._recombined else self.given[k]

    @property
    def margins(self) -> list[Number]:
        """How far each given value may be off before a separator is allowed to refute it."""
        if self.exact:
            return [rational(self.tol * abs(float(b))) for b in self.given_values]
        return list(map(rational, self.allowed.tolist()))

    def refocus(self) -> bool:
        """If atoms matched only by the standards of too wide a frame, adopt theirs; tell if so."""
        if self._rejected is None or not len(self._rejected[0]):
            return False
        (measure, excused), frame, allowed = self._rejected, self.frame, self.allowed
        self._move_to(frame.narrowed(measure.points))
        if self.exact:
            return not frame.resembles(self.frame)
        self.allowed = np.minimum(
            np.minimum(self.allowed, allowed), np.maximum(excused, EXACT_TOL * allowed)
        )
        self.units = np.minimum(self.units, self.allowed / self.tol)
        return not frame.resembles(self.frame) or bool((2 * self.allowed < allowed).any())

    def _solved(self, polynomials: Sequence[Polynomial], basis: Basis = MONOMIALS) -> Echelon:
        pairs = zip(map(basis.expand, polynomials), map(rational, self.given_values))
        rows = [{**p, **({None: -b} if b else {})} for p, b in pairs]
        return eliminate(rows, len, None, self._cancellation)

    def _mass(self) -> float:
        """The given mass, or else the least that a measure in the frame needs."""
        pairs = zip(map(self.basis.norm, self.polynomials), self.values)
        needed = (abs(float(b)) / (size or 1.0) for size, b in pairs)
        return abs(float(np.nan_to_num(self.tables[0][()]))) or max(needed, default=0.0) or 1.0

    def _sizes(self, noise: float) -> tuple[Floats, Floats]:
        """The size of each integral for a measure that fills the frame, and its allowed error."""
        sizes = np.array([self.basis.norm(p) or 1.0 for p in self.polynomials])
        values, mass = np.abs(np.array(self.values, dtype=float)), self.mass
        if self.exact:
            units = np.maximum(mass * sizes, values)
            return units, self.tol * units
        reach = np.hypot(*self.frame.floats)
        given = PolynomialMap(self.given, len(reach))
        most = sizes if self.basis else np.inf
        units = np.maximum(mass * np.minimum(given.magnitude(reach), most), values)
        units[units == 0] = mass
        floor = ABSOLUTE_SHARE * mass * np.minimum(given.magnitude(np.ones(len(reach))), most)
        return units, self.tol * np.maximum(units, floor * (reach.max() >= NEAR_ONE)) + noise

    @property
    def unit_mass(self) -> Rational:
        """The power of a thousand in which the unknown measure of a relaxation is counted."""
        return Rational(1000) ** int(math.log(self.mass, 1000))

    def match(self, guesses: Iterable[Atoms]) -> AtomicMeasure | None:
        """Refine guesses and return one that the judge finds to match, preferring few atoms.

        More atoms win only if they match to rounding and cannot be a fit to noise.
        """
        found: AtomicMeasure | None = None
        fitters = [self.fitter(self.units)]
        if not np.allclose(self.allowed / self.tol, self.units, atol=0):
            fitters.append(self.fitter(self.allowed / self.tol))
        for guess in guesses:
            if self.exact and self._is_high and (measure := self._exactly(guess, fitters[0])):
                return measure
            for fitter in fitters:
                fit = fitter.fit([guess], np.zeros(0))
                if fit is None or (np.abs(fit.values) > self.allowed).any():
                    continue
                if (measure := self._matching(fit)) is None:
                    continue
                fewer = found is None or len(measure) < len(found)
                if (np.abs(fit.values) <= EXACT_TOL * self.units).all() and self._within(
                    fit, REACH_EXACT
                ):
                    as_few = found is None or len(measure) <= len(found)
                    return measure if as_few or self._is_genuine(fit) else found
                found = measure if fewer and self._within(fit, REACH_NOISY) else found
        return found

    def _exactly(self, guess: Atoms, fitter: Fitter) -> AtomicMeasure | None:
        """Refine a good guess past the accuracy of floats, and submit it."""
        with np.errstate(all="ignore"):
            values, sizes = fitter.evaluate([guess], np.zeros(0))
        near = (np.abs(values) <= PROMISING * np.maximum(sizes, self.units)).all()
        atoms = refined(guess, self.region, self.polynomials, self.values) if near else None
        return atoms and self._matching(Fit([atoms], np.zeros(0), values, sizes))

    def measures(self, atoms: Atoms) -> Iterator[AtomicMeasure]:
        """Yield the readings of some atoms of the frame that pass as points of the user's set."""
        readings = user_measures(atoms, self.frame, self.K, self.problem.sets[0])
        return (measure for measure in readings if self.restored(measure).are_inside)

    def restored(self, measure: AtomicMeasure) -> Restored:
        """Take a measure on the polynomial set back to the user's variables."""
        if measure not in self._restored:
            self._restored[measure] = Restored(self.model, [measure])
        return self._restored[measure]

    def errors(self, measure: AtomicMeasure) -> tuple[list[Number], list[Number]]:
        """Return the exact error of each integral as it was typed, and the allowed error."""
        if measure not in self._errors:
            integrals = self.restored(measure).integrals(rational(self.tol))
            errors, rooms = zip(*map(integrals.value, self.model.posed.statement.equalities))
            self._errors[measure] = list(errors), [room + rational(self._noise) for room in rooms]
        return self._errors[measure]

    def matches(self, measure: AtomicMeasure) -> bool:
        """Tell whether a measure lies on the user's set and has the given integrals."""
        if not self.restored(measure).are_inside:
            return False
        return all(abs(error) <= room for error, room in zip(*self.errors(measure)))

    def _matching(self, fit: Fit | None) -> AtomicMeasure | None:
        """Submit a fit; if it fails, once more after fitting in proportion to what is allowed."""
        for _ in range(2):
            last = None
            for measure in self.measures(fit.atoms[0]) if fit else ():
                if self.matches(measure):
                    return measure
                errors, allowed = self.errors(measure)
                last = last or (measure, np.array(list(map(nearest, allowed))))
                self.shortfall = min(self.shortfall, max(abs(nearest(error)) for error in errors))
            self._rejected = self._rejected or last
            if fit is None or last is None or self.exact:
                break
            units = np.maximum(last[1] / self.tol, self.units * EXACT_TOL)
            fit = self.fitter(units).fit(fit.atoms, fit.scalars)
        return None

    def _within(self, fit: Fit, reach: float) -> bool:
        bounded = np.isfinite(self.region.box).all(axis=0)
        return bool((np.abs(fit.atoms[0].points[:, ~bounded]) <= reach).all())

    def _is_genuine(self, fit: Fit) -> bool:
        points, weights = fit.atoms[0]
        apart = pdist(points).min(initial=math.inf) >= LEAST_DISTANCE
        return fit.unknowns < len(self.forms) or (
            apart and weights.min() >= LEAST_WEIGHT * weights.sum()
        )


def _determined(echelon: Echelon) -> dict[Monomial, Rational]:
    """The moments that the data fixes one by one."""
    rows = echelon.solved.items()
    return {m: row.get(None, rational(0)) for m, row in rows if set(row) <= {None}}
