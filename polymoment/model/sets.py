"""Semialgebraic sets from sympy relations."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from polymoment.algebra.evaluation import FEASIBILITY
from polymoment.algebra.polynomial import Complex, Polynomial
from polymoment.algebra.rationals import ZERO
from polymoment.algebra.region import Region
from polymoment.algebra.symbolic import brief, numeric, parameters
from polymoment.errors import InputError
from polymoment.judge.derivation.definitions import lift
from polymoment.judge.derivation.lifting import Lifting
from polymoment.judge.derivation.presolve import Rule
from polymoment.judge.statement.checking import Checker
from polymoment.judge.statement.domains import Domain, Relation
from polymoment.model.conditions import read_conditions
from polymoment.model.coordinates import Coordinates
from polymoment.model.door import Door
from polymoment.model.presolving import presolve
from polymoment.model.reader import Reader, as_expression
from polymoment.model.relations import PSD, assumed_signs, is_whole, listed, relations


@dataclass(frozen=True)
class Description:
    """A set as the stages see it: its variables, and its constraints as polynomials."""

    reader: Reader
    symbolic: Region

    @cached_property
    def region(self) -> Region:
        """The constraints with numbers for coefficients."""
        return self.symbolic.mapped(numeric)

    def numeric(self, polynomial: Any) -> Polynomial:
        """Read a polynomial in the variables, with numbers for coefficients."""
        return numeric(self.reader.read(polynomial))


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
        Other symbols in them are parameters: they can be inspected, but not solved for.

    Examples
    --------
    >>> x, y = sympy.symbols("x y")
    >>> K = SemialgebraicSet([x, y], [x**2 + y**2 <= 1, sympy.Eq(x * y, 0)])
    >>> K.contains([0, 0.5]), K.contains([0.5, 0.5])
    (True, False)
    """

    def __init__(self, variables: Iterable[Any], constraints: Any = ()) -> None:
        self._coordinates = Coordinates.of(variables)
        if not self.variables:
            raise InputError("a set needs at least one variable")
        given = listed(() if constraints is None else constraints)
        given += assumed_signs(self.variables, integers=True)
        self._constraints = tuple(given)
        self._domain = _read_domain(given, self._door)
        self._core: Description | None = None
        lifting = lift(self._domain)  # What cannot be rewritten is refused here.
        if self._domain.is_polynomial and not self._domain.integers and self._coordinates.is_real:
            self._presolved = presolve(lifting)
            self._core = Description(Reader(self.variables), self._presolved[0].region)
            with suppress(InputError):  # A negation stays as it was written.
                self._constraints = tuple(c for c, _, _ in relations(given))

    @cached_property
    def _door(self) -> Door:
        return Door(self._coordinates)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.domain)

    @property
    def coordinates(self) -> Coordinates:
        """The variables' real coordinates; not for users."""
        return self._coordinates

    @property
    def domain(self) -> Domain:
        """The set as a statement holds it; not for users."""
        return self._domain

    def read(self, expressions: Sequence[Any]) -> tuple[Domain, list[Complex]]:
        """Read functions, with the part of the set where they are defined; not for users."""
        door = self._door.copy()
        parts = list(map(door.complex, expressions))
        if not (letters := door.take_letters()):
            return self.domain, parts
        return replace(self.domain, terms=door.terms, defined=letters), parts

    def lifted(self, domain: Domain) -> tuple[Lifting, Sequence[Rule]]:
        """Rewrite a domain that was read from this set; not for users."""
        if domain is self.domain and self.is_polynomial:
            return self._presolved
        return presolve(lift(domain))

    @property
    def is_polynomial(self) -> bool:
        """Whether the constraints are polynomial as they stand, so that none is rewritten."""
        return self._core is not None

    @property
    def core(self) -> Description:
        """The constraints as the stages see them; not for users."""
        if self._core is None:
            raise InputError(
                f"this needs polynomial constraints, which {brief(self)} has only once it is "
                "rewritten; pm.relaxation(0, K).measures[0].set is the rewritten set"
            )
        return self._core

    @property
    def variables(self) -> tuple[Any, ...]:
        """The variables, in order."""
        return self._coordinates.symbols

    @property
    def constraints(self) -> tuple[Any, ...]:
        """The constraints, with those that the symbols' assumptions imply."""
        return self._constraints

    @property
    def inequalities(self) -> list[Any]:
        """The polynomials g >= 0 and the PSD matrices."""
        write = self.core.reader.write
        return [
            write(g[0][0]) if len(g) == 1 else sympy.Matrix([list(map(write, row)) for row in g])
            for g in self.core.symbolic.inequalities
        ]

    @property
    def equalities(self) -> list[Any]:
        """The polynomials h = 0; exact ones that are nearly dependent are recombined."""
        return [self.core.reader.write(h) for h in self.core.symbolic.equalities]

    @property
    def parameters(self) -> list[Any]:
        """The symbols of the constraints that are not variables."""
        return parameters(self.domain.polynomials)

    @property
    def shift(self) -> int:
        """The d of the flatness test rank M_t = rank M_{t-d}: max(1, ceil(degree / 2))."""
        return self.core.symbolic.shift

    def contains(self, point: Any, tol: float = FEASIBILITY) -> bool:
        """Tell whether a point satisfies each constraint to ``tol``, relative to its slope.

        Floats count as the decimals that they print as. An integer must be whole, and no quotient
        may have a pole there.
        """
        if not isinstance(tol, numbers.Real) or not 0 <= tol < math.inf:
            raise InputError(f"tol must be a nonnegative number, not {tol!r}")
        values = list(map(as_expression, np.asarray(point, dtype=object).ravel()))
        if len(values) != len(self.variables):
            raise InputError(f"the point has {len(values)} coordinates, not {len(self.variables)}")
        if not all(value.is_number for value in values):
            raise InputError(f"the point {brief(values)} has a coordinate that is not a number")
        if not all(value.is_finite for value in values):
            return False
        door, x = Door(Coordinates(())), []
        for value, places in zip(values, self._coordinates.places.values()):
            parts = door.complex(value)
            if len(places) == 1 and parts.imaginary.terms:
                return False
            x += [part.terms.get((), ZERO) for part in parts[: len(places)]]
        return self._checker.near(x, float(tol)).verdict().holds

    def __repr__(self) -> str:
        return f"SemialgebraicSet({brief(list(self.variables))}, {brief(list(self.constraints))})"


