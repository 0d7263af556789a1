"""The polynomials with which an equation between measures is tested at each order."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import sympy

from polymoment.algebra.bases import HIGH_DEGREE, Basis, polynomial_of, series_of
from polymoment.algebra.families import POWERS, Family, chebyshev, orthonormal
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import extended, nearest
from polymoment.algebra.symbolic import MAX_DEGREE, numeric
from polymoment.errors import InputError, TooLargeError
from polymoment.judge.polynomials.arithmetic import Interval, Number, greatest, least
from polymoment.judge.statement.measures import Derivative, Equation, Image, Known, Summand
from polymoment.model.reader import Reader
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.signed import difference_of

#: More test polynomials than this cannot be met by any relaxation that fits in memory.
MAX_TESTS = 100_000


class Test(NamedTuple):
    """An element of the basis, by its word and written out, and the form that it makes vanish."""

    word: Monomial
    polynomial: Polynomial
    form: Form


@dataclass(frozen=True, eq=False)
class Tester:
    """Chooses the tests of an equation, which the user has ``written`` as a ``sympy.Eq``.

    ``sets`` are those of the problem's unknown measures.
    """

    written: Any
    equation: Equation
    sets: Sequence[RewrittenSet]

    def __post_init__(self) -> None:
        unknown = (term.source for term in self.equation.summands if isinstance(term.source, int))
        if any(self.sets[source].lifting.angles for source in unknown):
            raise InputError(
                "a measure of an equation has an angle among its variables; take its cosine and "
                "sine as two variables on a circle"
            )

    @cached_property
    def basis(self) -> Basis:
        """The test polynomials: Chebyshev's on a box that holds every summand, if there is one."""
        return Basis(tuple(map(self._family, range(self.equation.n))))

    def _family(self, i: int) -> Family:
        with suppress(InputError):  # With parameters, nothing is known of the sizes.
            ends = [end for summand in self.equation.summands for end in self._ranges(summand)[i]]
            if 0 < nearest(max(ends)) - nearest(min(ends)) < math.inf:
                return chebyshev(nearest(min(ends)), nearest(max(ends)))
            powers = (Polynomial.monomial((i,) * k) for k in range(2 * HIGH_DEGREE))
            known = [
                series_of(numeric(self.equation.tested(p)[CONSTANT])).get((), 0) for p in powers
            ]
            return orthonormal([y if known[0] > 0 else -y for y in known]) or POWERS
        return POWERS

    def _ranges(self, summand: Summand) -> list[Interval]:
        """About where each variable of a summand lies."""
        if isinstance(summand.source, Known):
            sides = _sides(summand.source)
        else:
            sides = list(zip(*self.sets[summand.source].set.core.region.box))
        box = [(extended(float(low)), extended(float(high))) for low, high in sides]
        for operation in summand.operations:
            if isinstance(operation, Image):
                images = map(series_of, map(numeric, operation.polynomials))
                box = [(least(p, box), greatest(p, box)) for p in images]
        return box

    def tests(self, order: int) -> Iterator[Test]:
        """Yield each test that needs no moment past an order."""
        n = self.equation.n
        lowered = max(
            sum(isinstance(operation, Derivative) for operation in summand.operations)
            for summand in self.equation.summands
        )
        if 2 * order > MAX_DEGREE or math.comb(n + 2 * order, n) > MAX_TESTS:
            raise TooLargeError(f"an equation in {n} variables is too large at order {order}")
        for degree in range(2 * order + lowered + 1):
            for word in combinations_with_replacement(range(n), degree):
                polynomial = self.basis.element(word)
                parts = (form := self.equation.tested(polynomial)).values()
                if any(p.terms for p in parts) and all(p.degree <= 2 * order for p in parts):
                    yield Test(word, polynomial, form)

    def polynomial(self, series: Sequence[tuple[Monomial, Number]], expand: bool) -> Any:
        """Write a combination of test polynomials; unexpanded, as Chebyshev's where they are."""
        reader = Reader(difference_of(self.written).variables)
        if expand:
            return reader.write(polynomial_of(self.basis.collapse(dict(series))))

        def factor(i: int, k: int) -> Any:
            if self.basis.families[i].name != "Chebyshev" or not k:
                return reader.write(self.basis.element((i,) * k))
            return sympy.chebyshevt(k, reader.write(self.basis.element((i,))), evaluate=False)

        terms = ((c, (factor(i, word.count(i)) for i in set(word))) for word, c in series)
        return sympy.Add(*(sympy.Mul(sympy.Rational(c), *parts) for c, parts in terms))


def _sides(known: Known) -> list[tuple[float, float]]:
    """About where each variable of a known measure lies."""
    if known.name == "ellipsoid" and not sympy.Matrix(known.shape).free_symbols:
        radii = (math.sqrt(row[i]) for i, row in enumerate(known.shape))
        return [(-radius, radius) for radius in radii]
    return [(-math.inf, math.inf) if known.shape else (0.0, 1.0)] * known.n
