"""All the points at which a small problem can have a minimum, found by exact algebra.

**Fritz John's theorem** needs no constraint qualification. At a local minimizer, the gradients of
the objective, of the m equalities and of the active inequalities are linearly dependent. Any n + 1
vectors are dependent in n variables, so it is enough to take at most n - m of those inequalities.

Hence each minimizer is a real zero of one of finitely many polynomial systems, one for each choice
of inequalities: the equalities, the chosen inequalities, and all maximal minors of the matrix of
their gradients and the objective's. The zeros of a system are covered by *components* of two kinds:

- a finite set, whose real points are each enclosed in a tiny box;
- a set of any dimension on which the objective is constant.

If a system cannot be covered in that way, the problem is refused. So the list that is returned may
hold points that are no minimizers, but it never lacks one that is.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from flint import fmpq_poly, fmpz_poly

from polymoment.algebra.monomials import is_exact
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.judge.polynomials import limits
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, derivative, determinant, minors, times
from polymoment.judge.polynomials.groebner import Basis, Element, Ring
from polymoment.judge.polynomials.ranges import Enclosure, Interval, enclosure, greatest
from polymoment.judge.polynomials.roots import RealRoots
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.polynomials.zeros import Box, real_zeros
from polymoment.judge.rules import require


class Candidate(NamedTuple):
    """A place where a minimum may be, with the range of the objective there.

    It is a tiny box, or else a set without a box on which the objective is constant.
    """

    value: Interval
    box: Box | None


def critical_points(K: st.Set, p: Poly, q: Poly) -> list[Candidate]:
    """List candidates among which are all the local minimizers of p / q, where q > 0 on K."""
    n = len(K.variables)
    limits.afford_terms(n * max(n, len(K.equalities)))  # The entries of a Jacobian.
    inequalities = scalar_inequalities(K)
    require_exact([p, q, *inequalities, *K.equalities])
    require_integers_implied(K)
    ring = Ring(n)
    candidates = []
    for system in _fritz_john_systems(n, K.equalities, inequalities, p, q):
        limits.afford_terms(sum(map(len, system)), degree=n)
        for component in components(ring, list(map(ring.element, system)), p, q):
            if isinstance(component, Rational):
                candidates.append(Candidate((component, component), None))
                continue
            for box in real_zeros(ring, component):
                may_be_feasible = all(greatest(g, box) >= 0 for g in inequalities)
                if may_be_feasible:
                    candidates.append(Candidate(_range_of_ratio(p, q, box), box))
                    limits.kept([end for side in box for end in side])
    return candidates


def scalar_inequalities(K: st.Set) -> list[Poly]:
    """List polynomials that are all nonnegative just where K's inequalities hold: their minors."""
    store = limits.Store()
    return [store(minor) for g in K.inequalities for minor in minors(g, len(g))]


def require_exact(polynomials: Iterable[Poly]) -> None:
    """Refuse an unknown constant. Any change of a coefficient can change the number of zeros."""
    are_exact = all(is_exact(monomial) for p in polynomials for monomial in p)
    require(are_exact, "elimination needs rational coefficients")


def require_integers_implied(K: st.Set) -> None:
    """Refuse a set whose polynomials allow an integer variable a value that is not whole."""
    are_implied = all(is_kept_whole(i, K.equalities) for i in K.integers)
    require(are_implied, "no equality keeps an integer whole")


def _range_of_ratio(p: Poly, q: Poly, box: Box) -> Enclosure:
    """Bound p / q from both sides in a box."""
    least_q, greatest_q = enclosure(q, box)
    require(least_q > 0, "the denominator vanishes at a zero")
    corners = [a / b for a in enclosure(p, box) for b in (least_q, greatest_q)]
    return min(corners), max(corners)


