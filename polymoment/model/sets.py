"""The user's sets, from sympy relations.

A set is read into a ``Domain`` when it is made, so that faulty input is refused at once. If its
constraints are polynomial as they stand, it also has a ``core``: the region that is relaxed. Any
other set is first rewritten as such a one, which ``rewritten`` does.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy

from polymoment import layout
from polymoment.algebra.coefficients import Constant
from polymoment.algebra.evaluation import FEASIBILITY
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.polynomial import Complex, Polynomial, PolynomialMatrix
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import brief, numeric, parameters
from polymoment.errors import InputError
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.domains import Domain, Relation
from polymoment.model import formulas
from polymoment.model.alphabet import Alphabet
from polymoment.model.assumptions import assumed_signs, is_declared_integer
from polymoment.model.conditions import read_conditions
from polymoment.model.coordinates import Coordinates
from polymoment.model.door import Door
from polymoment.model.expressions import Variable, as_expression
from polymoment.model.parameters import Substitution, symbols_in
from polymoment.model.presolving import Presolved, presolve
from polymoment.model.reader import Reader
from polymoment.model.relations import PSD, listed, relations, short_constraint

#: Writes a polynomial in sympy.
Writer = Callable[[Polynomial], sympy.Expr]


@dataclass(frozen=True)
class Description:
    """A polynomial set: the reader of its variables, and its constraints with exact constants."""

    reader: Reader
    symbolic: Region

    @cached_property
    def region(self) -> Region:
        """The constraints with rationals for coefficients. A parameter is an error here."""
        return self.symbolic.mapped(numeric)

    def numeric(self, polynomial: object) -> Polynomial:
        """Read a polynomial in the variables, with rationals for coefficients."""
        return numeric(self.reader.read(polynomial))


class Functions(NamedTuple):
    """Functions on a set, and the part of the set on which all of them are defined."""

    domain: Domain
    functions: list[Complex]


class SemialgebraicSet:
    """The set K of points that satisfy finitely many constraints.

    Parameters
    ----------
    variables
        sympy symbols, in the order that the coordinates of points take. A symbol is real unless it
        is declared ``complex``. One that is declared ``nonnegative`` or ``nonpositive`` brings that
        constraint with it, and one declared ``integer`` takes only whole values.
    constraints
        ``g >= 0``, ``g <= 0``, ``sympy.Eq(h, 0)`` or :class:`PSD`. None gives the whole space.
        ``Or``, ``Abs``, ``Max``, ``Min``, roots, quotients, and sines and cosines are rewritten
        exactly, with new variables.
        Other symbols in them are parameters: they can be inspected, and :meth:`subs` gives them
        the values that solving needs.

    Examples
    --------
    >>> x, y = sympy.symbols("x y")
    >>> K = SemialgebraicSet([x, y], [x**2 + y**2 <= 1, sympy.Eq(x * y, 0)])
    >>> K.contains([0, 0.5]), K.contains([0.5, 0.5])
    (True, False)
    """

    def __init__(self, variables: Iterable[object], constraints: object = ()) -> None:
        self._coordinates = Coordinates.of(variables)
        if not self.variables:
            raise InputError("a set needs at least one variable")
        self._typed = [] if constraints is None else listed(constraints)
        given = [*self._typed, *assumed_signs(self.variables, integers=True)]
        self._domain = _read_domain(given, self._door)
        self._core: Description | None = None
        if self._domain.is_polynomial and not self._domain.integers and self._coordinates.is_real:
            self._core = Description(Reader(self.variables), self._presolved.lifting.region)
            self._constraints = _one_by_one(given)
        else:
            lift(self._domain)  # What cannot be rewritten is refused here.
            self._constraints = tuple(given)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables, in order."""
        return self._coordinates.symbols

    @property
    def constraints(self) -> tuple[sympy.Basic, ...]:
        """The constraints, with those that the symbols' assumptions imply."""
        return self._constraints

    @property
    def is_polynomial(self) -> bool:
        """Whether the constraints are polynomial as they stand, so that none is rewritten."""
        return self._core is not None

    @property
    def inequalities(self) -> list[sympy.Expr | sympy.Matrix]:
        """The polynomials g >= 0 and the PSD matrices."""
        return [_written(g, self.core.reader.write) for g in self.core.symbolic.inequalities]

    @property
    def equalities(self) -> list[sympy.Expr]:
        """The polynomials h = 0; exact ones that are nearly dependent are recombined."""
        return [self.core.reader.write(h) for h in self.core.symbolic.equalities]

    @property
    def parameters(self) -> list[sympy.Symbol]:
        """The symbols of the constraints that are not variables."""
        return parameters(self.domain.polynomials)

    @property
    def shift(self) -> int:
        """The d of the flatness test rank M_t = rank M_{t-d}: max(1, ceil(degree / 2))."""
        return self.core.symbolic.shift

    def contains(self, point: object, tol: float = FEASIBILITY) -> bool:
        """Tell whether a point satisfies each constraint to ``tol``, relative to its slope.

        Floats count as the decimals that they print as. An integer must be whole, and no quotient
        may have a pole there.
        """
        if not isinstance(tol, numbers.Real) or not 0 <= tol < math.inf:
            raise InputError(f"tol must be a nonnegative number, not {tol!r}")
        x = _read_point(point, self._coordinates)
        if x is None:
            return False
        return self._checker.near(x, float(tol)).ruling().holds

    def subs(self, values: Mapping[Variable, object]) -> SemialgebraicSet:
        """Return the set with ``{parameter: value}`` put in; other parameters stay.

        A value is a real number, or an expression in parameters. Floats count as the decimals that
        they print as.

        >>> x, r = sympy.symbols("x r")
        >>> SemialgebraicSet([x], [x**2 <= r**2]).subs({r: 0.1})
        SemialgebraicSet([x], [x**2 <= 1/100])
        """
        parameters = symbols_in(self.constraints) - set(self.variables)
        return self.substituted(Substitution.of(values, parameters, self.variables))

    def __repr__(self) -> str:
        return f"SemialgebraicSet({brief(list(self.variables))}, {brief(list(self.constraints))})"

    def _repr_latex_(self) -> str:
        return layout.displayed(self.formula)

    # What the rest of the package uses.

    @property
    def formula(self) -> str:
        """The set in LaTeX, abridged if it is large; not for users."""
        return formulas.set_builder(self.memberships, self.constraint_formulas)

    @property
    def memberships(self) -> str:
        """In LaTeX, which variables are real, whole or complex; not for users."""
        return formulas.memberships(self._coordinates, self.domain.integers)

    @property
    def constraint_formulas(self) -> list[str]:
        """The constraints in LaTeX, or the first of many; not for users."""
        shown = map(short_constraint, self.constraints)
        return layout.abridged(shown, len(self.constraints), "constraint")

    @property
    def coordinates(self) -> Coordinates:
        """The variables' real coordinates; not for users."""
        return self._coordinates

    @property
    def domain(self) -> Domain:
        """The set as a statement holds it; not for users."""
        return self._domain

    @property
    def alphabet(self) -> Alphabet:
        """The letters of the domain's terms; not for users."""
        return self._door.alphabet

    @property
    def core(self) -> Description:
        """The constraints as polynomials, for a set that has them so; not for users."""
        if self._core is None:
            raise InputError(
                f"this needs polynomial constraints, which {brief(self)} has only once it is "
                "rewritten; pm.relaxation(0, K).measures[0].set is the rewritten set"
            )
        return self._core

    def substituted(self, substitution: Substitution) -> SemialgebraicSet:
        """Put in checked values, some of which may be for other sets; not for users."""
        if symbols_in(self._typed).isdisjoint(substitution.values):
            return self
        return SemialgebraicSet(self.variables, map(substitution.constraint, self._typed))

    def read(self, expressions: Sequence[object]) -> Functions:
        """Read functions, with the part of the set where they are defined; not for users."""
        door = self._door.copy()
        functions = [door.complex(expression) for expression in expressions]
        letters = door.alphabet.take_met()
        if not letters:
            return Functions(self.domain, functions)
        domain = replace(self.domain, terms=door.alphabet.terms, defined=letters)
        return Functions(domain, functions)

    def lifted(self, domain: Domain) -> Presolved:
        """Rewrite a domain that was read from this set as a polynomial set; not for users."""
        if domain is self.domain and self.is_polynomial:
            return self._presolved
        return presolve(lift(domain))

    @cached_property
    def _presolved(self) -> Presolved:
        return presolve(lift(self.domain))

    @cached_property
    def _door(self) -> Door:
        return Door(self._coordinates)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.domain)