def _read_domain(constraints: list[Any], door: Door) -> Domain:
    conditions = read_conditions(constraints, door)
    integers = [i for i, v in enumerate(door.variables) if is_whole(v)]
    domain = Domain([v.name for v in door.variables], integers, list(door.terms), conditions)
    if not domain.is_polynomial:
        return domain
    # Then the inequalities come first, as they do in a problem from a file.
    ordered = sorted(conditions, key=lambda c: isinstance(c, Relation) and c.is_equality)
    return replace(domain, conditions=ordered)


class _Described(SemialgebraicSet):
    """A set that is given by polynomials, and is solved on as it is."""

    def __init__(self, reader: Reader, region: Region, integers: Sequence[int]) -> None:
        self._coordinates, self._core = Coordinates(reader.variables), Description(reader, region)
        self._domain = Domain.of([v.name for v in reader.variables], region, integers)

    @cached_property
    def _presolved(self) -> tuple[Lifting, list[Rule]]:  # type: ignore[override]
        return lift(self.domain), []

    @property
    def constraints(self) -> tuple[Any, ...]:
        return (
            *(PSD(g) if g.is_Matrix else sympy.Ge(g, 0, evaluate=False) for g in self.inequalities),
            *(sympy.Eq(h, 0, evaluate=False) for h in self.equalities),
        )


def described(
    variables: Iterable[Any], region: Region, integers: Sequence[int] = ()
) -> SemialgebraicSet:
    """Return the set of some polynomial constraints, without the cost of sympy expressions."""
    return _Described(Reader(variables), region, integers)


def require_set(K: Any) -> SemialgebraicSet:
    """Return K if it is a set."""
    if not isinstance(K, SemialgebraicSet):
        raise InputError(f"expected SemialgebraicSet(variables, constraints), not {brief(K)}")
    return K
