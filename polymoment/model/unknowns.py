"""Unknown measures, and their integrals as sympy objects.

An integral is an atom to sympy, as a symbol is. So users combine integrals with sympy's own
arithmetic and relations, and ``rewriting.integrals`` reads the result into a statement.
"""

from __future__ import annotations

import copy
import itertools
import uuid
from collections import Counter
from collections.abc import Hashable, Sequence
from enum import Enum, auto
from functools import cached_property

import sympy
from sympy.printing.printer import Printer

from polymoment import layout, typeset
from polymoment.algebra.polynomial import Complex, Polynomial
from polymoment.errors import InputError
from polymoment.model.expressions import as_expression
from polymoment.model.parameters import Substitution
from polymoment.model.reader import Reader
from polymoment.model.rewritten import RewrittenSet
from polymoment.model.sets import SemialgebraicSet, require_set
from polymoment.model.signed import Combinable, SignedMeasure
from polymoment.model.summands import WrittenSummand

#: The name of a measure's moments, unless another is given.
DEFAULT_NAME = "y"

_serial_numbers = itertools.count()


def _new_key() -> str:
    """Return a text that no other measure has, and that sorts after those of the earlier ones.

    sympy orders a sum of integrals by these keys, and a statement numbers its measures as they
    appear. So the order must be the same in every run, or a saved certificate would not match its
    own problem. The random part keeps apart measures that were made in different processes.
    """
    return f"{next(_serial_numbers):020d}{uuid.uuid4().hex}"


class Measure(Combinable):
    """An unknown nonnegative measure on a set.

    ``mu.integral(p)``, or just ``mu(p)``, is a sympy expression for use in the objective and
    the constraints of a :class:`MomentProblem`. ``name`` labels its moments in inspection.
    Sums, multiples, marginals, images and derivatives of measures can be equated by ``sympy.Eq``.
    """

    def __init__(self, K: SemialgebraicSet, name: str = "y") -> None:
        self.set = require_set(K)
        self.name = str(name)
        self.key = _new_key()
        self._identity = self.key

    def integral(self, polynomial: object) -> sympy.Expr:
        """Return the integral of a polynomial, or of an expression that can be rewritten as one."""
        try:
            return Integral(self, self._reader.read(polynomial))
        except InputError:
            pass  # It is no polynomial in real variables, but the set may still read it.
        [function] = self.set.read([polynomial]).functions
        expression = as_expression(polynomial)
        real = Integral(self, expression, Component.REAL)
        if not function.imaginary.terms:
            return real
        return real + sympy.I * Integral(self, expression, Component.IMAGINARY)

    __call__ = integral

    @property
    def mass(self) -> sympy.Expr:
        """The integral of 1."""
        return self.integral(1)

    @cached_property
    def rewritten(self) -> RewrittenSet:
        """How its set stands for the one that the user gave; not for users."""
        return RewrittenSet.of(self.set)

    def substituted(self, substitution: Substitution) -> Measure:
        """Return the same unknown, on its set with values put in; not for users.

        It equals this measure, so that either finds it in a result. But it has a key of its own,
        or sympy's cache would hand back integrals over the old set for those over the new one.
        """
        if self.key not in substitution.measures:
            other = Measure(self.set.substituted(substitution), self.name)
            other.key = self.key + other.key  # It sorts where this one does.
            other._identity = self._identity
            substitution.measures[self.key] = self if other.set is self.set else other
        return substitution.measures[self.key]

    @property
    def _reader(self) -> Reader:
        """The reader of polynomials in the set's variables, which refuses complex ones."""
        if self.set.is_polynomial:
            return self.set.core.reader
        return Reader(self.set.variables)

    def _sympy_(self) -> SignedMeasure:
        return SignedMeasure(self._reader.variables, (WrittenSummand(self),))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measure) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"Measure({self.set!r}, name={self.name!r})"

    @property
    def letter(self) -> str:
        """Its name in formulas, where "dy" would pass for Lebesgue's measure; not for users."""
        return "mu" if self.name == DEFAULT_NAME else self.name

    def membership(self, letter: str) -> str:
        """Say in LaTeX that a letter stands for a nonnegative measure on the set; not for users."""
        symbol = typeset.latex(sympy.Symbol(letter))
        return rf"{symbol} \in \mathcal{{M}}_{{+}} {self.set.formula}"

    def _repr_latex_(self) -> str:
        return layout.displayed(self.membership(self.letter))


