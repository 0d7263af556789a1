"""The sets that a statement is about.

Everything is a polynomial in *letters*. The first letters are the variables, and each further one
is a *term*: a function, like an absolute value, of polynomials in the letters before it. So
|x| + sqrt(1 + |x|) is t1 + t2, with the terms t1 = |x| and t2 = (1 + t1)^(1/2).

Coefficients are fractions or exact sympy constants, and never floats.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from polymoment.algebra.integers import kept_whole
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region


@dataclass(frozen=True)
class Absolute:
    """The absolute value."""

    argument: Polynomial


@dataclass(frozen=True)
class Maximum:
    """The larger of two values."""

    first: Polynomial
    second: Polynomial


@dataclass(frozen=True)
class Minimum:
    """The smaller of two values."""

    first: Polynomial
    second: Polynomial


@dataclass(frozen=True)
class Power:
    """A root or a reciprocal: the exponent is 1/q or -1/q.

    It is undefined where a root has a negative base, and where a negative power has the base zero.
    """

    base: Polynomial
    exponent: Rational


@dataclass(frozen=True)
class Cosine:
    """The cosine of an affine function of the variables."""

    phase: Polynomial


@dataclass(frozen=True)
class Sine:
    """The sine of an affine function of the variables."""

    phase: Polynomial


Term = Absolute | Maximum | Minimum | Power | Cosine | Sine
#: A way to turn one polynomial into another.
Change = Callable[[Polynomial], Polynomial]


def arguments(term: Term) -> list[Polynomial]:
    """List the polynomials that a term is a function of."""
    return [value for value in vars(term).values() if isinstance(value, Polynomial)]


def with_arguments(term: Term, change: Change) -> Term:
    """Return the same function of changed arguments."""
    fields = vars(term).items()
    changed: dict[str, Any] = {name: change(p) for name, p in fields if isinstance(p, Polynomial)}
    return replace(term, **changed)


@dataclass(frozen=True)
class Relation:
    """Says that a symmetric matrix is positive semidefinite, or that its one entry is zero.

    ``defined`` lists the letters of the terms that were written in it. They must be defined
    wherever the relation is to hold, even if they cancel out of it.
    """

    matrix: Sequence[Sequence[Polynomial]]
    is_equality: bool = False
    defined: Sequence[int] = ()

    @property
    def polynomial(self) -> Polynomial:
        """The one entry of a relation that is not between matrices."""
        [[p]] = self.matrix
        return p

    @property
    def entries(self) -> list[Polynomial]:
        """The entries, row by row."""
        return [p for row in self.matrix for p in row]

    def mapped(self, change: Change) -> Relation:
        """Apply a function to every entry."""
        return replace(self, matrix=[list(map(change, row)) for row in self.matrix])


@dataclass(frozen=True)
class Union:
    """Says that all the conditions of at least one branch hold."""

    branches: Sequence[Sequence[Relation | Union]]


Condition = Relation | Union


def relations_in(conditions: Sequence[Condition]) -> Iterator[Relation]:
    """Yield the relations among some conditions, and those inside their unions."""
    for condition in conditions:
        if isinstance(condition, Union):
            for branch in condition.branches:
                yield from relations_in(branch)
        else:
            yield condition


@dataclass(frozen=True)
class Domain:
    """The real points at which all the conditions hold.

    Attributes
    ----------
    integers
        The numbers of the variables that are declared whole.
    defined
        The letters of the terms in the objective or the integrands. The domain has no point at
        which one of these is undefined.
    """

    variables: Sequence[str]
    integers: Sequence[int] = ()
    terms: Sequence[Term] = ()
    conditions: Sequence[Condition] = ()
    defined: Sequence[int] = ()

    @staticmethod
    def of(variables: Sequence[str], region: Region, integers: Sequence[int] = ()) -> Domain:
        """Return the domain of some polynomial constraints."""
        inequalities = [Relation(g) for g in region.inequalities]
        equalities = [Relation([[h]], is_equality=True) for h in region.equalities]
        return Domain(variables, integers, conditions=inequalities + equalities)

    @property
    def n(self) -> int:
        """The number of variables, and so the first letter that is a term."""
        return len(self.variables)

    def term(self, letter: int) -> Term:
        """Return the term that a letter stands for."""
        return self.terms[letter - self.n]

    @property
    def is_polynomial(self) -> bool:
        """Whether it has neither a term nor a union."""
        return not self.terms and all(isinstance(c, Relation) for c in self.conditions)

    @property
    def plain_relations(self) -> list[Relation]:
        """The relations that always hold and are polynomial in the variables."""
        outermost = (c for c in self.conditions if isinstance(c, Relation))
        return [c for c in outermost if all(self.is_plain(p) for p in c.entries)]

    def is_plain(self, p: Polynomial) -> bool:
        """Tell whether a polynomial holds no term."""
        return not self.terms or max(p.variables, default=0) < self.n

    @cached_property
    def whole(self) -> frozenset[int]:
        """The integer variables: those declared so, and those whose values an equality lists."""
        equalities = (c.polynomial for c in self.plain_relations if c.is_equality)
        return frozenset(self.integers) | kept_whole(equalities)

    @property
    def polynomials(self) -> list[Polynomial]:
        """Every polynomial of the terms and of the conditions."""
        inside = [p for term in self.terms for p in arguments(term)]
        return inside + [p for relation in relations_in(self.conditions) for p in relation.entries]