def _read_domain(constraints: Sequence[object], door: Door) -> Domain:
    """Read a set's constraints. In a polynomial set the inequalities come first, as in a file."""
    conditions = read_conditions(constraints, door)
    domain = Domain(
        variables=[v.name for v in door.variables],
        integers=[i for i, v in enumerate(door.variables) if is_declared_integer(v)],
        terms=list(door.alphabet.terms),
        conditions=conditions,
    )
    if not domain.is_polynomial:
        return domain
    equalities_last = sorted(conditions, key=lambda c: isinstance(c, Relation) and c.is_equality)
    return replace(domain, conditions=equalities_last)


def _one_by_one(constraints: Sequence[object]) -> tuple[object, ...]:
    """List polynomial constraints with equal matrices entry by entry, and without true ones."""
    try:
        return tuple(c if isinstance(c, PSD) else c.written for c in relations(constraints))
    except InputError:  # One of them is a negation, or the like, which stays as it was written.
        return tuple(constraints)


def _written(g: PolynomialMatrix, write: Writer) -> sympy.Expr | sympy.Matrix:
    """Write an inequality as its polynomial, or as its matrix."""
    if is_scalar(g):
        return write(scalar(g))
    return sympy.Matrix([list(map(write, row)) for row in g])


def _read_point(point: object, coordinates: Coordinates) -> list[Constant] | None:
    """Return the exact coordinates of a point, or None if it has none that are real and finite."""
    values = [as_expression(value) for value in np.asarray(point, dtype=object).ravel()]
    n = len(coordinates.symbols)
    if len(values) != n:
        raise InputError(f"the point has {len(values)} coordinates, not {n}")
    if not all(value.is_number for value in values):
        raise InputError(f"the point {brief(values)} has a coordinate that is not a number")
    if not all(value.is_finite for value in values):
        return None
    door = Door(Coordinates(symbols=()))
    parts = []
    for value, places in zip(values, coordinates.places.values()):
        real, imaginary = door.complex(value)
        parts.append(real)
        if len(places) == 2:
            parts.append(imaginary)
        elif imaginary.terms:
            return None
    return [part.constant_term for part in parts]


