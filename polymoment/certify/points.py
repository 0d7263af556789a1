"""From a point in floats to evidence that a set holds it, or a tiny box around it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from polymoment.algebra.arrays import Floats
from polymoment.algebra.elimination import eliminate
from polymoment.algebra.rationals import ZERO, Rational, above, nearest, rational, simplest
from polymoment.clock import check_time
from polymoment.errors import Invalid
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Number, Poly, combine, linear, substitute
from polymoment.judge.polynomials.bounds import Case
from polymoment.judge.polynomials.points import ROUNDING, evaluate, highest, violation

#: Coordinates are tried as the simplest fractions within these shares of their size: for the
#: rounding of a regular solution, and of a double root.
TIDY, ROUGH = 1e-13, 1e-7
#: An inequality is active if moving the coordinates by this share could break it.
ACTIVE = 1e-10
#: Relative to the coordinates: the radius of a box, and how far it is kept inside an inequality.
RADIUS, INSIDE = Rational(1, 2**90), 2.0**-70
#: Newton's method with exact residuals gains up to 16 digits a step, and one bit at a double root.
STEPS = 12
#: Gradients count as dependent below this share of the largest singular value.
DEPENDENT = 1e-12
#: A pseudo-inverse, which cannot be interrupted, takes about this long per multiplication.
SVD_SECONDS = 1e-9


@dataclass(frozen=True, eq=False)
class CheckedPoint:
    """A point that the judge has accepted.

    With ``evidence``, ``value`` is a proved upper bound. Without, it is the objective at x,
    whose ``violation`` is at rounding level.
    """

    x: Floats
    value: Number
    violation: float
    evidence: st.Point | None


def checked_point(problem: st.Minimization, x: Floats, unit: Floats) -> CheckedPoint | None:
    """Submit a point and its refinements; ``unit`` is the scale of a coordinate near zero."""
    if not np.isfinite(x).all():
        return None
    K, x = problem.set, x.copy()
    x[K.integers] = x[K.integers].round() + 0.0
    near = [x]
    for point in _proposals(K, x, np.maximum(np.abs(x), unit)):
        near.append(np.array(list(map(nearest, point.centre))) + 0.0)
        if np.isfinite(near[-1]).all():
            with suppress(Invalid):
                value = highest(problem, point)
                return CheckedPoint(near[-1], value, above(violated(K, near[-1])[0]), point)
    for y in near:
        is_whole = (y[K.integers] == x[K.integers]).all()
        if np.isfinite(y).all() and is_whole and (found := violated(K, y))[1]:
            exact = list(map(rational, y.tolist()))
            (p, _), (q, _) = (evaluate(f, exact) for f in (problem.numerator, problem.denominator))
            return CheckedPoint(y, p / q, above(found[0]), None) if q > 0 else None
    return None


def violated(K: st.Set, x: Floats) -> tuple[Number, bool]:
    """Return the largest violation at a point, and whether each one is at rounding level."""
    exact = list(map(rational, x.tolist()))
    return violation(K.equalities, K.inequalities, lambda p: evaluate(p, exact))


def tidied(x: Floats, error: Floats) -> list[Number]:
    """Return the simplest fractions near some coordinates."""
    return list(map(simplest, x.tolist(), error.tolist()))


def _proposals(K: st.Set, x: Floats, size: Floats) -> Iterator[st.Point]:
    tidy, box = tidied(x, TIDY * size), Case.of(K, {}).box
    # A fraction is believed if it is far simpler than the accuracy alone would make it.
    chance = (TIDY * size) ** -0.5 / 100
    centre = [
        t if int(t.q) <= max(c, 1) else rational(v) for t, v, c in zip(tidy, x.tolist(), chance)
    ]
    sided = set()
    for i, sides in enumerate(box):
        for side in sides:
            if abs(nearest(side) - x[i]) <= TIDY * size[i]:
                centre[i] = side
                sided.add(i)
    for i in K.integers:
        centre[i] = rational(x[i])
    yield st.Point(centre)
    forced = {*K.integers, *(i for i, (low, high) in enumerate(box) if low == high)}
    for h in K.equalities:  # Roots of one variable, and zero factors, must stay as they are.
        letters = {i for m in h for i in m if i >= 0}
        if len(letters) == 1 and evaluate(h, centre)[0] == 0:
            forced |= letters
        forced |= {i for i in letters if centre[i] == 0 and all(i in m for m in h)}
    active = list(_active(K, centre, size))
    for fixed in dict.fromkeys(map(frozenset, (forced | sided, forced))):
        if found := _by_newton(K.equalities, active, centre, size, fixed):
            yield found
    for order in (1, -1):
        if found := _by_elimination([*K.equalities, *active], centre, forced | sided, order):
            yield found
    yield st.Point(tidied(x, ROUGH * size))


def _active(K: st.Set, x: Sequence[Number], size: Floats) -> Iterator[Poly]:
    """Yield the inequalities that nearly fail; a matrix stands for v'gv along its eigenvectors."""
    for g in K.inequalities:
        scalars = g[0]
        if len(g) > 1:
            values = np.array([[nearest(evaluate(p, x)[0]) for p in row] for row in g])
            vectors = np.linalg.eigh(np.nan_to_num(values))[1].T
            flat = [p for row in g for p in row]
            scalars = [
                combine(zip(map(rational, np.outer(v, v).ravel().tolist()), flat)) for v in vectors
            ]
        for p in scalars:
            value, slopes = _linearised(p, x)
            if nearest(value) <= ACTIVE * sum(abs(nearest(c)) * size[i] for i, c in slopes.items()):
                yield p


