"""Signed measures that are made of unknown and known ones by linear operations."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import sympy

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief, tidied
from polymoment.errors import InputError
from polymoment.escaping import for_latex
from polymoment.judge.statement.measures import Density, Derivative, Image, Operation, pulled_back
from polymoment.model.reader import Reader, as_expression, decimals


class Step(NamedTuple):
    """An operation on a measure, and the user's expressions that it was read from."""

    operation: Operation
    written: tuple[Any, ...]

    def text(self, measure: str) -> str:
        """Show the operation on a measure of that name."""
        inside = ", ".join(map(str, self.written))
        if isinstance(self.operation, Density):
            return f"({inside})*{measure}"
        name = "diff" if isinstance(self.operation, Derivative) else "image"
        return f"{name}({measure}, {inside})"


class Summand(NamedTuple):
    """An unknown or a known measure, and what is done to it, in order."""

    source: Any
    steps: tuple[Step, ...] = ()

    @property
    def operations(self) -> list[Operation]:
        """The steps as a statement holds them."""
        return [step.operation for step in self.steps]


class Combinable:
    """The operations that unknown, known and combined measures share."""

    _op_priority = 20.0  # Makes sympy leave x * mu to the measure.

    def _sympy_(self) -> SignedMeasure:
        raise NotImplementedError

    def __add__(self, other: Any) -> SignedMeasure:
        own = self._sympy_()
        if not isinstance(other, Combinable) and other == 0:  # As in sum().
            return own
        if (other := as_measure(other)).variables != own.variables:
            if set(other.variables) != set(own.variables):
                raise InputError(
                    f"a measure in {own.variables} and one in {other.variables} cannot be added or "
                    "equated; take a marginal or a pushforward first"
                )
            other = other.marginal(*own.variables)
        return SignedMeasure(own.variables, own.terms + other.terms)

    def __mul__(self, density: Any) -> SignedMeasure:
        if isinstance(density, Combinable):
            raise InputError("a product of measures is not linear; for a point, use pushforward")
        own, written = self._sympy_(), as_expression(density)
        return _after(own, Step(Density(_read(written, own)), (written,)))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> SignedMeasure:
        return self * -1

    def __sub__(self, other: Any) -> SignedMeasure:
        return self + -other

    def __rsub__(self, other: Any) -> SignedMeasure:
        return -self + other

    def __truediv__(self, number: Any) -> SignedMeasure:
        return self * (1 / decimals(as_expression(number)))

    def pushforward(self, images: Mapping[Any, Any]) -> SignedMeasure:
        """Return the image under a polynomial map, given as ``{new variable: polynomial}``."""
        if not isinstance(images, Mapping) or not images:
            raise InputError(
                f"give the map as a dict {{variable: polynomial}}, not {brief(images)}"
            )
        own, written = self._sympy_(), tuple(map(as_expression, images.values()))
        moved = _after(own, Step(Image([_read(e, own) for e in written]), written))
        return SignedMeasure(Reader(list(images)).variables, moved.terms)

    def marginal(self, *variables: Any) -> SignedMeasure:
        """Return the measure of some of the variables, with the others integrated out."""
        own = self._sympy_().variables
        if not variables or any(v not in own for v in variables):
            raise InputError(f"a marginal needs some of the variables {own}, not {variables}")
        return self.pushforward({v: v for v in Reader(variables).variables})

    def diff(self, variable: Any) -> SignedMeasure:
        """Return the derivative as a distribution: its integral of p is minus that of dp/dx."""
        if variable not in (own := self._sympy_()).variables:
            raise InputError(f"{brief(variable)} is not among the variables {own.variables}")
        return _after(own, Step(Derivative(own.variables.index(variable)), (variable,)))


class SignedMeasure(Combinable, sympy.AtomicExpr):
    """A linear combination of measures, for use in ``sympy.Eq``.

    It comes from ``+``, ``-``, products with polynomials, ``marginal``, ``pushforward`` and
    ``diff`` of a :class:`Measure`, or of :func:`lebesgue`, :func:`gaussian` or :func:`dirac`.
    """

    is_commutative, is_number = True, False

    def __new__(cls, variables: tuple[Any, ...], terms: tuple[Summand, ...]) -> SignedMeasure:
        """Keep the terms as they are: sympy is never asked to look inside."""
        self = sympy.AtomicExpr.__new__(cls)
        self.variables, self.terms = variables, terms
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.variables, self.terms

    def _hashable_content(self) -> tuple[str]:
        return (repr([self.variables, [(t.source.key, t.steps) for t in self.terms]]),)

    def _sympy_(self) -> SignedMeasure:
        return self

    def _eval_Eq(self, other: Any) -> None:
        self + other  # Refuses what is no measure in the same variables.

    def integral(self, polynomial: Any) -> Any:
        """Return the integral of a polynomial: a number, or an expression in unknown integrals."""
        p = Reader(self.variables).read(polynomial)
        parts = (term.source.integral(pulled_back(p, term.operations)) for term in self.terms)
        return sympy.Add(*parts)

    __call__ = integral

    @property
    def mass(self) -> Any:
        """The integral of 1."""
        return self.integral(1)

    def _sympystr(self, printer: Any) -> str:
        def text(term: Summand) -> str:
            shown = term.source.name
            for step in term.steps:
                shown = step.text(shown)
            return shown

        return " + ".join(map(text, self.terms))

    def _latex(self, printer: Any) -> str:
        return for_latex(str(self))


def as_measure(value: Any) -> SignedMeasure:
    """Read a measure, also one that sympy's own ``Add`` and ``Mul`` have put together."""
    if isinstance(value, Combinable):
        return sympy.sympify(value)
    if isinstance(value, sympy.Add) and value.has(SignedMeasure):
        return reduce(Combinable.__add__, map(as_measure, value.args))
    if isinstance(value, sympy.Mul) and value.has(SignedMeasure):
        measure = next(factor for factor in value.args if factor.has(SignedMeasure))
        product = as_measure(measure)
        for factor in value.args:
            product = product if factor is measure else product * factor
        return product
    raise InputError(f"{brief(value)} is not a measure, and cannot be added to one")


def difference_of(equation: Any) -> SignedMeasure:
    """Return left - right for ``Eq(left, right)`` between measures; one side may be 0."""
    if equation.lhs == 0:
        return -as_measure(equation.rhs)
    return as_measure(equation.lhs) - (0 if equation.rhs == 0 else as_measure(equation.rhs))


def _read(expression: Any, measure: SignedMeasure) -> Polynomial:
    if expression.has(SignedMeasure):
        raise InputError(f"{brief(expression)} holds a measure where a polynomial must stand")
    return tidied(Reader(measure.variables).read(expression))


def _after(measure: SignedMeasure, step: Step) -> SignedMeasure:
    """Apply an operation to each summand."""
    terms = (Summand(source, (*done, step)) for source, done in measure.terms)
    return SignedMeasure(measure.variables, tuple(terms))
