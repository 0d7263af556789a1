"""Move a rational point a tiny way, so that it satisfies constraints that it nearly satisfies.

A point in floats misses an equality, or an active inequality, by its rounding. There are two
remedies.

- Newton's method with exact residuals gives some thirty digits. The judge can then prove that a
  tiny box around the point holds a true solution, even an irrational one. This needs the
  equalities to have independent gradients.
- If the constraints are linear in some of the variables, Gaussian elimination solves for those
  exactly, whether or not the constraints depend on each other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence, Set
from typing import NamedTuple

import numpy as np
from scipy import linalg

from polymoment.algebra.arrays import Floats
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.maps import CONSTANT
from polymoment.algebra.monomials import is_exact
from polymoment.algebra.rationals import ONE, ZERO, Rational, nearest, vector
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import linear, substitute
from polymoment.judge.polynomials.statements import Poly
from polymoment.judge.polynomials.violations import ROUNDING
from polymoment.local.damped_newton import DampedNewton, SlowSteps, halving

#: The radius of a box, relative to the coordinates.
RADIUS = Rational(1, 2**90)
#: How far its centre is kept inside an inequality, relative to the coordinates.
INSIDE = 2.0**-70
#: Newton's method with exact residuals gains up to 16 digits a step, and one bit at a double root.
STEPS = 12
#: The Jacobian is inverted anew only after a step that gains less than this factor.
FAST_GAIN = 1e3
#: A longer step than this, relative to the coordinates, is no correction of rounding.
LONGEST_STEP = 1e-6
#: The same for Gaussian elimination, whose equations may be ill conditioned by a factor 2^20.
LONGEST_MOVE = ROUNDING * 2**20
#: Gradients count as dependent below this share of the largest singular value.
DEPENDENT = 1e-12
#: A pseudo-inverse, which cannot be interrupted, takes about this long per multiplication.
SVD_SECONDS = 1e-9


class Linearised(NamedTuple):
    """The value of a polynomial at a point, and its derivative by each variable that occurs."""

    value: Rational
    slopes: dict[int, Rational]


def linearised(p: Poly, x: Sequence[Rational]) -> Linearised:
    """Evaluate a polynomial and its gradient exactly, without the errors of irrational numbers.

    >>> linearised({(0, 0, 1): ONE}, [Rational(3), Rational(5)])
    Linearised(value=45, slopes={1: 9, 0: 30})
    """
    value = ZERO
    slopes: dict[int, Rational] = {}
    for word, c in p.items():
        check_time()
        if not is_exact(word):
            continue
        # The derivative by one letter is the product of those before it and of those after it.
        before = [c]
        for i in word:
            before.append(before[-1] * x[i])
        value += before.pop()
        after = ONE
        for i in reversed(word):
            slopes[i] = slopes.get(i, ZERO) + before.pop() * after
            after *= x[i]
    return Linearised(value, slopes)


def by_newton(
    equalities: Sequence[Poly],
    active: Sequence[Poly],
    centre: Sequence[Rational],
    size: Floats,
    fixed: Set[int],
) -> st.Point | None:
    """Return a tiny box that should meet the equalities, just inside the ``active`` inequalities.

    The ``fixed`` variables stay as they are in ``centre``, and ``size`` is the scale of each. The
    result is None if there is nothing to solve, or no solution nearby.
    """
    images = {i: linear(i, 0, centre[i]) for i in fixed}
    equalities = _varying(substitute(h, images) for h in equalities)
    active = _varying(substitute(g, images) for g in active)
    if not equalities and not active:
        return None
    x = list(centre)
    try:
        if active:
            x = _Equations(equalities, active, size).solve(x).x
        if not equalities:
            return st.Point(x)
        # Inequalities that clash must not cost the equalities their digits, so these go again.
        solution = _Equations(equalities, [], size).solve(x)
    except _NoSolutionNearby:
        return None
    # The box extends in one variable for each equality: those that are the most independent.
    _, columns = linalg.qr(solution.jacobian, mode="r", pivoting=True)
    moving = columns[: len(equalities)].tolist()
    _, exponents = np.frexp(size)
    radii = [st.Radius(i, RADIUS * Rational(2) ** int(exponents[i])) for i in moving]
    return st.Point(solution.x, radii)


def _varying(polynomials: Iterable[Poly]) -> list[Poly]:
    """Keep the polynomials in which a variable occurs. Negative letters are constants."""
    return [p for p in polynomials if any(i >= 0 for word in p for i in word)]


class _NoSolutionNearby(Exception):
    """A constraint has no gradient, or Newton's step is too long."""


class _Iterate(NamedTuple):
    """A point, with its errors and their Jacobian, scaled to coordinates and rows of size one."""

    x: list[Rational]
    errors: Floats
    jacobian: Floats


