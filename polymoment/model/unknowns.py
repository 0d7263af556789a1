"""Unknown measures, and their integrals as sympy objects."""

from __future__ import annotations

import copy
import uuid
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy

from polymoment import typeset
from polymoment.algebra.polynomial import Polynomial
from polymoment.errors import InputError
from polymoment.model.reader import Reader, as_expression
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.model.signed import Combinable, SignedMeasure, Summand


class Measure(Combinable):
    """An unknown nonnegative measure on a set.

    ``mu.integral(p)``, or just ``mu(p)``, is a sympy expression for use in the objective and
    the constraints of a :class:`MomentProblem`. ``name`` labels its moments in inspection.
    Sums, multiples, marginals, images and derivatives of measures can be equated by ``sympy.Eq``.
    """

    def __init__(self, K: SemialgebraicSet, name: str = "y") -> None:
        self.set, self.name = require_set(K), str(name)
        self.key = uuid.uuid4().hex

    @cached_property
    def rewritten(self) -> RewrittenSet:
        """How its set stands for the one that the user gave; not for users."""
        return RewrittenSet.of(self.set)

    def integral(self, polynomial: Any) -> Any:
        """Return the integral of a polynomial, or of an expression that can be rewritten as one."""
        with suppress(InputError):
            return Integral(self, self._reader.read(polynomial))
        _, [(_, imaginary)] = self.set.read([polynomial])
        parts = [Integral(self, as_expression(polynomial), part) for part in (0, 1)]
        return parts[0] + sympy.I * parts[1] if imaginary.terms else parts[0]

    @property
    def _reader(self) -> Reader:
        return self.set.core.reader if self.set.is_polynomial else Reader(self.set.variables)

    __call__ = integral

    @property
    def mass(self) -> Any:
        """The integral of 1."""
        return self.integral(1)

    def _sympy_(self) -> SignedMeasure:
        return SignedMeasure(self._reader.variables, (Summand(self),))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measure) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"Measure({self.set!r}, name={self.name!r})"


def lifted(measure: Measure, rewritten: RewrittenSet) -> Measure:
    """Return the same unknown, on a polynomial set that stands for its own or for a piece of it."""
    other = copy.copy(measure)
    other.set, other.rewritten = rewritten.set, rewritten
    return other


class Integral(sympy.AtomicExpr):
    """The integral of a polynomial against an unknown measure.

    It may also be that of an expression that has to be rewritten: of its real ``part`` (0), or
    of its imaginary part (1).
    """

    is_commutative, is_real, is_number = True, True, False

    def __new__(cls, measure: Measure, integrand: Any, part: int = 0) -> Integral:
        """Keep the integrand as it is: sympy is never asked to look inside."""
        self = super().__new__(cls)
        self.measure, self.integrand, self.part = measure, integrand, part
        is_read = isinstance(integrand, Polynomial)
        text = repr(sorted(integrand.terms.items())) if is_read else sympy.srepr(integrand)
        self.content = (measure.key, text + "imaginary" * part)
        return self

    def __getnewargs__(self) -> tuple[Measure, Any, int]:
        return self.measure, self.integrand, self.part

    @property
    def _written(self) -> Any:
        if isinstance(self.integrand, Polynomial):
            return Reader(self.measure.set.variables).write(self.integrand)
        if self.measure.set.coordinates.is_real and not self.integrand.has(sympy.I):
            return self.integrand
        return (sympy.re, sympy.im)[self.part](self.integrand, evaluate=False)

    def _hashable_content(self) -> tuple[str, str]:
        return self.content

    def _sympystr(self, printer: Any) -> str:
        return f"{self.measure.name}({printer.doprint(self._written)})"

    def _latex(self, printer: Any) -> str:
        integrand = typeset.latex(self._written)
        return rf"\int \left({integrand}\right) d{typeset.latex(sympy.Symbol(self.measure.name))}"
