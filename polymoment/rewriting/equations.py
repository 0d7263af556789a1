"""The polynomials with which an equation between measures is tested at each order.

Two measures are equal if every polynomial has the same integral under both, at least on a compact
set. A relaxation keeps those of these equalities that fit its order. Any basis of test polynomials
gives the same relaxation, but monomials give an ill conditioned one. So the basis is chosen to be
orthogonal about where the measures lie.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy

from polymoment.algebra.bases import HIGH_DEGREE, Basis, polynomial_of, series_of
from polymoment.algebra.families import POWERS, Family, chebyshev, orthonormal
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import ZERO, Rational, extended, nearest
from polymoment.algebra.symbolic import MAX_DEGREE, numeric
from polymoment.errors import InputError, TooLargeError
from polymoment.judge.polynomials.ranges import Interval, greatest, least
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

    written: sympy.Eq
    equation: Equation
    sets: Sequence[RewrittenSet]

    def __post_init__(self) -> None:
        sources = [summand.source for summand in self.equation.summands]
        unknown_sets = [self.sets[source] for source in sources if isinstance(source, int)]
        if any(rewritten.lifting.angles for rewritten in unknown_sets):
            raise InputError(
                "a measure of an equation has an angle among its variables; take its cosine and "
                "sine as two variables on a circle"
            )

    @cached_property
    def basis(self) -> Basis:
        """The test polynomials: Chebyshev's on a box that holds every summand, if there is one."""
        return Basis(tuple(map(self._family, range(self.equation.n))))

    def _family(self, i: int) -> Family:
        """Choose the polynomials of one variable: by its range, or else by its known moments."""
        try:
            intervals = [self._ranges(summand)[i] for summand in self.equation.summands]
            ends = [nearest(end) for interval in intervals for end in interval]
            if 0 < max(ends) - min(ends) < math.inf:
                return chebyshev(min(ends), max(ends))
            return orthonormal(self._known_moments(i)) or POWERS
        except InputError:  # With parameters, nothing is known of the sizes.
            return POWERS

    def _known_moments(self, i: int) -> list[Rational]:
        """List the moments of 1, x_i, x_i^2, ... under the sum of the equation's known measures."""
        moments = []
        for degree in range(2 * HIGH_DEGREE):
            form = self.equation.tested(Polynomial.monomial((i,) * degree))
            moments.append(series_of(numeric(form[CONSTANT])).get((), ZERO))
        if moments[0] > 0:
            return moments
        return [-moment for moment in moments]  # They stand on the other side of the equation.

    def _ranges(self, summand: Summand) -> list[Interval]:
        """Return about where each variable of a summand lies."""
        if isinstance(summand.source, Known):
            sides = _sides(summand.source)
        else:
            lower, upper = self.sets[summand.source].set.core.region.box
            sides = list(zip(lower.tolist(), upper.tolist()))
        box = [(extended(low), extended(high)) for low, high in sides]
        for operation in summand.operations:
            if isinstance(operation, Image):
                images = [series_of(numeric(p)) for p in operation.polynomials]
                box = [(least(p, box), greatest(p, box)) for p in images]
        return box

    def tests(self, order: int) -> Iterator[Test]:
        """Yield each test that says something, and needs no moment past an order."""
        n = self.equation.n
        if 2 * order > MAX_DEGREE or math.comb(n + 2 * order, n) > MAX_TESTS:
            raise TooLargeError(f"an equation in {n} variables is too large at order {order}")
        # A derivative of a measure is tested with that of the polynomial, whose degree is lower.
        derivatives = max(map(_count_derivatives, self.equation.summands))
        for degree in range(2 * order + derivatives + 1):
            for word in combinations_with_replacement(range(n), degree):
                polynomial = self.basis.element(word)
                form = self.equation.tested(polynomial)
                is_trivial = not any(p.terms for p in form.values())
                fits = all(p.degree <= 2 * order for p in form.values())
                if fits and not is_trivial:
                    yield Test(word, polynomial, form)

    def polynomial(self, series: Sequence[tuple[Monomial, Rational]], expand: bool) -> sympy.Expr:
        """Write a combination of test polynomials; unexpanded, as Chebyshev's where they are."""
        reader = Reader(difference_of(self.written).variables)
        if expand:
            return reader.write(polynomial_of(self.basis.collapse(dict(series))))
        terms = []
        for word, c in series:
            factors = [self._factor(reader, i, word.count(i)) for i in set(word)]
            terms.append(sympy.Mul(sympy.Rational(c), *factors))
        return sympy.Add(*terms)

    def _factor(self, reader: Reader, i: int, degree: int) -> sympy.Expr:
        """Write one polynomial of a variable's family."""
        if self.basis.families[i].name != "Chebyshev":
            return reader.write(self.basis.element((i,) * degree))
        argument = reader.write(self.basis.element((i,)))  # T_1 maps the interval to [-1, 1].
        return sympy.chebyshevt(degree, argument, evaluate=False)


def _count_derivatives(summand: Summand) -> int:
    """Count how often a summand's measure is differentiated."""
    return sum(isinstance(operation, Derivative) for operation in summand.operations)


def _sides(known: Known) -> list[tuple[float, float]]:
    """Return about where each variable of a known measure lies."""
    if not known.shape:  # The unit cube, or the simplex inside it.
        return [(0.0, 1.0)] * known.n
    if known.name == "ellipsoid" and not sympy.Matrix(known.shape).free_symbols:
        radii = [math.sqrt(row[i]) for i, row in enumerate(known.shape)]
        return [(-radius, radius) for radius in radii]
    return [(-math.inf, math.inf)] * known.n
