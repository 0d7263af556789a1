"""Equalities that hold on a set's real points, though not on all of its complex ones.

The judge lists the points of a system that has finitely many complex solutions. But x^2 + y^2 = 0
has one real point on two complex lines. An isolated real point of a complex curve is a singular
point of it, or is cut out by inequalities. So a minor of the Jacobian or an inequality vanishes on
the whole set, and once the judge has confirmed that, it is added as an equality.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from polymoment.algebra.inequalities import is_scalar, scalar, scalars
from polymoment.algebra.rationals import INF, ONE, Rational
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine, determinant, linear, times
from polymoment.judge.polynomials.bounds import lowest
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.finite import NOT_FINITE, real_points
from polymoment.judge.polynomials.statements import UNIT, Poly
from polymoment.judge.polynomials.zeros import Box
from polymoment.judge.statement.stating import for_judge, from_judge

#: Each round passes to a singular locus, or makes an inequality tight; few sets need more.
ROUNDS = 4


def all_real_points(K: st.Set, places: Sequence[int] | None = None) -> list[Box]:
    """Have the judge list a set's points, with added equalities if need be. May raise ``Invalid``.

    With ``places``, points that have the same coordinates there are listed only once.
    """
    for _ in range(ROUNDS):
        try:
            return real_points(K, places)
        except Invalid as error:
            if str(error) != NOT_FINITE:
                raise
            fresh = [g for g in _guesses(K) if g and g not in K.equalities and _vanishes(K, g)]
            if not fresh:
                raise
            K = _with_equalities(K, fresh)
    return real_points(K, places)


def generic_centre(n: int) -> list[Rational]:
    """Return a point of short fractions, which is unlikely to lie on an axis of symmetry."""
    return [Rational(2 * i + 3, 7 + i) for i in range(n)]


def _guesses(K: st.Set) -> Iterator[Poly]:
    """Yield the inequalities, and the largest minors of the Jacobian that a curve can have."""
    yield from scalars(K.inequalities).values()
    n = len(K.variables)
    rank = min(len(K.equalities), n - 1)
    if rank == 0:
        return
    jacobian = [[for_judge(from_judge(h).derivative(i)) for i in range(n)] for h in K.equalities]
    for rows in combinations(jacobian, rank):
        for columns in combinations(range(n), rank):
            yield determinant([[row[i] for i in columns] for row in rows])


def _vanishes(K: st.Set, g: Poly) -> bool:
    """Tell whether the judge finds no point of the set with g w = 1 (Rabinowitsch's trick)."""
    n = len(K.variables)
    w = linear(n, 1, 0)
    has_reciprocal = combine([(ONE, times(g, w)), (-ONE, UNIT)])
    wider = st.Set([*K.variables, "w"], K.inequalities, [*K.equalities, has_reciprocal])
    is_empty = st.Critical(list(range(len(K.inequalities))), generic_centre(n + 1))
    try:
        return lowest(Case.of(wider, {}), [is_empty]) == INF
    except Invalid:
        return False


def _with_equalities(K: st.Set, equalities: Sequence[Poly]) -> st.Set:
    """Add equalities to a set, and drop the inequalities that they repeat."""
    inequalities = [g for g in K.inequalities if not (is_scalar(g) and scalar(g) in equalities)]
    return st.Set(K.variables, inequalities, [*K.equalities, *equalities])