def _linearised(p: Poly, x: Sequence[Number]) -> tuple[Number, dict[int, Number]]:
    """The exact value and gradient."""
    value, slopes = ZERO, dict[int, Number]()
    for word, c in p.items():
        check_time()
        if not word or word[0] >= 0:
            before = [c]
            for i in word:
                before.append(before[-1] * x[i])
            value, after = value + before.pop(), Rational(1)
            for i in reversed(word):
                slopes[i], after = slopes.get(i, ZERO) + before.pop() * after, after * x[i]
    return value, slopes


def _by_newton(
    equalities: Sequence[Poly],
    active: Sequence[Poly],
    centre: Sequence[Number],
    size: Floats,
    fixed: frozenset[int],
) -> st.Point | None:
    """Solve the equalities far past the accuracy of floats, just inside the active inequalities."""
    images = {i: linear(i, 0, centre[i]) for i in fixed}
    groups = ([substitute(p, images) for p in group] for group in (equalities, active))
    equalities, active = (
        [p for p in group if any(m and m[-1] >= 0 for m in p)] for group in groups
    )
    x: list[Number] | None = list(centre)
    for held in [active, []] if active else [[]]:  # Inequalities that clash must not cost digits.
        if x is not None and (equalities or held):
            x, J = _newton(equalities, held, x, size)
    if x is None or not (equalities or active):
        return None
    count = len(equalities)
    moving = linalg.qr(J, mode="r", pivoting=True)[1][:count].tolist() if count else []
    return st.Point(x, [(i, RADIUS * rational(2.0 ** np.frexp(size[i])[1])) for i in moving])


def _newton(
    equalities: Sequence[Poly], active: Sequence[Poly], x: list[Number], size: Floats
) -> tuple[list[Number] | None, Floats]:
    """Take steps in floats from exact residuals; also return the last scaled Jacobian."""
    system, count = [*equalities, *active], len(equalities)
    check_time(len(system) * len(x) * min(len(system), len(x)) * SVD_SECONDS)
    previous, inverse = np.inf, None
    for _ in range(STEPS):
        parts, J = [_linearised(p, x) for p in system], np.zeros((len(system), len(x)))
        for row, (_, slopes) in zip(J, parts):
            row[list(slopes)] = list(map(nearest, slopes.values()))
        norms = np.abs(J * size).sum(axis=1)
        if not (np.isfinite(norms).all() and norms.all()):
            return None, J
        J, errors = J * size / norms[:, None], np.array([nearest(v) for v, _ in parts]) / norms
        errors[count:] = np.minimum(errors[count:] - INSIDE, 0)
        error = np.abs(errors).max()
        if not (INSIDE / 2 if active else nearest(RADIUS) * DEPENDENT) < error < previous:
            break
        if inverse is None or error > previous / 1e3:
            inverse = linalg.pinv(J, rtol=DEPENDENT) * J.any(axis=0)[:, None]
        if np.abs(step := inverse @ errors).max() > ROUGH * 10:
            return None, J
        x, previous = [v - rational(d) for v, d in zip(x, (step * size).tolist())], error
    return x, J


def _by_elimination(
    system: Sequence[Poly], centre: Sequence[Number], fixed: set[int], order: int
) -> st.Point | None:
    """Let only variables move that no term multiplies together, and solve in rationals.

    Unlike Newton's method, this survives constraints that depend on each other.
    """
    words = {
        m for p in system for m in p if len(m) > 1 and all(centre[i] for i in fixed.intersection(m))
    }
    if any(m[0] < 0 for p in system for m in p if m):
        return None
    moving: set[int] = set()
    for i in range(len(centre))[::order]:
        check_time()
        if i not in fixed and all(
            sum(j == i or j in moving for j in m) < 2 for m in words if i in m
        ):
            moving.add(i)
    parts = (_linearised(p, centre) for p in system)
    rows = [
        {i: c for i, c in [*s.items(), (-1, v)] if c and (i in moving or i < 0)} for v, s in parts
    ]
    steps = {i: row.get(-1, ZERO) for i, row in eliminate(rows, bool, -1, 0).solved.items()}
    if any(abs(step) > ROUNDING * 2**20 * (1 + abs(centre[i])) for i, step in steps.items()):
        return None
    return st.Point([v + steps.get(i, ZERO) for i, v in enumerate(centre)])
