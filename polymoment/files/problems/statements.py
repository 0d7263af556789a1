"""What a problem file says, whatever its format.

A ``Declared`` problem is what modelling tools state: variables with bounds and types. A
``Statement`` has polynomial constraints only, and is what gets solved and saved. In both, a
polynomial knows its variables by their numbers, which count from 0.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.region import Region
from polymoment.files.problems.arithmetic import renumbered
from polymoment.files.problems.reals import Real

Relation: TypeAlias = Literal[">=", "<=", "="]
#: A sum of integrals: each integrand under its measure's number, which counts from 0. With m
#: measures, a constant term is a constant polynomial under the number m.
Integrals: TypeAlias = dict[int, Polynomial]


class Constraint(NamedTuple):
    """The condition that a polynomial is zero, or else that it is nonnegative."""

    polynomial: Polynomial
    is_equality: bool

    @staticmethod
    def of(polynomial: Polynomial, relation: Relation) -> Constraint:
        """Return the condition that a polynomial stands in a relation to zero."""
        if relation == "<=":
            return Constraint(-polynomial, is_equality=False)
        return Constraint(polynomial, is_equality=relation == "=")


def region_of(n: int, constraints: list[Constraint]) -> Region:
    """Return the region of constraints in n variables, without those that say 0 = 0 or 0 >= 0."""
    inequalities = []
    equalities = []
    for polynomial, is_equality in constraints:
        if not polynomial.terms:
            continue
        if is_equality:
            equalities.append(polynomial)
        else:
            inequalities.append(((polynomial,),))  # An inequality is a matrix, here 1 x 1.
    return Region(n, tuple(inequalities), tuple(equalities))


@dataclass
class Variable:
    """A variable as it is declared; a bound of None is infinite.

    Attributes
    ----------
    place
        Where to tell the user that it is declared.
    disputed_upper
        The upper bound that some readers of the format supply by default, and others do not. It is
        not applied, and the user is warned if it would matter.
    """

    name: str
    place: str
    lower: Real | None = None
    upper: Real | None = None
    is_integer: bool = False
    disputed_upper: int | None = None


@dataclass
class Declared:
    """An optimisation problem with bounds and integer variables, as modelling tools state it."""

    variables: list[Variable]
    objective: Polynomial
    maximize: bool
    constraints: list[Constraint]

    def reordered(self, order: list[int]) -> Declared:
        """Keep the variables of the given numbers, in that order; no other may occur."""
        new_numbers = {old: new for new, old in enumerate(order)}
        constraints = [
            Constraint(renumbered(polynomial, new_numbers), is_equality)
            for polynomial, is_equality in self.constraints
        ]
        variables = [self.variables[i] for i in order]
        objective = renumbered(self.objective, new_numbers)
        return Declared(variables, objective, self.maximize, constraints)


class Reported(NamedTuple):
    """A variable that results show, as a polynomial in the variables that are solved for."""

    name: str
    polynomial: Polynomial


def themselves(names: tuple[str, ...]) -> tuple[Reported, ...]:
    """Return what is reported when results show exactly the variables that are solved for."""
    return tuple(Reported(name, Polynomial.monomial((i,))) for i, name in enumerate(names))


@dataclass(frozen=True)
class PolynomialStatement:
    """The optimisation of a polynomial over a region.

    Attributes
    ----------
    names
        The region's variables.
    reported
        The file's variables. They include one that only stood for the objective.
    integers
        The numbers of the variables that must be whole. Those with few values are not among
        them, since an equality of the region lists their values.
    """

    names: tuple[str, ...]
    objective: Polynomial
    maximize: bool
    region: Region
    reported: tuple[Reported, ...]
    integers: tuple[int, ...] = ()


@dataclass(frozen=True)
class MomentStatement:
    """The optimisation of a sum of integrals, over one measure on each region.

    Each of the inequalities says that a sum is nonnegative, and each equality that one is zero.
    """

    names: tuple[str, ...]
    objective: Integrals
    maximize: bool
    regions: tuple[Region, ...]
    inequalities: tuple[Integrals, ...]
    equalities: tuple[Integrals, ...]


Statement: TypeAlias = PolynomialStatement | MomentStatement
