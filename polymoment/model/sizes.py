"""How large an expression would be once it is multiplied out, found without doing so.

A few characters, like (x + y + z)**10**6, can name a polynomial that no machine holds. Such input
is refused at once, with a message that names the part at fault.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from polymoment.algebra.symbolic import MAX_DEGREE, brief
from polymoment.errors import InputError
from polymoment.model.decimals import is_positive_whole

#: A product or a power that may have more terms than this would take gigabytes to expand.
MAX_TERMS = 2_000_000

#: Gives the numbers of the real variables that a factor stands for: none if it is no variable.
PlacesOf = Callable[[sympy.Expr], Sequence[int]]


class Expansion(NamedTuple):
    """Bounds on an expanded polynomial's degree and its number of terms, and its variables."""

    degree: int
    terms: int
    variables: frozenset[int]


def require_degree(degree: int, expression: sympy.Expr) -> None:
    """Raise ``InputError`` if the degree of an expression is above ``MAX_DEGREE``."""
    if degree > MAX_DEGREE:
        raise InputError(f"the degree of {brief(expression)} exceeds {MAX_DEGREE}")


def checked_expansion(node: sympy.Expr, places_of: PlacesOf) -> Expansion:
    """Bound the expansion of an expression. Raises ``InputError`` if a part of it is too large."""
    if node.is_Add:
        found = _of_sum([checked_expansion(part, places_of) for part in node.args])
    elif node.is_Mul:
        found = _of_product([checked_expansion(part, places_of) for part in node.args])
    elif node.is_Pow and is_positive_whole(node.exp):
        found = _of_power(checked_expansion(node.base, places_of), int(node.exp))
    else:
        return _of_factor(places_of(node))
    require_degree(found.degree, node)
    all_monomials = math.comb(len(found.variables) + found.degree, found.degree)
    terms = min(found.terms, all_monomials)
    if terms > MAX_TERMS:
        raise InputError(f"{brief(node)} may expand to more than {MAX_TERMS:,} terms")
    return Expansion(found.degree, terms, found.variables)


def _of_factor(places: Sequence[int]) -> Expansion:
    """A variable is a sum of its real coordinates, and anything else counts as a constant."""
    if not places:
        return Expansion(0, 1, frozenset())
    return Expansion(1, len(places), frozenset(places))


def _of_sum(parts: Sequence[Expansion]) -> Expansion:
    degrees, terms, variables = zip(*parts)
    return Expansion(max(degrees), sum(terms), frozenset().union(*variables))


def _of_product(parts: Sequence[Expansion]) -> Expansion:
    degrees, terms, variables = zip(*parts)
    return Expansion(sum(degrees), math.prod(terms), frozenset().union(*variables))


def _of_power(base: Expansion, power: int) -> Expansion:
    """By the multinomial theorem, a power has a term for each multiset of the base's terms."""
    factors = min(power, MAX_DEGREE)  # A higher power is refused, and counting could take long.
    terms = math.comb(base.terms + factors - 1, factors)
    return Expansion(base.degree * power, terms, base.variables)
