"""All the points of a set whose equalities have finitely many complex zeros.

Each real zero of the equalities is enclosed in a tiny box. Mostly the box shows whether an
inequality holds at the zero, and whether two zeros differ. Where it does not, the quantity in
question has to be proved exactly zero by algebra, or else the set is refused.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq_mat, fmpq_poly

from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.critical import (
    require_exact,
    require_integers_implied,
    scalar_inequalities,
)
from polymoment.judge.polynomials.groebner import Basis, Exponents, Ring
from polymoment.judge.polynomials.ranges import Enclosure, greatest, least
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.polynomials.zeros import Box, real_zeros, squarefree
from polymoment.judge.rules import require

NOT_FINITE = "the equalities have infinitely many complex zeros"


def real_points(K: st.Set, places: Sequence[int] | None = None) -> list[Box]:
    """Enclose each point of a set in a tiny box of its own.

    With ``places``, points that have the same coordinates there are listed only once.
    """
    require_integers_implied(K)
    require_exact(K.equalities)
    ring = Ring(len(K.variables))
    basis = ring.groebner(list(map(ring.element, K.equalities)))
    zeros = _zeros(ring, basis)
    points = zeros
    for g in scalar_inequalities(K):
        points = [box for box in points if greatest(g, box) >= 0]
        doubtful = [box for box in points if least(g, box) < 0]
        if doubtful:
            on_the_edge = _where_it_vanishes(g, ring, basis, zeros)
            require(all(box in on_the_edge for box in doubtful), "a sign at a zero is not decided")
    if places is None:
        return points
    distinct: list[Box] = []
    for box in points:
        if not any(_coincide(ring, basis, box, other, places) for other in distinct):
            distinct.append(box)
    return distinct


def _zeros(ring: Ring, basis: Basis) -> list[Box]:
    """Enclose the real zeros of a Groebner basis, which must have finitely many complex ones."""
    if ring.has_no_zero(basis):
        return []
    require(ring.has_finitely_many_zeros(basis), NOT_FINITE)
    return real_zeros(ring, basis)


def _where_it_vanishes(g: Poly, ring: Ring, basis: Basis, zeros: Sequence[Box]) -> list[Box]:
    """List those boxes of a system's zeros at whose zero g is proved to vanish.

    A common zero of the system and g is one of the system's own. If its box meets only one of
    their boxes, it is the zero in that one.
    """
    require_exact([g])
    found = []
    for common in _zeros(ring, ring.groebner([*basis, ring.element(g)])):
        met = [box for box in zeros if _meet(box, common)]
        if len(met) == 1:
            found += met
    return found


def _coincide(ring: Ring, basis: Basis, a: Box, b: Box, places: Sequence[int]) -> bool:
    """Tell whether the zeros in two boxes are equal in some places.

    Both x_i are roots of one polynomial, and so equal if that is monotone from one to the other.
    """
    if not _meet([a[i] for i in places], [b[i] for i in places]):
        return False
    for i in places:
        ends = [*a[i], *b[i]]
        hull = [(min(ends), max(ends))]
        coefficients = _vanishing_polynomial(ring, basis, i).derivative().coeffs()
        slope = {(0,) * power: c for power, c in enumerate(coefficients) if c}
        is_monotone = least(slope, hull) > 0 or greatest(slope, hull) < 0
        require(is_monotone, "two zeros are too close")
    return True


def _vanishing_polynomial(ring: Ring, basis: Basis, i: int) -> fmpq_poly:
    """Return a polynomial with simple roots that vanishes at the x_i of every zero of a system.

    The normal forms of 1, x_i, x_i^2, ... lie in a space of finite dimension. The first of them
    that is a combination of the earlier ones gives a polynomial in the ideal.
    """
    forms: list[dict[Exponents, Rational]] = []
    while True:
        degree = len(forms)
        forms.append(ring.normal_form({(i,) * degree: ONE}, basis))
        monomials = {exponents for form in forms for exponents in form}
        by_columns = fmpq_mat([[form.get(m, ZERO) for form in forms] for m in monomials])
        echelon, rank = by_columns.rref()
        if rank < len(forms):
            lower_terms = [-echelon[k, degree] for k in range(degree)]
            return squarefree(fmpq_poly([*lower_terms, ONE]))


def _meet(a: Sequence[Enclosure], b: Sequence[Enclosure]) -> bool:
    """Tell whether two boxes share a point."""
    return all(
        a_low <= b_high and b_low <= a_high for (a_low, a_high), (b_low, b_high) in zip(a, b)
    )