def _fritz_john_systems(
    n: int, equalities: Sequence[Poly], inequalities: Sequence[Poly], p: Poly, q: Poly
) -> Iterator[list[Poly]]:
    """Yield the system of equations for each choice of active inequalities."""
    slope = _slope_of_ratio(n, p, q)
    most_active = min(max(n - len(equalities), 0), len(inequalities))
    for count in range(most_active + 1):
        for active in combinations(inequalities, count):
            constraints = [*equalities, *active]
            store = limits.Store()
            gradients = [[store(derivative(g, i)) for i in range(n)] for g in constraints]
            yield constraints + _maximal_minors(n, [*gradients, slope], store)


def _slope_of_ratio(n: int, p: Poly, q: Poly) -> list[Poly]:
    """Return q grad p - p grad q, which is the gradient of p / q times the positive q^2."""
    store = limits.Store()
    slope = []
    for i in range(n):
        plus = times(q, derivative(p, i))
        minus = times(p, derivative(q, i))
        slope.append(store(combine([(ONE, plus), (-ONE, minus)])))
    return slope


def _maximal_minors(n: int, rows: Sequence[Sequence[Poly]], store: limits.Store) -> list[Poly]:
    """List polynomials that all vanish just where some rows of length n are linearly dependent.

    More than n rows always are, and the list is then empty.
    """
    limits.afford_terms(math.comb(n, len(rows)))
    found = []
    for columns in combinations(range(n), len(rows)):
        block = [[row[i] for i in columns] for row in rows]
        found.append(store(determinant(block)))
    return found


def components(ring: Ring, system: list[Element], p: Poly, q: Poly) -> Iterator[Basis | Rational]:
    """Cover the zeros of a system by finite sets, and by sets on which p / q has one value.

    A finite set is yielded as its Groebner basis, and any other as that value. A system of neither
    kind is split: if one of its polynomials is a product, each zero is a zero of a factor. Adding
    a factor enlarges the ideal, which by Hilbert's basis theorem cannot go on for ever.
    """
    waiting = [system]
    while waiting:
        basis = ring.groebner(waiting.pop())
        if ring.has_no_zero(basis):
            continue
        if ring.has_finitely_many_zeros(basis):
            yield basis
            continue
        value = _constant_ratio(ring, basis, p, q)
        if value is not None:
            yield value
            continue
        factors = _factors_of_a_product(ring, basis)
        require(factors, "the critical points are not shown to be finitely many")
        waiting += [[*basis, factor] for factor in factors]


def _constant_ratio(ring: Ring, basis: Basis, p: Poly, q: Poly) -> Rational | None:
    """Return the c with p = c q modulo an ideal, if there is one and q is not in the ideal."""
    top = ring.normal_form(p, basis)
    bottom = ring.normal_form(q, basis)
    if not bottom:
        return None
    if not top:
        return ZERO
    some_term = next(iter(bottom))
    ratio = top.get(some_term, ZERO) / bottom[some_term]
    is_multiple = top == {exponents: ratio * c for exponents, c in bottom.items()}
    return ratio if is_multiple else None


def _factors_of_a_product(ring: Ring, basis: Basis) -> list[Element]:
    """List the distinct factors of the first element that is a product, or none if none is."""
    for g in basis:
        factors = ring.factors(g)
        if sum(power for _, power in factors) > 1:
            return [factor for factor, _ in factors]
    return []


def is_kept_whole(i: int, equalities: Iterable[Poly]) -> bool:
    """Tell whether one of the equalities is in x_i alone, and has only whole roots."""
    for h in equalities:
        if {letter for monomial in h for letter in monomial} == {i}:
            degree = max(map(len, h))
            f = fmpq_poly([h.get((i,) * power, ZERO) for power in range(degree + 1)]).numer()
            if _has_only_whole_roots(f // f.gcd(f.derivative())):
                return True
    return False


def _has_only_whole_roots(f: fmpz_poly) -> bool:
    """Tell whether as many integers are roots as the degree says, for an f with simple roots."""
    bits = f.height_bits() + 1  # No root is larger than 2^(bits - 1), so each is found within 1/2.
    nearby_integers = {high.floor() for _, high in RealRoots(f).narrowed(bits)}
    roots = [k for k in nearby_integers if f(k) == 0]
    return len(roots) == f.degree()
