"""The angles of a domain, each with its frequency and its range, for the rule of ``angles``.

Every variable of a phase is an angle. A condition on one angle alone is taken into its range, if it
describes an interval. All other conditions are left as they are; one of them that holds an angle
outside of a sine or cosine is refused when it is rewritten.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import sympy

from polymoment.algebra.allowance import afford_formula, simplified
from polymoment.algebra.constants import sign_of
from polymoment.algebra.inequalities import is_scalar
from polymoment.algebra.polynomial import Polynomial
from polymoment.algebra.symbolic import brief, constant, parameters
from polymoment.errors import InputError
from polymoment.judge.derivation.angles import Angle, coefficient
from polymoment.judge.statement.domains import Absolute, Condition, Cosine, Domain, Relation, Sine


class FoundAngles(NamedTuple):
    """A domain's angles by their places, and its conditions that are no bounds on an angle."""

    angles: Mapping[int, Angle]
    other_conditions: list[Condition]


def find_angles(domain: Domain) -> FoundAngles:
    """Find the angles of a domain. Their sines get the first places after its variables."""
    angles = _unbounded_angles(domain)
    if not angles:
        return FoundAngles({}, list(domain.conditions))
    others = []
    for condition in domain.conditions:
        inequalities = _as_inequalities(condition, domain)
        variables = {i for g in inequalities for i in g.variables}
        is_about_one_angle = len(variables) == 1 and variables <= angles.keys()
        if not is_about_one_angle:
            others.append(condition)
            continue
        [i] = variables
        for g in inequalities:
            for bound in _affine_bounds(g, i, domain.variables[i]):
                angles[i] = _within(angles[i], bound)
    return FoundAngles(angles, others)


def _unbounded_angles(domain: Domain) -> dict[int, Angle]:
    """Return an angle with the whole line for its range, for each variable of a phase."""
    angles: dict[int, Angle] = {}
    for i, rates in sorted(_rates(domain).items()):
        name = domain.variables[i]
        frequency = _frequency(rates, name)
        if i in domain.integers:
            raise InputError(f"the integer {name} cannot be an angle")
        angles[i] = Angle(place=i, sine=domain.n + len(angles), frequency=frequency)
    return angles


def _rates(domain: Domain) -> dict[int, set[sympy.Expr]]:
    """Collect the absolute values of each variable's factors in the phases."""
    rates: dict[int, set[sympy.Expr]] = {}
    for term in domain.terms:
        if isinstance(term, Cosine | Sine):
            for i in term.phase.variables:
                rate = coefficient(term.phase, (i,))
                afford_formula(rate)
                rates.setdefault(i, set()).add(sign_of(rate) * rate)
    return rates


def _frequency(rates: Iterable[sympy.Expr], name: str) -> sympy.Expr:
    """Return the largest number of which all the rates of a variable are whole multiples."""
    ascending = sorted(rates, key=float)
    least = ascending[0]
    ratios = [simplified(_ratio(rate, least)) for rate in ascending]
    if not all(ratio.is_Rational for ratio in ratios):
        raise InputError(f"the rates {brief(ascending)} of {name} have no common period")
    return least * reduce(sympy.gcd, ratios)


def _as_inequalities(condition: Condition, domain: Domain) -> list[Polynomial]:
    """Write a condition as inequalities g >= 0 with no term, or return none if that fails."""
    if not isinstance(condition, Relation) or not is_scalar(condition.matrix):
        return []
    p = condition.polynomial
    if parameters([p]):
        return []
    if condition.defined:
        return _without_absolute_value(condition, domain)
    if condition.is_equality:
        return [p, -p]
    return [p]


def _without_absolute_value(relation: Relation, domain: Domain) -> list[Polynomial]:
    """Write c - k |e| >= 0, for k > 0, as c - k e >= 0 and c + k e >= 0; anything else as none."""
    if relation.is_equality or len(relation.defined) > 1:
        return []
    p = relation.polynomial
    [letter] = relation.defined
    term = domain.term(letter)
    is_affine_in_term = set(p.varying.terms) == {(letter,)}
    if not isinstance(term, Absolute) or not is_affine_in_term:
        return []
    if sign_of(p.terms[letter,]) >= 0:
        return []
    return [p.substituted({letter: side}) for side in (term.argument, -term.argument)]


def _affine_bounds(g: Polynomial, i: int, name: str) -> list[Polynomial]:
    """Write an inequality g >= 0 in the one variable t as affine ones.

    It must be affine itself, or a concave parabola a t^2 + b t + c with real roots. Signs are asked
    of ``sign_of``, since an irrational constant may be zero without showing it.
    """
    if g.degree == 1 and sign_of(g.terms[i,]) != 0:
        return [g]
    a = coefficient(g, (i, i))
    b = coefficient(g, (i,))
    c = coefficient(g, ())
    afford_formula(a, b, b, c)
    discriminant = b**2 - 4 * a * c
    is_interval = g.degree == 2 and sign_of(a) < 0 and sign_of(discriminant) >= 0
    if not is_interval:
        raise InputError(f"a constraint on the angle {name} alone is no plain bound; use >= or <=")
    from_vertex = Polynomial.monomial((i,)) + constant(b / (2 * a))
    radius = constant(sympy.sqrt(discriminant) / (-2 * a))
    return [radius + from_vertex, radius - from_vertex]


def _within(angle: Angle, bound: Polynomial) -> Angle:
    """Keep the part of an angle's range on which an affine function of it is nonnegative."""
    slope = coefficient(bound, (angle.place,))
    end = -_ratio(coefficient(bound, ()), slope)
    is_lower_bound = sign_of(slope) > 0
    if is_lower_bound and sign_of(end - angle.low) > 0:
        return replace(angle, low=end)
    if not is_lower_bound and sign_of(angle.high - end) > 0:
        return replace(angle, high=end)
    return angle


def _ratio(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """Divide two constants, unless they are from a file and too long for sympy."""
    afford_formula(top, bottom)
    return top / bottom
