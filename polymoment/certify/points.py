"""From a point in floats to evidence that a set holds it, or a tiny box around it.

A minimizer usually lies on the boundary of its set, so its rounding is as likely outside as
inside. Rational points and tiny boxes near it are therefore proposed to the judge, the cheapest
first. If none passes, the point may still count as feasible to rounding, but it proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from polymoment.algebra.arrays import Floats
from polymoment.algebra.inequalities import is_scalar, scalar
from polymoment.algebra.rationals import (
    Rational,
    above,
    nearest,
    rational,
    simplest,
    vector,
)
from polymoment.certify.corrections import by_elimination, by_newton, linearised
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import combine
from polymoment.judge.polynomials.cases import Case
from polymoment.judge.polynomials.points import highest
from polymoment.judge.polynomials.ranges import Interval
from polymoment.judge.polynomials.statements import Matrix, Poly
from polymoment.judge.polynomials.violations import Violation, evaluate, violation

#: A regular solution is computed to this share of its coordinates' size,
TIDY = 1e-13
#: and a double root to about the square root of that.
ROUGH = 1e-7
#: Any number is within e of a fraction whose denominator is about e^(-1/2). A fraction is believed
#: to be the true value only if its denominator is smaller than that by this factor.
SURPRISE = 100
#: An inequality is active if moving the coordinates by this share could break it.
ACTIVE = 1e-10


@dataclass(frozen=True, eq=False)
class CheckedPoint:
    """A point that the judge has accepted.

    With ``evidence``, ``value`` is a proved upper bound. Without, it is the objective at x,
    whose ``violation`` is at rounding level.
    """

    x: Floats
    value: Rational
    violation: float
    evidence: st.Point | None


def checked_point(problem: st.Minimization, x: Floats, unit: Floats) -> CheckedPoint | None:
    """Submit a point and its refinements; ``unit`` is the scale of a coordinate near zero."""
    if not np.isfinite(x).all():
        return None
    K = problem.set
    x = x.copy()
    x[K.integers] = x[K.integers].round() + 0.0  # This turns -0.0 into 0.0.
    unproved = [x]
    for proposal in _proposals(K, x, np.maximum(np.abs(x), unit)):
        centre = np.array(list(map(nearest, proposal.centre))) + 0.0
        if not np.isfinite(centre).all():
            continue
        try:
            value = highest(problem, proposal)
            return CheckedPoint(centre, value, above(violated(K, centre).worst), proposal)
        except Invalid:
            if (centre[K.integers] == x[K.integers]).all():
                unproved.append(centre)
    return _feasible_to_rounding(problem, unproved)


def _feasible_to_rounding(problem: st.Minimization, points: list[Floats]) -> CheckedPoint | None:
    """Return the first point whose violation is rounding, if the denominator is positive there."""
    for x in points:
        found = violated(problem.set, x)
        if found.is_allowed:
            p = evaluate(problem.numerator, vector(x)).value
            q = evaluate(problem.denominator, vector(x)).value
            return CheckedPoint(x, p / q, above(found.worst), None) if q > 0 else None
    return None


def violated(K: st.Set, x: Floats) -> Violation:
    """Evaluate the constraints of a set exactly, at a point in floats."""
    exact = vector(x)
    return violation(K.equalities, K.inequalities, lambda p: evaluate(p, exact))


def tidied(x: Floats, error: Floats) -> list[Rational]:
    """Return the simplest fraction within each coordinate's error."""
    return list(map(simplest, x.tolist(), error.tolist()))


def recognised(value: float, error: float) -> Rational:
    """Return a surprisingly simple fraction within an error of a float, or else the float itself.

    >>> recognised(1 / 3, 1e-13), recognised(2**0.5, 1e-13) == rational(2**0.5)
    (1/3, True)
    """
    fraction = simplest(value, error)
    if fraction.q == 1 or error == 0:
        return fraction
    if int(fraction.q) <= error**-0.5 / SURPRISE:
        return fraction
    return rational(value)


def _proposals(K: st.Set, x: Floats, size: Floats) -> Iterator[st.Point]:
    """Yield rational points and boxes near x, whose coordinates have the given sizes."""
    box = Case.of(K, {}).box
    errors = TIDY * size
    centre = list(map(recognised, x.tolist(), errors.tolist()))
    on_sides = _sides_reached(box, x, errors)
    for i, side in on_sides.items():
        centre[i] = side
    for i in K.integers:
        centre[i] = rational(x[i])
    yield st.Point(centre)

    forced = _forced_variables(K, box, centre)
    held = forced | on_sides.keys()
    active = list(active_inequalities(K, centre, size))
    # A variable on a side of the box is first held there, and then allowed to leave it.
    choices = [held]
    if forced != held:
        choices.append(forced)
    for fixed in choices:
        proposal = by_newton(K.equalities, active, centre, size, fixed)
        if proposal is not None:
            yield proposal
    variables = range(len(x))
    for order in (variables, variables[::-1]):
        proposal = by_elimination([*K.equalities, *active], centre, held, order)
        if proposal is not None:
            yield proposal
    yield st.Point(tidied(x, ROUGH * size))


def _sides_reached(box: Sequence[Interval], x: Floats, errors: Floats) -> dict[int, Rational]:
    """Return the exact side of a box for each coordinate that is within its error of one."""
    reached = {}
    for i, sides in enumerate(box):
        for side in sides:
            if isinstance(side, Rational) and abs(nearest(side) - x[i]) <= errors[i]:
                reached[i] = side
    return reached


def _forced_variables(K: st.Set, box: Sequence[Interval], x: Sequence[Rational]) -> set[int]:
    """Return the variables that no correction may move.

    They are the integers, those that the box pins, and those that satisfy an equality on their
    own: as its exact root, or as a factor of it that is zero.
    """
    forced = set(K.integers)
    forced.update(i for i, (low, high) in enumerate(box) if low == high)
    for h in K.equalities:
        variables = {i for word in h for i in word if i >= 0}
        if len(variables) == 1 and evaluate(h, x).value == 0:
            forced |= variables
        for i in variables:
            if x[i] == 0 and all(i in word for word in h):
                forced.add(i)
    return forced


def active_inequalities(K: st.Set, x: Sequence[Rational], size: Floats) -> Iterator[Poly]:
    """Yield the scalar inequalities that fail at a point, or nearly do."""
    for g in K.inequalities:
        for p in _along_eigenvectors(g, x):
            value, slopes = linearised(p, x)
            reach = sum(abs(nearest(slope)) * size[i] for i, slope in slopes.items())
            if nearest(value) <= ACTIVE * reach:
                yield p


def _along_eigenvectors(g: Matrix, x: Sequence[Rational]) -> list[Poly]:
    """Return v'gv for each eigenvector v of g(x). Near x, these are the eigenvalues of g."""
    if is_scalar(g):
        return [scalar(g)]
    entries = [p for row in g for p in row]
    values = [nearest(linearised(p, x).value) for p in entries]
    _, eigenvectors = np.linalg.eigh(np.nan_to_num(values).reshape(len(g), len(g)))
    return [combine(zip(vector(np.outer(v, v).ravel()), entries)) for v in eigenvectors.T]
