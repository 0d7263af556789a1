"""Signed measures, made of unknown and known ones by linear operations.

They stand on the two sides of an equation between measures. Each is a sum of *summands*: a source
measure, with densities, derivatives and images applied to it in order. Nothing is computed until a
polynomial is integrated, which ``judge.statement.measures`` does by the operations' adjoints.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy
from sympy.printing.printer import Printer

from polymoment import layout, typeset
from polymoment.algebra.monomials import monomials_up_to
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief, tidied
from polymoment.errors import InputError
from polymoment.judge.statement.measures import (
    Density,
    Derivative,
    Image,
    Operation,
    pulled_back,
)
from polymoment.model.decimals import decimals
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.parameters import Substitution
from polymoment.model.reader import Reader
from polymoment.model.summands import WrittenOperation, WrittenSummand
from polymoment.settings import require_integer


class Combinable:
    """The linear operations, which unknown measures and signed ones share."""

    _op_priority = 20.0  # Above that of its own expressions, so that sympy leaves x * mu to us.

    def _sympy_(self) -> SignedMeasure:
        """Return it as a signed measure. sympy calls this too, to put it into an ``Eq``."""
        raise NotImplementedError

    def __add__(self, other: object) -> SignedMeasure:
        own = self._sympy_()
        if not isinstance(other, Combinable) and other == 0:  # Python's sum() starts from 0.
            return own
        added = _in_variables(as_measure(other), own.variables)
        return SignedMeasure(own.variables, own.terms + added.terms)

    def __mul__(self, density: object) -> SignedMeasure:
        if isinstance(density, Combinable):
            raise InputError("a product of measures is not linear; for a point, use pushforward")
        own = self._sympy_()
        written = as_expression(density)
        return _after(own, Density(_read(written, own)), (written,))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> SignedMeasure:
        return self * -1

    def __sub__(self, other: Any) -> SignedMeasure:
        return self + -other

    def __rsub__(self, other: object) -> SignedMeasure:
        return -self + other

    def __truediv__(self, number: object) -> SignedMeasure:
        return self * (1 / decimals(as_expression(number)))

    def pushforward(self, images: Mapping[Any, object]) -> SignedMeasure:
        """Return the image under a polynomial map, given as ``{new variable: polynomial}``."""
        if not isinstance(images, Mapping) or not images:
            raise InputError(
                f"give the map as a dict {{variable: polynomial}}, not {brief(images)}"
            )
        own = self._sympy_()
        written = tuple(map(as_expression, images.values()))
        moved = _after(own, Image([_read(e, own) for e in written]), written)
        return SignedMeasure(Reader(list(images)).variables, moved.terms)

    def marginal(self, *variables: object) -> SignedMeasure:
        """Return the measure of some of the variables, with the others integrated out."""
        own = self._sympy_().variables
        if not variables or any(v not in own for v in variables):
            raise InputError(f"a marginal needs some of the variables {own}, not {variables}")
        return self.pushforward({v: v for v in Reader(variables).variables})

    def diff(self, variable: object) -> SignedMeasure:
        """Return the derivative as a distribution: its integral of p is minus that of dp/dx."""
        own = self._sympy_()
        if variable not in own.variables:
            raise InputError(f"{brief(variable)} is not among the variables {own.variables}")
        return _after(own, Derivative(own.variables.index(variable)), (variable,))


class SignedMeasure(Combinable, sympy.AtomicExpr):
    """A linear combination of measures, for use in ``sympy.Eq``.

    It comes from ``+``, ``-``, products with polynomials, ``marginal``, ``pushforward`` and
    ``diff`` of a :class:`Measure`, or of :func:`lebesgue`, :func:`gaussian` or :func:`dirac`.
    """

    is_commutative = True
    is_number = False

    def __new__(
        cls, variables: tuple[Variable, ...], terms: tuple[WrittenSummand, ...]
    ) -> SignedMeasure:
        """Keep the summands ``terms`` as they are: sympy is never asked to look inside."""
        self = sympy.AtomicExpr.__new__(cls)
        self.variables = variables
        self.terms = terms
        return self

    def integral(self, polynomial: object) -> sympy.Expr:
        """Return the integral of a polynomial: a number, or an expression in unknown integrals."""
        p = Reader(self.variables).read(polynomial)
        parts = (own.source.integral(pulled_back(p, own.operations)) for own in self.terms)
        return sympy.Add(*parts)

    __call__ = integral

    @property
    def mass(self) -> sympy.Expr:
        """The integral of 1."""
        return self.integral(1)

    def moments(self, degree: int) -> dict[sympy.Expr, sympy.Expr]:
        """Return all moments up to a degree, by monomial; those of known measures are exact."""
        reader = Reader(self.variables)
        degree = require_integer("degree", degree, 0)
        monomials = monomials_up_to(range(len(self.variables)), degree)
        return {reader.monomial(m): self.integral(Polynomial.monomial(m)) for m in monomials}

    def substituted(self, substitution: Substitution) -> SignedMeasure:
        """Return the measure with values for its parameters; not for users."""
        summands = (own.substituted(substitution) for own in self.terms)
        return SignedMeasure(self.variables, tuple(summands))

    # What sympy asks of an atom.

    def _sympy_(self) -> SignedMeasure:
        return self

    def __getnewargs__(self) -> tuple[tuple[Variable, ...], tuple[WrittenSummand, ...]]:
        return self.variables, self.terms

    def _hashable_content(self) -> tuple[str]:
        summands = [(own.source.key, own.applied) for own in self.terms]
        return (repr([self.variables, summands]),)

    def _eval_Eq(self, other: sympy.Expr) -> None:
        """Leave an equation open, but refuse a side that could not be added to this one."""
        self.__add__(other)

    def _sympystr(self, printer: Printer) -> str:
        return " + ".join(own.text() for own in self.terms)

    def _latex(self, printer: Printer) -> str:
        shown = (own.formula(printer) for own in self.terms)
        if typeset.is_short(printer):
            return typeset.added(layout.abridged(shown, len(self.terms), "term"))
        return typeset.added(list(shown))

    def _repr_latex_(self) -> str:
        return layout.displayed(layout.wrapped(typeset.short(self)))


def as_measure(value: object) -> SignedMeasure:
    """Read a measure, also one that sympy's own ``Add`` and ``Mul`` have put together."""
    if isinstance(value, Combinable):
        return sympy.sympify(value)
    if isinstance(value, sympy.Add) and value.has(SignedMeasure):
        return reduce(Combinable.__add__, map(as_measure, value.args))
    if isinstance(value, sympy.Mul) and value.has(SignedMeasure):
        measure = next(factor for factor in value.args if factor.has(SignedMeasure))
        densities = (factor for factor in value.args if factor is not measure)
        return reduce(Combinable.__mul__, densities, as_measure(measure))
    raise InputError(f"{brief(value)} is not a measure, and cannot be added to one")


