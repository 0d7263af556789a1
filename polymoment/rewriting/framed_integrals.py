"""Given integrals, rewritten so that floats can work with them.

Three exact changes keep the same measures and improve the conditioning.

- The variables move to a *frame* in which the measure has size one, as its moments suggest.
- At a high degree, monomials give way to an orthogonal *basis*.
- Exact data are *recombined* to echelon form, so that each condition fixes one moment.

Each integral also gets a *unit*, its size for a measure that fills the frame, by which its error
is judged.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import HIGH_DEGREE, MONOMIALS, WIDEST, Basis, polynomial_of
from polymoment.algebra.elimination import Echelon, eliminate
from polymoment.algebra.evaluation import PolynomialMap
from polymoment.algebra.frame import Frame
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Rational, rational, vector
from polymoment.algebra.spread import frame_from_moments
from polymoment.atoms.extraction import Atoms
from polymoment.atoms.fitting import Fitter
from polymoment.atoms.flat_extension import integral_equals
from polymoment.atoms.table import MomentTable
from polymoment.model.given import Functional, GivenTable, Ideal
from polymoment.model.sets import SemialgebraicSet
from polymoment.rewriting.given_integrals import GivenIntegrals

#: Floats from atoms that reach at least this far from the origin may have been rounded to a number
#: of decimals, and not of digits.
NEAR_ONE = 0.05
#: They may then carry absolute noise, of this fraction of the tolerance times the mass. Such data
#: are not refuted, though not matched.
ABSOLUTE_SHARE = 0.1
#: Irrational data were rounded far below this, so a sum that cancels to this share is zero.
IRRATIONAL_TOL = Rational(1, 10**30)
#: Rounded moments spoil the last few of the orders at which their matrices are still definite.
SPOILED_ORDERS = 3
#: The column of an equation that stands for the number 1, beside the columns of the moments.
NUMBER = None


class FramedIntegrals(GivenIntegrals):
    """The conditions L(p_i) = b_i, in a frame where the measure has size one.

    Attributes
    ----------
    region
        The set, in the frame.
    polynomials, values, forms
        The conditions there, and the same as forms that must vanish.
    tables
        The moments that the data determine, in one basis or in several.
    mass
        The given mass, or else the least that a measure in the frame needs.
    units, allowed
        The size of each integral, and the error that it is allowed.
    """

    def __init__(
        self, moments: object, K: SemialgebraicSet, tol: float | None, noise: float
    ) -> None:
        super().__init__(moments, K, tol, noise)
        self.has_high_degree = 2 * self.min_order >= HIGH_DEGREE
        self._cancellation = IRRATIONAL_TOL if Origin.IRRATIONAL in self.origins else ZERO
        self.move_to(self._first_frame())

    def _first_frame(self) -> Frame:
        """Return the frame that the means and variances suggest, as far as they are given."""
        region = self.K.core.region
        of_set = Frame.fitting(region, [])
        of_moments = frame_from_moments(determined(self._solved(self.given)), of_set, self.exact)
        widths = region.box.upper - region.box.lower
        fills_the_set = (widths <= 2 * WIDEST * of_moments.floats.scale).all()
        if self.has_high_degree and fills_the_set:  # Chebyshev's basis belongs to the set's box.
            return of_set
        return of_moments

    def move_to(self, frame: Frame) -> None:
        """Rewrite the conditions in another frame."""
        self.frame = frame.solving(self.K.core.region)
        self.region = self.frame.local_region(self.K.core.region)
        in_frame = [self.frame.to_local(p) for p in self.given]
        self.polynomials = in_frame
        self.values = self.given_values
        if self.has_high_degree:
            self._tabulate_in_bases()
        else:
            self._tabulate_in_monomials()
        # A separator must be a combination of the given polynomials. It could not be recovered from
        # recombined ones that the set's equalities have changed.
        is_reversible = not self.frame.solved and self.polynomials == in_frame
        self._is_recombined = False
        if self.exact and is_reversible:
            self._recombine()
        self.forms = list(map(integral_equals, self.polynomials, self.values))
        self.mass = self._mass()
        self.units, self.allowed = self._units_and_allowed()

    def _solved(self, polynomials: Sequence[Polynomial], basis: Basis = MONOMIALS) -> Echelon:
        """Solve L(p_i) = b_i, for some polynomials p_i, for the highest moments of a basis."""
        equations = []
        for p, value in zip(polynomials, self.given_values):
            equation: dict[Monomial | None, Rational] = {}
            equation.update(basis.expand(p).items())
            if value:
                equation[NUMBER] = -value
            equations.append(equation)
        return eliminate(equations, len, NUMBER, self._cancellation)

    def _tabulate_in_monomials(self) -> None:
        """Tabulate the moments that the data fix one by one."""
        known = determined(self._solved(self.polynomials))
        degree = max(map(len, known), default=0)
        values = {monomial: float(value) for monomial, value in known.items()}
        self.basis = MONOMIALS
        self.tables = [MomentTable(self.region.n, degree, values)]

    def _tabulate_in_bases(self) -> None:
        """Tabulate the moments in the set's basis, and in the one that they make orthonormal.

        The polynomials are first reduced modulo the set's equalities.
        """
        n = self.region.n
        degree = 2 * self.min_order
        ideal = Ideal(self.region)
        self.polynomials = [ideal.reduced(p) for p in self.polynomials]
        L = Functional(ideal, list(zip(self.polynomials, self.values)), self._cancellation)
        self.basis = Basis.fitting(self.region, lambda i: L.marginal(i, degree))
        self.tables = [GivenTable(n, degree, {}, basis=self.basis, functional=L)]
        orthonormal = L.orthonormal(n, degree)
        if orthonormal:
            top = max(len(family.steps) for family in orthonormal.families)
            for order in range(top, 0, -1)[:SPOILED_ORDERS]:
                self.tables.append(
                    GivenTable(n, 2 * order - 1, {}, basis=orthonormal, functional=L)
                )

    def _recombine(self) -> None:
        """Bring the conditions to echelon form, unless they contradict each other."""
        echelon = self._solved(self.polynomials, self.basis)
        if echelon.conflict is not None:
            return
        self._is_recombined = True
        self.polynomials = []
        self.values = []
        for pivot, row in echelon.solved.items():  # The pivot's moment equals the row.
            series = {pivot: ONE} | {word: -c for word, c in row.items() if word is not NUMBER}
            self.polynomials.append(polynomial_of(self.basis.collapse(series), max(self.origins)))
            self.values.append(row.get(NUMBER, ZERO))

    def _mass(self) -> float:
        """Return the given mass, or else the least that a measure in the frame needs."""
        given = abs(float(np.nan_to_num(self.tables[0][()])))
        if given > 0:
            return given
        # On the unit box, |L(p)| is at most the mass times the norm of p.
        needed = [abs(float(b)) / norm for b, norm in zip(self.values, self._norms().tolist())]
        return max(needed, default=0.0) or 1.0

    def _norms(self) -> Floats:
        """Return the sum of the sizes of each polynomial's coefficients, or 1 if it has none."""
        return np.array([self.basis.norm(p) or 1.0 for p in self.polynomials])

    def _units_and_allowed(self) -> tuple[Floats, Floats]:
        """Return each integral's size for a measure that fills the frame, and its allowed error."""
        norms = self._norms()
        values = np.abs(np.array(self.values, dtype=float))
        if self.exact:
            units = np.maximum(self.mass * norms, values)
            return units, self.tol * units

        # Floats were rounded in the user's variables, so their error goes by the terms there.
        reach = np.hypot(self.frame.floats.centre, self.frame.floats.scale)
        given = PolynomialMap(self.given, len(reach))

        def integrals_at(x: Floats) -> Floats:
            sizes = given.magnitude(x)
            if self.basis:  # The terms of an orthogonal polynomial are far larger than it is.
                sizes = np.minimum(sizes, norms)
            return self.mass * sizes

        units = np.maximum(integrals_at(reach), values)
        units[units == 0] = self.mass
        scale = units
        if reach.max() >= NEAR_ONE:
            scale = np.maximum(units, ABSOLUTE_SHARE * integrals_at(np.ones(len(reach))))
        return units, self.tol * scale + self.noise

    @property
    def no_atoms(self) -> Atoms:
        """The zero measure, in the frame."""
        return Atoms.none(self.region.n)

    @property
    def unit_mass(self) -> Rational:
        """The power of a thousand in which the unknown measure of a relaxation is counted."""
        return Rational(1000) ** int(math.log(self.mass, 1000))

    @property
    def margins(self) -> list[Rational]:
        """How far each given value may be off before a separator is allowed to refute it."""
        if self.exact:
            return [rational(self.tol * abs(float(b))) for b in self.given_values]
        return vector(self.allowed)

    def fitter(self, units: Floats) -> Fitter:
        """Return what fits atoms to the conditions, with their errors counted in some units."""
        return Fitter([self.region], self.forms, units, bases=[self.basis])

    def from_frame(self, k: int) -> Polynomial:
        """Return one of the ``polynomials`` as a combination of those that were given."""
        if self._is_recombined:
            return self.frame.to_user(self.polynomials[k])
        return self.given[k]


def determined(echelon: Echelon) -> dict[Monomial, Rational]:
    """Return the moments that some solved equations fix, whatever the other moments are."""
    rows = echelon.solved.items()
    return {monomial: row.get(NUMBER, ZERO) for monomial, row in rows if set(row) <= {NUMBER}}
