"""By how much a point or a measure misses its constraints, and whether rounding explains that.

This proves no bound. It is the test for an answer that is returned in floats and marked as not
exact. Its coordinates are taken as the rationals that they are and the constraints are evaluated
exactly, so cancellation can neither hide a violation nor invent one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.rationals import ONE, ZERO, Rational
from polymoment.clock import in_time
from polymoment.judge.polynomials.ranges import is_semidefinite_table
from polymoment.judge.polynomials.statements import Form, Poly

#: Points, each with its weight.
Atoms = Sequence[tuple[Sequence[Rational], Rational]]
#: Whatever a constraint is made of: a polynomial, say, or a form.
Entry = TypeVar("Entry")

#: An error is at rounding level if moving each coordinate by this share of itself explains it. That
#: is 64 units in the last place, for the operations of the Newton step that found the point.
ROUNDING = Rational(1, 2**46)
#: Rounding excuses at most this share of a constraint's smallest term, so that every term counts
#: to the six digits with which a gap is closed.
SHARE_OF_A_TERM = Rational(1, 2**20)


class Value(NamedTuple):
    """An exact value, and the error that is allowed in it."""

    value: Rational
    allowed: Rational


class Violation(NamedTuple):
    """The largest violation of some constraints, and whether each is within what is allowed."""

    worst: Rational
    is_allowed: bool


def evaluate(p: Poly, x: Sequence[Rational]) -> Value:
    """Return p at a point, and the error that inexact constants and a rounded point explain.

    To first order, a relative error r in x_i moves p by r x_i dp/dx_i. The terms of that cancel
    just as those of p do, so it is far less than r times the size of p's terms.

    Far enough from the origin, even that exceeds whole terms of p, and would let x = y = -1e15
    pass for x + x^2 - y^2 >= 1. So it is limited by the smallest term. A term whose monomial is
    below 1 counts with its coefficient, since a coordinate near zero is no reason for more digits.
    """
    value = ZERO
    inexact = ZERO
    sizes = []
    sensitivities: dict[int, Rational] = defaultdict(Rational)
    for monomial, c in in_time(p.items()):
        powers = {i: monomial.count(i) for i in set(monomial) if i >= 0}
        term = c
        for i, power in powers.items():
            term *= x[i] ** power
        if not is_exact(monomial):
            inexact += abs(term)
            continue
        value += term
        sizes.append(max(abs(term), abs(c)))
        for i, power in powers.items():
            sensitivities[i] += power * term
    first_order = ROUNDING * sum(map(abs, sensitivities.values()), ZERO)
    limit = SHARE_OF_A_TERM * min(sizes, default=ZERO)
    return Value(value, inexact + min(first_order, limit))


def integrate(form: Form, atoms: Mapping[int, Atoms], tol: Rational) -> Value:
    """Return a form's value at some atomic measures, and the error that is allowed in it.

    That is what :func:`evaluate` allows at each atom, and the share ``tol`` of each atom's term and
    of the constant. A scalar is given as one atom without coordinates, with the scalar for weight.
    """
    owners: dict[int, Atoms] = {CONSTANT: [((), ONE)], **atoms}
    total = ZERO
    allowed = ZERO
    for owner, p in form.items():
        for x, weight in owners[owner]:
            at_atom = evaluate(p, x)
            total += weight * at_atom.value
            allowed += abs(weight) * (tol * abs(at_atom.value) + at_atom.allowed)
    return Value(total, allowed)


def violation(
    equalities: Iterable[Entry],
    inequalities: Iterable[Sequence[Sequence[Entry]]],
    value: Callable[[Entry], tuple[Rational, Rational]],
) -> Violation:
    """Judge some constraints, given a function that finds the :class:`Value` of each entry."""
    found = [Violation(abs(v), abs(v) <= allowed) for v, allowed in map(value, equalities)]
    for g in inequalities:
        found.append(_of_inequality([[Value(*value(entry)) for entry in row] for row in g]))
    worst = max((each.worst for each in found), default=ZERO)
    return Violation(worst, all(each.is_allowed for each in found))


def _of_inequality(g: Sequence[Sequence[Value]]) -> Violation:
    """Judge a symmetric matrix that should be positive semidefinite.

    If errors of the allowed sizes can make it so, then so does adding each row's allowed errors to
    its diagonal entry (Gershgorin). The most that is added stands for the violation of a matrix.
    """
    if is_scalar(g):
        value, allowed = scalar(g)
        return Violation(max(-value, ZERO), value + allowed >= 0)
    M = [[entry.value for entry in row] for row in g]
    if is_semidefinite_table(M):
        return Violation(ZERO, True)
    room = [sum((entry.allowed for entry in row), ZERO) for row in g]
    for i, row in enumerate(M):
        row[i] += room[i]
    return Violation(max(room), is_semidefinite_table(M))