class _Described(SemialgebraicSet):
    """A set that is given by polynomials, and is solved on as it is.

    Nothing has to be read, and its constraints are written in sympy only if they are asked for.
    """

    def __init__(self, reader: Reader, region: Region, integers: Sequence[int]) -> None:
        self._coordinates = Coordinates(reader.variables)
        self._domain = Domain.of([v.name for v in reader.variables], region, integers)
        self._core = Description(reader, region)

    @cached_property
    def _presolved(self) -> Presolved:
        return Presolved(lift(self.domain), rules=[])

    @property
    def constraints(self) -> tuple[sympy.Basic, ...]:
        """The constraints as relations."""
        return tuple(self._relations(self.core.reader.write))

    @property
    def constraint_formulas(self) -> list[str]:
        """The constraints in LaTeX, of which only the first terms are ever written."""
        region = self.core.symbolic
        shown = map(short_constraint, self._relations(self.core.reader.write_first_terms))
        count = len(region.inequalities) + len(region.equalities)
        return layout.abridged(shown, count, "constraint")

    def _relations(self, write: Writer) -> Iterator[sympy.Basic | PSD]:
        """Write the constraints one by one."""
        for inequality in self.core.symbolic.inequalities:
            g = _written(inequality, write)
            yield PSD(g) if g.is_Matrix else sympy.Ge(g, 0, evaluate=False)
        for h in self.core.symbolic.equalities:
            yield sympy.Eq(write(h), 0, evaluate=False)

    def substituted(self, substitution: Substitution) -> SemialgebraicSet:
        """Put checked values into the polynomials."""
        region = self.core.symbolic.mapped(substitution.polynomial)
        return _Described(self.core.reader, region, self.domain.integers)


def described(
    variables: Iterable[object], region: Region, integers: Sequence[int] = ()
) -> SemialgebraicSet:
    """Return the set of some polynomial constraints, without the cost of sympy expressions."""
    return _Described(Reader(variables), region, integers)


def require_set(K: object) -> SemialgebraicSet:
    """Return an argument that must be a set, or raise ``InputError``."""
    if not isinstance(K, SemialgebraicSet):
        raise InputError(f"expected SemialgebraicSet(variables, constraints), not {brief(K)}")
    return K
