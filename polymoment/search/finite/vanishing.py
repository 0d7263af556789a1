"""Equalities that hold on a set's real points, though not on all of its complex ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from polymoment.algebra.rationals import INF, ONE, Rational
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Poly, combine, determinant, linear, times
from polymoment.judge.polynomials.bounds import Case, lowest
from polymoment.judge.polynomials.finite import NOT_FINITE, Box, real_points
from polymoment.judge.statement.stating import poly, polynomial

#: Each round passes to a singular locus, or makes an inequality tight; few sets need more.
ROUNDS = 4


def all_real_points(K: st.Set, places: Sequence[int] | None = None) -> list[Box]:
    """Have the judge list a set's points, with added equalities if need be. May raise ``Invalid``.

    An isolated real point of a complex curve is singular, or is cut out by inequalities.
    ``places`` is that of :func:`real_points`.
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
            loose = [g for g in K.inequalities if len(g) > 1 or g[0][0] not in fresh]
            K = st.Set(K.variables, loose, [*K.equalities, *fresh])
    return real_points(K, places)


def _guesses(K: st.Set) -> Iterator[Poly]:
    """Yield the inequalities, and the largest minors of the Jacobian that a curve can have."""
    yield from (g[0][0] for g in K.inequalities if len(g) == 1)
    n, size = len(K.variables), min(len(K.equalities), len(K.variables) - 1)
    slopes = [[poly(polynomial(h).derivative(i)) for i in range(n)] for h in K.equalities]
    for rows in combinations(slopes, size) if size else ():
        for columns in combinations(range(n), size):
            yield determinant([[row[i] for i in columns] for row in rows])


def _vanishes(K: st.Set, g: Poly) -> bool:
    """Whether the judge finds no point of the set at which g has a reciprocal w."""
    n = len(K.variables)
    inverted = combine([(ONE, times(g, linear(n, 1, 0))), (-ONE, {(): ONE})])
    wider = st.Set([*K.variables, "w"], K.inequalities, [*K.equalities, inverted])
    step = st.Critical(
        list(range(len(K.inequalities))), [Rational(2 * i + 3, 7 + i) for i in range(n + 1)]
    )
    with suppress(Invalid):
        return lowest(Case.of(wider, {}), [step]) == INF
    return False