def difference_of(equation: sympy.Eq) -> SignedMeasure:
    """Return left - right for ``Eq(left, right)`` between measures. One side may be 0."""
    if equation.lhs == 0:
        return -as_measure(equation.rhs)
    if equation.rhs == 0:
        return as_measure(equation.lhs)
    return as_measure(equation.lhs) - as_measure(equation.rhs)


def _in_variables(measure: SignedMeasure, variables: tuple[Variable, ...]) -> SignedMeasure:
    """Return a measure with its variables in a given order. They must be the same ones."""
    if measure.variables == variables:
        return measure
    if set(measure.variables) != set(variables):
        raise InputError(
            f"a measure in {variables} and one in {measure.variables} cannot be added or "
            "equated; take a marginal or a pushforward first"
        )
    return measure.marginal(*variables)


def _read(expression: sympy.Expr, measure: SignedMeasure) -> Polynomial:
    """Read a polynomial in a measure's variables."""
    if expression.has(SignedMeasure):
        raise InputError(f"{brief(expression)} holds a measure where a polynomial must stand")
    return tidied(Reader(measure.variables).read(expression))


def _after(
    measure: SignedMeasure, operation: Operation, written: tuple[sympy.Expr, ...]
) -> SignedMeasure:
    """Apply an operation to each summand of a measure."""
    last = WrittenOperation(operation, written)
    summands = (own._replace(applied=(*own.applied, last)) for own in measure.terms)
    return SignedMeasure(measure.variables, tuple(summands))
