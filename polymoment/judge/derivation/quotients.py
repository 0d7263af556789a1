"""The rule for an objective whose only terms are reciprocals of polynomials.

It is written as p / q, and needs no new variable. The two are equal wherever q is not zero, and
that is exactly where the objective is defined. The judge accepts a bound on p / q only with a
proof that q is positive on the set, and a point only if q is positive there.
"""

from __future__ import annotations

import math
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from polymoment.algebra.polynomial import UNIT, Polynomial
from polymoment.algebra.symbolic import MAX_DEGREE
from polymoment.errors import InputError
from polymoment.judge.statement.domains import Domain, Power
from polymoment.judge.statement.problems import OverPoints


class Denominator(StrEnum):
    """What is proved positive: q, -q, or q^2 for a q that has both signs but no zero."""

    POSITIVE = "positive"
    NEGATIVE = "negative"
    SQUARED = "squared"


class Quotient(NamedTuple):
    """The function numerator / denominator on a domain."""

    domain: Domain
    numerator: Polynomial
    denominator: Polynomial

    def expanded(self, choice: Denominator) -> Quotient:
        """Multiply both parts by 1, by -1 or by the denominator."""
        if choice is Denominator.POSITIVE:
            return self
        factor = -UNIT if choice is Denominator.NEGATIVE else self.denominator
        return Quotient(self.domain, self.numerator * factor, self.denominator * factor)


def as_quotient(problem: OverPoints) -> Quotient:
    """Return the function to minimise; its denominator is ``UNIT`` if the rule does not apply."""
    domain, objective = problem.domain, problem.objective.scaled(problem.sign)
    divisors = _divisors(domain)
    if not divisors:
        return Quotient(domain, objective, UNIT)
    # A reciprocal that cancels out of the objective still has its poles.
    orders = {r: max([1, *(m.count(r) for m in objective.terms)]) for r in divisors}
    if sum(orders[r] * e.degree for r, e in divisors.items()) > MAX_DEGREE:
        raise InputError(f"the degree of the objective's denominator exceeds {MAX_DEGREE}")

    def cleared(reciprocals: tuple[int, ...]) -> Polynomial:
        powers = (e ** (orders[r] - reciprocals.count(r)) for r, e in divisors.items())
        return math.prod(powers, start=UNIT)

    groups: dict[tuple[int, ...], list[Polynomial]] = {}
    for word, c in objective.terms.items():
        variables = tuple(i for i in word if i < domain.n)
        groups.setdefault(word[len(variables) :], []).append(Polynomial({variables: c}))
    parts = (Polynomial.sum(own) * cleared(reciprocals) for reciprocals, own in groups.items())
    numerator = Polynomial.sum([Polynomial({}, objective.origin), *parts])
    return Quotient(replace(domain, defined=()), numerator, cleared(()))


def _divisors(domain: Domain) -> dict[int, Polynomial]:
    """Return the base of each of the objective's terms, if all are reciprocals of polynomials."""
    divisors = {}
    for letter in domain.defined:
        term = domain.term(letter)
        if not (isinstance(term, Power) and term.exponent == -1 and domain.is_plain(term.base)):
            return {}
        divisors[letter] = term.base
    return divisors
