"""All the points of a set whose equalities have finitely many complex zeros."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpq_mat, fmpq_poly

from polymoment.algebra.rationals import ONE
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Interval, Number, Poly, greatest, least, minors
from polymoment.judge.polynomials.critical import Ring, is_kept_whole
from polymoment.judge.rules import require

Box = list[Interval]
NOT_FINITE = "the equalities have infinitely many complex zeros"


def real_points(K: st.Set, places: Sequence[int] | None = None) -> list[Box]:
    """Enclose each point of a set in a tiny box of its own.

    With ``places``, points that have the same coordinates there are listed only once.
    """
    implied = (is_kept_whole(i, K.equalities) for i in K.integers)
    require(all(implied), "no equality keeps an integer whole")
    ring = Ring(len(K.variables))
    signs = [m for g in K.inequalities for m in minors(g, len(g))]
    basis = ring.groebner([_element(ring, h) for h in K.equalities])
    kept = boxes = _zeros(ring, basis)
    for g in signs:
        kept = [box for box in kept if greatest(g, box) >= 0]
        if doubtful := [box for box in kept if least(g, box) < 0]:
            # A zero of g as well lies in one of the boxes; if it meets only one, in that one.
            common = _zeros(ring, ring.groebner([*basis, _element(ring, g)]))
            homes = [[box for box in boxes if _meet(box, zero)] for zero in common]
            require(all([box] in homes for box in doubtful), "a sign at a zero is not decided")
    if places is None:
        return kept
    distinct: list[Box] = []
    for box in kept:
        if not any(_coincide(ring, basis, box, other, places) for other in distinct):
            distinct.append(box)
    return distinct


def _coincide(ring: Ring, basis: list[Any], a: Box, b: Box, places: Sequence[int]) -> bool:
    """Tell whether the zeros in two boxes are equal in some places.

    Both x_i are roots of one polynomial, and so equal if that is monotone from one to the other.
    """
    if not _meet([a[i] for i in places], [b[i] for i in places]):
        return False
    for i in places:
        hull = [(min(a[i][0], b[i][0]), max(a[i][1], b[i][1]))]
        coefficients = _eliminant(ring, basis, i).derivative().coeffs()
        slope = {(0,) * power: c for power, c in enumerate(coefficients) if c}
        require(least(slope, hull) > 0 or greatest(slope, hull) < 0, "two zeros are too close")
    return True


def _eliminant(ring: Ring, basis: list[Any], i: int) -> fmpq_poly:
    """Return a polynomial with simple roots that vanishes at x_i of every zero of an ideal."""
    forms: list[dict[tuple[int, ...], Number]] = []
    while True:  # The normal forms of 1, x_i, x_i^2, ... lie in a space of finite dimension.
        forms.append(ring.normal_form({(i,) * len(forms): ONE}, basis))
        exponents = {e for form in forms for e in form}
        table = fmpq_mat([[form.get(e, 0) for form in forms] for e in exponents])
        echelon, rank = table.rref()
        if rank < len(forms):
            relation = fmpq_poly([*(-echelon[k, rank] for k in range(rank)), 1])
            return relation // relation.gcd(relation.derivative())


def _element(ring: Ring, g: Poly) -> Any:
    require(all(min(word, default=0) >= 0 for word in g), "elimination needs rational coefficients")
    return ring.element(g)


def _zeros(ring: Ring, basis: list[Any]) -> list[Box]:
    heads = [g.monomial(0) for g in basis]
    is_finite = all(any(sum(head) == head[i] for head in heads) for i in range(ring.n))
    require(is_finite, NOT_FINITE)
    return ring.real_zeros(basis) if all(map(any, heads)) else []


def _meet(a: Sequence[Interval], b: Sequence[Interval]) -> bool:
    return all(max(u[0], v[0]) <= min(u[1], v[1]) for u, v in zip(a, b))
