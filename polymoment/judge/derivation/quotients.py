"""The rule for an objective whose only terms are reciprocals of polynomials.

**The rule.** The objective is put over one denominator, as p / q, and needs no new variable. The
denominator q is a product of powers of all the reciprocals' bases.

**Why the optimum stays the same.** The objective equals p / q wherever q is not zero, and that is
exactly where it is defined. The judge accepts a bound on p / q only with a proof that q is positive
on the set, and a point only if q is positive there.

**The way back** is the identity.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from polymoment.algebra.monomials import Monomial
from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.symbolic import MAX_DEGREE
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Domain, Power
from polymoment.judge.statement.problems import OverPoints


class Denominator(StrEnum):
    """The form of the denominator that is proved positive."""

    #: q itself.
    POSITIVE = "positive"
    #: -q.
    NEGATIVE = "negative"
    #: q^2, for a q that has both signs on the set, but no zero.
    SQUARED = "squared"


class Quotient(NamedTuple):
    """The function numerator / denominator on a domain."""

    domain: Domain
    numerator: Polynomial
    denominator: Polynomial

    def expanded(self, choice: Denominator) -> Quotient:
        """Return the same function, with both parts multiplied by 1, -1 or the denominator."""
        if choice is Denominator.POSITIVE:
            return self
        factor = -UNIT if choice is Denominator.NEGATIVE else self.denominator
        return Quotient(self.domain, self.numerator * factor, self.denominator * factor)


class _Pole(NamedTuple):
    """The base of a reciprocal, and its power in the common denominator."""

    base: Polynomial
    order: int


def as_quotient(problem: OverPoints) -> Quotient:
    """Return the function to minimise. Its denominator is ``UNIT`` if the rule does not apply."""
    domain = problem.domain
    objective = problem.objective.scaled(problem.sign)
    poles = _poles(objective, domain)
    if not poles:
        return Quotient(domain, objective, UNIT)
    if sum(pole.order * pole.base.degree for pole in poles.values()) > MAX_DEGREE:
        raise InputError(f"the degree of the objective's denominator exceeds {MAX_DEGREE}")

    summands = [Polynomial({}, objective.origin)]  # This remembers whether a float was typed.
    for reciprocals, factor in _by_reciprocals(objective, domain.n).items():
        summands.append(factor * _times_denominator(reciprocals, poles))
    numerator = Polynomial.sum(summands)
    denominator = _times_denominator((), poles)
    return Quotient(replace(domain, defined=()), numerator, denominator)


def _poles(objective: Polynomial, domain: Domain) -> dict[int, _Pole]:
    """Return the objective's terms by letter if all are reciprocals of polynomials, else none."""
    poles = {}
    for letter in domain.defined:
        term = domain.term(letter)
        if not (isinstance(term, Power) and term.exponent == -1 and domain.is_plain(term.base)):
            return {}
        highest_power = max((monomial.count(letter) for monomial in objective.terms), default=0)
        # A reciprocal that cancels out of the objective still leaves it undefined at its poles.
        poles[letter] = _Pole(term.base, max(highest_power, 1))
    return poles


def _by_reciprocals(objective: Polynomial, n: int) -> dict[Monomial, Polynomial]:
    """Return the polynomial in the n variables that multiplies each product of reciprocals."""
    groups: dict[Monomial, list[Polynomial]] = {}
    for monomial, c in objective.terms.items():
        variables = tuple(i for i in monomial if i < n)
        reciprocals = tuple(i for i in monomial if i >= n)
        groups.setdefault(reciprocals, []).append(Polynomial({variables: c}))
    return {reciprocals: Polynomial.sum(parts) for reciprocals, parts in groups.items()}


def _times_denominator(reciprocals: Monomial, poles: Mapping[int, _Pole]) -> Polynomial:
    """Return a product of reciprocals times the common denominator, which is a polynomial."""
    powers = (
        pole.base ** (pole.order - reciprocals.count(letter)) for letter, pole in poles.items()
    )
    return math.prod(powers, start=UNIT)
