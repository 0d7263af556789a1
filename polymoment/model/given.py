"""The moment matrices that given integrals determine, computed exactly in any basis.

Given integrals of some polynomials fix the Riesz functional L on their span, and L vanishes on the
ideal of the set's equalities. That may determine the moments of some monomials and not of others.

At a high degree, a moment matrix in monomials is too ill-conditioned for floats. So it is formed
and moved to a better basis in rationals, and rounded only then.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from flint import fmpq_mat

from polymoment.algebra.arrays import Floats
from polymoment.algebra.bases import Basis, polynomial_of, series_of
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.families import POWERS, orthonormal
from polymoment.algebra.monomials import (
    Monomial,
    from_exponents,
    monomials_up_to,
    times,
    to_exponents,
)
from polymoment.algebra.polynomial import UNIT, Origin, Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest
from polymoment.algebra.region import Region
from polymoment.atoms.table import MomentTable
from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials.groebner import Element, Ring, divides, head

#: A linear equation between moments, sum_m row[m] L(m) = 0. The key None stands for the number 1.
MomentRow = dict[Monomial | None, Rational]


def moment_row(p: Polynomial, value: Rational) -> MomentRow:
    """Return the equation L(p) = value, for a polynomial with rational coefficients."""
    row: MomentRow = dict(p.terms.items())
    if value:
        row[None] = -value
    return row


class Ideal:
    """Normal forms modulo a region's rational equalities, by a Groebner basis.

    Where that would cost too much, a polynomial is left as it is, which is still correct.
    """

    def __init__(self, region: Region) -> None:
        self._region = region
        self._ring = Ring(region.n)
        self._basis = self._groebner_basis()
        self._leading_monomials = [head(g) for g in self._basis]

    def _groebner_basis(self) -> list[Element]:
        """Return the basis; an empty one if it is out of reach, or the equalities contradict."""
        equalities = self._region.equalities
        exact = [h for h in equalities if h.terms and h.origin is not Origin.IRRATIONAL]
        try:
            basis = self._ring.groebner([self._ring.element(series_of(h)) for h in exact])
        except Invalid:
            return []
        return [g for g in basis if not g.is_constant()]

    def __reduce__(self) -> tuple[type, tuple[Region]]:
        return Ideal, (self._region,)  # flint's rings cannot be pickled.

    def is_standard(self, monomial: Monomial) -> bool:
        """Tell whether a monomial is its own normal form: no leading monomial divides it."""
        if not self._basis:
            return True
        exponents = to_exponents(monomial, self._region.n)
        return not any(divides(leading, exponents) for leading in self._leading_monomials)

    def reduced(self, p: Polynomial) -> Polynomial:
        """Return the normal form of a polynomial, which has the same values on the region."""
        if all(map(self.is_standard, p.terms)):
            return p
        try:
            by_exponents = self._ring.normal_form(series_of(p), self._basis)
        except Invalid:
            return p
        return polynomial_of({from_exponents(e): c for e, c in by_exponents.items()}, p.origin)


class Functional:
    """The linear function L that vanishes on an ideal and has L(p) = b for some pairs (p, b).

    What cancels to the share ``tol`` of its size in the elimination counts as zero.
    """

    def __init__(
        self, ideal: Ideal, values: Sequence[tuple[Polynomial, Rational]], tol: Rational | int = 0
    ) -> None:
        self.ideal = ideal
        rows = [moment_row(ideal.reduced(p), value) for p, value in values]
        self._solved = eliminate(rows, rank=len, constant=None, tol=tol).solved
        self._moments: dict[Monomial, Rational | None] = {}

    def __call__(self, monomial: Monomial) -> Rational | None:
        """Return the moment of a monomial, or None if it is not determined."""
        if monomial not in self._moments:
            self._moments[monomial] = self._moment(monomial)
        return self._moments[monomial]

    def _moment(self, monomial: Monomial) -> Rational | None:
        """Write the moment in those that elimination has left free. They must all cancel."""
        combination: MomentRow = {}
        for m, c in self.ideal.reduced(Polynomial.monomial(monomial)).terms.items():
            in_free_moments = self._solved.get(m, {m: ONE})
            for free, factor in in_free_moments.items():
                combination[free] = combination.get(free, ZERO) + c * factor
        value = combination.pop(None, ZERO)
        if any(combination.values()):
            return None
        return value

    def marginal(self, i: int, degree: int) -> list[Rational]:
        """List the moments of 1, x_i, x_i^2, ... up to a degree, as far as they are determined."""
        moments = []
        for power in range(degree + 1):
            moment = self((i,) * power)
            if moment is None:
                break
            moments.append(moment)
        return moments

    def orthonormal(self, n: int, degree: int) -> Basis:
        """Return the products of each variable's orthonormal polynomials, or else of its powers."""
        families = (orthonormal(self.marginal(i, degree)) or POWERS for i in range(n))
        return Basis(tuple(families))


@dataclass(frozen=True)
class GivenTable(MomentTable):
    """The moments of a functional, whose matrices are rounded only once they are in the basis."""

    functional: Functional = field(kw_only=True)

    def __getitem__(self, monomial: Monomial) -> float:
        value = self._exact(monomial)
        return math.nan if value is None else nearest(value)

    def rows(self, variables: Sequence[int], degree: int) -> list[Monomial]:
        """List the monomials up to a degree that are independent modulo the ideal."""
        return list(filter(self.functional.ideal.is_standard, monomials_up_to(variables, degree)))

    def matrix(self, rows: Sequence[Monomial], g: Polynomial = UNIT) -> Floats:
        """Return the moment matrix in the table's basis, or the localizing matrix of a monomial g.

        It is C H C', for the matrix H in monomials and the change of basis C. An entry that needs
        an undetermined moment is NaN.
        """
        [shift] = g.terms
        H = [self._exact_row(times(u, shift), rows) for u in rows]
        elements = [self.basis.collapse({u: ONE}) for u in rows]
        C = fmpq_mat([[element.get(u, ZERO) for u in rows] for element in elements])
        known_part = fmpq_mat([[y or ZERO for y in row] for row in H])
        exact = C * known_part * C.transpose()
        rounded = np.array([nearest(y) for y in exact.entries()]).reshape(len(rows), len(rows))

        # The same product, of the patterns, counts the undetermined moments in each entry.
        used = np.array([[u in element for u in rows] for element in elements], dtype=float)
        undetermined = np.array([[y is None for y in row] for row in H])
        return np.where(used @ undetermined @ used.T > 0, np.nan, rounded)

    def _exact_row(self, u: Monomial, columns: Sequence[Monomial]) -> list[Rational | None]:
        check_time()
        return [self._exact(times(u, v)) for v in columns]

    def _exact(self, monomial: Monomial) -> Rational | None:
        """Return a moment, or None if it is undetermined or beyond the table's degree."""
        if len(monomial) > self.degree:
            return None
        return self.functional(monomial)


def orthonormal_table(moments: Mapping[Monomial, Rational], n: int) -> GivenTable:
    """Tabulate moments in the basis that is orthonormal for each variable's own moments."""
    values = [(Polynomial.monomial(m), value) for m, value in moments.items()]
    L = Functional(Ideal(Region(n)), values)
    degree = max(map(len, moments))
    return GivenTable(n, degree, values={}, basis=L.orthonormal(n, degree), functional=L)