def distinct_letters(measures: Sequence[Measure]) -> dict[Hashable, str]:
    """Give each measure its letter; if several have the same, numbered as they were made."""
    counts = Counter(measure.letter for measure in measures)
    return {
        measure: measure.letter if counts[measure.letter] == 1 else f"{measure.letter}_{k}"
        for k, measure in enumerate(sorted(measures, key=lambda measure: measure.key), start=1)
    }


def lifted(measure: Measure, rewritten: RewrittenSet) -> Measure:
    """Return the same unknown, on a polynomial set that stands for its own or for a piece of it."""
    other = copy.copy(measure)
    other.set = rewritten.set
    other.rewritten = rewritten
    return other


class Component(Enum):
    """The real or the imaginary part."""

    REAL = auto()
    IMAGINARY = auto()

    def of(self, function: Complex) -> Polynomial:
        """Return this part of a function."""
        return function.real if self is Component.REAL else function.imaginary


class Integral(sympy.AtomicExpr):
    """The integral of a real function against an unknown measure.

    Attributes
    ----------
    integrand
        A polynomial that has been read, or an expression that will have to be rewritten.
    component
        Which part of that expression is integrated.
    content
        What sympy compares and sorts integrals by.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(
        cls,
        measure: Measure,
        integrand: Polynomial | sympy.Expr,
        component: Component = Component.REAL,
    ) -> Integral:
        """Keep the integrand as it is: sympy is never asked to look inside."""
        self = super().__new__(cls)
        self.measure = measure
        self.integrand = integrand
        self.component = component
        self.content = (measure.key, _text(integrand, component))
        return self

    def substituted(self, substitution: Substitution) -> Integral:
        """Return the integral with values for the parameters of its set and of its integrand."""
        measure = self.measure.substituted(substitution)
        if isinstance(self.integrand, Polynomial):
            return Integral(measure, substitution.polynomial(self.integrand))
        return Integral(measure, substitution.expression(self.integrand), self.component)

    def __getnewargs__(self) -> tuple[Measure, Polynomial | sympy.Expr, Component]:
        return self.measure, self.integrand, self.component

    def _hashable_content(self) -> tuple[str, str]:
        return self.content

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.measure.name}({printer.doprint(self._written)})"

    def _latex(self, printer: Printer) -> str:
        if typeset.is_short(printer) and isinstance(self.integrand, Polynomial):
            written = Reader(self.measure.set.variables).write_first_terms(self.integrand)
        else:
            written = self._written
        integrand = typeset.part(printer, written)
        if written.is_Add:
            integrand = typeset.parenthesised(integrand)
        measure = typeset.name(printer, self.measure, self.measure.letter)
        return rf"\int {integrand} \, d{measure}"

    def _repr_latex_(self) -> str:
        return layout.displayed(layout.wrapped(typeset.short(self)))

    @property
    def _written(self) -> sympy.Expr:
        """The function that is integrated, as it is shown."""
        K = self.measure.set
        if isinstance(self.integrand, Polynomial):
            return Reader(K.variables).write(self.integrand)
        if K.coordinates.is_real and not self.integrand.has(sympy.I):
            return self.integrand
        part = sympy.re if self.component is Component.REAL else sympy.im
        return part(self.integrand, evaluate=False)


def _text(integrand: Polynomial | sympy.Expr, component: Component) -> str:
    """Return a text that tells a function from all others.

    Its order among such texts decides that of a statement's terms, so it may not change.
    """
    if isinstance(integrand, Polynomial):
        return repr(sorted(integrand.terms.items()))
    if component is Component.IMAGINARY:
        return sympy.srepr(integrand) + "imaginary"
    return sympy.srepr(integrand)
