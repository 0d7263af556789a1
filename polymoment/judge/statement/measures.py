"""Known measures and equations between measures, as a statement holds them.

A measure is known by its integrals of *test polynomials*. So an operation on measures is given by
its adjoint, which acts on those: the integral of p after the operation is the integral of
``adjoint(p)`` before it. An equation between measures then yields one linear equality between
moments for each test polynomial.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, partial

import sympy

from polymoment.algebra.allowance import afford
from polymoment.algebra.coefficients import Constant
from polymoment.algebra.maps import CONSTANT, Form, total
from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.symbolic import constant


class Distribution(StrEnum):
    """The probability measures whose moments have a formula."""

    #: Uniform on [0, 1]^n.
    CUBE = "cube"
    #: Uniform on x >= 0, x_1 + ... + x_n <= 1.
    SIMPLEX = "simplex"
    #: Normal, with the mean zero and the covariance ``shape``.
    GAUSSIAN = "gaussian"
    #: Uniform on x' shape^-1 x <= 1.
    ELLIPSOID = "ellipsoid"


@dataclass(frozen=True)
class Known:
    """The measure ``mass`` times a :class:`Distribution` in n variables, which ``name`` names.

    Any other box, simplex or centre is reached by an :class:`Image`.
    """

    name: str
    n: int
    mass: Constant
    shape: Sequence[Sequence[Constant]] = ()

    @property
    def key(self) -> str:
        """A text that tells this measure from all others."""
        return repr(self)

    def integral(self, p: Polynomial) -> sympy.Expr:
        """Return the integral of a polynomial."""
        return self.mass * sympy.sympify(self.mean(p))

    def mean(self, p: Polynomial) -> Constant:
        """Return the integral of a polynomial under the distribution, whose mass is 1."""
        return _riesz(p, self._moment)

    def _moment(self, monomial: Monomial) -> Constant:
        """Return the mean of x^a under the distribution."""
        exponents = Counter(monomial).values()
        degree = len(monomial)
        if self.name == Distribution.CUBE:
            return Rational(1, math.prod(a + 1 for a in exponents))
        if self.name == Distribution.SIMPLEX:
            # Dirichlet's integral gives a_1! ... a_n! / ((n + 1) (n + 2) ... (n + degree)).
            factorials = math.prod(map(math.factorial, exponents))
            return Rational(factorials, math.perm(self.n + degree, degree))
        if self.name == Distribution.ELLIPSOID:
            # In polar coordinates, it differs from the Gaussian only in the radial integral,
            # which is smaller by the factor (n + 2) (n + 4) ... (n + degree).
            radial = math.prod(range(self.n + 2, self.n + degree + 1, 2))
            return self._gaussian_moment(monomial) * Rational(1, radial)
        return self._gaussian_moment(monomial)

    def _gaussian_moment(self, monomial: Monomial) -> Constant:
        """Isserlis's theorem: E[x_i m] is the sum over j of shape[i][j] E[dm / dx_j]."""
        if len(monomial) % 2:
            return 0
        if monomial not in self._gaussian_moments:
            covariances = self.shape[monomial[0]]
            rest = monomial[1:]
            moment: Constant = 0
            for j in set(rest):
                if covariances[j] != 0:
                    place = rest.index(j)
                    lower = self._gaussian_moment(rest[:place] + rest[place + 1 :])
                    moment += _times(covariances[j] * rest.count(j), lower)
            self._gaussian_moments[monomial] = moment
        return self._gaussian_moments[monomial]

    @cached_property
    def _gaussian_moments(self) -> dict[Monomial, Constant]:
        """The moments that have been found so far."""
        return {(): 1}


@dataclass(frozen=True)
class Density:
    """The operation that multiplies a measure by a polynomial."""

    polynomial: Polynomial

    def adjoint(self, p: Polynomial) -> Polynomial:
        """Return p times the density."""
        return p * self.polynomial


@dataclass(frozen=True)
class Derivative:
    """The operation that differentiates a measure by one variable, as a distribution."""

    variable: int

    def adjoint(self, p: Polynomial) -> Polynomial:
        """Return -dp/dx, as integration by parts gives it."""
        return -p.derivative(self.variable)


@dataclass(frozen=True)
class Image:
    """The operation that pushes a measure forward. Each new variable is a polynomial in the old."""

    polynomials: Sequence[Polynomial]

    def adjoint(self, p: Polynomial) -> Polynomial:
        """Return p composed with the map."""
        keeps_first_variables = all(q.terms == {(i,): 1} for i, q in enumerate(self.polynomials))
        if keeps_first_variables:
            return p
        return Polynomial.sum(self._composed(m).scaled(c) for m, c in p.terms.items())

    def _composed(self, monomial: Monomial) -> Polynomial:
        """Return a monomial composed with the map."""
        if monomial not in self._compositions:
            last = self.polynomials[monomial[-1]]
            self._compositions[monomial] = self._composed(monomial[:-1]) * last
        return self._compositions[monomial]

    @cached_property
    def _compositions(self) -> dict[Monomial, Polynomial]:
        """The monomials that have been composed so far, which the test polynomials share."""
        return {(): UNIT}


Operation = Density | Derivative | Image


def pulled_back(p: Polynomial, operations: Sequence[Operation]) -> Polynomial:
    """Return the polynomial whose integral before some operations is that of p after them."""
    for operation in reversed(operations):
        p = operation.adjoint(p)
    return p


@dataclass(frozen=True)
class Summand:
    """A known measure or the number of an unknown one, and the operations on it, in order."""

    source: int | Known
    operations: Sequence[Operation] = ()


@dataclass(frozen=True)
class Equation:
    """The constraint that a sum of measures in n variables is the zero measure."""

    n: int
    summands: Sequence[Summand]

    def tested(self, test: Polynomial) -> Form:
        """Return the sum's integral of a test polynomial, which the equation makes zero."""
        parts: list[Form] = [{CONSTANT: Polynomial({})}]
        for number, summand in enumerate(self.summands):
            source = summand.source
            if isinstance(source, Known):
                mean = _riesz(test, partial(self._known_moment, number, source))
                integral = _times(source.mass, sympy.sympify(mean))
                parts.append({CONSTANT: constant(integral)})
            else:
                parts.append({source: pulled_back(test, summand.operations)})
        return total(parts)

    def _known_moment(self, number: int, source: Known, monomial: Monomial) -> Constant:
        """Return a moment of the known summand with a number, per unit of its source's mass."""
        key = number, monomial
        if key not in self._known_moments:
            operations = self.summands[number].operations
            integrand = pulled_back(Polynomial.monomial(monomial), operations)
            self._known_moments[key] = source.mean(integrand)
        return self._known_moments[key]

    @cached_property
    def _known_moments(self) -> dict[tuple[int, Monomial], Constant]:
        """The moments that have been found so far, which the test polynomials share."""
        return {}


def _riesz(p: Polynomial, moment: Callable[[Monomial], Constant]) -> Constant:
    """Return the integral of a polynomial, given those of its monomials."""
    return sum(_times(c, moment(m)) for m, c in p.terms.items())


def _times(first: Constant, second: Constant) -> Constant:
    """Multiply two constants, unless they are from a file and the product would be too long."""
    afford(first, second)
    return first * second