class _Equations:
    """Equalities and active inequalities, as the damped Newton loop sees them.

    The point and the errors are exact, and the steps are computed in floats. As in iterative
    refinement, each step then adds as many digits as a float has.
    """

    def __init__(self, equalities: Sequence[Poly], active: Sequence[Poly], size: Floats) -> None:
        self._system = [*equalities, *active]
        self._is_inequality = np.arange(len(self._system)) >= len(equalities)
        self._scale = size
        self._inverse: Floats | None = None
        self._previous_error = np.inf
        # The centre must be nearer to a solution than the radius, at the worst conditioning.
        self._tolerance = INSIDE / 2 if active else nearest(RADIUS) * DEPENDENT

    def solve(self, x: list[Rational]) -> _Iterate:
        """Take full Newton steps from x for as long as the errors fall."""
        count = len(self._system)
        check_time(count * len(x) * min(count, len(x)) * SVD_SECONDS)
        method = DampedNewton(
            halving(1),
            SlowSteps(steps=STEPS, share=1.0),  # No step that gains anything is too slow.
            max_trials=STEPS,
            tolerance=self._tolerance,
            stops_at_deadline=False,
        )
        return method.solve(self, self._at(x))

    def _at(self, x: list[Rational]) -> _Iterate:
        """Evaluate the constraints and their gradients."""
        values = np.zeros(len(self._system))
        J = np.zeros((len(self._system), len(x)))
        for k, p in enumerate(self._system):
            value, slopes = linearised(p, x)
            values[k] = nearest(value)
            J[k, list(slopes)] = list(map(nearest, slopes.values()))
        J *= self._scale
        norms = np.abs(J).sum(axis=1)
        if not (np.isfinite(norms).all() and norms.all()):
            raise _NoSolutionNearby
        distances = values / norms
        errors = np.where(self._is_inequality, np.minimum(distances - INSIDE, 0), distances)
        return _Iterate(x, errors, J / norms[:, None])

    def residual(self, point: _Iterate) -> Floats:
        """Return the errors, which were computed with the point."""
        return point.errors

    def size(self, errors: Floats) -> float:
        """Return the largest error."""
        return float(np.abs(errors).max())

    def linearise(self, point: _Iterate, errors: Floats) -> Callable[[float], _Iterate] | None:
        """Take the shortest Newton step, which is computed in floats and added exactly."""
        error = self.size(errors)
        if not np.isfinite(error):
            return None
        if self._inverse is None or error > self._previous_error / FAST_GAIN:
            # Rounding in the inverse must not move a variable on which nothing depends.
            occurs = point.jacobian.any(axis=0, keepdims=True)
            self._inverse = linalg.pinv(point.jacobian, rtol=DEPENDENT) * occurs.T
        self._previous_error = error
        step = self._inverse @ errors
        if np.abs(step).max() > LONGEST_STEP:
            raise _NoSolutionNearby
        moved = [value - move for value, move in zip(point.x, vector(step * self._scale))]
        return lambda _: self._at(moved)


def by_elimination(
    system: Sequence[Poly], centre: Sequence[Rational], fixed: Set[int], order: Iterable[int]
) -> st.Point | None:
    """Return a rational point near a centre at which some polynomials vanish, if one is found.

    Only variables move that no term multiplies together, so the equations are linear. They are
    chosen greedily in the given order, from those that are not ``fixed``.
    """
    if not all(is_exact(word) for p in system for word in p):
        return None
    moving = _linear_variables(system, centre, fixed, order)
    equations = []
    for p in system:
        value, slopes = linearised(p, centre)
        equation = {i: slope for i, slope in slopes.items() if slope and i in moving}
        if value:
            equation[CONSTANT] = value
        equations.append(equation)
    x = list(centre)
    for i, row in eliminate(equations, bool, constant=CONSTANT, tol=0).solved.items():
        move = row.get(CONSTANT, ZERO)
        if abs(move) > LONGEST_MOVE * (1 + abs(centre[i])):
            return None
        x[i] += move
    return st.Point(x)


def _linear_variables(
    system: Sequence[Poly], centre: Sequence[Rational], fixed: Set[int], order: Iterable[int]
) -> set[int]:
    """Choose variables in which some polynomials are jointly linear, with the others held."""
    held_at_zero = {i for i in fixed if centre[i] == 0}
    products = {word for p in system for word in p if len(word) > 1}
    products = {word for word in products if held_at_zero.isdisjoint(word)}
    moving: set[int] = set()
    for i in order:
        check_time()
        if i in fixed:
            continue
        degrees = (sum(j == i or j in moving for j in word) for word in products if i in word)
        if all(degree == 1 for degree in degrees):
            moving.add(i)
    return moving
