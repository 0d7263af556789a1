"""The polynomials with which an equation between measures is tested at each order.

Two measures are equal if every polynomial has the same integral under both, at least on a compact
set. A relaxation keeps those of these equalities that fit its order. Any basis of test polynomials
gives the same relaxation, but monomials give an ill conditioned one. So the basis is chosen to be
orthogonal about where the measures lie.

A combination of the basis may fit the order although its elements do not. Along Lorenz's system the
derivatives of y^2 and of z^2 are cubic, but that of y^2 + z^2 is quadratic. Such tests are often
the ones that keep the moments bounded.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy

from polymoment.algebra.bases import HIGH_DEGREE, Basis, Series, polynomial_of, series_of
from polymoment.algebra.box import FloatBox
from polymoment.algebra.elimination import Row, eliminate
from polymoment.algebra.families import POWERS, Family, chebyshev, orthonormal
from polymoment.algebra.maps import CONSTANT, Column, Form
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.rationals import ONE, ZERO, Rational, extended, nearest, rational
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
    """A test polynomial, in the basis and written out, and the form that it makes vanish.

    It is named by the ``word`` of an element of the basis that no other test holds.
    """

    word: Monomial
    series: Series
    polynomial: Polynomial
    form: Form


@dataclass(frozen=True, eq=False)
class Tester:
    """Chooses the tests of an equation, which the user has ``written`` as a ``sympy.Eq``.

    Attributes
    ----------
    sets
        Those of the problem's unknown measures.
    order
        That of the relaxation, whose moments the tests may use.
    boxes
        About where each unknown measure lies, if that is known better than its set tells.
    """

    written: sympy.Eq
    equation: Equation
    sets: Sequence[RewrittenSet]
    order: int = 0
    boxes: Sequence[FloatBox] = ()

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
        elif self.boxes:
            lower, upper = self.boxes[summand.source]
            sides = list(zip(lower.tolist(), upper.tolist()))
        else:
            lower, upper = self.sets[summand.source].set.core.region.box
            sides = list(zip(lower.tolist(), upper.tolist()))
        box = [(extended(low), extended(high)) for low, high in sides]
        for operation in summand.operations:
            if isinstance(operation, Image):
                images = [series_of(numeric(p)) for p in operation.polynomials]
                box = [(least(p, box), greatest(p, box)) for p in images]
        return box

    @cached_property
    def tests(self) -> list[Test]:
        """A basis of the tests that say something, and need no moment past the order."""
        too_high = [test for test in self._elements if not self._fits(test)]
        combined = [self._test(word, series) for word, series in self._cancelling(too_high)]
        return self.single_tests + list(filter(_says_something, combined))

    @property
    def single_tests(self) -> list[Test]:
        """Those of the tests that are elements of the basis."""
        return list(filter(self._fits, self._elements))

    @cached_property
    def _elements(self) -> list[Test]:
        """The elements of the basis that say something, up to the degree at which any might fit."""
        n = self.equation.n
        if 2 * self.order > MAX_DEGREE or math.comb(n + 2 * self.order, n) > MAX_TESTS:
            raise TooLargeError(f"an equation in {n} variables is too large at order {self.order}")
        # A derivative of a measure is tested with that of the polynomial, whose degree is lower.
        derivatives = max(map(_count_derivatives, self.equation.summands))
        elements = []
        for degree in range(2 * self.order + derivatives + 1):
            for word in combinations_with_replacement(range(n), degree):
                elements.append(self._test(word, {word: ONE}))
        return list(filter(_says_something, elements))

    def _test(self, word: Monomial, series: Series) -> Test:
        """Integrate the equation against a combination of the basis."""
        polynomial = polynomial_of(self.basis.collapse(series))
        return Test(word, series, polynomial, self.equation.tested(polynomial))

    def _fits(self, test: Test) -> bool:
        """Tell whether a test needs no moment past the order."""
        return all(p.degree <= 2 * self.order for p in test.form.values())

    def _cancelling(self, elements: Sequence[Test]) -> Iterator[tuple[Monomial, Series]]:
        """Yield a basis of the combinations of elements in which all moments past the order cancel.

        Each such moment gives a linear equation for the weights. An element whose weight stays free
        names one solution. Parameters and rounded irrationals cannot be relied on to cancel.
        """
        equations: dict[Column, Row] = {}
        words = []
        for test in elements:
            excess = _moments_past(2 * self.order, test.form)
            if excess is None:
                continue
            words.append(test.word)
            for moment, c in excess.items():
                equations.setdefault(moment, {})[test.word] = c
        solved = eliminate(list(equations.values()), rank=len, tol=0).solved
        for free in words:
            if free not in solved:
                others = {
                    word: weights[free] for word, weights in solved.items() if free in weights
                }
                yield free, {free: ONE} | others

    def polynomial(self, weights: Sequence[tuple[Monomial, Rational]], expand: bool) -> sympy.Expr:
        """Write a combination of the tests, by their words; unexpanded, in Chebyshev's basis."""
        by_word = {test.word: test for test in self.tests}
        series: Series = {}
        for name, weight in weights:
            for word, c in by_word[name].series.items():
                series[word] = series.get(word, ZERO) + weight * c
        reader = Reader(difference_of(self.written).variables)
        if expand:
            return reader.write(polynomial_of(self.basis.collapse(series)))
        terms = []
        for word, c in series.items():
            factors = [self._factor(reader, i, word.count(i)) for i in set(word)]
            terms.append(sympy.Mul(sympy.Rational(c), *factors))
        return sympy.Add(*terms)

    def _factor(self, reader: Reader, i: int, degree: int) -> sympy.Expr:
        """Write one polynomial of a variable's family."""
        if self.basis.families[i].name != "Chebyshev":
            return reader.write(self.basis.element((i,) * degree))
        argument = reader.write(self.basis.element((i,)))  # T_1 maps the interval to [-1, 1].
        return sympy.chebyshevt(degree, argument, evaluate=False)


def _says_something(test: Test) -> bool:
    """Tell whether a test gives more than 0 = 0."""
    return any(p.terms for p in test.form.values())


def _moments_past(degree: int, form: Form) -> dict[Column, Rational] | None:
    """Return a form's coefficients of the moments past a degree; None unless all are rational."""
    excess = {}
    for owner, p in form.items():
        for monomial, c in p.terms.items():
            if len(monomial) <= degree:
                continue
            if p.origin is Origin.IRRATIONAL or isinstance(c, sympy.Basic):
                return None
            excess[Column(owner, monomial)] = rational(c)
    return excess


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
