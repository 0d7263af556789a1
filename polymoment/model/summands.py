"""The summands of a signed measure, as the user wrote them.

A summand is a source measure with operations applied to it. Beside each operation as a statement
holds it, the user's own expressions are kept, so that the summand can be shown as text or in LaTeX,
and can take values for its parameters.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, Protocol

import sympy
from sympy.printing.printer import Printer

from polymoment import layout, typeset
from polymoment.algebra.polynomial import Origin, Polynomial
from polymoment.algebra.symbolic import write_number
from polymoment.judge.statement.measures import (
    Density,
    Derivative,
    Distribution,
    Image,
    Known,
    Operation,
)
from polymoment.model.parameters import Substitution
from polymoment.model.sets import SemialgebraicSet
from polymoment.model.shapes import as_shape, require_covariance


class Unknown(Hashable, Protocol):
    """An unknown ``Measure``, as a summand sees it."""

    @property
    def name(self) -> str:
        """How it is shown."""

    @property
    def letter(self) -> str:
        """How it is typeset."""

    @property
    def key(self) -> str:
        """A text that tells it from all other measures."""

    def integral(self, polynomial: Polynomial, /) -> sympy.Expr:
        """Return the integral of a polynomial."""

    def substituted(self, substitution: Substitution) -> Unknown:
        """Return it on its set with values put in."""


class WrittenOperation(NamedTuple):
    """An operation on a measure, and the user's expressions that it was read from."""

    operation: Operation
    written: tuple[sympy.Expr, ...]

    def text(self, measure: str) -> str:
        """Show the operation on a measure that is shown as some text."""
        inside = ", ".join(map(str, self.written))
        if isinstance(self.operation, Density):
            return f"({inside})*{measure}"
        if isinstance(self.operation, Derivative):
            return f"diff({measure}, {inside})"
        return f"image({measure}, {inside})"

    def formula(self, measure: str, printer: Printer) -> str:
        """Typeset the operation on a measure that is typeset already."""
        if isinstance(self.operation, Density):
            [density] = self.written
            if density == -1:
                return measure[1:] if measure.startswith("-") else f"-{measure}"
            factor = typeset.part(printer, density)
            if density.is_Add:
                factor = typeset.parenthesised(factor)
            return rf"{factor} \, {_as_factor(measure)}"
        if isinstance(self.operation, Derivative):
            return rf"\partial_{{{typeset.part(printer, *self.written)}}} {_as_operand(measure)}"
        images = typeset.parenthesised(layout.symbols(self.written))
        return rf"{images}_{{\#}} {_as_operand(measure)}"

    def substituted(self, substitution: Substitution) -> WrittenOperation:
        """Return the operation with values for its parameters."""
        written = tuple(map(substitution.expression, self.written))
        if isinstance(self.operation, Density):
            density = substitution.polynomial(self.operation.polynomial)
            return WrittenOperation(Density(density), written)
        if isinstance(self.operation, Image):
            images = list(map(substitution.polynomial, self.operation.polynomials))
            return WrittenOperation(Image(images), written)
        return self


class WrittenSummand(NamedTuple):
    """A source measure, and the operations that the user has applied to it, in order.

    The first operation on a known source puts it in its place. For Lebesgue's measure, that place
    is the set ``support``.
    """

    source: Known | Unknown
    applied: tuple[WrittenOperation, ...] = ()
    support: SemialgebraicSet | None = None

    @property
    def operations(self) -> list[Operation]:
        """The operations as a statement holds them."""
        return [own.operation for own in self.applied]

    def text(self) -> str:
        """Show the summand."""
        shown = str(self.source.name)
        for operation in self.applied:
            shown = operation.text(shown)
        return shown

    def formula(self, printer: Printer) -> str:
        """Typeset the summand."""
        if isinstance(self.source, Known):
            placing, *applied = self.applied
            shown = self._known_formula(self.source, placing, printer)
        else:
            applied = list(self.applied)
            shown = typeset.name(printer, self.source, self.source.letter)
        for operation in applied:
            shown = operation.formula(shown, printer)
        return shown

    def _known_formula(self, source: Known, placing: WrittenOperation, printer: Printer) -> str:
        """Typeset Lebesgue's, Gauss's or Dirac's measure."""
        if self.support is not None:
            constraints = r",\ ".join(self.support.constraint_formulas)
            return rf"\lambda_{{\{{ {constraints} \}}}}"
        assert isinstance(placing.operation, Image)
        constants = (p.constant_term for p in placing.operation.polynomials)
        centre = layout.point([write_number(c, Origin.FLOAT) for c in constants])
        if source.name != Distribution.GAUSSIAN:
            return rf"\delta_{{{centre}}}"
        covariance = source.shape[0][0] if source.n == 1 else sympy.Matrix(source.shape)
        spread = typeset.part(printer, sympy.sympify(covariance))
        return r"\mathcal{N}" + typeset.parenthesised(f"{centre}, {spread}")

    def substituted(self, substitution: Substitution) -> WrittenSummand:
        """Return the summand with values for the parameters of its source and its operations."""
        applied = tuple(own.substituted(substitution) for own in self.applied)
        if not isinstance(self.source, Known):
            return WrittenSummand(self.source.substituted(substitution), applied)
        # Of the known measures only Gauss's can have a parameter, which is in its covariance.
        shape = sympy.ImmutableMatrix(self.source.shape)
        if not shape.free_symbols:
            return self._replace(applied=applied)
        covariance = require_covariance(substitution.expression(shape))
        return WrittenSummand(replace(self.source, shape=as_shape(covariance)), applied)


def _as_factor(measure: str) -> str:
    """Put a typeset measure in parentheses if a factor before it would run into its own."""
    starts_with_number = measure.startswith(("-", r"\frac", *"0123456789"))
    return typeset.parenthesised(measure) if starts_with_number else measure


def _as_operand(measure: str) -> str:
    """Put a typeset measure in parentheses if it has a density."""
    has_density = r"\," in measure or measure.startswith("-")
    return typeset.parenthesised(measure) if has_density else measure
