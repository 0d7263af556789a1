"""The sets that a statement is about, and the functions on them.

Everything is a polynomial in *letters*, which are numbered from zero. The first letters are the
variables. Each further one stands for a *term*: a function, such as an absolute value, of
polynomials in the letters before it. So |x| + sqrt(1 + |x|) is the polynomial t1 + t2, with the
terms t1 = |x| and t2 = (1 + t1)^(1/2).

A coefficient is a rational or an exact sympy constant, and never a float. Certificates save the
classes of this module under their names, with their fields in order, so neither may change.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from polymoment.algebra.inequalities import scalar
from polymoment.algebra.integers import kept_whole
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.rationals import Rational
from polymoment.algebra.region import Region


@dataclass(frozen=True)
class Absolute:
    """The term |argument|."""

    argument: Polynomial


@dataclass(frozen=True)
class Maximum:
    """The term max(first, second)."""

    first: Polynomial
    second: Polynomial


@dataclass(frozen=True)
class Minimum:
    """The term min(first, second)."""

    first: Polynomial
    second: Polynomial


@dataclass(frozen=True)
class Power:
    """The term base^exponent, for an exponent 1/q or -1/q: a root, a reciprocal, or both.

    It is undefined where a root has a negative base, and where a reciprocal has the base zero.
    """

    base: Polynomial
    exponent: Rational

    @property
    def index(self) -> int:
        """The q of the exponent: 2 for a square root, and 1 if no root is taken."""
        return int(self.exponent.denominator)

    @property
    def is_root(self) -> bool:
        """Whether a root is taken, so that the base must not be negative."""
        return self.index > 1

    @property
    def is_reciprocal(self) -> bool:
        """Whether the exponent is negative, so that the base must not be zero."""
        return self.exponent < 0


@dataclass(frozen=True)
class Cosine:
    """The term cos(phase), for a phase that is affine in the variables."""

    phase: Polynomial


@dataclass(frozen=True)
class Sine:
    """The term sin(phase), for a phase that is affine in the variables."""

    phase: Polynomial


Term = Absolute | Maximum | Minimum | Power | Cosine | Sine
#: A way to turn one polynomial into another, such as a substitution.
Change = Callable[[Polynomial], Polynomial]


def arguments(term: Term) -> list[Polynomial]:
    """List the polynomials that a term is a function of."""
    return [value for value in vars(term).values() if isinstance(value, Polynomial)]


def with_arguments(term: Term, change: Change) -> Term:
    """Return the same function of changed arguments."""
    if isinstance(term, Power):
        return Power(change(term.base), term.exponent)
    return type(term)(*map(change, arguments(term)))


@dataclass(frozen=True)
class Relation:
    """The condition that a symmetric matrix is positive semidefinite, or that an entry is zero.

    Attributes
    ----------
    matrix
        It is 1 x 1 for an inequality g >= 0, and for an equality.
    defined
        The letters of the terms that were written in the relation. It holds only where all of them
        are defined, even those that cancel out of it.
    """

    matrix: Sequence[Sequence[Polynomial]]
    is_equality: bool = False
    defined: Sequence[int] = ()

    @property
    def polynomial(self) -> Polynomial:
        """The one entry of a relation that is 1 x 1."""
        return scalar(self.matrix)

    @property
    def entries(self) -> list[Polynomial]:
        """The entries, row by row."""
        return [p for row in self.matrix for p in row]

    @property
    def is_zero(self) -> bool:
        """Whether every entry is zero, so that the relation holds wherever it is defined."""
        return not any(p.terms for p in self.entries)

    def mapped(self, change: Change) -> Relation:
        """Return the same relation of changed entries."""
        return replace(self, matrix=[list(map(change, row)) for row in self.matrix])


@dataclass(frozen=True)
class Union:
    """The condition that, for at least one branch, all of its conditions hold."""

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
    variables
        The names of the first letters.
    integers
        The numbers of the variables that are declared whole.
    terms
        What the letters after the variables stand for.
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

    @property
    def term_letters(self) -> range:
        """The letters that stand for terms. A term's arguments hold only earlier letters."""
        return range(self.n, self.n + len(self.terms))

    def term(self, letter: int) -> Term:
        """Return the term that a letter stands for."""
        return self.terms[letter - self.n]

    @property
    def is_polynomial(self) -> bool:
        """Whether the domain has neither a term nor a union."""
        has_union = any(isinstance(condition, Union) for condition in self.conditions)
        return not self.terms and not has_union

    def is_plain(self, p: Polynomial) -> bool:
        """Tell whether a polynomial is one in the variables alone, with no term."""
        if not self.terms:  # This spares large polynomial problems a pass over their monomials.
            return True
        return max(p.variables, default=0) < self.n

    @property
    def plain_relations(self) -> list[Relation]:
        """The relations that stand outside of all unions and hold no term."""
        outermost = (c for c in self.conditions if isinstance(c, Relation))
        return [c for c in outermost if all(map(self.is_plain, c.entries))]

    @cached_property
    def whole(self) -> frozenset[int]:
        """The integer variables: those declared so, and those with an equality like x^2 = x."""
        equalities = (c.polynomial for c in self.plain_relations if c.is_equality)
        return frozenset(self.integers) | kept_whole(equalities)

    @property
    def polynomials(self) -> list[Polynomial]:
        """Every polynomial of the terms and of the conditions."""
        in_terms = [p for term in self.terms for p in arguments(term)]
        in_conditions = [p for c in relations_in(self.conditions) for p in c.entries]
        return in_terms + in_conditions
